"""Simulated annealing by swaps, on a dense forecast.

It holds one target fewer than the best set has. Each step releases a target and replaces them by
one of a few candidates, the better scores being the likelier. A set that turns out sufficient is a
new best, and the search goes on with one fewer again.
"""

from collections.abc import Iterator

import numpy as np

from coevo_abm.support.arrays import Mask
from coevo_abm.targeting.budget import Budget
from coevo_abm.targeting.forecasts.dense import DenseForecast, Group
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.searches.greedy import grow

_HOT, _COLD = 0.5, 0.08  # In units of the score, where an average person is worth about 1.
_FOCUSES = (1.0, 1.0, 0.5, 0.0)
_CANDIDATES = 32
_WORK_PER_SWAP = 25_000  # Beside that of the forecast.


def smaller_sets(
    problem: Problem, group: Group, targets: Mask, budget: Budget, *, passes: int
) -> Iterator[Mask]:
    """Cool once, over some passes through the targets. Yield ever smaller sets that win the group.

    It starts from ``targets``, which do that already, or as often from a new greedy set.
    """
    rng, size = problem.rng, np.count_nonzero(targets)
    if rng.random() < 0.5:
        targets = np.arange(targets.size) == rng.choice(np.flatnonzero(group.allowed))
    forecast = DenseForecast(problem, group, targets, focus=float(rng.choice(_FOCUSES)))
    grow(forecast, budget)

    for temperature in np.geomspace(_HOT, _COLD, passes):
        for target in rng.permutation(np.flatnonzero(forecast.targets)).tolist():
            if forecast.complete and np.count_nonzero(forecast.targets) < size:
                size = np.count_nonzero(forecast.targets)
                yield forecast.targets.copy()
            if not budget.lasts():
                return
            _swap(forecast, target, temperature, rng)
            problem.meter.count("anneal")
            problem.meter.work += _WORK_PER_SWAP
    if forecast.complete and np.count_nonzero(forecast.targets) < size:
        yield forecast.targets.copy()


def _swap(
    forecast: DenseForecast, target: int, temperature: float, rng: np.random.Generator
) -> None:
    """Release a target and, unless the set was sufficient, draw someone to take their place."""
    was_complete = forecast.complete
    forecast.toggle(target)
    forecast.settle()
    if was_complete or forecast.complete:
        return
    others = forecast.candidates()
    rng.shuffle(others)
    candidates = np.append(others[:_CANDIDATES], target)
    # The largest score after Gumbel noise is a draw with odds exp(score / temperature).
    noisy = forecast.scores(candidates) + rng.gumbel(0, temperature, candidates.size)
    forecast.add(candidates[[noisy.argmax()]])
