"""Read lists of people: targets, and who is active in each step."""

from collections.abc import Collection
from os import PathLike

from coevo_abm.files.contents import File
from coevo_abm.files.frames import are_stock_names, could_be_index, first_cells, header_over
from coevo_abm.files.rows import SPACES, Table, tidy, usual_width
from coevo_abm.files.tables import (
    LABEL_WORDS,
    as_table,
    head_below,
    label_column_of,
    labels_in,
    names_of,
    open_small_file,
    person_at,
)
from coevo_abm.files.text import as_plain_text
from coevo_abm.network.core import Network, as_text
from coevo_abm.support.errors import InputError

_NO_SEPARATOR = "\x1f"


def read_labels(
    path: str | PathLike[str], network: Network | None = None, encoding: str | None = None
) -> list[str]:
    """Read a label a line, or the ``label`` column of a table.

    Given the ``network``, it names the line of an unknown label, and can tell a label such as
    ``Lee, Ann``, ``#1`` or ``name`` from two cells, a comment or a header.
    """
    known = labels_in(network) if network else set()
    table = _label_table(open_small_file(path, encoding), known)
    header_line, column = _list_header(table, known)
    rows = [(line, tidy(cells)) for line, cells in table.rows_from(header_line + 1)]
    on_one_line = len(rows) == 1 and not header_line
    table.refuse_faults(header_line, None if on_one_line else [column])
    if on_one_line:
        found = [(rows[0][0], cell) for cell in rows[0][1]]
    else:
        found = [(line, "".join(cells[column : column + 1])) for line, cells in rows if cells]
    for line, label in found:
        if network:
            person_at(table.name, line, label, network)
    return [as_text(label) for _, label in found if label]


def read_sequence(path: str | PathLike[str], encoding: str | None = None) -> list[list[str]]:
    """Read who is active, a step a line: labels separated by commas, or ``-`` for nobody."""
    file = open_small_file(path, encoding)
    separator = next((s for s in ",;\t" if s.encode() in file.data), ",")
    table = as_table(file, (), separator)
    table.refuse_faults()
    steps = [list(filter(None, tidy(cells))) for _, cells in table.rows()]
    if not any(steps):
        raise InputError(f"{path} is empty: it has no steps.")
    return [[] if step == ["-"] else step for step in steps if step]


def _label_table(file: File, known: Collection[str]) -> Table:
    """Split a list of labels into cells only where its lines are clearly not whole labels."""
    if file.is_workbook():
        return as_table(file, known)
    file = as_plain_text(file)
    table = as_table(file, known)
    header_line, column = _list_header(table, known)
    rows = [cells for _, cells in head_below(table, header_line)]
    has_columns = column > 0 or len(dict(table.head).get(header_line, [])) > 1
    if has_columns or (table.separator != SPACES and _first_cells_are_labels(table, rows, known)):
        return table
    return as_table(file, known, _NO_SEPARATOR)


def _first_cells_are_labels(table: Table, rows: list[list[str]], known: Collection[str]) -> bool:
    """Tell a label followed by notes, or one line of labels, from a label with a comma in it."""
    widths = {len(cells) for cells in rows}
    if not known or widths <= {1}:
        return widths <= {1} or len(rows) == 1 or (table.separator == "\t" and len(widths) == 1)
    later = [as_text(cell) in known for cells in rows for cell in cells[1:]]
    notes = not all(later) if len(widths) == 1 else not any(later)
    return all(as_text(cells[0]) in known for cells in rows) and (notes or len(rows) == 1)


def _list_header(table: Table, known: Collection[str]) -> tuple[int, int]:
    """Return the line of a list's header, or 0 if it has none, and the column of its labels."""
    if _is_saved_vector(table, known):
        return table.head[0][0], len(table.head[1][1]) - 1
    for line, cells in table.head:
        if as_text(cells[0]) in known:
            break
        column = label_column_of(names_of(cells))
        fits = len(cells) == usual_width(table.head) and "label" in names_of(cells)
        if column is not None and (table.separator != SPACES or len(cells) == 1 or fits):
            return line, column
    return 0, 0


def _is_saved_vector(table: Table, known: Collection[str]) -> bool:
    """Recognise one column as R or pandas saves it, with a stock name and perhaps row numbers."""
    if len(table.head) < 2:
        return False
    rows = table.head[1:]
    *corner, name = header_over(rows, table.head[0][1], table.separator)
    if not corner:
        return name == "x" and bool(known) and name not in known and usual_width(rows) == 1
    stock = name in ("x", *LABEL_WORDS) or are_stock_names([name])
    return corner == [""] and stock and len(rows[0][1]) == 2 and could_be_index(first_cells(rows))
