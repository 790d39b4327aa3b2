"""Write CSV files in which users' text stays text when a spreadsheet opens them."""

import codecs
import csv
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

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
    if path.is_file() and not _is_ascii(path):
        _mark_as_utf8(path)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a whole CSV file, one row at a time."""
    with csv_writer(path, header) as write:
        write(rows)


def _is_ascii(path: Path) -> bool:
    with path.open("rb") as file:
        return all(chunk.isascii() for chunk in iter(partial(file.read, 1 << 20), b""))


def _mark_as_utf8(path: Path) -> None:
    """Without a byte-order mark Excel garbles accents. Other files stay plain, for programs."""
    with path.open("r+b") as file, TemporaryFile(dir=path.parent) as copy:
        shutil.copyfileobj(file, copy)
        file.seek(0)
        copy.seek(0)
        file.write(codecs.BOM_UTF8)
        shutil.copyfileobj(copy, file)
