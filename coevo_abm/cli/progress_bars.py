"""Show long work: as bars on a terminal, and as a plain line now and then anywhere else."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING

from rich.console import Console

from coevo_abm.support.progress import Advance

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_QUIET_SECONDS = 0.4  # Work that is over sooner than this gets no bar.
_SECONDS_BETWEEN_LINES = 5.0


class Bars:
    """A bar with the time left for each open task that has been going for a while."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._bars: Progress | None = None

    @contextmanager
    def show(self, description: str, total: float | None) -> Iterator[Advance]:
        """Open a task."""
        began, done = time.monotonic(), 0.0
        bar: TaskID | None = None

        def advance(amount: float) -> None:
            nonlocal bar, done
            done += amount
            if bar is not None:
                self._open().update(bar, completed=done)
            elif time.monotonic() - began > _QUIET_SECONDS:
                bar = self._open().add_task(description, total=total, completed=int(done))

        try:
            yield advance
        finally:
            if bar is not None and self._bars is not None:
                self._bars.remove_task(bar)
                if not self._bars.tasks:
                    self._bars.stop()
                    self._bars = None

    def _open(self) -> "Progress":
        if self._bars is None:
            from rich import progress

            self._bars = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(text_format_no_percentage="{task.completed:,.0f}"),
                progress.TimeRemainingColumn(),
                console=self._console,
                transient=True,
                redirect_stdout=False,
            )
            self._bars.start()
        return self._bars


class Lines:
    """A line every few seconds, fit for a log file."""

    def __init__(self, console: Console) -> None:
        self._console = console

    @contextmanager
    def show(self, description: str, total: float | None) -> Iterator[Advance]:
        """Open a task."""
        began = last_line = time.monotonic()
        done = 0.0

        def advance(amount: float) -> None:
            nonlocal done, last_line
            done += amount
            now = time.monotonic()
            if now - last_line < _SECONDS_BETWEEN_LINES or not done:
                return
            last_line = now
            line = f"{done:,.0f}"
            if total:
                left = timedelta(seconds=round((now - began) * max(total - done, 0) / done))
                share = f"{done:.0%}" if total == 1 else f"{line} of {total:,.0f}"
                line = f"{share}, about {left} left"
            self._console.print(f"{description}: {line}", soft_wrap=True)

        yield advance
