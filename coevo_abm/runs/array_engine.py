"""The same run as the Mesa model's, on arrays instead of agents."""

import numpy as np

from coevo_abm.dynamics.rest import has_settled, measure
from coevo_abm.dynamics.rule import (
    State,
    Wiring,
    best_action,
    best_opinion,
    blend,
    incentive,
    look_around,
)
from coevo_abm.dynamics.society import wiring_of
from coevo_abm.runs.engine import Step, Trial
from coevo_abm.stage.broadcaster import Broadcaster
from coevo_abm.stage.referee import Referee
from coevo_abm.stage.run import Run
from coevo_abm.stage.turns import Timetable, make_scheduler
from coevo_abm.stage.world import world_for
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.compiled import kernel


class ArrayEngine:
    """An ``Engine`` in which the steps under one broadcast go by in a single compiled call."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        world = world_for(trial.campaign, trial.truth, trial.seed, trial.replicate)
        self._wiring, self.state = wiring_of(world.society), world.society.start.copy()
        scheduler = make_scheduler(trial.scheduler)
        self._turns = Timetable(scheduler, world.society.network, trial.seed, trial.replicate)
        self._broadcaster = Broadcaster(trial.policy, trial.campaign, world.society, scheduler)
        self._referee = Referee(
            world, self._turns, self.state, max_steps=trial.max_steps, stop_early=trial.stop_early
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
        return Step(self._active[-1], self._broadcast.gamma)

    def advance(self, at_most: int) -> int:
        referee, state = self._referee, self.state
        step = referee.steps
        broadcast = self._broadcast = self._broadcaster.ask(step, state)
        at_most = min(at_most, self._broadcaster.steady_steps(step), referee.steps_to_next_check)
        active = self._active = self._turns.pick_ahead(step, at_most, state, broadcast.gamma)
        readings = _respond(
            self._wiring, state, active, broadcast.gamma, broadcast.message, self._trial.stop_early
        )
        referee.record(broadcast, state, readings)
        return len(readings)


@kernel
def _respond(
    wiring: Wiring, state: State, active: Mask, gamma: Floats, message: float, stop_early: bool
) -> Floats:
    """Take a step for each row of ``active``, in place. Return ``measure`` after each."""
    steps, size = active.shape
    readings = np.empty((steps, 3))
    awake = np.empty(size + 1, np.uint32)
    seen, heard = np.empty(size), np.empty(size)
    for step in range(steps):
        count = 0
        for person in range(size):  # Listing them without an "if" spares a mispredicted branch.
            awake[np.uint32(count)] = person
            count += active[step, person] > wiring.stubborn[person]

        for slot in range(count):  # All look around before anyone changes.
            seen[slot], heard[slot] = look_around(wiring, state, awake[slot])
        for slot in range(count):
            person = awake[slot]
            lambda_, beta = wiring.lambda_[person], wiring.beta[person]
            information = blend(heard[slot], gamma[person], message)
            delta = incentive(lambda_, beta, information, seen[slot])
            action = state.action[person] = best_action(delta, state.action[person])
            state.opinion[person] = best_opinion(lambda_, information, action)

        adopters, mean_opinion, distance = measure(state)
        readings[step, 0], readings[step, 1], readings[step, 2] = adopters, mean_opinion, distance
        if stop_early and has_settled(adopters, distance, size):
            return readings[: step + 1]
    return readings
