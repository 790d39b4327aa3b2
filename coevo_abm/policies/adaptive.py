"""Move the broadcast to wherever it does most, and stop as soon as that is safe."""

import numpy as np

from coevo_abm.arrays import Floats
from coevo_abm.dynamics.equilibrium import is_certain
from coevo_abm.dynamics.rule import State
from coevo_abm.policies.base import Policy


class AdaptivePolicy(Policy):
    """Aim at the most listened-to people who would not choose +1 unaided."""

    name = "adaptive"

    def broadcast(self, step: int, state: State) -> Floats:
        people = self.campaign.population
        gamma = np.zeros(people.size)
        self.has_peaked = self.has_peaked or is_certain(people, gamma, state)
        if not self.has_peaked:
            score = (
                people.network.influence.sum(axis=0) * (state.action < 0) * self.campaign._allowed
            )
            chosen = np.argsort(-score, kind="stable")[: self.campaign.budget]
            gamma[chosen[score[chosen] > 0]] = 1
        return gamma
