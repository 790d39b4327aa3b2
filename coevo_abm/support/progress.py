"""Long work reports how far it has come. Whoever started it decides whether that is shown."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[float], None]
Display = Callable[[str, float | None], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def task(description: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """Open a task. Call the function that it yields with each amount of work done."""
    display = _display.get()
    return display(description, total) if display else nullcontext(lambda amount: None)


class _WorkingClock:
    """Tells the seconds without those spent on compiling, which say nothing of the work to come."""

    def __init__(self) -> None:
        self._pauses, self._paused_at, self._lost = 0, 0.0, 0.0

    def __call__(self) -> float:
        return (self._paused_at if self._pauses else time.monotonic()) - self._lost

    def pause(self) -> None:
        if not self._pauses:
            self._paused_at = time.monotonic()
        self._pauses += 1

    def resume(self) -> None:
        self._pauses -= 1
        if not self._pauses:
            self._lost += time.monotonic() - self._paused_at


clock = _WorkingClock()


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    """Send the tasks opened in this block, on this thread, to ``display``."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
