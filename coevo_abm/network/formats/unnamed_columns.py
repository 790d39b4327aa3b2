"""Work out an edge list's columns from their values, or refuse when more than one reading fits.

The two columns of people draw on the same labels, which a time, a layer or a weight does not.
They come first, or second and third after a time or a layer.
"""

import logging
import math
import re
from collections.abc import Sequence
from itertools import islice

from coevo_abm.errors import InputError
from coevo_abm.network.layers import names_both_layers
from coevo_abm.network.numbers import is_missing, is_number, to_number
from coevo_abm.network.rows import Table, tidy

logger = logging.getLogger(__name__)

Column = Sequence[str]

DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}

_SAMPLE_ROWS = 20_000
_FEW_ROWS = 8  # With fewer, columns are alike or unlike by chance.
_MOST_LAYERS = 50
_NOISE = re.compile(r"[\s,_%]")
_CLOCK = re.compile(
    r"1\d{9}(\d{3})?(\.\d+)?|[89]\d{8}|\d{1,4}[-/.]\d\d?[-/.]\d{2,4}.*|\d\d?:\d\d.*"
)


def guess_roles(table: Table, first_line: int, width: int, *, layered: bool) -> list[str]:
    """Return the one reading that the values allow."""
    if width == 2:
        return ["source", "target"]
    columns = _sample(table, first_line, width)
    readings = [
        [*lead, "source", "target", *rest]
        for lead in _leads(columns, layered)
        for rest in _rests(columns, len(lead) + 2, layered and not lead)
    ]
    if len(readings) > 1:
        choices = " or ".join(f"--columns {','.join(reading)}" for reading in readings[:6])
        raise InputError(
            f"The columns of {table.name} can be read in several ways: give {choices}."
        )
    for position, role in enumerate(readings[0]):
        if role == "-" and width <= 4 and _could_be_layers(columns[position]):
            logger.warning(
                "Column %d of %s was not used. If it names layers, choose two with --layers.",
                position + 1,
                table.name,
            )
    return readings[0]


def is_direction(column: Column) -> bool:
    """Tell whether a column says Directed or Undirected, as Gephi's does."""
    return any(cell.lower() in DIRECTIONS for cell in column)


def _sample(table: Table, first_line: int, width: int) -> list[Column]:
    """Take rows from all through the table, since its top may hold one layer or one person."""
    step = table.length // _SAMPLE_ROWS + 1
    rows = [tidy(cells) for _, cells in islice(table.rows_from(first_line), 0, None, step)]
    rows = [row for row in rows if len(row) == width]
    rows = rows or [cells for _, cells in table.head if len(cells) == width]
    return list(zip(*rows, strict=True))


def _leads(columns: list[Column], layered: bool) -> list[list[str]]:
    """List what may come before the two people: nothing, a time or a layer."""
    first, second, third = columns[:3]
    if _is_clock(first) and not _is_clock(second):
        return [["time"]]
    if _is_numeric(second) != _is_numeric(third) and not set(second) & set(third):
        return [[]]
    if _is_clock(third) != _is_clock(second) or (
        _has_fractions(third) and not _has_fractions(second)
    ):
        return [[]]
    if not _is_numeric(second) and not _is_numeric(third):
        return _leads_before_names(first, second, third)
    if not any(map(is_number, first)) and not set(first) & set(second) and _likeness(second, third):
        return [["layer"]]
    if not _is_numeric(first):
        return [[]]
    if (
        layered
        and _counts_layers(first)
        and (len(columns) > 3 or len(set(first)) < len(set(third)))
    ):
        return [["layer"]]
    return [[]] if layered else _leads_among_numbers(columns)


def _leads_before_names(first: Column, second: Column, third: Column) -> list[list[str]]:
    if _likeness(first, second) >= _likeness(second, third) and not _is_numeric(first):
        return [[]]
    if set(first) & set(second):
        return [[]] if 2 * _likeness(first, second) >= _likeness(second, third) else [[], ["layer"]]
    return [["layer"]] if not _is_numeric(first) or _counts_layers(first) else [["time"]]


