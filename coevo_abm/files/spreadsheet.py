"""Write CSV files in which users' text stays text when a spreadsheet opens them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def as_cell(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value


@contextmanager
def csv_writer(
    path: Path, header: Sequence[str]
) -> Iterator[Callable[[Iterable[Sequence[object]]], None]]:
    """Open a CSV file and yield a function that appends rows to it."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)

        def write(rows: Iterable[Sequence[object]]) -> None:
            writer.writerows(map(as_cell, row) for row in rows)

        write([header])
        yield write


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a whole CSV file, one row at a time."""
    with csv_writer(path, header) as write:
        write(rows)
