"""Everyone's best response at once, in plain NumPy, for code that is not in a hurry."""

import numpy as np

from coevo_abm.dynamics.rule import (
    State,
    best_action,
    best_opinion,
    blend,
    least_incentive,
    least_lambda,
)
from coevo_abm.dynamics.society import Society, uncertainty_of
from coevo_abm.support.arrays import Floats


def incentives(
    society: Society, gamma: Floats | float, state: State, message: float = 1.0
) -> tuple[Floats, Floats]:
    """Return each person's δ and m."""
    network, uncertainty = society.network, uncertainty_of(society)
    information = blend(network.communication @ state.opinion, gamma, message)
    seen = network.influence @ state.action
    return least_incentive(
        society.lambda_, society.beta, uncertainty, information, seen
    ), information


def response(society: Society, gamma: Floats, state: State, message: float = 1.0) -> State:
    """Return F(z): what each person would do and think if they were active now."""
    delta, information = incentives(society, gamma, state, message)
    action = best_action(delta, state.action)
    lambda_ = least_lambda(society.lambda_, uncertainty_of(society), action)
    moved = action, best_opinion(lambda_, information, action)
    return State(*np.where(society.stubborn, state, moved))
