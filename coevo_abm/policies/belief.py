"""How the adaptive policy corrects its map, from who did and did not switch.

Whatever is wrong about a person's λ, β or ties shows as an error in their δ. So it keeps odds on a
few sizes of error for each person, and updates them by Bayes' rule at every look. Nothing here is
needed for the policy's guarantee.
"""

import numpy as np

from coevo_abm.dynamics.response import incentives
from coevo_abm.dynamics.rule import State, best_action, best_opinion
from coevo_abm.policies.campaign import Campaign
from coevo_abm.support.arrays import Floats

Q = dict(wide=0.3, narrow=0.04, prior=0.1, noise=0.05, memory=20.0, blur=1.0, gain=1.0)
_ERRORS = np.linspace(-0.9, 0.9, 31, dtype=np.float32)[:, np.newaxis]
_SURPRISE = 1e-9  # An opinion this far from where the map puts it shows the map to be wrong.


class Belief:
    """What one run has shown of the map.

    Attributes:
        is_in_doubt: Whether the map may be wrong: by the campaign's word, or by the evidence.
        error: The expected error in each person's δ.
        variance: That error's variance.
    """

    def __init__(self, campaign: Campaign, mean_wait: float) -> None:
        self._map, self._mean_wait = campaign.population, mean_wait
        self._sees_opinions = not campaign.hidden_opinions
        self.is_in_doubt = campaign.hidden_opinions or any(campaign.request.errors)
        self.error, self.variance = np.zeros((2, self._map.size))
        self._before: tuple[int, State] | None = None
        self._odds: np.ndarray | None = None

    def look(self, step: int, state: State, gamma: Floats) -> None:
        """Take in the state to which ``gamma`` has led since the last look."""
        before, self._before = self._before, (step, state)
        if before is None:
            return
        steps, earlier = step - before[0], before[1]
        delta, information = incentives(self._map, gamma, earlier)
        moved = (state.opinion != earlier.opinion) | (state.action != earlier.action)
        if not self.is_in_doubt:
            self.is_in_doubt = self._is_contradicted(
                earlier, state, delta, information, moved, steps
            )
        if self.is_in_doubt:
            chance = min(steps / self._mean_wait, 1.0)
            if self._sees_opinions:  # Anyone who was active shows it, unless they are at rest.
                expected = best_opinion(self._map.lambda_, information, earlier.action)
                chance = np.where(moved, 1.0, chance * (np.abs(expected - earlier.opinion) < 1e-6))
            self._learn(delta, earlier.action, state.action, chance, steps)

    def _is_contradicted(self, earlier, state, delta, information, moved, steps) -> bool:
        if steps > 1:
            return False
        action = best_action(delta, earlier.action)
        miss = best_opinion(self._map.lambda_, information, action) - state.opinion
        return bool((moved & ((np.abs(miss) > _SURPRISE) | (action != state.action))).any())

    def _learn(self, delta: Floats, was: Floats, now: Floats, chance, steps: int) -> None:
        wide, narrow = (np.exp(-0.5 * (_ERRORS / Q[k]) ** 2) for k in ("wide", "narrow"))
        prior = Q["prior"] * wide / wide.sum() + (1 - Q["prior"]) * narrow / narrow.sum()
        if self._odds is None:
            self._odds = np.tile(prior, self._map.size)
        leaning = (-was * (delta + _ERRORS) / Q["noise"]).astype(np.float32)
        switching = chance * (0.5 + 0.499 * np.tanh(leaning / 2))
        odds = self._odds * np.where(was != now, switching + 1e-6, 1 - switching)
        odds /= odds.sum(axis=0)
        self._odds = odds + (prior - odds) * (steps / self._mean_wait / Q["memory"])
        self.error = Q["gain"] * (odds * _ERRORS).sum(axis=0)
        self.variance = Q["blur"] * np.maximum(
            (odds * _ERRORS**2).sum(axis=0) - (self.error / Q["gain"]) ** 2, 0
        )
