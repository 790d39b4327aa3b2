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
    Wiring,
    best_opinion,
    blend,
    incentive,
    opinion_gain,
)
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.compiled import inlined, kernel

Table = NDArray[np.float32]  # A row for each stage and a column for each person.

_LEAST_BLUR = 0.03  # Even sure choices are blurred a little, so that near misses count.
_BLUR = 0.6  # How much of the spread in the neighbours' actions carries into δ.
_CLEARANCE = 0.3  # How much of that blur a graded γ is expected to clear.
_COST_OF_DELAY = 0.05  # A holdout costs this at each stage, against 1 at the end.


class Plan(NamedTuple):
    """What is to be said to each person at each stage."""

    chance: Table  # Of being addressed.
    loudness: Table  # From 0 for just enough to choose +1, to 1 for γ = 1. No rows unless graded.


class Forecast(NamedTuple):
    """What the backward pass needs to know about each person at each stage."""

    action_lift: Table  # How much higher their choice is when addressed.
    information_lift: Table  # How much higher what they hear is, at γ = 1.
    sensitivity: Table  # How fast their unaided choice rises with δ.
    least_gamma: Table  # What it takes to make them choose +1. No rows unless graded.


class Worth(NamedTuple):
    """How many holdouts it would save to address each person at each stage."""

    in_full: Table
    of_loudness: Table  # The part that is in proportion to γ. No rows unless graded.


@kernel
def look_ahead(
    wiring: Wiring,
    error: Floats,
    doubt: Floats,
    now: State,
    plan: Plan,
    share: float,
    forecast: Forecast,
) -> Floats:
    """Fill ``forecast`` for a plan, and return the expected actions at its end.

    Each person's δ is off by an ``error``, whose variance is ``doubt``.
    """
    stages, size = plan.chance.shape
    state = State(now.action.copy(), now.opinion.copy())
    after = State(np.empty(size), np.empty(size))
    for stage in range(stages):
        for person in range(size):
            lambda_, beta = wiring.lambda_[person], wiring.beta[person]
            gain = opinion_gain(lambda_, beta)
            seen, heard, variance = _look_around(wiring, state, person)
            blur_squared = (_LEAST_BLUR**2 + _BLUR**2 * variance) * (gain + 1 - beta + TIE) ** 2
            blur_squared += doubt[person]

            delta = incentive(lambda_, beta, heard, seen) + error[person]
            scale = 1 / np.sqrt(delta**2 + blur_squared)
            unaided = delta * scale  # A soft sign.
            aided = 1.0 if incentive(lambda_, beta, 1.0, seen) > TIE else -1.0
            forecast.action_lift[stage, person] = max(aided - unaided, 0.0)
            forecast.information_lift[stage, person] = 1 - heard
            forecast.sensitivity[stage, person] = blur_squared * scale**3

            chance, gamma = plan.chance[stage, person], 1.0
            if plan.loudness.size:
                least = (_CLEARANCE * np.sqrt(blur_squared) - delta) / (gain * (1 - heard) + TIE)
                least = forecast.least_gamma[stage, person] = min(max(least, 0.0), 1.0)
                gamma = least + plan.loudness[stage, person] * (1 - least)
                if least == 0:
                    aided, forecast.action_lift[stage, person] = unaided, 0.0
            action = chance * aided + (1 - chance) * unaided
            opinion = best_opinion(lambda_, blend(heard, chance * gamma, 1.0), action)
            moving = 0.0 if wiring.stubborn[person] else share
            after.action[person] = moving * action + (1 - moving) * state.action[person]
            after.opinion[person] = moving * opinion + (1 - moving) * state.opinion[person]
        state, after = after, state
    return state.action


@kernel
def look_back(
    wiring: Wiring, counted: Mask, plan: Plan, share: float, forecast: Forecast, worth: Worth
) -> None:
    """Fill ``worth``, working backwards from the end of the forecast."""
    stages, size = plan.chance.shape
    # What a unit of each person's action and opinion is worth. At the end, someone who has gone
    # from (-1, -1) to (1, 1) counts as one holdout fewer.
    later = State(np.empty(size), np.empty(size))
    earlier = State(np.empty(size), np.empty(size))
    for person in range(size):
        later.action[person] = later.opinion[person] = 0.25 * counted[person]
    for stage in range(stages - 1, -1, -1):
        for person in range(size):
            delay = counted[person] * _COST_OF_DELAY / 2
            earlier.action[person] = (1 - share) * later.action[person] + delay
            earlier.opinion[person] = (1 - share) * later.opinion[person]
        for person in range(size):
            lambda_, beta = wiring.lambda_[person], wiring.beta[person]
            moving = 0.0 if wiring.stubborn[person] else share
            of_choice = moving * (later.action[person] + lambda_ * later.opinion[person])
            of_information = moving * (1 - lambda_) * later.opinion[person]
            of_loudness = of_information * forecast.information_lift[stage, person]
            worth.in_full[stage, person] = (
                of_choice * forecast.action_lift[stage, person] + of_loudness
            )
            if plan.loudness.size:
                worth.of_loudness[stage, person] = of_loudness

            # While not addressed, a person passes their worth on to those whom they listen to.
            unaddressed = 1 - plan.chance[stage, person]
            of_delta = of_choice * forecast.sensitivity[stage, person]
            of_heard = of_delta * opinion_gain(lambda_, beta) + of_information
            _credit(
                wiring, person, unaddressed * of_delta * (1 - beta), unaddressed * of_heard, earlier
            )
        later, earlier = earlier, later


@inlined
def _look_around(wiring: Wiring, state: State, person: int) -> tuple[float, float, float]:
    """Return what ``look_around`` does, and the variance of the average action seen."""
    watches, hears = wiring.influence, wiring.communication
    seen = heard = variance = 0.0
    for tie in range(watches.start[person], watches.start[person + 1]):
        weight, action = watches.weight[tie], state.action[watches.other[tie]]
        seen += weight * action
        variance += weight**2 * (1 - action**2)  # As if neighbours chose independently.
        if wiring.one_layer:
            heard += weight * state.opinion[watches.other[tie]]
    if not wiring.one_layer:
        for tie in range(hears.start[person], hears.start[person + 1]):
            heard += hears.weight[tie] * state.opinion[hears.other[tie]]
    return seen, heard, variance


@inlined
def _credit(wiring: Wiring, person: int, of_seen: float, of_heard: float, totals: State) -> None:
    """Share out the worth of what a person sees and hears among those they come from."""
    watches, hears = wiring.influence, wiring.communication
    for tie in range(watches.start[person], watches.start[person + 1]):
        totals.action[watches.other[tie]] += watches.weight[tie] * of_seen
        if wiring.one_layer:
            totals.opinion[watches.other[tie]] += watches.weight[tie] * of_heard
    if not wiring.one_layer:
        for tie in range(hears.start[person], hears.start[person + 1]):
            totals.opinion[hears.other[tie]] += hears.weight[tie] * of_heard