def _leads_among_numbers(columns: list[Column]) -> list[list[str]]:
    """Judge the hardest case, where all of the first three columns hold numbers."""
    first, second, third = columns[:3]
    early, late = _likeness(first, second), _likeness(second, third)
    early_loops, late_loops = _loops(first, second), _loops(second, third)
    other = ["layer"] if _counts_layers(first) else ["time"]
    if _has_fractions(first) and not _has_fractions(second):
        return [["time"]]
    if late > 2 * early and not late_loops and _ticks(first) and not _ticks(second):
        return [["time"]]
    if len(first) < _FEW_ROWS:
        layer_first = len(columns) == 4 and other == ["layer"] and not _is_clock(columns[3])
        return [[], other] if layer_first and not late_loops else [[]]
    if late > 2 * early and len(set(second) & set(third)) > 2:
        recurring = len(set(zip(second, third, strict=True))) < len(first)
        sure = len(columns) == 4 if other == ["layer"] else recurring and early < 0.1 < late
        if sure and late_loops <= early_loops:
            return [other]
        return [[], other, ["time"]] if other == ["layer"] else [[], other]
    return [[], other] if late > 0.5 and early_loops > 2 and not late_loops else [[]]


def _rests(columns: list[Column], used: int, layered: bool) -> list[list[str]]:
    """List the readings of the columns after the two people."""
    rest = columns[used:]
    roles = ["-"] * len(rest)
    for role, fits in (("type", is_direction), ("time", _is_clock), ("layer", names_both_layers)):
        if matching := [i for i, column in enumerate(rest) if fits(tuple(set(column)))]:
            roles[matching[0]] = role
    free = [i for i, role in enumerate(roles) if role == "-" and any(rest[i])]
    numeric = [i for i in free if _may_be_weights(rest[i])]
    if layered and "layer" not in roles and free:
        choices = [i for i in free if i not in numeric][:1] or [
            i for i in numeric if not _has_fractions(rest[i])
        ]
        return [
            _marked(roles, layer=i, weight=next((j for j in numeric if j != i), None))
            for i in choices
        ] or [_marked(roles, weight=numeric[0])]
    if len(numeric) > 1:
        return [_marked(roles, weight=i) for i in numeric] + [
            _marked(roles, weight=numeric[0], time=numeric[1])
        ]
    if numeric and used == 2 and "time" not in roles and _may_be_times(columns, rest[numeric[0]]):
        return [_marked(roles, weight=numeric[0]), _marked(roles, time=numeric[0])]
    return [_marked(roles, weight=numeric[0] if numeric else None)]


def _marked(roles: list[str], **positions: int | None) -> list[str]:
    by_position = {position: role for role, position in positions.items()}
    return [by_position.get(position, role) for position, role in enumerate(roles)]


def _likeness(first: Column, second: Column) -> float:
    """Return the share of two columns' values that are in both."""
    return len(set(first) & set(second)) / len({*first, *second})


def _loops(first: Column, second: Column) -> int:
    return sum(a == b for a, b in zip(first, second, strict=True))


def _is_numeric(column: Column) -> bool:
    return all(map(is_number, column))


def _has_fractions(column: Column) -> bool:
    return any(to_number(cell) % 1 > 0 for cell in column)


def _is_clock(column: Column) -> bool:
    """Recognise dates, times of day and Unix times."""
    return all(_CLOCK.fullmatch(cell) for cell in column)


def _ticks(column: Column) -> bool:
    """Recognise a sensor's times, which are all multiples of an interval such as 20 seconds."""
    whole = {int(cell) for cell in column if cell.isdecimal()}
    return len(whole) > 1 and math.gcd(*whole) >= 10


def _counts_layers(column: Column) -> bool:
    """Recognise a few small numbers, each used for many rows."""
    values = set(column)
    small = all(cell.isdecimal() and int(cell) <= len(values) for cell in values)
    return small and len(values) <= min(_MOST_LAYERS, max(2, len(column) // 2))


def _could_be_layers(column: Column) -> bool:
    return 1 < len(set(column)) <= min(_MOST_LAYERS, len(column) - 1)


def _may_be_weights(column: Column) -> bool:
    """Allow for bad cells, so that they are reported and the column is not passed over."""
    numbers = sum(is_number(_NOISE.sub("", cell)) or is_missing(cell) for cell in column if cell)
    return 3 * numbers >= sum(map(bool, column))


def _may_be_times(columns: list[Column], column: Column) -> bool:
    """Recognise numbers that only rise while the same pairs keep coming back."""
    values = [to_number(cell) for cell in column]
    recurring = len(set(zip(columns[0], columns[1], strict=True))) < len(column)
    return (
        len(values) >= _FEW_ROWS and recurring and len(set(values)) > 2 and values == sorted(values)
    )
