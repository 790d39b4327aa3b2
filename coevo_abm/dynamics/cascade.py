"""The machinery of Algorithm 1: adoption that spreads while opinions rise towards rest.

Opinions start at -1 and only ever rise, so each is a lower bound on its value at rest and every
switch is final. A person passes a change on only when it is large enough to matter, so the work
goes where the cascade is.
"""

from typing import NamedTuple

import numpy as np

from coevo_abm.dynamics.linear import below_rest
from coevo_abm.dynamics.rule import (
    ROUNDING,
    TIE,
    Ties,
    Wiring,
    best_opinion,
    blend,
    least_incentive,
    least_lambda,
    steepest_gain,
)
from coevo_abm.dynamics.society import Society, listeners_of, uncertainty_of
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.compiled import inlined, kernel

_PATIENCE = 100  # Sweeps' worth of work without a switch, after which a linear solve is cheaper.
_NEVER = 4.0  # More than anything heard can rise.
_DUE = -np.inf  # The alarm of someone who needs a visit whatever they hear.


class _Tally(NamedTuple):
    """Each person's state, and running totals of what reaches them."""

    action: Floats
    opinion: Floats
    seen: Floats  # A x
    heard: Floats  # W y
    alarm: Floats  # How high W y may rise before the person needs another visit.
    # The printed formula overrides the targets' opinions after the others' have been found.
    override: Floats  # How far each target's opinion is raised.
    heard_override: Floats  # W times that.


class Cascade:
    """A lower bound on the equilibrium under a fixed γ, which ``spread`` makes tighter."""

    def __init__(self, society: Society, gamma: Floats, adopters: Mask, *, printed: bool) -> None:
        self._society, self._gamma, self._printed = society, gamma, printed
        action = np.where(adopters, 1.0, -1.0)
        # The stubborn count as holdouts, so that opinions go on to their true rest.
        self.holdouts = society.size - int(np.count_nonzero(adopters > society.stubborn))
        opinion, heard = np.full((2, society.size), -1.0)
        seen = society.network.influence @ action if adopters.any() else heard.copy()
        if society.stubborn.any():
            opinion[society.stubborn] = society.start.opinion[society.stubborn]
            heard = society.network.communication @ opinion
        overrides = np.zeros((2, society.size if printed else 0))
        self._tally = _Tally(action, opinion, seen, heard, heard.copy(), *overrides)

    @property
    def adopters(self) -> Mask:
        """Who has switched so far."""
        return self._tally.action > 0

    @property
    def opinion(self) -> Floats:
        """The opinions so far."""
        tally = self._tally
        return tally.opinion + tally.override if self._printed else tally.opinion

    def spread(self, tolerance: float, *, most: int, generous: bool = False) -> bool:
        """Go on until opinions are within ``tolerance`` of rest, and return True.

        Return False as soon as at least ``most`` more people have switched, or everyone has.

        A generous cascade credits everyone with the remaining error. It therefore errs on the
        high side, and whoever holds out against it holds out for good.
        """
        listeners, credit = listeners_of(self._society), tolerance if generous else 0.0
        goal = max(self.holdouts - most, 0)
        while self.holdouts > goal:
            switched, over = _spread(
                listeners, self._tally, self._gamma, self._printed, tolerance, credit,
                self.holdouts - goal,
            )  # fmt: skip
            self.holdouts -= switched
            if over:
                break
            self._leap_to_rest()
        return self.holdouts > goal

    def generous_limit(self, tolerance: float, *, most: int) -> Mask | None:
        """Return who adopts in a generous ``spread``, if it rests. Leave this cascade as it is."""
        as_it_is = self._tally, self.holdouts
        self._tally = _Tally(*(array.copy() for array in self._tally))
        limit = self.adopters if self.spread(tolerance, most=most, generous=True) else None
        self._tally, self.holdouts = as_it_is
        return limit

    def _leap_to_rest(self) -> None:
        """Solve for the opinions at rest: with a small λ, sweeps would only creep there."""
        society, tally = self._society, self._tally
        lambda_ = least_lambda(society.lambda_, uncertainty_of(society), tally.action)
        hears, gamma = society.network.communication, 0.0 if self._printed else self._gamma
        peers = np.where(society.stubborn, 0.0, (1 - lambda_) * (1 - gamma))
        pull = best_opinion(lambda_, gamma, tally.action)
        rest = below_rest(
            hears, peers, np.where(society.stubborn, tally.opinion, pull), tally.opinion
        )
        np.fmax(tally.opinion, rest, out=tally.opinion)
        tally.heard[:] = hears @ tally.opinion
        if self._printed:
            tally.override[:] = self._gamma * (
                best_opinion(lambda_, 1, tally.action) - tally.opinion
            )
            tally.heard_override[:] = hears @ tally.override


