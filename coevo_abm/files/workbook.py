"""Read the worksheets of an .xlsx workbook as tables of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from coevo_abm.files.contents import File, reading
from coevo_abm.files.rows import Row, Table, tidy
from coevo_abm.network import limits
from coevo_abm.support.errors import InputError

_EXCEL_ROWS = 1_048_576


def worksheets(file: File) -> dict[str, Table]:
    """Return each visible sheet that is not empty, by its name. Formulas give their values."""
    import openpyxl

    with reading(file, "an Excel workbook"), warnings.catch_warnings(action="ignore"):
        _check_parts(file)
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        tables = {sheet.title: _table(f"{file.name}[{sheet.title}]", sheet) for sheet in visible}
    if not any(table.head for table in tables.values()):
        raise InputError(f"{file.name} is empty.")
    return {title: table for title, table in tables.items() if table.head}


def refuse_entities(file: File) -> None:
    """Refuse XML that defines entities, which can expand without end or name other files."""
    if b"<!ENTITY" in file.data or b"<!ENTITY" in file.data.replace(b"\0", b""):
        raise InputError(f"{file.name} defines XML entities, which are not read, for safety.")


def _check_parts(file: File) -> None:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        limits.within(limits.PARSED_BYTES, size, "bytes once unpacked", file.name)
        for part in parts:
            with archive.open(part) as stream:
                refuse_entities(replace(file, data=stream.read(part.file_size)))


def _table(name: str, sheet: Any) -> Table:
    rows = list(_rows(name, sheet))
    margin = min((next(i for i, c in enumerate(cells) if c) for _, cells in rows), default=0)
    comments = tuple((line, " ".join(cells).strip()) for line, cells in rows if _is_comment(cells))
    rows = [(line, cells[margin:]) for line, cells in rows if not _is_comment(cells)]
    return Table(name, lambda: iter(rows), len(rows), comments=comments)


def _rows(name: str, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Otherwise each row is padded to the size that the sheet declares.
    cells_seen = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells_seen += len(values)
        limits.within(_EXCEL_ROWS, line, "rows", name)
        limits.within(limits.SHEET_CELLS, cells_seen, "cells", name)
        if cells := tidy([_text(value) for value in values]):
            yield line, cells


def _is_comment(cells: list[str]) -> bool:
    return len(cells) == 1 and cells[0].startswith(("# ", "% "))


def _text(value: object) -> str:
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer()):
        return str(int(value))
    return "" if value is None else str(value)
