"""Improve a set on a large network by annealing one neighbourhood, with the rest held still."""

import dataclasses

import numpy as np

from coevo_abm.support.arrays import Indices
from coevo_abm.targeting.budget import SECOND, Budget
from coevo_abm.targeting.forecasts.dense import DenseForecast, Group
from coevo_abm.targeting.forecasts.score import Traits
from coevo_abm.targeting.forecasts.sparse import SparseForecast
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.searches.pruning import clearly_suffices
from coevo_abm.targeting.searches.rankings import visits_of_walk
from coevo_abm.targeting.searches.swaps import smaller_sets

_FEWEST, _MOST = 100, 500


def anneal_neighbourhood(problem: Problem, budget: Budget) -> None:
    """Choose afresh the targets among the people closest to a random target."""
    people = _neighbourhood(problem)
    local, others = problem.best[people], problem.best & ~problem.mask(people)
    background = SparseForecast(problem, others, tolerance=0.002)
    if background.complete:
        problem.offer(others)
        return
    group = group_of(problem, people, background)

    # New targets need to win only those whom the present ones win without later help from outside.
    won = DenseForecast(problem, group, local).adopters
    traits = group.traits._replace(worth=group.traits.worth * won)
    group = dataclasses.replace(group, traits=traits)
    for smaller in smaller_sets(problem, group, local, budget.part(work=SECOND / 10), passes=10):
        if not clearly_suffices(problem, others | problem.mask(people[smaller])):
            return


def _neighbourhood(problem: Problem) -> Indices:
    """Return those whom a short walk from a random target reaches most, for their prominence."""
    home = np.zeros(problem.size)
    home[problem.rng.choice(np.flatnonzero(problem.best))] = 1.0
    closeness = visits_of_walk(problem, home, steps=8) / problem.traits.worth + home
    size = int(_FEWEST * (_MOST / _FEWEST) ** problem.rng.random())
    reached = np.flatnonzero(closeness)
    return np.sort(reached[np.argsort(-closeness[reached], kind="stable")[:size]])


def group_of(problem: Problem, people: Indices, background: SparseForecast) -> Group:
    """Return these people as a group, with everyone else as ``background`` leaves them."""
    network, outside = problem.society.network, ~problem.mask(people)
    watches, hears = network.influence[people], network.communication[people]
    first = background.adopters[people]
    return Group(
        traits=Traits(*(values[people] for values in problem.traits)),
        allowed=problem.allowed[people],
        influence=watches[:, people],
        communication=hears[:, people],
        first_adopters=lambda targets: first,
        seen_outside=watches @ (outside * background.adopters).astype(float),
        heard_outside=hears @ (outside * background.people["opinion"]),
        echo_outside=hears @ (outside * background.people["echo"]).astype(float),
    )
