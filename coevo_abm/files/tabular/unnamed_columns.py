"""Work out an edge list's columns from their values, or refuse when more than one reading fits.

The two columns of people draw on the same labels, which a time, a layer or a weight does not.
They come first, or after a layer or a time. A time may take up several columns.
"""

import logging
from itertools import takewhile

from coevo_abm.files.layers import names_both_layers
from coevo_abm.files.numbers import is_number
from coevo_abm.files.rows import Table, tidy
from coevo_abm.files.tabular import clues
from coevo_abm.files.tabular.clues import Column
from coevo_abm.support.errors import InputError

logger = logging.getLogger(__name__)

Reading = list[str]  # A role for each column.

PEOPLE_FIRST = ["source", "target"]
TIME_FIRST = ["time", *PEOPLE_FIRST]
LAYER_FIRST = ["layer", *PEOPLE_FIRST]
SPAN_FIRST = ["time", "-", *PEOPLE_FIRST]

_SAMPLE_ROWS = 20_000
_MOST_OFFERED = 8


def guess_roles(
    table: Table, first_line: int, width: int, *, layered: bool, indexed: bool = False
) -> list[str]:
    """Return the one reading that the values allow. ``indexed`` skips a column of row numbers."""
    index = ["-"] * indexed
    if width - indexed == 2:
        return index + PEOPLE_FIRST
    columns = sample(table, first_line, width)[indexed:]
    readings = [
        opening + ending
        for opening in _openings(columns, layered)
        for ending in _endings(columns, opening, layered)
    ]
    if len(readings) > 1:
        offered = readings[:_MOST_OFFERED] + _with_other_people(columns, readings)
        raise several_ways(table.name, [index + reading for reading in offered])
    for position, role in enumerate(readings[0]):
        if role == "-" and width <= 4 and _may_name_layers(columns[position]):
            logger.warning(
                "Column %d of %s was not used. If it names layers, choose two with --layers.",
                position + indexed + 1,
                table.name,
            )
    return index + readings[0]


def several_ways(name: str, readings: list[Reading]) -> InputError:
    """Make the refusal that gives the ``--columns`` value for each reading."""
    choices = " or ".join(f"--columns {','.join(reading)}" for reading in readings)
    return InputError(f"The columns of {name} can be read in several ways: give {choices}.")


