"""Ways to cut a sufficient set down."""

from contextlib import nullcontext

import numpy as np

from coevo_abm.support.arrays import Indices, Mask
from coevo_abm.targeting.budget import Budget
from coevo_abm.targeting.forecasts.sparse import FINE, ROUGH, SparseForecast
from coevo_abm.targeting.problem import Problem

LARGE = 6000
"""Beyond this many people, targets are handled in batches and the very last one is not sought."""

LARGEST_HALVED = 50_000
"""Beyond this many people, too many cascades are vast for targets to be tried one by one."""

_LARGEST_TESTED_IN_TURN = 1500
_BATCHES = 500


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
    if problem.size <= _LARGEST_TESTED_IN_TURN and problem.worlds == 1:
        _drop_in_turn(problem, people, budget)
    elif budget.lasts():
        skim(problem, people[::-1], budget)


def skim(problem: Problem, ranking: Indices, budget: Budget) -> None:
    """Add people from the top of a ranking, passing over whoever has switched by their turn.

    This leaves out many spare targets for the price of one cascade. Then prune the rest.
    """
    one_by_one = problem.size <= LARGEST_HALVED
    forecast = SparseForecast(problem, np.zeros(problem.size, bool), FINE if one_by_one else ROUGH)
    with forecast.trial() if one_by_one else nullcontext():
        # An adopter may yet be needed as a target, for their opinion.
        for skipping in (True, False):
            waiting = ranking[~forecast.targets[ranking]]
            batches = waiting.size if one_by_one else _BATCHES
            for batch in np.array_split(waiting, min(waiting.size, batches) or 1):
                if forecast.complete:
                    break
                if (batch := batch[~forecast.followers(batch)] if skipping else batch).size:
                    forecast.add(batch)
                    if not (budget.lasts() or forecast.complete):
                        return
        chosen, is_complete = ranking[forecast.targets[ranking]], forecast.complete
    if is_complete and one_by_one:
        chosen = needed(forecast, chosen[::-1], budget)
    if is_complete:
        problem.offer(problem.mask(chosen))


def needed(forecast: SparseForecast, people: Indices, budget: Budget) -> Indices:
    """Return a part of ``people`` that completes the forecast, and of which nobody is spare.

    All of them together must complete it. The later ones are the likelier to be kept. Each half
    is pruned on top of the other half's cascade, so that few cascades are run from afar.
    """
    if forecast.complete:
        return people[:0]
    if people.size <= 1 or (people.size > 8 and not budget.lasts()):
        return people
    halves = [people[: people.size // 2], people[people.size // 2 :]]
    for half in (0, 1):
        with forecast.trial():
            forecast.add(halves[1 - half])
            halves[half] = needed(forecast, halves[half], budget)
    return np.concatenate(halves)


def _drop_in_turn(problem: Problem, targets: Indices, budget: Budget) -> None:
    """Try without each, twice as many at once after a success and half as many after a failure."""
    kept = problem.mask(targets)
    done, batch = 0, 1
    while done < targets.size and not problem.solved and budget.lasts():
        people = targets[done : done + batch]
        kept[people] = False
        if problem.suffices(kept):
            done, batch = done + batch, 2 * batch
        else:
            kept[people] = True
            done, batch = done + (batch == 1), max(batch // 2, 1)
