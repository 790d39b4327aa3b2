"""Move the broadcast to wherever it does most, and pause whenever that looks safe.

``Planner`` does the aiming, and ``Belief`` corrects its map. This file holds what makes success
certain whatever they do: after a bounded stall, a spell on a sufficient constant set, and a longer
one each time.
"""

import math

import numpy as np

from coevo_abm.dynamics.floor import worst_step
from coevo_abm.dynamics.goal import Goal, outcome_of
from coevo_abm.dynamics.rule import State
from coevo_abm.dynamics.society import starts_at_bottom
from coevo_abm.policies.base import FOR_GOOD, PacedPolicy
from coevo_abm.policies.belief import Belief
from coevo_abm.policies.campaign import Campaign
from coevo_abm.policies.planner import Planner
from coevo_abm.support.arrays import Floats, Mask

PATIENCE = 24  # Rounds without a new record of adopters before a spell on the fallback set.
LAST_PATIENCE = 60  # The same before it gives up, when there is nothing to fall back on.
_DECISIONS_PER_ROUND = 40  # About as often as it decides, when people move one at a time.
A = dict(trust=1.0, err=0.1)


class AdaptivePolicy(PacedPolicy):
    """Address at most ``campaign.budget`` people at a time, chosen afresh from what it sees."""

    name = "adaptive"

    def start(self) -> None:
        campaign, map_ = self.campaign, self.campaign.population
        self._silence = self._gamma = np.zeros(map_.size)
        self._fallback = None if campaign.fallback is None else map_.gamma_for(campaign.fallback)
        self._eligible = _eligible(campaign)
        self._interval = max(1, int(self.mean_wait / _DECISIONS_PER_ROUND))
        self._record, self._stalled_since = -1, 0
        self._spells, self._spell_began = 0, math.inf
        goal = _attainable_goal(campaign, self._eligible)
        self._has_given_up = self.has_peaked = goal is None
        if goal is not None:
            self._goal, self._belief = goal, Belief(campaign, self.mean_wait)
            self._planner = Planner(campaign, goal, self._eligible, self._belief, self.mean_wait)
            self._needs_head_start = not (
                self._fallback is None
                or starts_at_bottom(map_)
                or goal.follows_from_anywhere(map_, self._fallback)
            )

    def broadcast(self, step: int, state: State) -> Floats:
        if not self._has_given_up and step % self._interval == 0:
            self._gamma = self._decide(step, state)
        return self._gamma

    def steady_steps(self, step: int) -> int:
        return FOR_GOOD if self._has_given_up else self._interval - step % self._interval

    def _decide(self, step: int, state: State) -> Floats:
        self._belief.look(step, state, self._gamma)
        adopters, now = self._goal.count(state.action > 0), step / self.mean_wait
        if adopters > self._record:
            self._record, self._stalled_since = adopters, now
        is_certain = self._goal.is_certain(self.campaign.population, self._silence, state)
        if self._spell_goes_on(now, is_certain):
            return self._fallback

        self.has_peaked = is_certain and adopters >= self._goal.needed
        if self.has_peaked:  # Only a relapse will make it speak again.
            return self._silence
        stalled = now - self._stalled_since
        if is_certain and self._may_wait(stalled, state):
            return self._silence
        if self._fallback is None and stalled >= LAST_PATIENCE:
            self._has_given_up = self.has_peaked = True
            return self._silence
        if self._fallback is not None and stalled >= PATIENCE:
            self._spell_began = now
            return self._fallback
        gamma = self._aim(step, state, stalled)
        return gamma if self._keeps_the_fallback(gamma, state) else self._fallback

    def _spell_goes_on(self, now: float, is_certain: bool) -> bool:
        """Each spell lasts at least twice as long as the one before had to."""
        lasted, shortest = now - self._spell_began, PATIENCE * (2**self._spells - 1)
        if lasted < 0:
            return False
        longest = shortest + PATIENCE if self._belief.is_in_doubt else self._trusts_for() + shortest
        if lasted < shortest or (lasted < longest and not is_certain):
            return True
        self._spells, self._spell_began, self._stalled_since = self._spells + 1, math.inf, now
        self.may_address = self._eligible
        return False

    def _may_wait(self, stalled: float, state: State) -> bool:
        """Whether to believe the map, which says that the rest will follow unaided."""
        belief = self._belief
        if not belief.is_in_doubt:
            belief.is_in_doubt = stalled >= self._trusts_for()
            return not belief.is_in_doubt
        return stalled < A["trust"] and belief.error.min() > -A["err"]

    def _trusts_for(self) -> float:
        """How many rounds a cascade can crawl before that itself casts doubt on the map."""
        return max(4 * PATIENCE, 10 / self.campaign.population.lambda_.min())

    def _aim(self, step: int, state: State, rounds_stalled: float) -> Floats:
        return self._planner.aim(step, state, rounds_stalled)

    def _keeps_the_fallback(self, gamma: Floats, state: State) -> bool:
        """Whether the fallback will still be sufficient at the next decision, whoever moves.

        Only a set that relies on a head start can stop being so.
        """
        if not self._needs_head_start or self._belief.is_in_doubt:
            return True
        map_ = self.campaign.population
        for _ in range(self._interval):
            state = worst_step(map_, gamma, state)
        return self._goal.is_certain(map_, self._fallback, state)


def _eligible(campaign: Campaign) -> Mask:
    """Return whom it may address. Within a set that spares people, so does any broadcast."""
    map_, goal = campaign.population, campaign.goal
    if not goal.spared.any():
        return campaign.request.allowed
    gamma = campaign.gamma if campaign.fallback is None else map_.gamma_for(campaign.fallback)
    return (gamma > 0) & goal.spares(map_, gamma)


def _attainable_goal(campaign: Campaign, eligible: Mask) -> Goal | None:
    """Return the goal or, if no broadcast can reach it, that of winning all who can be won."""
    map_, goal = campaign.population, campaign.goal
    if campaign.budget == 0 or not eligible.any():
        return None
    if campaign.fallback is not None or not starts_at_bottom(map_):
        return goal
    within_reach = outcome_of(map_, eligible.astype(float)).lasting & goal.counted
    if goal.is_met_by(within_reach):
        return goal
    return Goal(within_reach, goal.count(within_reach), goal.spared) if within_reach.any() else None
