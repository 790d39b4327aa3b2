"""Recognise and read an adjacency matrix in a table, with or without labels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from coevo_abm.arrays import Floats, Indices
from coevo_abm.errors import InputError
from coevo_abm.network import limits
from coevo_abm.network.core import Label, as_text
from coevo_abm.network.files import bad_line
from coevo_abm.network.formats.headers import MOST_TITLE_ROWS, below_titles, named_header
from coevo_abm.network.numbers import WeightReader, is_missing, is_number, to_number
from coevo_abm.network.rows import HEAD_ROWS, Row, Table, tidy, usual_width
from coevo_abm.network.ties import Options, Ties, arcs

_WIDEST_LIST = 5  # Edge lists without a header have no more columns of numbers than this.


@dataclass(frozen=True)
class Layout:
    """Where a matrix's numbers start, how many people it has, and which labels it carries."""

    first_line: int
    size: int
    column_labels: list[str]
    row_labels: bool
    notes: int = 0  # Columns to the right that are not part of it.


def matrix_layout(table: Table, options: Options) -> Layout | None:
    """Return the layout if the table is a matrix. ``--columns matrix`` says that it is."""
    forced = [column.lower() for column in options.columns or ()] == ["matrix"]
    if not forced and (options.columns or named_header(table) or _is_konect(table)):
        return None
    for first, (_, cells) in enumerate(table.head[:MOST_TITLE_ROWS]):
        if layout := _labelled_twice(table.head[first:]):
            return layout
        if len(cells) > 2 and all(map(is_number, cells)):
            break
    layout = _labelled_once(below_titles(table.head), complete=len(table.head) < HEAD_ROWS)
    return layout if forced or _is_matrix(table, layout) else None


def read_matrix(table: Table, layout: Layout) -> Ties:
    """Read the cells a row at a time. Row i says whom person i listens to."""
    limits.within(limits.CELLS, layout.size**2, "cells", table.name)
    reader = WeightReader(table.name, decimal_comma=table.separator == ";")
    row_labels: list[str] = []
    targets: list[Indices] = []
    weights: list[Floats] = []
    first_blank, any_zero = 0, False
    for line, cells in _full_rows(table, layout):
        if layout.row_labels:
            row_labels.append(as_text(cells.pop(0)))
        own = _own_column(layout, row_labels, len(targets))
        any_zero = any_zero or "0" in cells[:own] + cells[own + 1 :]
        if own < layout.size and cells[own] in ("", "-", "NA"):
            cells[own] = "0"
        if "" in cells:
            first_blank, cells = first_blank or line, [cell or "0" for cell in cells]
        row = reader.read(cells, [line] * len(cells))
        targets.append(np.flatnonzero(row))
        weights.append(row[targets[-1]])
    reader.finish()
    if first_blank and any_zero:  # Where no tie is written as 0, a blank means something else.
        raise bad_line(table.name, first_blank, "a weight is missing; write 0 for no tie.")
    if len(targets) != layout.size:
        raise InputError(
            f"{table.name} looks like a matrix, but it has {len(targets)} rows and {layout.size} "
            "columns. If it is an edge list, give --columns, as in --columns source,target."
        )
    labels, places = _people(table.name, layout, row_labels)
    sources = np.repeat(places, [len(row) for row in targets])
    matrix = arcs(sources, np.concatenate(targets), np.concatenate(weights), layout.size)
    named = "people numbered from 0" if isinstance(labels, range) else "with labels"
    how = f"an adjacency matrix: each row listens to its columns, {named}"
    return Ties(
        labels=labels, layers={"": matrix}, how=how, directed=True, used=frozenset({"columns"})
    )


def _is_konect(table: Table) -> bool:
    return any("sym " in text for _, text in table.comments[:1])


def _labelled_twice(rows: list[Row]) -> Layout | None:
    """Recognise the same labels along the top and down the side, with or without a corner."""
    top, side = rows[0][1], {cells[0].casefold() for _, cells in rows[1:]}
    if len(side) < 2 or not _holds_numbers([c for _, cells in rows[1:4] for c in cells[1:]]):
        return None
    cornered = not is_number(top[0]) and top[0].casefold() not in side
    if not cornered and usual_width(rows[1:]) != len(top) + 1:
        return None
    labels = top[1:] if cornered else top
    if 2 * len(side.intersection(map(str.casefold, labels))) <= len(rows) - 1:
        return None
    size, first_cells = len(labels), rows[1][1]
    while labels[size - 1].casefold() not in side and not _holds_numbers(first_cells[size:][:1]):
        size -= 1  # A column of notes, to the right of the matrix.
    return Layout(rows[1][0], size, labels[:size], row_labels=True, notes=len(labels) - size)