def sample(table: Table, first_line: int, width: int, *, padded: bool = False) -> list[Column]:
    """Take rows from all through the table, since its top may hold one layer or one person."""
    rows = [tidy(cells) for cells in table.every(table.length // _SAMPLE_ROWS + 1, first_line)]
    if padded:
        rows = [row + [""] * (width - len(row)) for row in rows if row]
    rows = [row for row in rows if len(row) == width]
    rows = rows or [(cells + [""] * width)[:width] for n, cells in table.head if n >= first_line]
    return list(zip(*rows, strict=True))


def _may_name_layers(column: Column) -> bool:
    return clues.could_be_layers(column) and not clues.continues_date(column)


def _with_other_people(columns: list[Column], readings: list[Reading]) -> list[Reading]:
    """List readings for the columns that look like people, but are so in none of ``readings``."""
    offered = {(reading.index("source"), reading.index("target")) for reading in readings}
    pairs = clues.alike_pairs(columns, range(min(len(columns), clues.MOST_COMPARED)))
    others = []
    for source, target in [pair for pair in pairs if pair not in offered][:3]:
        log = source > 0 and clues.is_numeric(columns[0])
        time = 0 if log and clues.recurring(columns[source], columns[target]) else None
        others.append(_marked(["-"] * len(columns), source=source, target=target, time=time))
    return others


def _openings(columns: list[Column], layered: bool) -> list[Reading]:
    """List the readings of the first columns, as far as the second person."""
    first, second, third = columns[:3]
    if clues.is_clock(first):
        parts = len(list(takewhile(clues.continues_date, columns[1:-2])))
        if parts or not clues.is_clock(second):
            return [["time", *["-"] * parts, *PEOPLE_FIRST]]
    if len(columns) > 3 and _may_open_with_span(*columns[:4]):
        return [PEOPLE_FIRST, SPAN_FIRST]
    if len(columns) == 5 and second == columns[3] and clues.counts_layers(second):
        return [["source", "layer", "target", "-"]]  # muxViz's extended edge list.
    if not clues.is_numeric(second) and not clues.is_numeric(third):
        return _openings_among_names(first, second, third)
    if clues.unlike(second, third):
        return [PEOPLE_FIRST]
    if not clues.is_numeric(first):
        apart = not any(map(is_number, first)) and not clues.likeness(first, second)
        return [LAYER_FIRST] if apart and clues.likeness(second, third) else [PEOPLE_FIRST]
    if layered:
        both = len(columns) == 3 and clues.counts_layers(third)
        layer_first = [PEOPLE_FIRST, LAYER_FIRST] if both else [LAYER_FIRST]
        return layer_first if clues.counts_layers(first) else [PEOPLE_FIRST]
    return _openings_among_numbers(columns)


def _may_open_with_span(first: Column, second: Column, third: Column, fourth: Column) -> bool:
    """Recognise ``start end Ann Bob``, which could also be two people and a note on each."""
    if not clues.are_spans(first, second) or clues.loops(third, fourth):
        return False
    named = not any(map(is_number, [*third, *fourth]))
    return (named or clues.is_clock(first)) and clues.likeness(third, fourth) > 0


def _openings_among_names(first: Column, second: Column, third: Column) -> list[Reading]:
    early, late = clues.likeness(first, second), clues.likeness(second, third)
    if not early and not late and clues.likeness(first, third):
        return [PEOPLE_FIRST, ["source", "-", "target"]]
    if early >= late and not clues.is_numeric(first):
        return [PEOPLE_FIRST]
    if early:
        return [PEOPLE_FIRST] if 2 * early >= late else [PEOPLE_FIRST, LAYER_FIRST]
    return (
        [LAYER_FIRST] if not clues.is_numeric(first) or clues.counts_layers(first) else [TIME_FIRST]
    )


def _openings_among_numbers(columns: list[Column]) -> list[Reading]:
    """Judge the hardest case. Few people are tied to themselves, and a log's pairs recur."""
    first, second, third = columns[:3]
    early, late = clues.likeness(first, second), clues.likeness(second, third)
    early_loops, late_loops = clues.loops(first, second), clues.loops(second, third)
    recurring = clues.recurring(second, third)
    layers = clues.counts_layers(first)
    doubt = [PEOPLE_FIRST, LAYER_FIRST, TIME_FIRST] if layers else [PEOPLE_FIRST, TIME_FIRST]

    if clues.has_fractions(first) and not clues.has_fractions(second):
        return [TIME_FIRST]
    if late > 2 * early and not late_loops and clues.ticks(first) and not clues.ticks(second):
        return [TIME_FIRST]
    if clues.towers_over(first, [*second, *third]) and not late_loops and (late or recurring):
        return [TIME_FIRST] if late and (recurring or len(columns) == 5) else doubt
    if len(first) < clues.FEW_ROWS:
        multiplex = (
            layers and len(columns) == 4 and not clues.is_clock(columns[3]) and not late_loops
        )
        return [PEOPLE_FIRST, LAYER_FIRST] if multiplex else [PEOPLE_FIRST]
    if late > 2 * early and len(set(second) & set(third)) > 2:
        if late_loops <= early_loops and layers and len(columns) == 4:
            return [LAYER_FIRST]
        log = late_loops <= early_loops and not layers and recurring and early < 0.1 < late
        return [TIME_FIRST] if log else doubt
    return doubt if late > 0.5 and early_loops > 2 and not late_loops else [PEOPLE_FIRST]


def _endings(columns: list[Column], opening: Reading, layered: bool) -> list[Reading]:
    """List the readings of the columns after the two people."""
    rest = columns[len(opening) :]
    roles = ["-"] * len(rest)
    for role, fits in (
        ("type", clues.is_direction),
        ("time", clues.is_clock),
        ("layer", names_both_layers),
    ):
        matching = [i for i, column in enumerate(rest) if fits(tuple(set(column)))]
        if matching:
            roles[matching[0]] = "-" if role in opening else role
    free = [i for i, role in enumerate(roles) if role == "-" and any(rest[i])]
    numeric = [i for i in free if clues.may_be_weights(rest[i]) and not clues.is_clock(rest[i])]

    worded = [i for i in free if i not in numeric]
    layer_choices = worded[:1] or [i for i in numeric if not clues.has_fractions(rest[i])]
    if layered and "layer" not in opening + roles and layer_choices:
        return [
            _marked(roles, layer=i, weight=next((j for j in numeric if j != i), None))
            for i in layer_choices
        ]
    if len(numeric) > 1:
        timed = _marked(roles, weight=numeric[0], time=numeric[1])
        weighted = [_marked(roles, weight=i) for i in numeric]
        log = [_marked(roles, time=numeric[0])] if clues.rises(rest[numeric[0]]) else []
        return weighted if "time" in opening + roles else [*weighted, timed, *log]
    untimed = opening == PEOPLE_FIRST and "time" not in roles
    if numeric and untimed and clues.rises(rest[numeric[0]]) and clues.recurring(*columns[:2]):
        return [_marked(roles, weight=numeric[0]), _marked(roles, time=numeric[0])]
    return [_marked(roles, weight=numeric[0] if numeric else None)]


def _marked(roles: list[str], **positions: int | None) -> list[str]:
    by_position = {position: role for role, position in positions.items()}
    return [by_position.get(position, role) for position, role in enumerate(roles)]
