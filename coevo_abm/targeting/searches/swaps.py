"""Simulated annealing by swaps, on a dense forecast.

It holds one target fewer than the best set has. Each step releases a target and replaces them by
one of a few candidates, the better scores being the likelier. A set that turns out sufficient is a
new best, and the search goes on with one fewer again.
"""

import numpy as np

from coevo_abm.targeting.budget import Budget
from coevo_abm.targeting.forecasts.dense import DenseForecast
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.searches.greedy import grow

_HOT, _COLD = 0.5, 0.08  # In units of the score, where an average person is worth about 1.
_FOCUSES = (1.0, 1.0, 0.5, 0.0)
_CANDIDATES = 32
_WORK_PER_SWAP = 25_000  # Beside that of the forecast.


def anneal_by_swaps(problem: Problem, budget: Budget) -> None:
    """Cool once, over some passes through the targets: the best set's, or a new greedy set's."""
    rng, targets = problem.rng, problem.best
    if rng.random() < 0.5:
        targets = np.arange(problem.size) == rng.choice(np.flatnonzero(problem.allowed))
    forecast = DenseForecast(problem, targets, focus=float(rng.choice(_FOCUSES)))
    grow(forecast, budget)

    for temperature in np.geomspace(_HOT, _COLD, min(40, 8000 // problem.size)):
        for target in rng.permutation(np.flatnonzero(forecast.targets)).tolist():
            if problem.solved or not budget.lasts():
                return
            _swap(problem, forecast, target, temperature)
            problem.meter.count("anneal")
            problem.meter.work += _WORK_PER_SWAP


def _will_do(problem: Problem, forecast: DenseForecast) -> bool:
    """Return whether the set is sufficient. Algorithm 1 is asked if it would be a new best."""
    is_new = np.count_nonzero(forecast.targets) < problem.best_size
    return forecast.complete and (not is_new or problem.offer(forecast.targets))


def _swap(problem: Problem, forecast: DenseForecast, target: int, temperature: float) -> None:
    """Release a target and, unless the set will do, draw someone to take their place."""
    did, rng = _will_do(problem, forecast), problem.rng
    forecast.toggle(target)
    forecast.settle()
    if did or _will_do(problem, forecast):
        return
    others = forecast.candidates()
    rng.shuffle(others)
    candidates = np.append(others[:_CANDIDATES], target)
    # The largest score after Gumbel noise is a draw with odds exp(score / temperature).
    noisy = forecast.scores(candidates) + rng.gumbel(0, temperature, candidates.size)
    forecast.add(candidates[[noisy.argmax()]])
