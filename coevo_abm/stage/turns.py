"""Make a scheduler, start it on a run, and take many steps' turns at once where that is safe."""

import copy
import logging
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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
from coevo_abm.support.arrays import Floats, Indices, Mask
from coevo_abm.support.compiled import light_kernel
from coevo_abm.support.errors import InputError, whole_number
from coevo_abm.support.memory import remembered
from coevo_abm.support.prefetch import FITS_THE_CACHE
from coevo_abm.support.settings import BERNOULLI_PROBABILITY, checked

_ROTAS: dict[str, type[Rota]] = {
    "synchronous": SynchronousScheduler,
    "round-robin": RoundRobinScheduler,
    "random-order": RandomOrderScheduler,
}
# These have checked that their lists keep the bound, so nobody's wait needs to be counted.
_FEW_AT_A_TIME = (RoundRobinScheduler, RandomOrderScheduler, ReplayScheduler)


class Roster(NamedTuple):
    """Who is active in some steps: in the ``s``-th, ``people[start[s] : start[s + 1]]``."""

    start: Indices
    people: NDArray[np.uint32]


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

        self._network = network
        self._is_blind = type(scheduler).choose in (BernoulliScheduler.choose, Rota.choose)
        self._most_steps = min(64, 1 + 2**19 // network.size)
        if self._is_blind and isinstance(scheduler, BernoulliScheduler):
            scheduler.coins.steps_ahead = self._most_steps

    def pick_ahead(self, step: int, at_most: int, state: State, gamma: Floats) -> Roster:
        """Return whom ``pick`` would, in this step and for as far as the state cannot matter."""
        scheduler = self.scheduler
        if type(scheduler) in _FEW_AT_A_TIME:
            assert isinstance(scheduler, Rota)
            steps = range(step, step + min(at_most, max(scheduler.size, self._most_steps)))
            return _roster_of(list(map(scheduler.whose_turn, steps)))
        if not self._is_blind:
            (active,) = self.pick(step, state.copy(), gamma).nonzero()
            return Roster(np.array([0, active.size]), active.astype(np.uint32))
        if isinstance(scheduler, BernoulliScheduler):
            chosen = scheduler.coins.flip_for(at_most, scheduler.probability)
        else:
            assert isinstance(scheduler, Rota)
            chosen = np.zeros((min(at_most, self._most_steps), scheduler.size), bool)
            for ahead in range(len(chosen)):
                chosen[ahead, scheduler.whose_turn(step + ahead)] = True
        roster = Roster(np.empty(len(chosen) + 1, np.intp), self._room)
        _list_the_active(chosen, self._idle, scheduler.window, self._order, *roster)
        return roster

    @cached_property
    def _order(self) -> NDArray[np.uint32]:
        return _quickest_order(self._network)

    @cached_property
    def _room(self) -> NDArray[np.uint32]:
        """Where each roster in turn lists its people."""
        return np.empty(self._most_steps * self._network.size + 1, np.uint32)


def fitted(scheduler: Scheduler, network: Network) -> Scheduler:
    """Return a copy of a scheduler as a run on ``network`` would have it, if it fits."""
    return Timetable(make_scheduler(scheduler), network, 0, 0).scheduler


def _roster_of(turns: list[Any]) -> Roster:
    """Join the turns of some steps, which are all single people or all arrays."""
    if isinstance(turns[0], int):
        return Roster(np.arange(len(turns) + 1), np.array(turns, np.uint32))
    turns = list(map(np.unique, turns))
    return Roster(np.cumsum([0, *map(len, turns)]), np.concatenate(turns).astype(np.uint32))


@remembered
def _quickest_order(network: Network) -> NDArray[np.uint32]:
    """Sort each thousand people by their number of ties, so that a loop's end can be foreseen."""
    if network.size > FITS_THE_CACHE:  # Then reading memory in order counts for more.
        return np.arange(network.size, dtype=np.uint32)
    degree = np.diff(network.communication.indptr)
    return np.lexsort((degree, np.arange(network.size) // 1000)).astype(np.uint32)


@light_kernel
def _list_the_active(
    chosen: Mask, idle: np.ndarray, window: int, order: np.ndarray, start: Indices, people: Any
) -> None:
    """Enforce the bound on each row of ``chosen`` in turn, and fill in a roster."""
    start[0] = listed = 0
    for step in range(len(chosen)):
        active = chosen[step]
        for person in range(idle.size):
            active[person] |= idle[person] >= window - 1
            idle[person] = 0 if active[person] else idle[person] + 1
        for person in order:  # Listing them without an "if" spares a mispredicted branch.
            people[np.uint64(listed)] = person
            listed += active[person]
        start[step + 1] = listed
