"""A smooth forecast of a campaign, and how much each person's being addressed would improve it.

The forecast follows expected actions and opinions through a few stages, in each of which a fixed
share of the people respond. A person's choice is blurred by how uncertain their neighbours' actions
are, which makes the outcome differentiable. Working backwards through the stages, as in training a
neural network, then gives the worth of addressing each person at each stage in a single pass.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coevo_abm.dynamics.rule import (
    TIE,
    State,
    Ties,
    Wiring,
    best_opinion,
    blend,
    incentive,
    look_around,
    opinion_gain,
)
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.compiled import inlined, kernel

Table = NDArray[np.float32]  # A row for each stage and a column for each person.

_LEAST_BLUR = 0.03  # Even sure choices are blurred a little, so that near misses count.
_BLUR = 0.6  # How much of the spread in the neighbours' actions carries into δ.
_COST_OF_DELAY = 0.05  # A holdout costs this at each stage, against 1 at the end.


class Forecast(NamedTuple):
    """What the backward pass needs to know about each person at each stage."""

    action_lift: Table  # How much higher their choice is when addressed.
    information_lift: Table  # How much higher what they hear is.
    sensitivity: Table  # How fast their unaided choice rises with δ.


@kernel
def look_ahead(
    wiring: Wiring,
    error: Floats,
    doubt: Floats,
    now: State,
    plan: Table,
    share: float,
    forecast: Forecast,
) -> Floats:
    """Fill ``forecast`` for a plan's chances of being addressed. Return the actions at the end.

    Each person's δ is off by an ``error``, whose variance is ``doubt``.
    """
    stages, size = plan.shape
    state = State(now.action.copy(), now.opinion.copy())
    after = State(np.empty(size), np.empty(size))
    for stage in range(stages):
        for person in range(size):
            lambda_, beta = wiring.lambda_[person], wiring.beta[person]
            seen, heard = look_around(wiring, state, person)
            variance = _variance_seen(wiring.influence, state.action, person)
            blur_squared = (_LEAST_BLUR**2 + _BLUR**2 * variance) * (
                opinion_gain(lambda_, beta) + 1 - beta + TIE
            ) ** 2 + doubt[person]

            delta = incentive(lambda_, beta, heard, seen) + error[person]
            scale = 1 / np.sqrt(delta**2 + blur_squared)
            unaided = delta * scale  # A soft sign.
            aided = 1.0 if incentive(lambda_, beta, 1.0, seen) > TIE else -1.0
            forecast.action_lift[stage, person] = max(aided - unaided, 0.0)
            forecast.information_lift[stage, person] = 1 - heard
            forecast.sensitivity[stage, person] = blur_squared * scale**3

            chance = plan[stage, person]
            action = chance * aided + (1 - chance) * unaided
            opinion = best_opinion(lambda_, blend(heard, chance, 1.0), action)
            moving = 0.0 if wiring.stubborn[person] else share
            after.action[person] = moving * action + (1 - moving) * state.action[person]
            after.opinion[person] = moving * opinion + (1 - moving) * state.opinion[person]
        state, after = after, state
    return state.action


@kernel
def look_back(
    wiring: Wiring, counted: Mask, plan: Table, share: float, forecast: Forecast, worth: Table
) -> None:
    """Fill ``worth`` with the holdouts that addressing each person at each stage would save."""
    stages, size = plan.shape
    # What a unit of each person's action and opinion is worth. At the end, someone who has gone
    # from (-1, -1) to (1, 1) counts as one holdout fewer.
    later = State(0.25 * counted, 0.25 * counted)
    earlier = State(np.empty(size), np.empty(size))
    for stage in range(stages - 1, -1, -1):
        for person in range(size):
            earlier.action[person] = (1 - share) * later.action[person] + counted[
                person
            ] * _COST_OF_DELAY / 2
            earlier.opinion[person] = (1 - share) * later.opinion[person]
        for person in range(size):
            lambda_, beta = wiring.lambda_[person], wiring.beta[person]
            moving = 0.0 if wiring.stubborn[person] else share
            of_choice = moving * (later.action[person] + lambda_ * later.opinion[person])
            of_information = moving * (1 - lambda_) * later.opinion[person]
            worth[stage, person] = (
                of_choice * forecast.action_lift[stage, person]
                + of_information * forecast.information_lift[stage, person]
            )

            # While not addressed, a person passes their worth on to those whom they listen to.
            unaddressed = 1 - plan[stage, person]
            of_delta = of_choice * forecast.sensitivity[stage, person]
            of_heard = of_delta * opinion_gain(lambda_, beta) + of_information
            _credit(wiring.influence, person, unaddressed * of_delta * (1 - beta), earlier.action)
            _credit(wiring.communication, person, unaddressed * of_heard, earlier.opinion)
        later, earlier = earlier, later


@inlined
def _variance_seen(watches: Ties, action: Floats, person: int) -> float:
    """Return the variance of the average action seen, if neighbours choose independently."""
    variance = 0.0
    for tie in range(watches.start[person], watches.start[person + 1]):
        variance += watches.weight[tie] ** 2 * (1 - action[watches.other[tie]] ** 2)
    return variance


@inlined
def _credit(ties: Ties, person: int, amount: float, totals: Floats) -> None:
    for tie in range(ties.start[person], ties.start[person + 1]):
        totals[ties.other[tie]] += ties.weight[tie] * amount
