"""Read a table, from text or a workbook, as whichever it is: an edge list or a matrix."""

import re
from dataclasses import replace

from coevo_abm.files.contents import File
from coevo_abm.files.layers import align, find_name, names_both_layers
from coevo_abm.files.rows import Table, split_text
from coevo_abm.files.tabular.edge_list import read_edge_list
from coevo_abm.files.tabular.headers import named_header
from coevo_abm.files.tabular.matrix import read_matrix
from coevo_abm.files.tabular.matrix_layout import matrix_layout
from coevo_abm.files.text import as_plain_text
from coevo_abm.files.workbook import worksheets
from coevo_abm.network.ties import LAYERS, Options, Ties
from coevo_abm.support.errors import InputError

_TIES_SHEET = re.compile(r"edge|link|\bties\b|network|matrix", re.IGNORECASE)


def read_text(file: File, options: Options) -> Ties:
    """Read delimited text."""
    return read_table(split_text(file), options, _layer_names(file))


def read_workbook(file: File, options: Options) -> Ties:
    """Read the sheet that holds the ties, or a sheet for each layer."""
    sheets = worksheets(file)
    titles = [find_name(wanted, sheets) for wanted in options.layers or LAYERS]
    if titles[0] and titles[1] and (options.layers or names_both_layers(sheets)):
        return _sheets_as_layers({title: sheets[title] for title in titles if title}, options)
    likely = [title for title in sheets if _TIES_SHEET.search(title)]
    likely = likely or [title for title in sheets if named_header(sheets[title])] or list(sheets)
    if len(likely) > 1:
        raise InputError(
            f"{file.name} has several sheets ({', '.join(sheets)}). Choose influence and "
            f"communication with --layers, as in --layers {likely[0]},{likely[1]}."
        )
    ties = read_table(sheets[likely[0]], options, {})
    return replace(ties, how=f"the sheet {likely[0]!r}, {ties.how}")


def read_table(table: Table, options: Options, layer_names: dict[str, str]) -> Ties:
    """Read a table. ``layer_names`` gives names to layers that the table only numbers."""
    if not table.head:
        raise InputError(f"{table.name} is empty: it has no ties.")
    if layout := matrix_layout(table, options):
        return read_matrix(table, layout)
    return read_edge_list(table, options, layer_names)


def _sheets_as_layers(sheets: dict[str, Table], options: Options) -> Ties:
    read = [read_table(sheet, replace(options, layers=None), {}) for sheet in sheets.values()]
    if any(len(ties.layers) > 1 for ties in read):
        raise InputError(f"The sheets {' and '.join(sheets)} must each hold only one layer.")
    first, second = ((ties.labels, *ties.layers.values()) for ties in (read[0], read[-1]))
    labels, matrices = align((first[0], first[1]), (second[0], second[1]))
    return Ties(
        labels=labels,
        layers=dict(zip(sheets, matrices, strict=False)),
        how="; ".join(f"the sheet {t!r}, {r.how}" for t, r in zip(sheets, read, strict=True)),
        directed=read[0].directed or read[-1].directed,
        used=read[0].used | read[-1].used,
    )


def _layer_names(file: File) -> dict[str, str]:
    """Read ``X_layers.txt``, which names the numbered layers of ``X_multiplex.edges``."""
    stem = re.sub(r"([_-](multiplex|edges))?(\.\w+)?$", "", file.base_name, count=1)
    listing = file.beside(f"{stem}_layers.txt")
    if listing is None:
        return {}
    rows = split_text(as_plain_text(listing)).rows()
    return {cells[0].strip(): " ".join(cells[1:]).strip() for _, cells in rows if len(cells) > 1}
