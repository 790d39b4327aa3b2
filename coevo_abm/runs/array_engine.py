"""The same run as the Mesa model's, on arrays instead of agents."""

from functools import partial
from typing import NamedTuple

import numpy as np

from coevo_abm.dynamics.gauge import blank_gauge, fill, read, recount
from coevo_abm.dynamics.rest import has_settled
from coevo_abm.dynamics.rule import (
    State,
    Wiring,
    best_action,
    best_opinion,
    blend,
    fetch_around,
    fetch_ties,
    incentive,
    look_around,
)
from coevo_abm.dynamics.society import Society, wiring_of
from coevo_abm.runs.engine import Step, Trial
from coevo_abm.stage.broadcaster import Broadcaster
from coevo_abm.stage.referee import Referee
from coevo_abm.stage.run import Run
from coevo_abm.stage.turns import Timetable, make_scheduler
from coevo_abm.stage.world import world_for
from coevo_abm.support.arrays import Floats, Indices
from coevo_abm.support.compiled import light_kernel
from coevo_abm.support.threads import in_parts, threads_for

_TURNS_AHEAD = 12  # So long before someone looks around, their ties are fetched.


class _Crowd(NamedTuple):
    """The people, and what the kernels keep about them."""

    wiring: Wiring
    state: State
    gauge: Floats
    switches: Floats  # Its one number counts the changes of action so far.
    heard: Floats  # By the first, second, ... active person in a step.
    seen: Floats  # By each person, when they last looked. It stands until someone switches.
    switches_seen: Floats  # How many there had been by then.

    @classmethod
    def of(cls, society: Society) -> "_Crowd":
        state, unknown = society.start.copy(), np.full((3, society.size), np.nan)
        fill(gauge := blank_gauge(society.size), *state)
        return cls(wiring_of(society), state, gauge, np.zeros(1), *unknown)


class ArrayEngine:
    """An ``Engine`` in which the steps under one broadcast go by in a single compiled call."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        world = world_for(trial.campaign, trial.truth, trial.seed, trial.replicate)
        society, scheduler = world.society, make_scheduler(trial.scheduler)
        self._crowd = _Crowd.of(society)
        self.state = state = self._crowd.state
        self._turns = Timetable(scheduler, society.network, trial.seed, trial.replicate)
        self._threads = threads_for(int(society.size / scheduler.mean_wait))
        self._broadcaster = Broadcaster(trial.policy, trial.campaign, society, scheduler)
        self._referee = Referee(
            world, self._turns, state, max_steps=trial.max_steps, stop_early=trial.stop_early
        )

    @property
    def is_over(self) -> bool:
        return self._referee.ending is not None

    @property
    def result(self) -> Run:
        name = self._broadcaster.policy.name
        return self._referee.result(self.state, policy=name, replicate=self._trial.replicate)

    @property
    def latest(self) -> Step:
        start, people = self._roster
        active = np.zeros(self.state.action.size, bool)
        active[people[: start[1]]] = True
        return Step(active, self._broadcast.gamma)

    def advance(self, at_most: int) -> int:
        referee, crowd, in_threads = self._referee, self._crowd, self._threads > 1
        step = referee.steps
        broadcast = self._broadcast = self._broadcaster.ask(step, self.state)
        at_most = min(at_most, self._broadcaster.steady_steps(step), referee.steps_to_next_check)
        start, people = self._roster = self._turns.pick_ahead(
            step, 1 if in_threads else at_most, self.state, broadcast.gamma
        )
        if in_threads:
            in_parts(partial(_look_around, crowd, people), int(start[1]), self._threads)
        readings = np.empty((start.size - 1, 3))
        steps = _take_steps(
            crowd, start, people, broadcast.gamma, broadcast.message, in_threads,
            self._trial.stop_early, readings,
        )  # fmt: skip
        referee.record(broadcast, self.state, readings[:steps])
        return steps


@light_kernel
def _take_steps(
    crowd: _Crowd,
    start: Indices,
    people: np.ndarray,
    gamma: Floats,
    message: float,
    have_looked: bool,
    stop_early: bool,
    readings: Floats,
) -> int:
    """Follow a roster, and note ``measure`` after each step. Return how many were taken."""
    for step in range(len(readings)):
        active = people[start[step] : start[step + 1]]
        if not have_looked:
            _look_around(crowd, active, 0, active.size)  # All do, before anyone changes.
        _respond(crowd, active, gamma, message)
        recount(crowd.gauge, crowd.state, active)
        adopters, mean_opinion, distance = read(crowd.gauge, gamma.size)
        readings[step, 0], readings[step, 1], readings[step, 2] = adopters, mean_opinion, distance
        if stop_early and has_settled(adopters, distance, gamma.size):
            return step + 1
    return len(readings)


@light_kernel
def _look_around(crowd: _Crowd, active: np.ndarray, first: int, end: int) -> None:
    wiring, state, switches = crowd.wiring, crowd.state, crowd.switches[0]
    for slot in range(np.uint32(first), np.uint32(end)):
        if slot + _TURNS_AHEAD < end:
            fetch_ties(wiring.communication, active[slot + _TURNS_AHEAD], not wiring.unweighted)
            fetch_around(wiring, state, active[slot + _TURNS_AHEAD // 2])
        person = active[slot]
        if crowd.switches_seen[person] == switches:  # The compiler skips the sum that is not used.
            _, crowd.heard[slot] = look_around(wiring, state, person)
        else:
            crowd.seen[person], crowd.heard[slot] = look_around(wiring, state, person)
            crowd.switches_seen[person] = switches


@light_kernel
def _respond(crowd: _Crowd, active: np.ndarray, gamma: Floats, message: float) -> None:
    wiring, state, switches = crowd.wiring, crowd.state, 0
    for slot, person in enumerate(active):
        if not wiring.stubborn[person]:
            lambda_, beta = wiring.lambda_[person], wiring.beta[person]
            information = blend(crowd.heard[slot], gamma[person], message)
            delta = incentive(lambda_, beta, information, crowd.seen[person])
            action = best_action(delta, state.action[person])
            switches += action != state.action[person]
            state.action[person] = action
            state.opinion[person] = best_opinion(lambda_, information, action)
    crowd.switches[0] += switches
