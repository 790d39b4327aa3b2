"""Algorithm 1: where a constant broadcast leads, and whether that is far enough."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from coevo_abm.dynamics.cascade import Cascade
from coevo_abm.dynamics.floor import sure_adopters
from coevo_abm.dynamics.rule import State
from coevo_abm.dynamics.society import Population, as_population
from coevo_abm.network.core import Label
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.errors import one_of
from coevo_abm.support.settings import DEFAULTS, VARIANTS

# Most verdicts are clear long before opinions are precise, so precision is added in stages.
_TOLERANCES = (0.1, 0.025, 6e-3, 1.5e-3, 3e-4, 5e-5, 5e-6, 1e-7, 1e-9, 1e-11, 1e-14)


@dataclass(frozen=True, kw_only=True)
class Equilibrium:
    """Where a population comes to rest.

    Attributes:
        sufficient: Whether everyone ends at +1.
        adopters: The labels of those who do.
        holdouts: The labels of those who do not.
        opinions: Each label's opinion at rest.
    """

    sufficient: bool
    adopters: tuple[Label, ...]
    holdouts: tuple[Label, ...]
    opinions: dict[Label, float] = field(repr=False)

    def __bool__(self) -> bool:
        """Let ``if check_targets(...)`` mean what it seems to."""
        return self.sufficient


def check_targets(
    population: Population,
    *,
    targets: Iterable[Label],
    state: State | None = None,
    variant: str = DEFAULTS.variant,
) -> Equilibrium:
    """Algorithm 1: find who adopts if ``targets`` are addressed for ever.

    Hold the actions fixed, let opinions come to rest, switch everyone with δ > 0, and repeat.

    The ``exact`` variant agrees with simulation under every activation order. From a start above
    x = y = -1 the outcome can depend on the order, and it counts only those who are sure to adopt.
    The ``paper`` variant follows the print, in which the opinions of the untargeted are found as if
    there were no broadcast, and nobody falls back.

    ``state`` replaces the population's start. With no targets, that asks whether the broadcast
    can stop for good.

    >>> check_targets(Population("karate"), targets=[0]).sufficient
    False
    """
    population = as_population(population)
    one_of("variant", variant, VARIANTS)
    if state is not None:
        population = population._starting_from(state)
    rest = equilibrium(population, population.gamma_for(targets), variant=variant)
    network = population.network
    return Equilibrium(
        sufficient=bool((rest.action > 0).all()),
        adopters=network.labels_of(np.flatnonzero(rest.action > 0)),
        holdouts=network.labels_of(np.flatnonzero(rest.action < 0)),
        opinions=dict(zip(network.labels, rest.opinion.tolist(), strict=True)),
    )


def equilibrium(population: Population, gamma: Floats, *, variant: str = "exact") -> State:
    """Return the state at rest under ``gamma``, from the population's start."""
    adopters = first_adopters(population, gamma, variant=variant)
    cascade = Cascade(population, gamma, adopters, printed=variant == "paper")
    _refine(cascade, verdict_only=False)
    if not cascade.holdouts:
        return State(np.ones(population.size), np.ones(population.size))
    return State(np.where(cascade.adopters, 1.0, -1.0), np.clip(cascade.opinion, -1, 1))


def is_sufficient(population: Population, gamma: Floats, *, variant: str = "exact") -> bool:
    """Return only the verdict of ``equilibrium``, which takes far less work."""
    adopters = first_adopters(population, gamma, variant=variant)
    return spreads_to_all(population, gamma, adopters, variant=variant)


def is_certain(population: Population, gamma: Floats, state: State) -> bool:
    """Return whether holding ``gamma`` from ``state`` reaches the goal in every order."""
    return spreads_to_all(population, gamma, sure_adopters(population, gamma, state))


def first_adopters(population: Population, gamma: Floats, *, variant: str) -> Mask:
    """Return the adopters from whom Algorithm 1 sets out."""
    if variant == "paper" or population._starts_at_bottom:
        return population.start.action > 0
    return sure_adopters(population, gamma, population.start)


def spreads_to_all(
    population: Population, gamma: Floats, adopters: Mask, *, variant: str = "exact"
) -> bool:
    """Return whether everyone follows ``adopters``, who are taken never to fall back."""
    if adopters.all():
        return True
    cascade = Cascade(population, gamma, adopters, printed=variant == "paper")
    _refine(cascade, verdict_only=True)
    return not cascade.holdouts


def _refine(cascade: Cascade, *, verdict_only: bool) -> None:
    """Spread with ever more precision, but with less again whenever adoption is lively."""
    lively = 100 + cascade.holdouts // 30
    stage = finest = 0
    while cascade.holdouts and stage < len(_TOLERANCES):
        tolerance = _TOLERANCES[stage]
        if not cascade.spread(tolerance, most=lively if stage else cascade.holdouts):
            stage -= 1
            continue
        # A generous cascade that comes to rest proves a no. One that runs away is cut short.
        if verdict_only and stage == finest:
            finest += 1
            if cascade.copy().spread(tolerance, most=2 * lively, generous=True):
                return
        stage += 1