def _labelled_once(rows: list[Row], *, complete: bool) -> Layout:
    """Lay out a matrix that has labels on one side at most. ``rows`` may be only its first."""
    top, width = rows[0][1], usual_width(rows)
    if len(rows) > 1 and not _holds_numbers(top[1:]):
        return Layout(rows[1][0], width, top if len(top) == width else [], row_labels=False)
    if not any(is_number(cells[0]) for _, cells in rows):
        return Layout(rows[0][0], width - 1, [], row_labels=True)
    one_row_over = len(rows) == width + 1 if complete else len(rows) <= width + 1
    if one_row_over and width > 2 and len(set(top)) == width and all(map(str.isdecimal, top)):
        return Layout(rows[1][0], width, top, row_labels=False)
    return Layout(rows[0][0], width, [], row_labels=False)


def _is_matrix(table: Table, layout: Layout) -> bool:
    rows = [cells[layout.row_labels :] for line, cells in table.head if line >= layout.first_line]
    if layout.size < 2 or not all(_holds_numbers(cells) for cells in rows[:2]):
        return False
    if layout.size > _WIDEST_LIST:
        return len(rows) <= 2 * layout.size
    if len(rows) != layout.size or any(len(cells) != layout.size for cells in rows):
        return False
    cells = np.array([[to_number(cell) for cell in row] for row in rows])
    return bool(np.isfinite(cells[:, :2]).all()) and _small_square_is_matrix(table.name, cells)


def _small_square_is_matrix(name: str, cells: Floats) -> bool:
    """Tell a tiny matrix from as many ties as columns, or refuse if both are natural."""
    size = len(cells)
    if np.isin(cells, (0, 1)).all() or (cells[:, :2] % 1 > 0).any():
        return True
    hollow, symmetric = not cells.diagonal().any(), np.array_equal(cells, cells.T)
    if size == 2:
        return hollow and symmetric
    if symmetric and not hollow:
        columns = ",".join(["source", "target", "weight", "-", "-"][:size])
        raise InputError(
            f"{name} can be read as {size} ties or as a matrix of {size} people: give "
            f"--columns {columns} or --columns matrix."
        )
    return hollow or (size > 3 and not cells.all())


def _holds_numbers(cells: list[str]) -> bool:
    """Allow for a few bad cells, so that they get reported."""
    return 3 * sum(is_number(cell) or is_missing(cell) for cell in cells) >= 2 * len(cells)


def _full_rows(table: Table, layout: Layout) -> Iterator[Row]:
    width = layout.size + layout.row_labels
    for row in table.rows_from(layout.first_line):
        if table.separator and len(row[1]) < width and tidy(row[1]):
            cause = f"the matrix's row has {len(row[1])} cells where {width} are expected."
            raise bad_line(table.name, row[0], cause)
        if any(cells := table.fit(row, width + layout.notes)):
            yield row[0], cells[:width]


def _own_column(layout: Layout, row_labels: list[str], position: int) -> int:
    """Return the column of the person whose row is being read."""
    if row_labels and row_labels[-1] in layout.column_labels:
        return layout.column_labels.index(row_labels[-1])
    return position


def _people(name: str, layout: Layout, side: list[str]) -> tuple[Sequence[Label], list[int]]:
    """Return the labels in the columns' order, and each row's place among them."""
    top = [as_text(label) for label in layout.column_labels]
    if set(top) != set(side):  # They may differ in letter case alone.
        spelling = {label.casefold(): label for label in side}
        top = [spelling.get(label.casefold(), label) for label in top]
    labels = top or side
    if not labels:
        return range(layout.size), list(range(layout.size))
    place = {label: index for index, label in enumerate(labels)}
    for listed in (top, side):
        for label, count in Counter(listed).items():
            if count > 1 or not label:
                fault = f"the label {label!r} is used twice" if label else "a label is missing"
                raise InputError(f"{name}: {fault} in the matrix.")
            if label not in place:
                raise InputError(f"{name}: the matrix has a row {label!r} but no such column.")
    return labels, [place[label] for label in side or top]
