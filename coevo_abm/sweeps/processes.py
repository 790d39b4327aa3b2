"""Worker processes on this computer. One that dies is replaced, and its task is tried again.

The standard library's pools will not do: one dead worker hangs ``multiprocessing.Pool`` and breaks
``ProcessPoolExecutor`` for good, and neither says which task it had.
"""

import logging
import time
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from coevo_abm.support.settings import Settings
from coevo_abm.sweeps.inputs import Library, network_of
from coevo_abm.sweeps.launch import launch
from coevo_abm.sweeps.pool import PATIENCE_SECONDS, Pool
from coevo_abm.sweeps.tasks import ATTEMPTS, WORKER_DIED, Answer, Task

logger = logging.getLogger(__name__)

_MOST_HANDLES = 60  # Windows can wait for little more than this at once.
_GLANCE_SECONDS = 0.002


class _Child:
    """One process, and what it is doing."""

    def __init__(self) -> None:
        self.process, self.pipe = launch()
        self.ready = False
        self.network: Settings | None = None
        self.task: Task | None = None
        self.attempt = 0

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Processes(Pool):
    """``count`` processes, each with one task at a time."""

    def __init__(self, library: Library, count: int) -> None:
        self._library = library
        self._waiting: list[tuple[Task, int]] = []  # With the number of their next attempt.
        self._false_starts = 0
        self._children: list[_Child] = []
        try:
            for _ in range(count):
                self._children.append(_Child())
        except BaseException:
            self.close()
            raise

    @property
    def has_room(self) -> bool:
        busy = sum(child.task is not None for child in self._children)
        return busy + len(self._waiting) < len(self._children)

    def submit(self, task: Task) -> None:
        self._waiting.append((task, 1))
        self._hand_out()

    def answers(self) -> list[tuple[Task, Answer]]:
        self._hand_out()
        ready = speaking([child.pipe for child in self._children])
        heard = [self._listen(child) for child in list(self._children) if child.pipe in ready]
        return [answer for answer in heard if answer]

    def close(self) -> None:
        for child in self._children:
            child.stop()

    def _hand_out(self) -> None:
        for child in self._children:
            if self._waiting and child.ready and child.task is None:
                task, child.attempt = self._waiting.pop(0)
                network = network_of(task.settings)
                packed = None if network == child.network else self._library.packed(network)
                child.task, child.network = task, network
                with suppress(ConnectionError):  # ``_listen`` will find that it is dead.
                    child.pipe.send((task, packed))

    def _listen(self, child: _Child) -> tuple[Task, Answer] | None:
        try:
            answer = child.pipe.recv()
        except (EOFError, OSError):
            return self._replace(child)
        child.ready, self._false_starts = True, 0
        task, child.task = child.task, None
        return (task, answer) if task else None

    def _replace(self, child: _Child) -> tuple[Task, Answer] | None:
        child.stop()
        self._false_starts += not child.ready
        if self._false_starts >= ATTEMPTS * len(self._children):
            raise ChildProcessError("The worker processes die as they start. Try one worker.")
        logger.warning("A worker died, and another takes its place.")
        self._children[self._children.index(child)] = _Child()
        if child.task and child.attempt == ATTEMPTS:
            return child.task, WORKER_DIED
        if child.task:
            self._waiting.append((child.task, child.attempt + 1))
        return None


def speaking(pipes: list[Connection]) -> list[Any]:
    """Wait a while for pipes to have something to read. Many are watched a group at a time."""
    if len(pipes) <= _MOST_HANDLES:
        return wait(pipes, PATIENCE_SECONDS)
    groups = [pipes[start : start + _MOST_HANDLES] for start in range(0, len(pipes), _MOST_HANDLES)]
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (ready := [pipe for group in groups for pipe in wait(group, 0)]):
        if time.monotonic() > deadline:
            break
        time.sleep(_GLANCE_SECONDS)
    return ready
