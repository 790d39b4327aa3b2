"""What it takes for a person to be a good Mesa agent."""

from typing import Any

import mesa

from coevo_abm.support.errors import InputError

NEIGHBOURS = {"influence": "watches", "communication": "hears"}
"""The attribute in which a person keeps their ties on each layer."""


class Fixture(mesa.Agent):
    """An agent who is there for the whole run."""

    def remove(self) -> None:
        """Refuse, since the scheduler and the record count on the agent."""
        raise InputError(
            "A person or the controller cannot leave a run. To take away their influence, cut the "
            "ties to them with grid.cut_tie, or set controller.policy to 'none'."
        )


class Resident(Fixture):
    """An agent who has a node of the grid, and who decides before advancing."""

    def decide(self) -> None:
        """Choose what to do."""

    def step(self) -> None:
        """Mesa's usual name for deciding. The model calls it if a subclass overrides it."""
        self.decide()

    def __getstate__(self) -> dict[str, Any]:
        """Leave the neighbours out of a pickle, which would otherwise recurse along the ties."""
        return {key: value for key, value in vars(self).items() if key not in NEIGHBOURS.values()}
