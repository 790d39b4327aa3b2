"""Algorithm 1: where a constant broadcast leads, and whether that is far enough."""

import numpy as np

from coevo_abm.dynamics.cascade import Cascade
from coevo_abm.dynamics.floor import sure_adopters
from coevo_abm.dynamics.rule import State
from coevo_abm.dynamics.society import Society, starts_at_bottom
from coevo_abm.support.arrays import Floats, Mask

# Most verdicts are clear long before opinions are precise, so precision is added in stages.
_TOLERANCES = (0.1, 0.025, 6e-3, 1.5e-3, 3e-4, 5e-5, 5e-6, 1e-7, 1e-9, 1e-11, 1e-14)


def equilibrium(society: Society, gamma: Floats, *, variant: str = "exact") -> State:
    """Return the state at rest under ``gamma``, from the population's start."""
    return rest_from(
        society, gamma, first_adopters(society, gamma, variant=variant), variant=variant
    )


def rest_from(
    society: Society,
    gamma: Floats,
    adopters: Mask,
    *,
    variant: str = "exact",
    precision: float = 0.0,
) -> State:
    """Return the state at rest if ``adopters`` never fall back, to within ``precision``."""
    cascade = Cascade(society, gamma, adopters, printed=variant == "paper")
    _refine(cascade, precision=precision)
    if not cascade.holdouts:
        return State(np.ones(society.size), np.ones(society.size))
    return State(np.where(cascade.adopters, 1.0, -1.0), np.clip(cascade.opinion, -1, 1))


def first_adopters(society: Society, gamma: Floats, *, variant: str) -> Mask:
    """Return the adopters from whom Algorithm 1 sets out."""
    if variant == "paper" or starts_at_bottom(society):
        return society.start.action > 0
    return sure_adopters(society, gamma, society.start)


def stopping_point(
    society: Society, gamma: Floats, adopters: Mask, *, variant: str = "exact"
) -> Mask | None:
    """Return None if everyone follows ``adopters``, who are taken never to fall back.

    Otherwise return some people, ``adopters`` among them, beyond whom adoption cannot spread.
    """
    if adopters.all():
        return None
    cascade = Cascade(society, gamma, adopters, printed=variant == "paper")
    limit = _refine(cascade, verdict_only=True)
    return cascade.adopters if limit is None and cascade.holdouts else limit


def _refine(cascade: Cascade, *, verdict_only: bool = False, precision: float = 0.0) -> Mask | None:
    """Spread with ever more precision, but with less again whenever adoption is lively.

    For the ``verdict_only``, return early with a limit on adoption if one is found.
    """
    lively = 100 + cascade.holdouts // 30
    stage = finest = 0
    while cascade.holdouts and stage < len(_TOLERANCES) and _TOLERANCES[stage] >= precision:
        tolerance = _TOLERANCES[stage]
        if not cascade.spread(tolerance, most=lively if stage else cascade.holdouts):
            stage -= 1
            continue
        # A generous cascade that comes to rest proves a no. One that runs away is cut short.
        if verdict_only and stage == finest:
            finest += 1
            if (limit := cascade.generous_limit(tolerance, most=2 * lively)) is not None:
                return limit
        stage += 1
    return None
