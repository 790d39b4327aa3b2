"""The anytime search: start from a greedy set, and keep up whichever kind of annealing pays."""

import math
from collections.abc import Callable

import numpy as np

from coevo_abm.targeting.budget import SECOND, Budget
from coevo_abm.targeting.forecasts.sparse import FINE, SparseForecast
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.searches.greedy import complete, greedy
from coevo_abm.targeting.searches.mean_field import affords_mean_field, anneal_mean_field
from coevo_abm.targeting.searches.pruning import prune
from coevo_abm.targeting.searches.recreate import Recreation
from coevo_abm.targeting.searches.swaps import anneal_by_swaps

Move = Callable[[Problem, Budget], None]

_LARGEST_SWAPPED = 1200  # The most people for whom swaps pay.
_SMALLEST_DIVIDED = 250  # With fewer, swaps alone do best.


def usual_work(problem: Problem) -> float:
    """Return the work to spend on annealing when the user sets no limit."""
    if problem.worlds > 1:
        return max(20 * SECOND, 8 * problem.worlds * problem.work_per_test)
    by_size = SECOND * min(0.6 + 0.017 * problem.size, 0.28 * problem.size**0.5, 30)
    return max(
        by_size * (1 if problem.is_plain and not problem.wants_reach else 2),
        8 * problem.work_per_test,
    )


def anneal(problem: Problem, budget: Budget) -> None:
    """Make a greedy set and improve it."""
    greedy(problem, budget)
    if problem.worlds > 1 and not problem.solved:  # The map's own best set is often a better start.
        plain = problem.on_the_map()
        if plain.suffices(plain.allowed):
            anneal(plain, budget.part(0.3, work=usual_work(plain)))
        if plain.best_cost < math.inf:
            complete(
                problem,
                SparseForecast(problem, plain.best, FINE),
                np.flatnonzero(plain.best),
                budget,
            )
    improve(problem, budget)


def improve(problem: Problem, budget: Budget) -> None:
    """Anneal the best set, sharing the work among the moves by the targets that each has saved."""
    if problem.solved:
        return
    start, annealing = problem.best_cost, budget.part(0.95)
    moves = _moves(problem)
    spent, saved = dict.fromkeys(moves, 0.0), dict.fromkeys(moves, 0.0)
    while not problem.solved and annealing.lasts():
        if not affords_mean_field(problem, annealing):
            spent.pop(anneal_mean_field, None)
        move = min(spent, key=lambda move: spent[move] / (1 + saved[move]))
        work, cost = problem.meter.work, problem.best_cost
        move(problem, annealing)
        spent[move] += problem.meter.work - work
        saved[move] += (cost - problem.best_cost) / problem.cost.mean() if cost < math.inf else 0
    if not problem.solved and problem.best_cost < start:
        prune(problem, problem.best, budget)


def _moves(problem: Problem) -> list[Move]:
    moves: list[Move] = []
    if problem.is_plain and problem.size >= _SMALLEST_DIVIDED:
        moves.append(anneal_mean_field)
    if problem.is_plain and problem.size <= _LARGEST_SWAPPED:
        moves.append(anneal_by_swaps)
    if not problem.is_plain or problem.size >= _SMALLEST_DIVIDED:
        moves.append(Recreation(problem))
    return moves
