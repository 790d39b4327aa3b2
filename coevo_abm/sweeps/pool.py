"""What a sweep asks of its workers, and the simplest answer: to do the work itself."""

from abc import ABC, abstractmethod

from coevo_abm.support.settings import Settings
from coevo_abm.sweeps.inputs import Library, network_of
from coevo_abm.sweeps.tasks import Answer, Task, Worker

PATIENCE_SECONDS = 1.0


class Pool(ABC):
    """Workers that take tasks and answer them in any order. Every task gets one answer."""

    batch_seconds = 0.1  # The most work that a crash can lose on each worker.

    @property
    @abstractmethod
    def has_room(self) -> bool:
        """Whether to submit another task now."""

    @abstractmethod
    def submit(self, task: Task) -> None:
        """Start a task."""

    @abstractmethod
    def answers(self) -> list[tuple[Task, Answer]]:
        """Wait for answers. After ``PATIENCE_SECONDS`` it may return with none."""

    def close(self) -> None:  # noqa: B027 (optional by design)
        """Drop any unfinished work and let the workers go."""


class ThisProcess(Pool):
    """One worker, in the calling thread."""

    def __init__(self, library: Library) -> None:
        self._library, self._worker = library, Worker()
        self._network: Settings | None = None
        self._task: Task | None = None

    @property
    def has_room(self) -> bool:
        return self._task is None

    def submit(self, task: Task) -> None:
        self._task = task

    def answers(self) -> list[tuple[Task, Answer]]:
        task, self._task = self._task, None
        assert task is not None
        if (network := network_of(task.settings)) != self._network:
            # Unpickling the user's classes in their own process would alter them.
            self._worker.take(self._library.inputs(network), self._library.code.find)
            self._network = network
        return [(task, self._worker.do(task))]
