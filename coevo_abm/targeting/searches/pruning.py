"""Ways to cut a sufficient set down."""

import numpy as np

from coevo_abm.support.arrays import Indices, Mask
from coevo_abm.targeting.budget import SECOND, Budget
from coevo_abm.targeting.forecasts.sparse import SparseForecast
from coevo_abm.targeting.problem import Problem

LARGE = 6000
"""Beyond this many people, targets are handled in batches and the very last one is not sought."""


def clearly_suffices(problem: Problem, targets: Mask) -> bool:
    """Test a set, but on a large network pass only one that has a little to spare.

    At its very tipping point a large cascade crawls, in Algorithm 1 as much as in a simulation.
    """
    if (
        problem.size > LARGE
        and problem.worlds == 1
        and not SparseForecast(problem, targets, tolerance=0.002).complete
    ):
        return False
    return problem.suffices(targets)


def shortest_prefix(
    problem: Problem,
    ranking: Indices,
    budget: Budget,
    *,
    guess: int | None = None,
    excess: float = 0.0,
) -> Indices:
    """Return the fewest people from the top of a ranking of all the allowed who are sufficient.

    It strides away from ``guess``, then bisects until at most a share ``excess`` is too many, or a
    tenth once the budget is over.
    """
    too_few, enough = 0, ranking.size
    probe, stride = enough // 2, enough
    if guess is not None:
        probe, stride = guess, 1 + int(guess * max(0.9 * excess, 0.01))
    while enough - too_few > 1 + int(enough * (excess if budget.lasts() else 0.1)):
        probe = min(max(probe, too_few + 1), enough - 1)
        if problem.suffices(problem.mask(ranking[:probe])):
            enough = probe
            probe = max(enough - stride, (too_few + enough) // 2)
        else:
            too_few = probe
            probe = min(too_few + stride, (too_few + enough) // 2)
        stride *= 2
    return ranking[:enough]


def prune(problem: Problem, targets: Mask, budget: Budget) -> None:
    """Drop the targets that a sufficient set can do without, the least heeded first."""
    people = problem.rng.permutation(np.flatnonzero(targets))
    people = people[np.argsort((problem.worth / problem.price)[people], kind="stable")]
    if problem.size <= LARGE:
        _drop_in_turn(problem, people, budget)
    elif budget.lasts():
        people = _without_followers(problem, people, budget.part(0.8))
        if problem.work_per_test < SECOND / 10:  # There are too many to try them all.
            _drop_in_turn(problem, people, budget.part(work=SECOND))


def _drop_in_turn(problem: Problem, targets: Indices, budget: Budget) -> None:
    """Try without each, twice as many at once after a success and half as many after a failure."""
    kept = problem.mask(targets)
    done, batch = 0, 1
    while done < targets.size and not problem.solved and budget.lasts():
        people = targets[done : done + batch]
        kept[people] = False
        if clearly_suffices(problem, kept):
            done, batch = done + batch, 2 * batch
        else:
            kept[people] = True
            done, batch = done + (batch == 1), max(batch // 2, 1)


def _without_followers(problem: Problem, targets: Indices, budget: Budget) -> Indices:
    """Add the targets from last to first, passing over whoever has switched by their turn.

    This finds many spare targets at once, for the price of one cascade. Return a sufficient part.
    """
    forecast = SparseForecast(problem, np.zeros(problem.size, bool))
    for skipping in (True, False):  # An adopter may yet be needed as a target, for their opinion.
        waiting = targets[~forecast.targets[targets]][::-1]
        for batch in np.array_split(waiting, min(waiting.size + 1, 100)):
            if forecast.complete or not budget.lasts():
                break
            forecast.add(batch[~forecast.adopters[batch]] if skipping else batch)
    if forecast.complete and problem.offer(forecast.targets):
        return targets[forecast.targets[targets]]
    return targets
