"""Move the broadcast to wherever it does most, and stop as soon as that is safe.

``Planner`` does the aiming. This file holds what makes success certain whatever the aim: the stop
rule, and the fallback on a sufficient constant set after a bounded stall.
"""

from typing import NamedTuple

import numpy as np

from coevo_abm.dynamics.floor import worst_step
from coevo_abm.dynamics.rule import State
from coevo_abm.dynamics.society import starts_at_bottom
from coevo_abm.policies.base import FOR_GOOD, PacedPolicy
from coevo_abm.policies.campaign import Campaign
from coevo_abm.policies.planner import Planner
from coevo_abm.support.arrays import Floats

PATIENCE = 24  # Rounds without a new record of adopters before it falls back.
LAST_PATIENCE = 60  # The same before it gives up, when there is nothing to fall back on.
_DECISIONS_PER_ROUND = 40  # About as often as it decides, when people move one at a time.


class Fallback(NamedTuple):
    """A constant broadcast that is sufficient from the start, and perhaps from every state."""

    gamma: Floats
    works_from_anywhere: bool


class AdaptivePolicy(PacedPolicy):
    """Address at most ``campaign.budget`` people at a time, chosen afresh from the state."""

    name = "adaptive"

    def start(self) -> None:
        campaign, population = self.campaign, self.campaign.population
        self._silence = self._gamma = np.zeros(population.size)
        self._fallback = _fallback_of(campaign)
        self._interval = max(1, int(self.mean_wait / _DECISIONS_PER_ROUND))
        self._record, self._record_step = -1, 0
        self._stopped = self.has_peaked = _is_hopeless(campaign)
        if not self._stopped:
            self._planner = Planner(campaign, self.mean_wait)

    def broadcast(self, step: int, state: State) -> Floats:
        if not self._stopped and step % self._interval == 0:
            self._gamma = self._decide(step, state)
        return self._gamma

    def _decide(self, step: int, state: State) -> Floats:
        if self.campaign.goal.is_certain(self.campaign.population, self._silence, state):
            return self._stop()
        if self.has_peaked:  # It has fallen back, which is for good.
            return self._gamma

        adopters = np.count_nonzero(state.action > 0)
        if adopters > self._record:
            self._record, self._record_step = int(adopters), step
        rounds_stalled = (step - self._record_step) / self.mean_wait

        if self._fallback is None:
            if rounds_stalled >= LAST_PATIENCE:
                return self._stop()
            return self._aim(step, state, rounds_stalled)
        if rounds_stalled >= PATIENCE:
            self.has_peaked = True
            return self._fallback.gamma
        gamma = self._aim(step, state, rounds_stalled)
        return gamma if self._keeps_the_fallback(gamma, state) else self._fallback.gamma

    def _aim(self, step: int, state: State, rounds_stalled: float) -> Floats:
        return self._planner.aim(step, state, rounds_stalled)

    def _keeps_the_fallback(self, gamma: Floats, state: State) -> bool:
        """Whether the fallback will still be sufficient at the next decision, whoever moves.

        Only a set that relies on a head start can stop being so.
        """
        assert self._fallback is not None
        if self._fallback.works_from_anywhere:
            return True
        population = self.campaign.population
        for _ in range(self._interval):
            state = worst_step(population, gamma, state)
        return self.campaign.goal.is_certain(population, self._fallback.gamma, state)

    def _stop(self) -> Floats:
        self._stopped = self.has_peaked = True
        return self._silence

    def steady_steps(self, step: int) -> int:
        return FOR_GOOD if self._stopped else self._interval - step % self._interval


def _fallback_of(campaign: Campaign) -> Fallback | None:
    if campaign.fallback is None:
        return None
    population, nobody = campaign.population, np.zeros(campaign.population.size, bool)
    gamma = population.gamma_for(campaign.fallback)
    anywhere = starts_at_bottom(population) or campaign.goal.follows(population, gamma, nobody)
    return Fallback(gamma, works_from_anywhere=anywhere)


def _is_hopeless(campaign: Campaign) -> bool:
    """Return whether no broadcast within the limits could help, however it moved."""
    population = campaign.population
    everyone_allowed = 1 - population.gamma_for(campaign.exclude)
    if campaign.budget == 0 or not everyone_allowed.any():
        return True
    if campaign.guaranteed or not starts_at_bottom(population):
        return False
    return not campaign.goal.is_secured(population, everyone_allowed)
