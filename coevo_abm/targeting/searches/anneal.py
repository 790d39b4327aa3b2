"""The anytime search: start from a greedy set, and keep up whichever kind of annealing pays."""

from collections import Counter
from collections.abc import Callable

from coevo_abm.targeting.budget import SECOND, Budget
from coevo_abm.targeting.forecasts.dense import Group
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.searches.greedy import greedy
from coevo_abm.targeting.searches.mean_field import affords_mean_field, anneal_mean_field
from coevo_abm.targeting.searches.neighbourhood import anneal_neighbourhood
from coevo_abm.targeting.searches.pruning import prune
from coevo_abm.targeting.searches.swaps import smaller_sets

Move = Callable[[Problem, Budget], None]

_LARGEST_SWAPPED = 1200  # The most people to anneal as one group.
_SMALLEST_DIVIDED = 250  # With fewer, nothing else is worth trying.


def usual_work(problem: Problem) -> float:
    """Return the work to spend on annealing when the user sets no limit."""
    by_size = SECOND * min(0.6 + 0.017 * problem.size, 0.28 * problem.size**0.5, 30)
    return max(by_size, 8 * problem.work_per_test)


def anneal(problem: Problem, budget: Budget) -> None:
    """Make a greedy set and improve it."""
    greedy(problem, budget)
    improve(problem, budget)


def improve(problem: Problem, budget: Budget) -> None:
    """Anneal the best set, sharing the work among the moves by the targets that each has saved."""
    start, annealing = problem.best_size, budget.part(0.95)
    spent: dict[Move, float] = {}
    saved: Counter[Move] = Counter()
    while not problem.solved and annealing.lasts():
        move = min(_moves(problem, annealing), key=lambda m: spent.get(m, 0) / (1 + saved[m]))
        work, size = problem.meter.work, problem.best_size
        move(problem, annealing)
        spent[move] = spent.get(move, 0) + problem.meter.work - work
        saved[move] += size - problem.best_size
    if not problem.solved and problem.best_size < start:
        prune(problem, problem.best, budget)


def _moves(problem: Problem, budget: Budget) -> list[Move]:
    moves: list[Move] = []
    if problem.size >= _SMALLEST_DIVIDED and affords_mean_field(problem, budget):
        moves.append(anneal_mean_field)
    if problem.size <= _LARGEST_SWAPPED:
        moves.append(_anneal_everyone)
    if problem.size >= _SMALLEST_DIVIDED:
        moves.append(anneal_neighbourhood)
    return moves


def _anneal_everyone(problem: Problem, budget: Budget) -> None:
    everyone, passes = Group.everyone(problem), min(40, 8000 // problem.size)
    for smaller in smaller_sets(problem, everyone, problem.best, budget, passes=passes):
        if not problem.offer(smaller) or problem.solved:
            return
