"""Who moves when. Whatever the kind, everyone is active in any T consecutive steps."""

import copy
import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coevo_abm.dynamics.rule import State
from coevo_abm.network.core import Label, Network
from coevo_abm.support.arrays import Floats, Indices, Mask
from coevo_abm.support.compiled import kernel
from coevo_abm.support.errors import InputError, one_of, positive_number, whole_number
from coevo_abm.support.settings import BERNOULLI_PROBABILITY, BERNOULLI_WINDOW, SCHEDULERS

_LONGEST_WINDOW = 10**15


class Scheduler(ABC):
    """Activates people. To write your own, subclass this and define ``choose``.

    Whoever has been idle for ``window - 1`` steps is activated too, chosen or not.

    Attributes:
        window: The bound T. Kinds that work it out from the population do so when a run starts.
        size: The number of people, known once a run starts.
        rng: The run's random stream, which depends on the seed and the replicate alone.
    """

    window: int = BERNOULLI_WINDOW
    size: int
    rng: np.random.Generator
    _length: int | None = None  # How many steps it has, if they run out.

    def __init__(self, *, window: int | None = None) -> None:
        self.window = whole_number("window", self.window if window is None else window, at_least=1)
        if self.window > _LONGEST_WINDOW:
            raise InputError(f"window must be at most {_LONGEST_WINDOW:,}, not {window}.")

    @abstractmethod
    def choose(self, step: int, state: State, gamma: Floats) -> ArrayLike:
        """Return True or False for each person: whether they are active in this step."""

    def _step(self, people: Sequence[Any], step: int, state: State, gamma: Floats) -> Mask:
        """Let the active agents respond together: all decide before any of them changes."""
        (active,) = self._activate(step, 1, state, gamma)
        awake = [people[index] for index in np.flatnonzero(active).tolist()]
        for person in awake:
            person.step()
        for person in awake:
            person.advance()
        return active

    def _activate(self, step: int, at_most: int, state: State, gamma: Floats) -> Mask:
        """Return who is active, a row a step, for as many steps as can be told in advance."""
        chosen = np.array(self.choose(step, state.copy(), gamma.copy()), ndmin=2)
        if chosen.dtype != bool or chosen.shape != (1, self.size):
            raise InputError(
                f"At step {step}, scheduler {type(self).__name__} did not give True or False for "
                f"each of the {self.size} people."
            )
        _wake_the_overdue(chosen, self._idle, self.window)
        return chosen

    def _start(self, network: Network, rng: np.random.Generator) -> None:
        self.size, self.rng = network.size, rng
        self._idle = np.zeros(self.size, np.int64)

    @property
    def _mean_wait(self) -> float:
        """About how many steps pass between one person's activations."""
        return self.window

    @property
    def _periodic(self) -> bool:
        """Whether every window is sure to repeat the one before."""
        return type(self) in (SynchronousScheduler, RoundRobinScheduler)


@kernel
def _wake_the_overdue(active: Mask, idle: np.ndarray, window: int) -> None:
    """Enforce the bound on each row of ``active`` in turn."""
    for step in range(len(active)):
        for person in range(idle.size):
            awake = active[step, person] | (idle[person] >= window - 1)
            active[step, person] = awake
            idle[person] = 0 if awake else idle[person] + 1


