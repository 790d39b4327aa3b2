"""Read a table of people and their traits."""

import difflib
import logging
import math
import re
from os import PathLike

from coevo_abm.files.contents import bad_line
from coevo_abm.files.frames import header_over
from coevo_abm.files.numbers import is_number, to_number, to_weight
from coevo_abm.files.rows import SPACES, Row, Table, show, tidy, usual_width
from coevo_abm.files.spreadsheet import as_cell
from coevo_abm.files.tables import (
    as_table,
    head_below,
    label_column_of,
    labels_in,
    names_of,
    open_small_file,
    person_at,
)
from coevo_abm.network.core import Network, as_text
from coevo_abm.support.errors import InputError

logger = logging.getLogger(__name__)

COLUMNS = ("lambda", "beta", "action", "opinion", "stubborn", "cost")

_EVERYDAY_WORDS = ("stubborn", "cost")  # A column such as cost_of_living may mean something else.
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class PeopleTable(dict[str, dict[int, float]]):
    """For each trait that a table has, a value by person's index. A blank cell gives none."""


def read_people(
    path: str | PathLike[str], network: Network, encoding: str | None = None
) -> PeopleTable:
    """Read a table with ``label`` and any of the ``COLUMNS``.

    The values' ranges are not checked here.
    """
    table = as_table(open_small_file(path, encoding), known := labels_in(network))
    header_line, names = _people_header(table)
    names = header_over(head_below(table, header_line), names, table.separator)
    label_column = label_column_of(names)
    assert label_column is not None
    used = [i for i, name in enumerate(names) if name in COLUMNS or i == label_column]
    table.refuse_faults(header_line, used)
    values = PeopleTable({name: {} for name in COLUMNS if name in names})
    line_of: dict[int, int] = {}
    dropped = 0
    for line, cells in _rows_below(table, header_line, names):
        label = cells[label_column]
        if label not in known and label == as_cell(label[1:]):  # As our own CSV files write =1+1.
            label = label[1:]
        if as_text(label) in network.dropped:
            dropped += 1
            continue
        person = person_at(table.name, line, label, network)
        if line_of.setdefault(person, line) != line:
            raise bad_line(table.name, line, f"{label!r} is already on line {line_of[person]}.")
        for name, column in values.items():
            if cell := cells[names.index(name)]:
                column[person] = _number(table, line, name, cell)
    if not line_of and not dropped:
        raise InputError(f"{table.name} has a header but no people.")
    unused = [name for i, name in enumerate(names) if name and i not in used]
    logger.info(
        f"Read {table.name} as {', '.join(values)} for {len(line_of):,} "
        + ("person" if len(line_of) == 1 else "people")
        + (f", skipping {dropped:,} outside the network" if dropped else "")
        + (f"; other columns ({', '.join(unused[:10])}) are not used." if unused else ".")
    )
    return values


def _rows_below(table: Table, header_line: int, names: list[str]) -> list[Row]:
    """Return the rows under a header. Only a separator can leave a cell out without a doubt."""
    rows = [(line, tidy(cells)) for line, cells in table.rows_from(header_line + 1)]
    for line, cells in rows:
        if table.separator == SPACES and len(cells) < len(names):
            raise bad_line(table.name, line, f"a cell is missing from {show(cells)}.")
    return [(row[0], table.fit(row, len(names))) for row in rows if row[1]]


def _people_header(table: Table) -> Row:
    """Find the header, under any title or in a comment, and return its line and its names."""
    if not table.head:
        raise InputError(f"{table.name} is empty.")
    commented = [(n, re.split(r"\s*[,;\t]\s*|\s+", c.lstrip("#% "))) for n, c in table.comments]
    width = usual_width(table.head)
    for line, cells in table.head + [row for row in commented if len(row[1]) == width]:
        names = names_of(cells)
        if names[0] == "" and label_column_of(names) is None:
            names[0] = "label"  # As pandas and R write the index.
        if label_column_of(names) is not None and any(map(_column_meant, names)):
            _check_names(table.name, line, names)
            return line, names
    if width in (3, 5) and all(is_number(cell) for cell in table.head[0][1][1:] or [""]):
        names = ["label", *COLUMNS][:width]
        logger.warning("%s has no header; it was read as %s.", table.name, ", ".join(names))
        return 0, names
    raise InputError(
        f"{table.name} needs a header with label and any of {', '.join(COLUMNS)}; it begins "
        f"{show(table.head[0][1])}."
    )


def _column_meant(name: str) -> str | None:
    """Return the column that a name is, holds as a word, or misspells."""
    words = names_of(re.findall(r"[^\W\d_]+", name))
    same_initial = [column for column in COLUMNS if column[0] == name[:1]]
    close = difflib.get_close_matches(name, same_initial, cutoff=0.75)
    return next((word for word in words + close if word in COLUMNS), None)


def _check_names(file_name: str, line: int, names: list[str]) -> None:
    for name in names:
        meant = _column_meant(name)
        if name in ("label", *COLUMNS) and names.count(name) > 1:
            raise bad_line(file_name, line, f"there are two columns called {name}.")
        if meant and meant not in names:
            cause = f"is the column {name!r} meant to be {meant!r}? Rename it either way."
            if meant not in _EVERYDAY_WORDS:
                raise bad_line(file_name, line, cause)
            logger.warning("%s", bad_line(file_name, line, cause))


def _number(table: Table, line: int, name: str, cell: str) -> float:
    if (
        _MAY_BE_THOUSANDS.fullmatch(cell)
        and name == "cost"
        and ("," in cell or table.separator == ";")
    ):
        whole = re.sub(r"\D", "", cell)
        raise bad_line(
            table.name, line, f"does the cost {cell} mean {whole} or {cell}0? Write it either way."
        )
    read, wanted = (to_weight, "yes or no") if name == "stubborn" else (to_number, "a number")
    if not math.isfinite(number := read(cell)):
        raise bad_line(table.name, line, f"{name} is {cell[:40]!r}, which is not {wanted}.")
    return number
