"""Tell whether a state has settled at the goal, and tell slow from stuck."""

import math

from coevo_abm.dynamics.rule import (
    ROUNDING,
    TIE,
    State,
    Wiring,
    best_opinion,
    blend,
    incentive,
    look_around,
    opinion_gain,
)
from coevo_abm.support.arrays import Floats
from coevo_abm.support.compiled import inlined, light_kernel

SETTLED = 1e-4
"""Opinions this close to where they are heading have arrived."""


@inlined
def has_settled(adopters: float, distance: float, size: int) -> bool:
    """Return whether the goal is reached: everyone acts +1 and all but agrees with it."""
    return (adopters == size) & (distance <= SETTLED)


@light_kernel
def drift_left(wiring: Wiring, state: State, gamma: Floats, message: float) -> float:
    """Return how far opinions are from rest if no action can change again, or else infinity.

    This is a proof, so a slow crawl through a tipping point never passes. While the actions stay,
    opinions contract towards a point at most ``drift`` away, and so never move by more than twice
    that. If no such move can change an action, the actions do stay.
    """
    drift = 0.0
    room = SETTLED  # How far opinions can move before some action is in doubt.
    for person in range(gamma.size):
        if wiring.stubborn[person]:
            continue
        lambda_, beta, action = wiring.lambda_[person], wiring.beta[person], state.action[person]
        seen, heard = look_around(wiring, state, person)
        information = blend(heard, gamma[person], message)
        margin = action * incentive(lambda_, beta, information, seen) + TIE
        if margin < 0:
            return math.inf
        gain = opinion_gain(lambda_, beta) * (1 - gamma[person])
        if gain > 0:
            room = min(room, margin / gain)
        move = abs(best_opinion(lambda_, information, action) - state.opinion[person])
        if move > ROUNDING:
            drift = max(drift, move / lambda_)
    return drift if 2 * drift <= room else math.inf
