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
from coevo_abm.policies.base import Policy, ask
from coevo_abm.runs.trace import Observer
from coevo_abm.scheduler import Scheduler
from coevo_abm.stage.referee import Referee, Run
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.compiled import kernel
from coevo_abm.support.progress import Advance


def run_on_arrays(
    policy: Policy,
    scheduler: Scheduler,
    *,
    replicate: int,
    max_steps: int | None,
    stop_early: bool,
    observe: Observer | None,
    advance: Advance,
) -> Run:
    """Run a started policy and scheduler. Steps under one broadcast go by in a single call."""
    population = policy.campaign.population
    state = population.start.copy()
    referee = Referee(policy, scheduler, state, max_steps=max_steps, stop_early=stop_early)
    while not referee.ending:
        step = referee.steps
        broadcast = ask(policy, step, state)
        at_most = 1 if observe else min(policy._steady_steps(step), referee.steps_to_next_check)
        active = scheduler._activate(step, at_most, state, broadcast.gamma)
        if observe:
            observe(step, state, active[0], broadcast.gamma)
        readings = _respond(
            population._wiring, state, active, broadcast.gamma, broadcast.message, stop_early
        )
        referee.record(readings, broadcast, state)
        advance(len(readings))
    return referee.result(state, replicate)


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
            count += active[step, person]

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
