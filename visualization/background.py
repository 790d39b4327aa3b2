"""Long work on a thread of its own: it reports progress, keeps its notices and can be cancelled."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from coevo_abm.support import compiled, progress

_SECONDS_BETWEEN_REPORTS = 0.25


class Cancelled(BaseException):
    """Unwinds work that is no longer wanted, past any ``except Exception`` on the way."""


@dataclass
class Task:
    """What the work is doing now."""

    description: str
    total: float | None = None
    done: float = 0.0

    @property
    def share(self) -> float | None:
        """How much is done, from 0 to 1, if that is known."""
        return min(1.0, self.done / self.total) if self.total else None


class Work:
    """Runs ``function(work)`` once started, and calls ``report`` as it gets on."""

    def __init__(
        self, description: str, function: Callable[["Work"], None], report: Callable[[], None]
    ) -> None:
        self.cancelled = False
        self.thread = threading.Thread(target=self._run, args=(function,), daemon=True)
        self._tasks = [Task(description)]
        self._report, self._reported = report, time.monotonic()

    @property
    def task(self) -> Task:
        """The library's outermost open task, or else the work as a whole."""
        return self._tasks[:2][-1]

    def stop_if_cancelled(self) -> None:
        """Raise ``Cancelled`` if the result is no longer wanted."""
        if self.cancelled:
            raise Cancelled

    def _run(self, function: Callable[["Work"], None]) -> None:
        try:
            with progress.shown_by(self._display):
                function(self)
        except Cancelled:
            pass

    @contextmanager
    def _display(self, description: str, total: float | None) -> Iterator[progress.Advance]:
        task = Task(description, total)

        def advance(amount: float) -> None:
            self.stop_if_cancelled()
            task.done += amount
            if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
                self._report()
                self._reported = time.monotonic()

        self._tasks.append(task)
        try:
            advance(0)
            yield advance
        finally:
            self._tasks.pop()


@dataclass(frozen=True)
class Notice:
    """Something that the library said."""

    text: str
    warning: bool


_notices: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


class _Collector(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notices = _notices.get()
        if notices is not None and record.name != compiled.__name__:
            notices.append(Notice(record.getMessage(), record.levelno >= logging.WARNING))


_collector = _Collector(logging.INFO)


@contextmanager
def collecting_notices() -> Iterator[list[Notice]]:
    """Yield a list that fills with what the library logs in this block, on this thread."""
    logger = logging.getLogger("coevo_abm")
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    logger.addHandler(_collector)
    notices: list[Notice] = []
    token = _notices.set(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)


def keep_notices_off_the_terminal() -> None:
    """Make the present log handlers skip whatever is collected for a page."""
    for handler in set(logging.getLogger("coevo_abm").handlers) - {_collector}:
        handler.addFilter(lambda record: _notices.get() is None)
