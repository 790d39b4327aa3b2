"""The floor: the state below which a run cannot fall, whoever is activated when.

It is the limit of z ← min(z, F(z)), in which everyone takes each step down and none up. The best
response F preserves order, so every real run under the same γ stays above it.
"""

from collections.abc import Iterable

import numpy as np

from coevo_abm.dynamics.rule import (
    ROUNDING,
    TIE,
    State,
    Wiring,
    best_action,
    best_opinion,
    blend,
    incentive,
    look_around,
    opinion_gain,
)
from coevo_abm.dynamics.society import Population, as_population
from coevo_abm.network.core import Label
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.compiled import kernel


def find_floor(
    population: Population, *, targets: Iterable[Label] = (), state: State | None = None
) -> State:
    """Return a state below which no run from ``state`` can go while ``targets`` are addressed.

    ``state`` defaults to the population's start.

    >>> lone_adopter = Population("karate", action={0: 1})
    >>> int(find_floor(lone_adopter).action[0])
    -1
    """
    population = as_population(population)
    floor = population.start.copy() if state is None else population._checked(state)
    gamma, choice = population.gamma_for(targets), np.empty(population.size)
    error = _sink(population._wiring, gamma, floor, choice, TIE, False)
    return State(floor.action, np.maximum(floor.opinion - error, -1))


def sure_adopters(population: Population, gamma: Floats, state: State) -> Mask:
    """Return who would choose +1 even at the floor, and so adopts for good in every order."""
    choice = np.empty(population.size)
    _sink(population._wiring, gamma, state.copy(), choice, np.inf, False)
    return choice > 0


def keeps_every_adopter(population: Population, gamma: Floats, state: State) -> bool:
    """Return whether no activation order can make a present adopter switch back."""
    floor = state.copy()
    _sink(population._wiring, gamma, floor, np.empty(population.size), np.inf, True)
    return not np.count_nonzero(floor.action != state.action)


def starts_on_the_floor(population: Population) -> bool:
    """Return whether nothing can fall from the start, so that the order cannot matter."""
    if population._starts_at_bottom:
        return True
    lowest = worst_step(population, np.zeros(population.size), population.start)
    return bool((np.subtract(population.start, lowest) <= ROUNDING).all())


def worst_step(population: Population, gamma: Floats, state: State) -> State:
    """Return min(z, F(z)): the lowest that each person can be after one step."""
    network, lambda_ = population.network, population.lambda_
    information = blend(network.communication @ state.opinion, gamma, 1.0)
    delta = incentive(lambda_, population.beta, information, network.influence @ state.action)
    action = best_action(delta, state.action)
    return State(*np.minimum(state, (action, best_opinion(lambda_, information, action))))


@kernel
def _sink(
    wiring: Wiring,
    gamma: Floats,
    floor: State,
    choice: Floats,
    precision: float,
    stop_at_first_loss: bool,
) -> float:
    """Lower ``floor`` in place until each person's ``choice`` there is beyond doubt.

    The sweeps approach the limit from above. Return how much further opinions may yet sink.
    """
    leak = wiring.lambda_.min()
    while True:
        lost = False
        largest_drop = 0.0
        room = precision  # How far opinions can sink before a choice of +1 is in doubt.
        for person in range(gamma.size):
            lambda_, beta = wiring.lambda_[person], wiring.beta[person]
            seen, heard = look_around(wiring, floor, person)
            information = blend(heard, gamma[person], 1.0)
            delta = incentive(lambda_, beta, information, seen)
            choice[person] = best_action(delta, floor.action[person])

            gain = opinion_gain(lambda_, beta) * (1 - gamma[person])
            if choice[person] > 0 and gain > 0:
                room = min(room, (delta + TIE * floor.action[person]) / gain)
            if choice[person] < floor.action[person]:
                floor.action[person] = -1.0
                lost = True
            opinion = best_opinion(lambda_, information, choice[person])
            if opinion < floor.opinion[person]:
                largest_drop = max(largest_drop, floor.opinion[person] - opinion)
                floor.opinion[person] = opinion

        error = largest_drop / leak
        if lost and stop_at_first_loss:
            return error
        if not lost and (error <= room or largest_drop <= ROUNDING):
            return error
