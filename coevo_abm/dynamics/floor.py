"""The floor: the state below which a run cannot fall, whoever is activated when.

It is the limit of z ← min(z, F(z)), in which everyone takes each step down and none up. The best
response F preserves order, so every real run under the same γ stays above it.
"""

import math
from typing import Any

import numpy as np

from coevo_abm.dynamics.response import response
from coevo_abm.dynamics.rule import (
    ROUNDING,
    TIE,
    State,
    Wiring,
    best_action,
    best_opinion,
    blend,
    fetch_around,
    least_incentive,
    least_lambda,
    look_around,
    steepest_gain,
)
from coevo_abm.dynamics.society import Society, starts_at_bottom, wiring_of
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.compiled import light_kernel

_SWEEPS_AT_A_TIME = 50


def floor_of(society: Society, gamma: Floats, state: State) -> State:
    """Return a state below which no run from ``state`` can go while ``gamma`` is held."""
    floor = state.copy()
    error = _sink(society, gamma, 1.0, floor, np.empty(society.size), TIE, False)
    return State(floor.action, np.maximum(floor.opinion - error * ~society.stubborn, -1))


def sure_adopters(society: Society, gamma: Floats, state: State) -> Mask:
    """Return who would choose +1 even at the floor, and so adopts for good in every order."""
    choice = np.empty(society.size)
    _sink(society, gamma, 1.0, state.copy(), choice, np.inf, False)
    return choice > 0


def possible_adopters(society: Society, gamma: Floats, state: State) -> Mask:
    """Return all but those who can never act +1, in any order: the floor, turned upside down."""
    mirrored = State(-state.action, -state.opinion)
    _sink(society, gamma, -1.0, mirrored, np.empty(society.size), np.inf, False)
    return mirrored.action < 0


def keeps_every_adopter(society: Society, gamma: Floats, state: State) -> bool:
    """Return whether no activation order can make a present adopter switch back."""
    floor = state.copy()
    _sink(society, gamma, 1.0, floor, np.empty(society.size), np.inf, True)
    return not np.count_nonzero(floor.action != state.action)


def starts_on_the_floor(society: Society) -> bool:
    """Return whether nothing can fall from the start, so that the order cannot matter."""
    if starts_at_bottom(society):
        return True
    lowest = worst_step(society, np.zeros(society.size), society.start)
    return bool((np.subtract(society.start, lowest) <= ROUNDING).all())


def worst_step(society: Society, gamma: Floats, state: State) -> State:
    """Return min(z, F(z)): the lowest that each person can be after one step."""
    return State(*np.minimum(state, response(society, gamma, state)))


def _sink(society: Society, *arguments: Any) -> float:
    """Go on with ``_sweep_down``, which comes up for air so that Ctrl-C can be heard."""
    while math.isnan(error := _sweep_down(wiring_of(society), *arguments)):
        pass
    return error


@light_kernel
def _sweep_down(
    wiring: Wiring,
    gamma: Floats,
    message: float,
    floor: State,
    choice: Floats,
    precision: float,
    stop_at_first_loss: bool,
) -> float:
    """Lower ``floor`` in place until each person's ``choice`` there is beyond doubt.

    The sweeps approach the limit from above. Return how much further opinions may yet sink, or NaN
    if more sweeps are needed.
    """
    uncertainty, leak = wiring.uncertainty, 1.0
    for lambda_ in wiring.lambda_:
        leak = min(leak, max(lambda_ - uncertainty, ROUNDING))
    for _ in range(_SWEEPS_AT_A_TIME):
        lost = False
        largest_drop = 0.0
        room = precision  # How far opinions can sink before a choice of +1 is in doubt.
        for person in range(gamma.size):
            if wiring.stubborn[person]:
                choice[person] = floor.action[person]
                continue
            lambda_, beta = wiring.lambda_[person], wiring.beta[person]
            fetch_around(wiring, floor, min(person + 8, gamma.size - 1))
            seen, heard = look_around(wiring, floor, person)
            information = blend(heard, gamma[person], message)
            delta = least_incentive(lambda_, beta, uncertainty, information, seen)
            choice[person] = best_action(delta, floor.action[person])

            gain = steepest_gain(lambda_, beta, uncertainty) * (1 - gamma[person])
            if choice[person] > 0 and gain > 0:
                room = min(room, (delta + TIE * floor.action[person]) / gain)
            if choice[person] < floor.action[person]:
                floor.action[person] = -1.0
                lost = True
            lambda_ = least_lambda(lambda_, uncertainty, choice[person])
            opinion = best_opinion(lambda_, information, choice[person])
            if opinion < floor.opinion[person]:
                largest_drop = max(largest_drop, floor.opinion[person] - opinion)
                floor.opinion[person] = opinion

        error = largest_drop / leak
        if lost and stop_at_first_loss:
            return error
        if not lost and (error <= room or largest_drop <= ROUNDING):
            return error
    return np.nan
