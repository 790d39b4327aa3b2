"""The way in to every search: check the options, run a method, verify its answer."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coevo_abm.dynamics.feasibility import why_infeasible
from coevo_abm.dynamics.floor import starts_on_the_floor
from coevo_abm.dynamics.goal import Goal
from coevo_abm.inputs.population import Population, as_population
from coevo_abm.network.core import Label
from coevo_abm.support import progress
from coevo_abm.support.settings import DEFAULTS
from coevo_abm.targeting.budget import SECOND, Budget
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.request import Request
from coevo_abm.targeting.searches import rankings
from coevo_abm.targeting.searches.anneal import anneal, usual_work
from coevo_abm.targeting.searches.auto import auto
from coevo_abm.targeting.searches.chain import chain, usual_iterations
from coevo_abm.targeting.searches.cuts import closed_groups
from coevo_abm.targeting.searches.exact import exact
from coevo_abm.targeting.searches.greedy import greedy

logger = logging.getLogger(__name__)

SEARCHES: dict[str, Callable[[Problem, Budget], None]] = {
    "auto": auto,
    "chain": chain,
    "greedy": greedy,
    "anneal": anneal,
    "exact": exact,
    "degree": rankings.degree,
    "pagerank": rankings.pagerank,
    "random": rankings.random,
}
_ITERATIVE = ("auto", "chain", "anneal", "exact")


@dataclass(frozen=True, kw_only=True)
class TargetSet:
    """What a search found.

    Attributes:
        feasible: Whether any target set works.
        targets: The labels of a sufficient set, in the network's order. Empty if none works.
        size: How many they are.
        lower_bound: No sufficient set is smaller than this.
        optimal: Whether it is proved that no smaller set is sufficient.
        method: The search that ran.
        reason: Why no set works, or None.
        interrupted: Whether Ctrl-C cut the search short.
        visits: For ``chain``, how many iterations it spent at each set of labels. Where the sets
            are too many to keep, the smallest are kept. None for other methods.
    """

    feasible: bool
    targets: tuple[Label, ...]
    size: int
    lower_bound: int
    optimal: bool
    method: str
    reason: str | None = None
    interrupted: bool = False
    visits: Mapping[tuple[Label, ...], int] | None = field(default=None, repr=False, hash=False)


def find_targets(
    population: Population,
    *,
    method: str = DEFAULTS.method,
    variant: str = DEFAULTS.variant,
    seed: int = DEFAULTS.seed,
    iterations: int | None = DEFAULTS.iterations,
    epsilon: float = DEFAULTS.epsilon,
    seconds: float | None = DEFAULTS.seconds,
    exclude: Iterable[Label] = DEFAULTS.exclude,
) -> TargetSet:
    """Find a small set of people whom it is sufficient to address. Algorithm 1 verifies it.

    Args:
        population: A ``Population``, or a network, whose people then get the default parameters.
        method: ``auto``, ``chain`` (Algorithm 2), ``greedy``, ``anneal`` or ``exact``, or one of
            the baselines ``degree``, ``pagerank`` and ``random``.
        variant: The variant of Algorithm 1 that says what is sufficient.
        seed: Without ``seconds``, the same seed gives the same set.
        iterations: The steps of ``chain``, the swaps of ``anneal`` and ``auto``, or the rounds of
            ``exact``. The default depends on the size of the network.
        epsilon: ε, the chance that ``chain`` adds a person whom it has picked.
        seconds: How long to go on, unless there is a proof or the method has finished.
        exclude: The labels of people who may not be addressed.

    Ctrl-C returns the best set so far. That no set works is an answer too, with its ``reason``.

    >>> found = find_targets(Population("karate"))
    >>> found.size, found.optimal
    (3, True)
    """
    population = as_population(population)
    return search(
        Request(
            society=population,
            goal=Goal(population.size),
            exclude=population.network.labels_of(population.network.indices_of(exclude)),
            method=method,
            variant=variant,
            seed=seed,
            iterations=iterations,
            epsilon=epsilon,
            seconds=seconds,
        )
    )


def search(request: Request) -> TargetSet:
    """Do what ``find_targets`` does."""
    method, iterations, seconds = request.method, request.iterations, request.seconds
    if iterations is not None and method not in _ITERATIVE:
        logger.warning("The %s method has no iterations, so that limit is ignored.", method)
        iterations = None

    problem = Problem(request)
    if reason := why_infeasible(
        request.society, request.goal, allowed=problem.allowed, variant=request.variant
    ):
        return TargetSet(
            feasible=False,
            targets=(),
            size=0,
            lower_bound=0,
            optimal=False,
            method=method,
            reason=reason,
        )
    try:
        _search(problem, iterations, seconds)
    except KeyboardInterrupt:
        return _found(problem, interrupted=True)
    return _found(problem, interrupted=False)


def _search(problem: Problem, iterations: int | None, seconds: float | None) -> None:
    with progress.task("Searching for targets", total=1) as advance:
        budget = Budget(problem.meter, advance=advance, **_limits(problem, iterations, seconds))
        if not problem.suffices(np.zeros(problem.size, bool)):
            problem.lower_bound = max(1, len(closed_groups(problem)))
        if not problem.solved or problem.method == "chain":  # Its visits are wanted regardless.
            SEARCHES[problem.method](problem, budget)


def _limits(problem: Problem, iterations: int | None, seconds: float | None) -> dict[str, Any]:
    """Return the user's limits or, without any, limits that suit the method and the network."""
    if iterations or seconds:
        return {"iterations": iterations or math.inf, "seconds": seconds or math.inf}
    if problem.method in ("auto", "anneal"):
        return {"work": usual_work(problem)}
    if problem.method == "chain":
        work = 30 * max(SECOND, problem.work_per_test)
        return {"iterations": usual_iterations(problem), "work": work}
    if problem.method == "exact":
        return {"work": 30 * SECOND}
    if problem.method == "greedy":
        return {"work": max(usual_work(problem), 30 * SECOND)}
    return {}


def _found(problem: Problem, *, interrupted: bool) -> TargetSet:
    # The bound rests on Algorithm 1's "no", which is no proof where the order can matter.
    lower_bound = problem.lower_bound if starts_on_the_floor(problem.society) else 0
    return TargetSet(
        feasible=True,
        targets=problem.society.network.labels_of(np.flatnonzero(problem.best).tolist()),
        size=problem.best_size,
        lower_bound=lower_bound,
        optimal=problem.best_size <= lower_bound,
        method=problem.method,
        interrupted=interrupted,
        visits=problem.visits,
    )
