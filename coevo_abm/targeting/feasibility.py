"""Whether any target set can work. If none can: how far one can get, and who is in the way."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coevo_abm.dynamics.floor import possible_adopters, starts_on_the_floor
from coevo_abm.dynamics.goal import Goal, outcome_of
from coevo_abm.dynamics.rule import TIE, incentive, opinion_gain, range_of
from coevo_abm.dynamics.society import Society, listeners_to_nobody
from coevo_abm.support.arrays import Mask
from coevo_abm.targeting.assessment import Assessment
from coevo_abm.targeting.request import Request

_MOST_NAMED = 5


class Obstacle(NamedTuple):
    """Why no set is sufficient, with ``feasible`` False if that is proved and None if not."""

    reason: str
    feasible: bool | None = False


def find_obstacle(request: Request) -> Obstacle | None:
    """Explain why addressing everyone who is allowed would win too few, or return None."""
    society, goal, gamma = request.society, request.aim, request.allowed.astype(float)
    if goal.converts(request.worst_case, gamma, variant=request.variant):
        return None
    if request.uncertainty and goal.converts(society, gamma):
        return Obstacle(_why_unprovable(request))
    if not is_out_of_reach(society, goal, request.allowed, variant=request.variant):
        sure = goal.count(outcome_of(society, gamma).lasting)
        return Obstacle(
            "No target set is proved sufficient. From this start the order of activations matters, "
            f"and even if everyone is targeted only {sure:,} of the {goal.needed:,} needed are "
            "sure to adopt for good. A run may still succeed.",
            feasible=None,
        )
    return Obstacle(_why_impossible(request))


def is_out_of_reach(society: Society, goal: Goal, allowed: Mask, *, variant: str = "exact") -> bool:
    """Return whether it is proved that no broadcast to the ``allowed`` wins enough people."""
    gamma = allowed.astype(float)
    if starts_on_the_floor(society):
        return not goal.converts(society, gamma, variant=variant)
    return not goal.is_met_by(possible_adopters(society, gamma, society.start))


def how_to_ask_for(reach: int, goal: Goal) -> str:
    """Say which option makes a goal of so many lasting adopters."""
    counted = goal.count(goal.counted)
    scale = 10 ** max(2, len(str(counted)))
    return f"--goal {math.floor(scale * reach / counted) / scale:g} asks for that many."


def _why_impossible(request: Request) -> str:
    society, goal, variant = request.society, request.aim, request.variant
    lambda_, beta = society.lambda_, society.beta
    rest, lasting = outcome_of(society, request.allowed.astype(float), variant=variant)
    reach, short = goal.count(lasting), goal.counted & ~lasting
    if (
        np.ptp(lambda_) == np.ptp(beta) == 0
        and incentive(lambda_[0], beta[0], 1.0, -1.0) <= TIE
        and not reach
    ):
        both = lambda_[0], beta[0]
        return f"No target set can work: {_too_weak(*both)}. {_remedy(*both)}"

    but_for_exclusion = goal.converts(society, np.ones(society.size), variant=variant)
    sentences = [
        f"No target set can work{' without the excluded people' * but_for_exclusion}: even if "
        f"{'all the others are' if request.exclude else 'everyone is'} targeted, only {reach:,} of "
        f"{goal.count(goal.counted):,} adopt for good, and {goal.needed:,} are needed."
    ]
    holdouts, excluded = short & (rest.action < 0), ~request.allowed
    alone = listeners_to_nobody(society.network)
    for people, why in (
        (holdouts & excluded & alone, "Excluded, and listening to nobody"),
        (holdouts & excluded & ~alone, "Excluded, and not won over by those around them"),
        (short & (rest.action > 0), "Won, but pulled back when the broadcast ends"),
    ):
        if people.any():
            sentences.append(f"{why}: {_named(society, people)}.")
    if (unmoved := holdouts & ~excluded).any():
        first = unmoved.argmax()
        sentences.append(
            f"Unmoved even when addressed: {_named(society, unmoved)}. For the first, "
            f"{_too_weak(lambda_[first], beta[first])}."
        )
    if reach and variant != "paper":
        sentences.append(how_to_ask_for(reach, goal))
    return " ".join(sentences)


def _why_unprovable(request: Request) -> str:
    society, goal = (
        request.society,
        replace(request.aim, spared=np.zeros(request.society.size, bool)),
    )
    rest, lasting = outcome_of(request.worst_case, request.allowed.astype(float))
    sentences = [
        f"No target set can be proved for an uncertainty of {request.uncertainty:g}: even if "
        f"everyone is targeted, {_named(society, goal.counted & ~lasting)} may be lost."
    ]
    for first in np.flatnonzero(goal.counted & request.allowed & (rest.action < 0))[:1]:
        _, lambda_ = range_of(society.lambda_[first], request.uncertainty)
        beta, _ = range_of(society.beta[first], request.uncertainty)
        sentences.append(f"The range includes a world where, {_too_weak(lambda_, beta)}.")
    if most := Assessment(request, goal, request.allowed.astype(float)).margin:
        sentences.append(f"--uncertainty {most:g} can be proved.")
    return " ".join(sentences)


def _named(society: Society, people: Mask) -> str:
    places = np.flatnonzero(people)
    names = ", ".join(repr(str(label)) for label in society.network.labels_of(places[:_MOST_NAMED]))
    return names + f" and {places.size - _MOST_NAMED:,} more" * (places.size > _MOST_NAMED)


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