@kernel
def _spread(
    listeners: Wiring,
    tally: _Tally,
    gamma: Floats,
    printed: bool,
    tolerance: float,
    credit: float,
    most: int,
) -> tuple[int, bool]:
    """Visit whoever has news that matters, round after round.

    While many have news, a round looks at everyone. Otherwise it follows a queue. Return how many
    switched, and whether it is over: all is quiet, or ``most`` have switched. If it is not,
    patience has run out.
    """
    size, heard, alarm = gamma.size, tally.heard, tally.alarm
    influence, communication = listeners.influence, listeners.communication
    patience = _PATIENCE * (size + communication.weight.size)
    alarm[:] = _DUE
    this_round, queue = np.empty(size + 1, np.uint32), np.empty(size + 1, np.uint32)
    busy, visits, switched, work, deadline = True, size, 0, 0, patience
    while visits and switched < most:
        queued, work_before = -1 if busy else 0, work
        for slot in range(visits):
            person = np.uint32(slot) if busy else this_round[slot]
            if heard[person] <= alarm[person]:
                continue
            switches, rise = _visit(
                listeners, tally, person, gamma[person], printed, tolerance, credit
            )
            work += 1
            if switches:
                queued = _tell(influence, person, 2.0, tally.seen, True, alarm, queue, queued)
                switched += 1
                deadline = work + patience
            if rise > 0:
                queued = _tell(communication, person, rise, heard, False, alarm, queue, queued)
                work += communication.start[person + 1] - communication.start[person]
            if printed and gamma[person] > 0:
                raised = best_opinion(listeners.lambda_[person], 1.0, tally.action[person])
                change = raised - tally.opinion[person] - tally.override[person]
                if abs(change) > ROUNDING / 4:
                    tally.override[person] += change
                    totals = tally.heard_override
                    queued = _tell(
                        communication, person, change, totals, True, alarm, queue, queued
                    )
        if work > deadline:
            return switched, False

        if busy and work - work_before > size // 8:
            continue
        if busy:  # Things have calmed down: list those who are due.
            queued = 0
            for person in range(size):
                if heard[person] > alarm[person]:
                    alarm[person], queue[queued] = _DUE, person
                    queued += 1
        busy = queued > size // 32
        this_round, queue, visits = queue, this_round, size if busy else queued
    return switched, True


@inlined
def _visit(
    people: Wiring,
    tally: _Tally,
    person: int,
    gamma: float,
    printed: bool,
    tolerance: float,
    credit: float,
) -> tuple[bool, float]:
    """Update a person and set their alarm. Return whether they switched, and y's rise."""
    lambda_, beta, heard = people.lambda_[person], people.beta[person], tally.heard[person]
    switches, to_switch = False, _NEVER
    if people.stubborn[person]:
        tally.alarm[person] = _NEVER
        return False, 0.0
    if tally.action[person] < 0:
        at_most = heard + credit + (tally.heard_override[person] if printed else 0.0)
        information, seen = blend(at_most, gamma, 1.0), tally.seen[person]
        delta = least_incentive(lambda_, beta, people.uncertainty, information, seen)
        gain = steepest_gain(lambda_, beta, people.uncertainty) * (1 - gamma)
        if delta > TIE:
            switches, tally.action[person] = True, 1.0
        elif gain > 0:
            to_switch = (TIE - delta) / gain

    # A residual below tolerance × (1 - peers) everywhere puts all within tolerance of rest.
    lambda_ = least_lambda(lambda_, people.uncertainty, tally.action[person])
    reach = 0.0 if printed else gamma
    peers = (1 - lambda_) * (1 - reach)
    negligible = max(tolerance * (1 - peers), ROUNDING)
    opinion = best_opinion(lambda_, blend(heard, reach, 1.0), tally.action[person])
    residual, rise = opinion - tally.opinion[person], 0.0
    if residual > negligible:
        tally.opinion[person], residual, rise = opinion, 0.0, residual
    to_speak = (negligible - residual) / peers if peers > 0 else _NEVER
    tally.alarm[person] = heard + min(to_switch, to_speak, _NEVER)
    return switches, rise


@inlined
def _tell(
    listeners: Ties,
    person: int,
    change: float,
    totals: Floats,
    urgent: bool,
    alarm: Floats,
    queue: np.ndarray,
    queued: int,
) -> int:
    """Add a person's change to their listeners' totals, and queue those who fall due.

    ``queued`` is the queue's length, or -1 while none is kept.
    """
    for tie in range(listeners.start[person], listeners.start[person + 1]):
        listener = listeners.other[tie]
        totals[listener] += listeners.weight[tie] * change
        if queued < 0:
            if urgent:
                alarm[listener] = _DUE
        elif alarm[listener] > _DUE and (urgent or totals[listener] > alarm[listener]):
            alarm[listener], queue[queued] = _DUE, listener
            queued += 1
    return queued