class _BlindScheduler(Scheduler):
    """A scheduler that never looks at the state, and so can draw many steps at once."""

    _drawn: Mask  # The coming steps.

    def __init__(self, *, window: int | None = None) -> None:
        """Without a ``window``, take the shortest that this kind of scheduler keeps to."""
        super().__init__(window=window)
        self._wanted = None if window is None else self.window

    @abstractmethod
    def _draw(self, step: int, count: int) -> Mask:
        """Return the chosen for ``count`` steps, from ``step`` on."""

    def choose(self, step: int, state: State, gamma: Floats) -> ArrayLike:
        return self._draw(step, 1)[0]

    def _activate(self, step: int, at_most: int, state: State, gamma: Floats) -> Mask:
        if type(self).choose is not _BlindScheduler.choose:  # A subclass has its own ideas.
            return super()._activate(step, at_most, state, gamma)
        if not len(self._drawn):
            self._drawn = self._draw(step, min(64, 1 + 2**19 // self.size))
            _wake_the_overdue(self._drawn, self._idle, self.window)
        active, self._drawn = self._drawn[:at_most], self._drawn[at_most:]
        return active

    def _start(self, network: Network, rng: np.random.Generator) -> None:
        super()._start(network, rng)
        self._drawn = np.empty((0, self.size), bool)

    def _set_window(self, shortest: int, why: str) -> None:
        if self._wanted is not None and self._wanted < shortest:
            raise InputError(
                f"A window of {self._wanted} breaks the bound: {why}, so it must be at least "
                f"{shortest}."
            )
        self.window = self._wanted or shortest

    def _rows(self, steps: Sequence[Any]) -> Mask:
        active = np.zeros((len(steps), self.size), bool)
        for row, people in enumerate(steps):
            active[row, people] = True
        return active


class BernoulliScheduler(_BlindScheduler):
    """Each person is active in each step with the same ``probability``."""

    def __init__(
        self, *, probability: float = BERNOULLI_PROBABILITY, window: int | None = None
    ) -> None:
        super().__init__(window=window)
        self.probability = positive_number("The activation probability", probability, at_most=1)

    def _draw(self, step: int, count: int) -> Mask:
        # The same as rng.random(...) < probability, at half the cost: 32 raw bits for each draw.
        draws = count * self.size
        bits = self.rng.bit_generator.random_raw((draws + 1) // 2).view(np.uint32)[:draws]
        return (bits < round(self.probability * 2**32)).reshape(count, self.size)

    @property
    def _mean_wait(self) -> float:
        return min(1 / self.probability, self.window)


class SynchronousScheduler(_BlindScheduler):
    """Everyone is active in every step."""

    def _start(self, network: Network, rng: np.random.Generator) -> None:
        super()._start(network, rng)
        self.window = 1  # Any longer window that was asked for holds too.

    def _draw(self, step: int, count: int) -> Mask:
        return np.ones((count, self.size), bool)


class RoundRobinScheduler(_BlindScheduler):
    """One person at a time, in the network's order."""

    def _start(self, network: Network, rng: np.random.Generator) -> None:
        super()._start(network, rng)
        self._set_window(self.size, f"{self.size} people take turns")
        self.window = self.size

    def _draw(self, step: int, count: int) -> Mask:
        return self._rows([(step + ahead) % self.size for ahead in range(count)])


class RandomOrderScheduler(_BlindScheduler):
    """One person at a time, with the order shuffled before every round."""

    def _start(self, network: Network, rng: np.random.Generator) -> None:
        super()._start(network, rng)
        self._set_window(2 * self.size - 1, "someone can be first in a round and last in the next")
        self._round: list[int] = []

    def _draw(self, step: int, count: int) -> Mask:
        return self._rows([self._next_person() for _ in range(count)])

    def _next_person(self) -> int:
        self._round = self._round or self.rng.permutation(self.size).tolist()
        return self._round.pop()

    @property
    def _mean_wait(self) -> float:
        return self.size


class ReplayScheduler(_BlindScheduler):
    """Follows ``sequence``, which lists the labels active in each step. The run ends with it."""

    def __init__(self, *, sequence: Iterable[Iterable[Label]], window: int | None = None) -> None:
        super().__init__(window=window)
        self._sequence = list(sequence)
        self._length = len(self._sequence)
        if not self._length:
            raise InputError("The sequence of activations is empty.")

    def _start(self, network: Network, rng: np.random.Generator) -> None:
        super()._start(network, rng)
        self._steps: list[Indices] = [network.indices_of(labels) for labels in self._sequence]
        idle, longest = np.zeros(self.size, int), np.zeros(self.size, int)
        for people in self._steps:
            idle += 1
            idle[people] = 0
            longest = np.maximum(longest, idle)
        wait, label = int(longest.max()), str(network.labels[int(longest.argmax())])
        if wait == self._length and self._wanted is None:
            raise InputError(f"The sequence breaks every bound: it never activates {label!r}.")
        self._set_window(wait + 1, f"the sequence leaves {label!r} idle for {wait} steps in a row")

    def _draw(self, step: int, count: int) -> Mask:
        return self._rows(self._steps[step : step + count])


def make_scheduler(
    kind: str | Scheduler,
    *,
    probability: float | None = None,
    window: int | None = None,
    sequence: Iterable[Iterable[Label]] | None = None,
) -> Scheduler:
    """Build a scheduler from the command line's options. A ready one is returned as it is."""
    if isinstance(kind, Scheduler):
        if probability is not None or window is not None:
            raise InputError("Give the probability and the window to the scheduler object itself.")
        return kind
    if not isinstance(kind, str):
        raise InputError(
            f"A scheduler is a name or an instance of a Scheduler subclass, not {kind!r}."
        )
    one_of("scheduler", kind, SCHEDULERS)
    if (kind == "replay") != (sequence is not None):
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
    if kind == "synchronous":
        return SynchronousScheduler(window=window)
    if kind == "round-robin":
        return RoundRobinScheduler(window=window)
    return RandomOrderScheduler(window=window)


def start_scheduler(
    kind: str | Scheduler, network: Network, seed: int, replicate: int
) -> Scheduler:
    """Return a run's own scheduler, ready for step 0. A replicate gives all policies one luck."""
    scheduler = copy.deepcopy(kind) if isinstance(kind, Scheduler) else make_scheduler(kind)
    stream = np.random.SeedSequence(
        whole_number("seed", seed), spawn_key=[whole_number("replicate", replicate)]
    )
    scheduler._start(network, np.random.default_rng(stream))
    return scheduler
