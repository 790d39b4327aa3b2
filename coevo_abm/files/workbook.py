"""Read the worksheets of an .xlsx workbook as tables of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from coevo_abm.files.contents import File, reading
from coevo_abm.files.rows import Fault, Table, tidy
from coevo_abm.network import limits
from coevo_abm.support.errors import InputError

_EXCEL_ROWS = 1_048_576
_FORMULA_WITHOUT_VALUE = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)(?!\s*<(?:\w+:)?v>[^<])"
)


def worksheets(file: File) -> dict[str, Table]:
    """Return each visible sheet that is not empty, by its name. Formulas give their values."""
    return open_workbook(file)[0]


def open_workbook(file: File) -> tuple[dict[str, Table], list[str]]:
    """Return what ``worksheets`` does, and the names of the hidden sheets."""
    import openpyxl

    with reading(file, "an Excel workbook"), warnings.catch_warnings(action="ignore"):
        any_formula = _check_parts(file)
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        written = openpyxl.load_workbook(io.BytesIO(file.data), True) if any_formula else None
        tables = {
            sheet.title: _table(
                f"{file.name}[{sheet.title}]", sheet, written and written[sheet.title]
            )
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        }
    if not any(table.head for table in tables.values()):
        raise InputError(f"{file.name} is empty.")
    hidden = [sheet.title for sheet in book.worksheets if sheet.title not in tables]
    return {title: table for title, table in tables.items() if table.head}, hidden


def cell_text(value: object) -> str:
    """Write a typed value as a person would type it: 7 and not 7.0."""
    if isinstance(value, bool) or (isinstance(value, float | np.floating) and value.is_integer()):
        return str(int(value))
    return "" if value is None else str(value)


def refuse_entities(file: File) -> None:
    """Refuse XML that defines entities, which can expand without end or name other files."""
    if b"<!ENTITY" in file.data or b"<!ENTITY" in file.data.replace(b"\0", b""):
        raise InputError(f"{file.name} defines XML entities, which are not read, for safety.")


def _check_parts(file: File) -> bool:
    """Refuse a workbook that is unsafe to open, and tell whether a formula may lack its value."""
    any_formula = False
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        limits.within(limits.PARSED_BYTES, size, "bytes once unpacked", file.name)
        for part in parts:
            with archive.open(part) as stream:
                data = stream.read(part.file_size)
            refuse_entities(replace(file, data=data))
            any_formula |= bool(_FORMULA_WITHOUT_VALUE.search(data))
    return any_formula


def _table(name: str, sheet: Any, written: Any) -> Table:
    """Make a table of a sheet's values. ``written`` is the same sheet with its formulas."""
    rows, faults = [], []
    for line, cells in _rows(name, sheet, written):
        texts = [cell_text(cell.value) for cell in cells]
        faults += [
            _fault(line, i, cell) for i, cell in enumerate(cells) if cell.data_type in ("e", "f")
        ]
        if texts := tidy(texts):
            rows.append((line, texts))
    margin = min((next(i for i, c in enumerate(cells) if c) for _, cells in rows), default=0)
    comments = tuple((line, " ".join(cells).strip()) for line, cells in rows if _is_comment(cells))
    rows = [(line, cells[margin:]) for line, cells in rows if not _is_comment(cells)]
    moved = tuple(Fault(line, column - margin, *rest) for line, column, *rest in faults)
    return Table(name, lambda: iter(rows), len(rows), comments=comments, faults=moved)


def _rows(name: str, sheet: Any, written: Any) -> Iterator[tuple[int, list[Any]]]:
    """Go through a sheet's cells. Where a formula has no stored value, give the formula."""
    for each in filter(None, (sheet, written)):
        each.reset_dimensions()  # Otherwise each row is padded to the size that the sheet declares.
    formulas = written and written.iter_rows()
    cells_seen = 0
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        cells_seen += len(cells)
        limits.within(_EXCEL_ROWS, line, "rows", name)
        limits.within(limits.SHEET_CELLS, cells_seen, "cells", name)
        if formulas:
            pairs = zip(cells, next(formulas), strict=True)
            cells = [f if c.value is None and c.data_type == "n" else c for c, f in pairs]
        yield line, cells


def _fault(line: int, column: int, cell: Any) -> Fault:
    text = cell_text(cell.value)
    cause = (
        f"holds the error {text}. Mend it or, if it means nobody, give --missing {text!r}."
        if cell.data_type == "e"
        else "holds a formula with no stored value. Open the file in a spreadsheet and save it."
    )
    return Fault(line, column, text, f"cell {cell.coordinate} {cause}")


def _is_comment(cells: list[str]) -> bool:
    return len(cells) == 1 and cells[0].startswith(("# ", "% "))
