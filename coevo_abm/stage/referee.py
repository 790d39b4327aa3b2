"""Keeps a run's record and says when it is over, the same way for both engines."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from coevo_abm.dynamics.rest import has_settled, is_stuck, measure
from coevo_abm.dynamics.rule import ROUNDING, State
from coevo_abm.policies.base import Broadcast, Policy
from coevo_abm.scheduler import Scheduler
from coevo_abm.support.arrays import Floats
from coevo_abm.support.errors import whole_number

if TYPE_CHECKING:
    import pandas as pd

SERIES = ("adopters", "mean_opinion", "distance", "audience", "effort")
MEASURES = ("effort", "consensus_time", "settling_time", "peak_audience")


@dataclass(frozen=True, kw_only=True)
class Run:
    """What one run achieved, and at what cost.

    Attributes:
        policy: The policy's name.
        replicate: Which of the seed's activation streams it met.
        converged: Whether it reached the goal.
        effort: J, the sum of γ over all people and steps.
        consensus_time: T*, after how many steps every action was +1 and stayed so, or None.
        settling_time: After how many steps every opinion was within 1e-4 of 1 too, or None.
        peak_audience: The most people addressed at once.
        steps: How many steps it took.
        ending: Why it ended: ``settled``, ``stuck``, ``cycling``, ``sequence ended`` or
            ``step limit``. None while a model is still running.
        state: The final actions and opinions.
    """

    policy: str
    replicate: int
    converged: bool
    effort: float
    consensus_time: int | None
    settling_time: int | None
    peak_audience: int
    steps: int
    ending: str | None
    state: State = field(repr=False, compare=False)
    _series: dict[str, np.ndarray] = field(repr=False, compare=False)

    @cached_property
    def history(self) -> "pd.DataFrame":
        """A row for each state from step 0. Its audience is that of the step that led to it."""
        import pandas as pd

        return pd.DataFrame(self._series).rename_axis("step")

    def _row(self) -> dict[str, Any]:
        names = ("policy", "replicate", "converged", *MEASURES, "steps", "ending")
        return {name: getattr(self, name) for name in names}


class Referee:
    """Watches one run."""

    def __init__(
        self,
        policy: Policy,
        scheduler: Scheduler,
        state: State,
        *,
        max_steps: int | None,
        stop_early: bool,
        standard_people: bool = True,
    ) -> None:
        """Only people who follow the standard rule can be proved stuck."""
        self._policy, self._scheduler = policy, scheduler
        self._population = population = policy.campaign.population
        self._stop_early, self._standard_people = stop_early, standard_people
        if max_steps is None:
            # Opinions need about 10 / λ rounds to settle, and a cascade may go one by one.
            rounds = max(4000, 100 / population.lambda_.min(), 10 * population.size)
            max_steps = scheduler._length or round(scheduler._mean_wait * rounds)
        self._max_steps = whole_number("max_steps", max_steps)
        self._last_step = min(self._max_steps, scheduler._length or self._max_steps)
        self._check_every = scheduler.window * math.ceil(50 / scheduler.window)
        self._last_checked: State | None = None

        self.steps, self.effort, self.audience = 0, 0.0, 0
        self.ending: str | None = None
        self._readings: list[Floats] = [np.array([measure(state)])]
        self._spending: list[tuple[int, int, float]] = [(1, 0, 0.0)]
        self._judge(state, None)

    @property
    def latest(self) -> Floats:
        """The present adopters, mean opinion and distance."""
        return self._readings[-1][-1]

    @property
    def steps_to_next_check(self) -> int:
        """How far an engine may go before it calls ``record``, if the goal is not reached."""
        return min(self._check_every - self.steps % self._check_every, self._last_step - self.steps)

    def record(self, readings: Floats, broadcast: Broadcast, state: State) -> None:
        """Note some steps under one broadcast: ``measure`` after each, and the state they left."""
        self._readings.append(readings)
        self._spending.append((len(readings), broadcast.audience, broadcast.effort))
        self.steps += len(readings)
        self.effort += len(readings) * broadcast.effort
        self.audience = broadcast.audience
        self._judge(state, broadcast)

    def record_step(self, broadcast: Broadcast, state: State) -> None:
        """Note one step, and the state that it left."""
        self.record(np.array([measure(state)]), broadcast, state)

    def result(self, state: State, replicate: int) -> Run:
        """Sum up the run so far."""
        size = self._population.size
        adopters, mean_opinion, distance = np.concatenate(self._readings).T
        repeats, audiences, efforts = zip(*self._spending, strict=True)
        series = (
            adopters.astype(int),
            mean_opinion,
            distance,
            np.array(audiences).repeat(repeats),
            np.array(efforts).repeat(repeats).cumsum(),
        )
        (split,) = (adopters < size).nonzero()
        consensus_time = int(split[-1]) + 1 if split.size else 0
        settled = has_settled(adopters, distance, size)
        return Run(
            policy=self._policy.name,
            replicate=replicate,
            converged=bool(settled[-1]),
            effort=self.effort,
            consensus_time=consensus_time if consensus_time <= self.steps else None,
            settling_time=int(settled.argmax()) if settled[-1] else None,
            peak_audience=max(audiences),
            steps=self.steps,
            ending=self.ending,
            state=state,
            _series=dict(zip(SERIES, series, strict=True)),
        )

    def _judge(self, state: State, broadcast: Broadcast | None) -> None:
        adopters, _, distance = self.latest.tolist()
        if self._stop_early and has_settled(adopters, distance, self._population.size):
            self.ending = "settled"
        elif self.steps == self._last_step:
            self.ending = (
                "step limit" if self.steps != self._scheduler._length else "sequence ended"
            )
        elif broadcast and self.steps % self._check_every == 0:
            self.ending = self._dead_end(state, broadcast)

    def _dead_end(self, state: State, broadcast: Broadcast) -> str | None:
        """Say why the goal is out of reach for good, if it provably is."""
        if not (self._stop_early and self._standard_people and self._policy.has_peaked):
            return None
        if is_stuck(self._population._wiring, state, broadcast.gamma, broadcast.message):
            return "stuck"
        if self._scheduler._periodic:
            before, self._last_checked = self._last_checked, state.copy()
            if before is not None and np.abs(np.subtract(before, state)).max() <= ROUNDING:
                return "cycling"
        return None
