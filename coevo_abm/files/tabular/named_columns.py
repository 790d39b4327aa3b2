"""Work out an edge list's columns from its header, and from the values where that is unclear."""

import logging
import re

from coevo_abm.files.frames import are_stock_names, could_be_index
from coevo_abm.files.graphs import attributes_as_layers, choose_weight, mention_unused
from coevo_abm.files.layers import find_name, names_both_layers
from coevo_abm.files.numbers import is_number
from coevo_abm.files.rows import Row, Table
from coevo_abm.files.tabular import clues, headers
from coevo_abm.files.tabular.clues import Column
from coevo_abm.files.tabular.unnamed_columns import sample, several_ways
from coevo_abm.network.ties import LAYERS, Options
from coevo_abm.support.errors import InputError

logger = logging.getLogger(__name__)

SKIP = "-"
LAYER_WEIGHT = "weight of "  # Followed by a layer's name, where each layer has its own column.

Pair = tuple[int, int]

_KIND_OF_TIE = re.compile(r"relation|type|kind|network", re.IGNORECASE)


def roles_from_names(
    table: Table, rows: list[Row], names: list[str], options: Options
) -> list[str] | None:
    """Read the roles from the header above ``rows``, or return None if its words say nothing."""
    width = len(names)
    values: list[Column] = list(zip(*((c + [""] * width)[:width] for _, c in rows), strict=True))
    if not headers.end_columns(names) and (survey := headers.nominee_columns(names)):
        return _survey_roles(table.name, names, values, survey)
    roles = _with_weights(table.name, names, _plain_roles(names, values), options)
    ends = headers.end_columns(names) or _unnamed_ends(table, rows[0][0], names, values, roles)
    if ends is None:
        return None
    if options.weight is not None and "weight" in (roles[ends[0]], roles[ends[1]]):
        raise InputError(f"{table.name}: the column {options.weight!r} holds people, not weights.")
    roles = _with_layer(_with_people(roles, *ends), values, options)
    spare = [i for i, role in enumerate(roles) if role == SKIP]
    if not options.unweighted and not any(role.startswith(("weight", "time")) for role in roles):
        unused = {names[i]: list(values[i]) for i in spare if not _numbers_rows(names, values, i)}
        mention_unused(table.name, list(unused), unused.__getitem__)
    worded = [i for i in spare if any(values[i]) and not any(map(is_number, values[i]))]
    if worded and not options.layers and not _has_layers(roles):
        _mention_layers(
            table.name, names, sample(table, rows[0][0], width, padded=True), ends, worded
        )
    return roles


def _plain_roles(names: list[str], values: list[Column]) -> list[str]:
    """Mark the time, the layer and Gephi's type."""
    roles = [headers.role_named(n) if any(v) else SKIP for n, v in zip(names, values, strict=True)]
    roles = [role if roles.index(role) == i else SKIP for i, role in enumerate(roles)]
    for column, cells in enumerate(values):
        if clues.is_direction(cells) and names[column].lower() in ("type", "direction"):
            roles[column] = "type"
    return roles


def _with_weights(name: str, names: list[str], roles: list[str], options: Options) -> list[str]:
    """Mark the column of weights, or one such column for each layer."""
    if layers := attributes_as_layers(names, options):
        return [LAYER_WEIGHT + n if n in layers else r for n, r in zip(names, roles, strict=True)]
    if [column.lower() for column in names].count((options.weight or "weight").lower()) > 1:
        raise InputError(f"{name} has two columns of weights; pick one with --columns.")
    weight = choose_weight(name, names, options.weight)
    return ["weight" if n == weight else role for n, role in zip(names, roles, strict=True)]


def _with_people(roles: list[str], source: int, *targets: int) -> list[str]:
    people = {source: "source"} | dict.fromkeys(targets, "target")
    return [people.get(column, role) for column, role in enumerate(roles)]


def _has_layers(roles: list[str]) -> bool:
    return any(role.startswith(("layer", LAYER_WEIGHT)) for role in roles)


