"""Make a scheduler, start it on a run, and take many steps' turns at once where that is safe."""

import copy
import logging
import math
from collections.abc import Iterable

import numpy as np

from coevo_abm.dynamics.rule import State
from coevo_abm.network.core import Label, Network
from coevo_abm.scheduler import (
    BernoulliScheduler,
    RandomOrderScheduler,
    ReplayScheduler,
    Rota,
    RoundRobinScheduler,
    Scheduler,
    SynchronousScheduler,
    Turns,
)
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.compiled import kernel
from coevo_abm.support.errors import InputError, whole_number
from coevo_abm.support.settings import BERNOULLI_PROBABILITY, checked

_ROTAS: dict[str, type[Rota]] = {
    "synchronous": SynchronousScheduler,
    "round-robin": RoundRobinScheduler,
    "random-order": RandomOrderScheduler,
}


def make_scheduler(
    kind: str | Scheduler,
    *,
    probability: float | None = None,
    window: int | None = None,
    sequence: Iterable[Iterable[Label]] | None = None,
) -> Scheduler:
    """Build a scheduler from the command line's options. A ready one is copied."""
    if isinstance(kind, Scheduler):
        if probability is not None or window is not None:
            raise InputError("Give the probability and the window to the scheduler object itself.")
        return copy.deepcopy(kind)
    if not isinstance(kind, str):
        raise InputError(
            f"A scheduler is a name or an instance of a Scheduler subclass, not {kind!r}."
        )
    if (checked("scheduler", kind) == "replay") != (sequence is not None):
        raise InputError("The replay scheduler and a sequence of activations go together.")
    if kind == "bernoulli":
        return BernoulliScheduler(
            probability=BERNOULLI_PROBABILITY if probability is None else probability,
            window=window,
        )
    if probability is not None:
        logging.getLogger(__name__).warning("The %s scheduler ignores the probability.", kind)
    if sequence is not None:
        return ReplayScheduler(sequence=sequence, window=window)
    return _ROTAS[kind](window=window)


class Timetable(Turns):
    """The turns of one run. A seed and a replicate give every policy the same luck.

    Attributes:
        length: How many steps there are, or infinity.
        periodic: Whether every window is sure to repeat the one before.
    """

    def __init__(self, scheduler: Scheduler, network: Network, seed: int, replicate: int) -> None:
        """Start ``scheduler``, which must serve no other run."""
        stream = np.random.SeedSequence(
            checked("seed", seed), spawn_key=[whole_number("replicate", replicate)]
        )
        scheduler.size, scheduler.rng = network.size, np.random.default_rng(stream)
        scheduler.fit_to(network)
        super().__init__(scheduler)
        scheduler.mean_wait = min(scheduler.mean_wait, scheduler.window)
        self.length = math.inf
        if isinstance(scheduler, ReplayScheduler):
            self.length = len(scheduler.sequence)
        self.periodic = type(scheduler) in (SynchronousScheduler, RoundRobinScheduler)

        self._is_blind = type(scheduler).choose in (BernoulliScheduler.choose, Rota.choose)
        self._most_steps = min(64, 1 + 2**19 // network.size)
        if self._is_blind and isinstance(scheduler, BernoulliScheduler):
            scheduler.coins.steps_ahead = self._most_steps

    def pick_ahead(self, step: int, at_most: int, state: State, gamma: Floats) -> Mask:
        """Return what ``pick`` would, a row a step, for as far as the state cannot matter."""
        scheduler = self.scheduler
        if not self._is_blind:
            return self.pick(step, state.copy(), gamma)[np.newaxis]
        if isinstance(scheduler, BernoulliScheduler):
            active = scheduler.coins.flip_for(at_most, scheduler.probability)
        else:
            assert isinstance(scheduler, Rota)
            active = np.zeros((min(at_most, self._most_steps), scheduler.size), bool)
            for ahead in range(len(active)):
                active[ahead, scheduler.whose_turn(step + ahead)] = True
        _wake_the_overdue(active, self._idle, scheduler.window)
        return active


def fitted(scheduler: Scheduler, network: Network) -> Scheduler:
    """Return a copy of a scheduler as a run on ``network`` would have it, if it fits."""
    return Timetable(make_scheduler(scheduler), network, 0, 0).scheduler


@kernel
def _wake_the_overdue(active: Mask, idle: np.ndarray, window: int) -> None:
    """Enforce the bound on each row of ``active`` in turn."""
    for step in range(len(active)):
        for person in range(idle.size):
            awake = active[step, person] | (idle[person] >= window - 1)
            active[step, person] = awake
            idle[person] = 0 if awake else idle[person] + 1
