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
from coevo_abm.files.rows import Fault, Row, Table, tidy
from coevo_abm.network import limits
from coevo_abm.support.errors import InputError

_FLOATS = (float, np.floating)
_EXCEL_ROWS = 1_048_576
_FORMULA_WITHOUT_VALUE = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)(?!\s*<(?:\w+:)?v>[^<])"
)


def open_workbook(file: File) -> tuple[dict[str, Table], list[str]]:
    """Return each visible sheet that is not empty, by its name, and the hidden ones' names."""
    import openpyxl

    with reading(file, "an Excel workbook"), warnings.catch_warnings(action="ignore"):
        suspect = _check_parts(file)
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        written = openpyxl.load_workbook(io.BytesIO(file.data), True) if suspect else None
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
    if isinstance(value, bool) or (isinstance(value, _FLOATS) and value.is_integer()):
        return str(int(value))
    return "" if value is None else str(value)


def refuse_entities(file: File) -> None:
    """Refuse XML that defines entities, which can expand without end or name other files."""
    if b"<!ENTITY" in file.data or b"<!ENTITY" in file.data.replace(b"\0", b""):
        raise InputError(f"{file.name} defines XML entities, which are not read, for safety.")


def _check_parts(file: File) -> bool:
    """Refuse a workbook that is unsafe to open, and tell whether any cell may lack a value."""
    suspect = False
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        limits.within(limits.PARSED_BYTES, size, "bytes once unpacked", file.name)
        for part in parts:
            with archive.open(part) as stream:
                data = stream.read(part.file_size)
            refuse_entities(replace(file, data=data))
            suspect |= b't="e"' in data or _lacks_a_value(data)
    return suspect


def _lacks_a_value(xml: bytes) -> bool:
    any_formula = any(tag in xml for tag in (b"<f>", b"<f ", b":f>", b":f "))
    return any_formula and bool(_FORMULA_WITHOUT_VALUE.search(xml))


def _table(name: str, sheet: Any, written: Any) -> Table:
    """Make a table of a sheet's values. ``written`` has its formulas, if any cell may be faulty."""
    by_line = dict(_rows(name, sheet))
    faults = list(_faults(sheet, written)) if written else []
    for line, column, text, _ in faults:  # So that a formula without a value is no blank.
        cells = by_line.setdefault(line, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text
    rows = sorted(by_line.items())
    margin = min((next(i for i, c in enumerate(cells) if c) for _, cells in rows), default=0)
    comments = tuple((line, " ".join(cells).strip()) for line, cells in rows if _is_comment(cells))
    rows = [(line, cells[margin:]) for line, cells in rows if not _is_comment(cells)]
    moved = tuple(Fault(line, column - margin, *rest) for line, column, *rest in faults)
    return Table(name, lambda: iter(rows), len(rows), comments=comments, faults=moved)


def _rows(name: str, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Otherwise each row is padded to the size that the sheet declares.
    cells_seen = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells_seen += len(values)
        limits.within(_EXCEL_ROWS, line, "rows", name)
        limits.within(limits.SHEET_CELLS, cells_seen, "cells", name)
        if cells := tidy([cell_text(value) for value in values]):
            yield line, cells


def _faults(sheet: Any, written: Any) -> Iterator[Fault]:
    written.reset_dimensions()
    for values, formulas in zip(sheet.iter_rows(), written.iter_rows(), strict=True):
        for stored, formula in zip(values, formulas, strict=True):
            cell = formula if stored.value is None and stored.data_type == "n" else stored
            if cell.data_type in ("e", "f"):
                yield _fault(cell)


def _fault(cell: Any) -> Fault:
    text = cell_text(cell.value)
    cause = (
        f"holds the error {text}. Mend it in the spreadsheet."
        if cell.data_type == "e"
        else "holds a formula with no stored value. Open the file in a spreadsheet and save it."
    )
    return Fault(cell.row, cell.column - 1, text, f"cell {cell.coordinate} {cause}")


def _is_comment(cells: list[str]) -> bool:
    return len(cells) == 1 and cells[0].startswith(("# ", "% "))