def _with_layer(roles: list[str], values: list[Column], options: Options) -> list[str]:
    """Mark the column that holds the layers' names, whatever it is called."""
    wanted = (options.layers or LAYERS)[0]
    holding = [
        i for i, role in enumerate(roles) if role == SKIP and find_name(wanted, {*values[i]})
    ]
    if _has_layers(roles) or not holding:
        return roles
    if options.layers or names_both_layers(set(values[holding[0]])):
        return ["layer" if i == holding[0] else role for i, role in enumerate(roles)]
    return roles


def _survey_roles(
    name: str, names: list[str], values: list[Column], survey: list[int]
) -> list[str]:
    """Mark a respondent and their nominees. Just two nominees may be the ends of a tie."""
    blank = [SKIP] * len(names)
    nominees = [i for i in survey if names[i][-1].isdecimal()]
    readings = [_with_people(blank, i, *nominees) for i in survey if i not in nominees]
    asked_twice = len(set(values[survey[0]])) < len(values[survey[0]])
    if len(nominees) == 2 and (asked_twice or names[survey[0]].lower() in ("id", "index")):
        readings.append(_with_people(blank, *nominees))
    if len(readings) != 1:
        raise several_ways(name, readings or [_with_people(blank, *nominees)])
    return readings[0]


def _numbers_rows(names: list[str], values: list[Column], column: int) -> bool:
    named = column == 0 and headers.names_row_numbers(names[0]) and could_be_index(values[0])
    return named or names[column].lower() in ("", "id")


def _unnamed_ends(
    table: Table, first_line: int, names: list[str], values: list[Column], roles: list[str]
) -> Pair | None:
    """Find the two people among the columns that have no other role, or refuse."""
    free = [i for i, r in enumerate(roles) if r == SKIP and not _numbers_rows(names, values, i)]
    if len(free) < 2 or (set(roles) == {SKIP} and are_stock_names(names[not names[0] :])):
        return None
    all_free, free = len(free) == len(names), free[: clues.MOST_COMPARED]
    first, paired = (free[0], free[1]), headers.paired_columns(names, free)
    if all_free and (first in paired or not paired):
        return None
    if len(free) == 2 or first in paired:
        return first
    alike = clues.alike_pairs(sample(table, first_line, len(names), padded=True), free)
    pairs = _likely_ends(free, paired, alike)
    if len(pairs) > 1:
        shown = [SKIP if role.startswith(LAYER_WEIGHT) else role for role in roles]
        raise several_ways(table.name, [_with_people(shown, *pair) for pair in pairs[:6]])
    return pairs[0]


def _likely_ends(free: list[int], paired: list[Pair], alike: list[Pair]) -> list[Pair]:
    """Weigh the names against the values. People come first, or after one other column."""
    first, second = (free[0], free[1]), (free[1], free[2])
    rivals = [pair for pair in dict.fromkeys(paired + alike) if pair != first]
    if first in alike and all(set(pair).isdisjoint(first) for pair in rivals):
        return [first]
    by_name = paired == [second] and len(free) == 3
    by_values = rivals == [second] and first not in alike and free[2] == free[1] + 1
    if by_name or by_values:
        return [second]
    return [first, *rivals]


def _mention_layers(
    name: str, names: list[str], values: list[Column], ends: Pair, spare: list[int]
) -> None:
    """Point out a column that sorts the ties into kinds, which are being merged."""
    pairs = list(zip(values[ends[0]], values[ends[1]], strict=True))
    for column in spare:
        splits_a_pair = len(set(zip(pairs, values[column], strict=True))) > len(set(pairs))
        telling = splits_a_pair or _KIND_OF_TIE.search(names[column])
        kinds = list(filter(None, dict.fromkeys(values[column])))
        if telling and len(kinds) > 1 and clues.could_be_layers(values[column]):
            logger.warning(
                "%s: ties of every %r were merged. If those are layers, choose two, as in "
                "--layers %s,%s.",
                name,
                names[column],
                *kinds[:2],
            )
            return
