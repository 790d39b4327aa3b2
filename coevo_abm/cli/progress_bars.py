"""Show long work: as bars on a terminal, and as a plain line now and then anywhere else."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING

from rich.console import Console

from coevo_abm.support.progress import Advance, clock

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_QUIET_SECONDS = 0.4  # Work that is over sooner than this gets no bar.
_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_TO_JUDGE_BY = 2.0


class Bars:
    """A bar with the time left for each open task that has been going for a while."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._bars: Progress | None = None

    @contextmanager
    def show(self, description: str, total: float | None) -> Iterator[Advance]:
        """Open a task."""
        began, done = clock(), 0.0
        bar: TaskID | None = None

        def advance(amount: float) -> None:
            nonlocal bar, done
            done += amount
            if bar is not None:
                self._open().update(bar, completed=done)
            elif clock() - began > _QUIET_SECONDS:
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
                get_time=clock,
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
        last_line, done = clock(), 0.0
        first: tuple[float, float] | None = None  # Up to then, workers start and may compile.

        def advance(amount: float) -> None:
            nonlocal done, last_line, first
            done += amount
            if not done:
                return
            now = clock()
            began, head_start = first = first or (now, done)
            if now - last_line < _SECONDS_BETWEEN_LINES:
                return
            last_line, line = now, f"{done:,.0f}"
            if total:
                line = f"{done:.0%}" if total == 1 else f"{line} of {total:,.0f}"
            if total and done > head_start and now - began > _SECONDS_TO_JUDGE_BY:
                left = (now - began) * max(total - done, 0) / (done - head_start)
                line += f", about {timedelta(seconds=round(left))} left"
            self._console.print(f"{description}: {line}", soft_wrap=True)

        yield advance
