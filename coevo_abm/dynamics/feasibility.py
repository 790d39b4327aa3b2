"""Whether any target set can work, and if none can, why."""

import numpy as np

from coevo_abm.dynamics.equilibrium import equilibrium
from coevo_abm.dynamics.goal import Goal
from coevo_abm.dynamics.rule import TIE, incentive, opinion_gain
from coevo_abm.dynamics.society import Society
from coevo_abm.support.arrays import Floats, Mask


def why_infeasible(
    society: Society, goal: Goal, *, allowed: Mask | None = None, variant: str = "exact"
) -> str | None:
    """Explain why addressing everyone who is ``allowed`` would fail, or return None."""
    everyone = np.ones(society.size)
    gamma = everyone if allowed is None else allowed.astype(float)
    if goal.is_secured(society, gamma, variant=variant):
        return None
    if goal.is_secured(society, everyone, variant=variant):
        holdouts = _holdouts(society, gamma, variant)
        return (
            "No target set can work without the excluded people: at this λ and β, "
            f"{holdouts.size} of {society.size} hold out even if all the others are targeted."
        )

    lambda_, beta = society.lambda_, society.beta
    if np.ptp(lambda_) == np.ptp(beta) == 0:
        both = lambda_[0], beta[0]
        return f"No target set can work: {_too_weak(*both)}. {_remedy(*both)}"
    holdouts = _holdouts(society, everyone, variant)
    reluctant = holdouts[incentive(lambda_, beta, 1.0, -1.0)[holdouts] <= TIE][0]
    return (
        f"No target set can work: {holdouts.size} of {society.size} people hold out even if "
        f"everyone is targeted. One is {str(society.network.labels[reluctant])!r}: "
        f"{_too_weak(lambda_[reluctant], beta[reluctant])}."
    )


def _holdouts(society: Society, gamma: Floats, variant: str) -> np.ndarray:
    return np.flatnonzero(equilibrium(society, gamma, variant=variant).action < 0)


def _too_weak(lambda_: float, beta: float) -> str:
    return (
        f"at λ = {lambda_:g} and β = {beta:g} the broadcast's pull, 2β(1 - λ) = "
        f"{opinion_gain(lambda_, beta):.4g}, does not exceed the pressure to conform, "
        f"1 - β = {1 - beta:.4g}"
    )


def _remedy(lambda_: float, beta: float) -> str:
    """Solve the inequality for whichever of the two can satisfy it alone."""
    ways = []
    if beta > 1 / 3:
        ways.append(f"λ below {1 - (1 - beta) / (2 * beta):.4g}")
    if lambda_ < 1:
        ways.append(f"β above {1 / (3 - 2 * lambda_):.4g}")
    return f"It takes {' or '.join(ways) or 'a lower λ and a higher β'}."
