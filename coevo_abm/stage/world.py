"""The people among whom a run happens, as opposed to the map that the broadcaster goes by."""

from typing import NamedTuple

from coevo_abm.dynamics.goal import Goal
from coevo_abm.dynamics.society import Society
from coevo_abm.policies.campaign import Campaign


class World(NamedTuple):
    """A society, and what it takes to reach the goal in it. No policy is ever given one."""

    society: Society
    goal: Goal


def world_for(campaign: Campaign) -> World:
    """Return the world of a run, which is just as the map shows it."""
    return World(campaign.population, campaign.goal)
