"""The floor: the state below which a run cannot fall, whoever is activated when.

It is the limit of z ← min(z, F(z)), in which everyone takes each step down and none up. The best
response F preserves order, so every real run under the same γ stays above it.
"""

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
    least_incentive,
    least_lambda,
    look_around,
    steepest_gain,
)
from coevo_abm.dynamics.society import Society, starts_at_bottom, wiring_of
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.compiled import kernel


def floor_of(society: Society, gamma: Floats, state: State) -> State:
    """Return a state below which no run from ``state`` can go while ``gamma`` is held."""
    floor = state.copy()
    error = _sink(wiring_of(society), gamma, 1.0, floor, np.empty(society.size), TIE, False)
    return State(floor.action, np.maximum(floor.opinion - error * ~society.stubborn, -1))


def sure_adopters(society: Society, gamma: Floats, state: State) -> Mask:
    """Return who would choose +1 even at the floor, and so adopts for good in every order."""
    choice = np.empty(society.size)
    _sink(wiring_of(society), gamma, 1.0, state.copy(), choice, np.inf, False)
    return choice > 0


def possible_adopters(society: Society, gamma: Floats, state: State) -> Mask:
    """Return all but those who can never act +1, in any order: the floor, turned upside down."""
    mirrored = State(-state.action, -state.opinion)
    _sink(wiring_of(society), gamma, -1.0, mirrored, np.empty(society.size), np.inf, False)
    return mirrored.action < 0


def keeps_every_adopter(society: Society, gamma: Floats, state: State) -> bool:
    """Return whether no activation order can make a present adopter switch back."""
    floor = state.copy()
    _sink(wiring_of(society), gamma, 1.0, floor, np.empty(society.size), np.inf, True)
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


@kernel
def _sink(
    wiring: Wiring,
    gamma: Floats,
    message: float,
    floor: State,
    choice: Floats,
    precision: float,
    stop_at_first_loss: bool,
) -> float:
    """Lower ``floor`` in place until each person's ``choice`` there is beyond doubt.

    The sweeps approach the limit from above. Return how much further opinions may yet sink.
    """
    uncertainty = wiring.uncertainty
    leak = max(wiring.lambda_.min() - uncertainty, ROUNDING)
    while True:
        lost = False
        largest_drop = 0.0
        room = precision  # How far opinions can sink before a choice of +1 is in doubt.
        for person in range(gamma.size):
            if wiring.stubborn[person]:
                choice[person] = floor.action[person]
                continue
            lambda_, beta = wiring.lambda_[person], wiring.beta[person]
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
