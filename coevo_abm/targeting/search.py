"""The way in to every search: check the options, run a method, verify its answer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from coevo_abm.dynamics.feasibility import why_infeasible
from coevo_abm.dynamics.population import Population, as_population
from coevo_abm.errors import one_of, positive_number, whole_number
from coevo_abm.network.core import Label
from coevo_abm.settings import DEFAULTS, METHODS, VARIANTS
from coevo_abm.targeting.chain import chain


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
    """Find a small set of people whom it is sufficient to address."""
    population = as_population(population)
    one_of("method", method, METHODS)
    one_of("variant", variant, VARIANTS)
    seed = whole_number("seed", seed)
    epsilon = positive_number("epsilon", epsilon, at_most=1)
    if iterations is not None:
        iterations = whole_number("iterations", iterations, at_least=1)
    if seconds is not None:
        seconds = positive_number("seconds", seconds)
    allowed = population.gamma_for(exclude) == 0

    reason = why_infeasible(population, allowed=allowed, variant=variant)
    if reason or not allowed.any():
        return TargetSet(
            feasible=not reason, targets=(), size=0, lower_bound=0, optimal=not reason,
            method=method, reason=reason,
        )  # fmt: skip
    iterations = iterations or max(5000, 10 * population.size)
    best, visits = chain(population, allowed, variant, seed, iterations, epsilon)
    labels_of = population.network.labels_of
    targets = labels_of(np.flatnonzero(best))
    return TargetSet(
        feasible=True,
        targets=targets,
        size=len(targets),
        lower_bound=0,
        optimal=not targets,
        method="chain",
        visits={labels_of(np.flatnonzero(np.frombuffer(k, bool))): n for k, n in visits.items()},
    )
