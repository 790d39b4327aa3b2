"""Recognise what R, pandas and spreadsheets add to a table: row numbers and stock names."""

import re
from collections.abc import Sequence

from coevo_abm.files.rows import Row, usual_width

_STOCK_NAME = re.compile(r"(?:(?:v|x|var|col|column|field)[ ._]?)?(\d+)", re.IGNORECASE)


def counts_up(cells: Sequence[str]) -> bool:
    """Tell whether cells run 0, 1, 2 and on, or 1, 2, 3 and on."""
    return any(list(cells) == [str(n + first) for n in range(len(cells))] for first in (0, 1))


def could_be_index(cells: Sequence[str]) -> bool:
    """Recognise row numbers, even after the rows were sorted or some were dropped."""
    return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)


def are_stock_names(names: Sequence[str]) -> bool:
    """Recognise the names given to columns that have none: ``V1, V2``, ``Column1`` or ``0, 1``."""
    matches = [_STOCK_NAME.fullmatch(name) for name in names]
    return bool(names) and counts_up([match[1] if match else "" for match in matches])


def first_cells(rows: list[Row]) -> list[str]:
    """Return the first column."""
    return [cells[0] for _, cells in rows]


def header_over(rows: list[Row], names: list[str], separator: str) -> list[str]:
    """Line a header up with its rows. R leaves out the name of its column of row numbers."""
    short = names and rows and separator != "," and usual_width(rows) == len(names) + 1
    return ["", *names] if short and counts_up(first_cells(rows)) else names
