"""The baselines: rank people without a look at the dynamics, and take as many as it needs."""

import numpy as np

from coevo_abm.support.arrays import Floats, Indices
from coevo_abm.targeting.budget import Budget
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.searches.pruning import shortest_prefix

_DAMPING = 0.85


def degree(problem: Problem, budget: Budget) -> None:
    """Take first those whom most others listen to."""
    shortest_prefix(problem, by_degree(problem), budget)


def by_degree(problem: Problem) -> Indices:
    """Rank people by their number of listeners, counting both layers and ignoring weights."""
    network = problem.society.network
    listeners = sum(
        np.bincount(layer.indices, minlength=problem.size) - (layer.diagonal() > 0)
        for layer in (network.influence, network.communication)
    )
    return ranked(problem, np.asarray(listeners, float))


def pagerank(problem: Problem, budget: Budget) -> None:
    """Take first those with the highest PageRank, for a walk on the average of the two layers."""
    rank = visits_of_walk(problem, np.ones(problem.size), steps=100).round(9)
    shortest_prefix(problem, ranked(problem, rank), budget)


def random(problem: Problem, budget: Budget) -> None:
    """Take people in a random order."""
    shortest_prefix(problem, ranked(problem, problem.rng.random(problem.size)), budget)


def ranked(problem: Problem, values: Floats) -> Indices:
    """Return the allowed people, highest value first, and in the network's order on a tie."""
    order = np.argsort(-values, kind="stable")
    return order[problem.allowed[order]]


def visits_of_walk(problem: Problem, home: Floats, *, steps: int) -> Floats:
    """Return PageRank: where a walk is found that follows ties and at times restarts at home."""
    network = problem.society.network
    layers = [network.influence.T]
    if network.communication is not network.influence:
        layers.append(network.communication.T)
    visits = home
    for _ in range(steps):
        onward = sum(layer @ visits for layer in layers) / len(layers)
        visits = _DAMPING * onward + (1 - _DAMPING) * home
    problem.meter.work += steps * len(layers) * (20_000 + problem.arcs + 5 * problem.size)
    return visits
