"""The default search, which shares its budget among the others by the size of the network."""

import math

from coevo_abm.targeting.budget import Budget
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.searches.anneal import anneal, improve, usual_work
from coevo_abm.targeting.searches.exact import LARGEST_PROVED, Proof
from coevo_abm.targeting.searches.greedy import greedy

_LARGEST_ANNEALED = 300_000  # Beyond this, annealing takes minutes to be of use.


def auto(problem: Problem, budget: Budget) -> None:
    """Start greedily, anneal, and where the lower bound comes close, look for a proof."""
    if problem.worlds > 1:
        problem.method = "anneal"
        anneal(problem, budget)
        return
    problem.method = "greedy"
    greedy(problem, budget)
    if problem.solved or (problem.size > _LARGEST_ANNEALED and not budget.timed):
        return
    if problem.size <= LARGEST_PROVED:
        _try_to_prove(problem, budget)
    if not problem.solved:
        problem.method = "anneal"
        improve(problem, budget)


def _try_to_prove(problem: Problem, budget: Budget) -> None:
    work, proof = usual_work(problem), Proof(problem)
    problem.method = "exact"
    proof.advance(budget.part(0.15, work=0.15 * work))
    improve(problem, budget.part(0.2, work=min(0.2 * work, 50_000 * problem.size**2)))
    gap, unit = problem.best_cost - problem.lower_bound, problem.cost.mean()
    if gap <= max(4 * unit, 0.4 * problem.best_cost):
        proof.advance(budget.part(0.6, work=math.inf if budget.timed else work))
