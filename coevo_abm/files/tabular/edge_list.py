"""Read a table with a row for each tie: an edge list, a contact log or a multiplex."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from coevo_abm.files.contents import bad_line
from coevo_abm.files.labels import Numbering
from coevo_abm.files.numbers import WeightReader
from coevo_abm.files.records import Records
from coevo_abm.files.rows import SEPARATORS, Table, show
from coevo_abm.files.tabular import doubts, nominations
from coevo_abm.files.tabular.batches import batches
from coevo_abm.files.tabular.clues import DIRECTIONS
from coevo_abm.files.tabular.given_columns import column_roles
from coevo_abm.files.tabular.headers import Start, find_start
from coevo_abm.files.tabular.named_columns import LAYER_WEIGHT
from coevo_abm.network import limits
from coevo_abm.network.ties import Options, Ties, direction
from coevo_abm.support import progress
from coevo_abm.support.arrays import Mask
from coevo_abm.support.errors import InputError

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b\s*([\w-]*)\s*", re.IGNORECASE)
_SAVED_AS_FLOAT = re.compile(r"\d\.\d{18}e\+\d\d")  # How numpy.savetxt writes a person's number.


def read_edge_list(table: Table, options: Options, layer_names: dict[str, str]) -> Ties:
    """Read the rows. Unless the file says which way ties run, ``options.directed`` does."""
    start = find_start(table)
    stated, counted = _konect_header(table)
    if stated is not None and not (options.columns or start.names or options.weight):
        width = len(table.head[-1][1])
        options = replace(options, columns=("source", "target", "weight", "time")[:width])
    roles = column_roles(table, start, options, layered=bool(options.layers or layer_names))
    columns, words = _read_columns(table, start, roles)
    if roles == ["source", "target"] and doubts.opens_with_counts(
        table, start, columns, words["source"]
    ):
        start = replace(start, line=start.line + 1)
        columns, words = _read_columns(table, start, roles)
    labels = _checked_labels(table, columns, words["source"])

    default = options.directed if stated is None else stated
    one_way = _one_way(table, columns, words, default)
    records = Records(columns["source"], columns["target"], columns.get("weight"), one_way)
    doubts.about_comments(table, start, len(roles), bool(one_way.any()))
    doubts.about_first_row(table, start, records, labels)
    doubts.about_spellings(table, labels)
    groups = _by_layer(table, records, columns, words, layer_names)
    limits.within(limits.CELLS, len(groups) * len(labels), "people over all layers", table.name)
    counted |= "time" in roles
    return Ties(
        labels=labels,
        layers={
            k: rows.matrix(table.name, len(labels), counted=counted) for k, rows in groups.items()
        },
        aliases={number: name for number, name in layer_names.items() if name in groups},
        how=_how(table, start, roles, bool(one_way.any())),
        directed=bool(one_way.any()),
        used=frozenset({"columns", "weight"}),
    )


def _konect_header(table: Table) -> tuple[bool | None, bool]:
    """Return the direction that a KONECT file states, and whether its repeated rows count."""
    match = next(filter(None, (_KONECT.fullmatch(text) for _, text in table.comments[:1])), None)
    if not match:
        return None, False
    if match[1].lower() == "bip":
        raise InputError(f"{table.name} is bipartite: its columns number different things.")
    return match[1].lower() == "asym", match[2].lower() == "positive"


def _read_columns(
    table: Table, start: Start, roles: list[str]
) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """Return an array for each role, and for each column of words the words that it numbers."""
    if roles.count("target") > 1:
        ties = nominations.one_row_a_tie(table, start, roles)
        return _read_columns(ties, Start(start.line, []), nominations.ROLES)
    people = Numbering()
    numberings = {"source": people, "target": people, "layer": Numbering(), "type": Numbering()}
    weights = WeightReader(table.name, decimal_comma=table.separator == ";")
    kinds = {role: np.int32 if role in numberings else np.float64 for role in roles}
    used = [role for role in roles if role in numberings or role.startswith("weight")]
    columns: dict[str, Any] = {role: np.empty(table.length, kinds[role]) for role in used}
    columns["line"] = np.empty(table.length, np.int32)
    filled = slice(0, 0)
    with progress.task(f"Reading {table.name}", table.length) as advance:
        for lines, batch in batches(table, start, len(roles)):
            filled = slice(filled.stop, filled.stop + len(lines))
            columns["line"][filled] = np.fromiter(lines, np.int32, len(lines))
            for role, cells in zip(roles, batch, strict=False):
                if role in numberings:
                    columns[role][filled] = numberings[role].add(cells)
                elif role in used:
                    columns[role][filled] = weights.read(cells, lines)
            advance(len(lines))
    weights.finish()
    if not filled.stop:
        raise InputError(f"{table.name} has a header but no ties.")
    columns = {role: column[: filled.stop] for role, column in columns.items()}
    words = {}
    for role in {"source", "layer", "type"} & set(roles):
        words[role], places = numberings[role].finish()
        for numbered in ("source", "target") if role == "source" else (role,):
            columns[numbered] = places[columns[numbered]]
    return columns, words


def _refuse_word(table: Table, columns: dict[str, Any], role: str, code: int, cause: str) -> None:
    """Name the first line on which a column holds a certain word, if it ever does."""
    lines = columns["line"][columns[role] == code]
    if lines.size:
        raise bad_line(table.name, lines[0], cause)


def _checked_labels(table: Table, columns: dict[str, Any], labels: list[str]) -> list[str]:
    limits.within(limits.PEOPLE, len(labels), "people", table.name)
    if "" in labels:
        for role in ("source", "target"):
            _refuse_word(table, columns, role, labels.index(""), f"the {role} is missing.")
    if all(_SAVED_AS_FLOAT.fullmatch(label) and float(label).is_integer() for label in labels):
        whole = sorted(int(float(label)) for label in labels)
        places = np.searchsorted(whole, [int(float(label)) for label in labels])
        columns["source"], columns["target"] = places[columns["source"]], places[columns["target"]]
        return list(map(str, whole))
    return labels


def _one_way(
    table: Table, columns: dict[str, Any], words: dict[str, list[str]], default: bool
) -> Mask:
    if "type" not in columns:
        return np.full(len(columns["line"]), default)
    for code, word in enumerate(words["type"]):
        if word and word.lower() not in DIRECTIONS:
            cause = f"the type {word!r} is neither Directed nor Undirected."
            _refuse_word(table, columns, "type", code, cause)
    return np.array([DIRECTIONS.get(w.lower(), default) for w in words["type"]])[columns["type"]]


def _by_layer(
    table: Table,
    records: Records,
    columns: dict[str, Any],
    words: dict[str, list[str]],
    layer_names: dict[str, str],
) -> dict[str, Records]:
    if own := [role for role in columns if role.startswith(LAYER_WEIGHT)]:
        return {r.removeprefix(LAYER_WEIGHT): replace(records, weights=columns[r]) for r in own}
    if "layer" not in columns:
        return {"": records}
    if "" in words["layer"]:
        _refuse_word(table, columns, "layer", words["layer"].index(""), "the layer is missing.")
    limits.within(limits.LAYERS, len(words["layer"]), "layers", table.name)
    names = [layer_names.get(word, word) for word in words["layer"]]
    names = names if len(set(names)) == len(names) else words["layer"]
    return {name: records.where(columns["layer"] == code) for code, name in enumerate(names)}


def _how(table: Table, start: Start, roles: list[str], directed: bool) -> str:
    kind = "a contact log" if "time" in roles else "an edge list"
    details = [
        direction(directed),
        f"columns {','.join(roles[:12])}" + (",..." if len(roles) > 12 else ""),
        f"separated by {SEPARATORS[table.separator]}" if table.separator else "",
        f"header {show(start.names)}" if start.names else "no header",
        f"title {show(table.head[0][1])} skipped" if start.title_rows else "",
    ]
    return f"{kind}: {', '.join(filter(None, details))}"
