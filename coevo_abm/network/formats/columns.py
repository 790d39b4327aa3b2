"""Decide what each column of an edge list is: from ``--columns``, a header or the values."""

from collections.abc import Sequence

from coevo_abm.errors import InputError, one_of
from coevo_abm.network import limits
from coevo_abm.network.files import bad_line
from coevo_abm.network.formats.clues import is_direction
from coevo_abm.network.formats.headers import Start, end_columns, role_named
from coevo_abm.network.formats.unnamed_columns import guess_roles
from coevo_abm.network.graphs import attributes_as_layers, choose_weight, mention_unused
from coevo_abm.network.layers import find_name, names_both_layers
from coevo_abm.network.rows import Row, Table, show, usual_width
from coevo_abm.network.ties import LAYERS, Options

SKIP = "-"
LAYER_WEIGHT = "weight of "  # Followed by a layer's name, where each layer has its own column.
ROLES = ("source", "target", "weight", "time", "layer", "type", SKIP)


def column_roles(table: Table, start: Start, options: Options, *, layered: bool) -> list[str]:
    """Return a role for each column. ``layered`` says that a layer column is expected."""
    rows = [row for row in table.head if row[0] >= start.line]
    if not rows:
        raise InputError(f"{table.name} has a header but no ties.")
    names = _header_over(rows, start.names, table.separator)
    width = len(names) or usual_width(rows)
    limits.within(limits.COLUMNS, width, "columns", table.name)
    if width < 2:
        raise bad_line(table.name, rows[0][0], f"a tie needs two people, not {show(rows[0][1])}.")
    if options.columns:
        return _as_given(table.name, options, width)
    values = list(
        zip(*(cells[:width] + [""] * (width - len(cells)) for _, cells in rows), strict=True)
    )
    if names and (roles := _from_names(table.name, names, values, options)):
        return roles
    if options.weight is not None:
        raise InputError(
            f"{table.name} has no header in which to find {options.weight!r}; say which column "
            "is the weight with --columns, as in --columns source,target,-,weight."
        )
    return guess_roles(table, start.line, width, layered=layered)


def _header_over(rows: list[Row], names: list[str], separator: str) -> list[str]:
    """Line a header up with its rows. R leaves out the name of its column of row numbers."""
    numbered = [cells[0] for _, cells in rows] == [str(n + 1) for n in range(len(rows))]
    if names and numbered and separator != "," and usual_width(rows) == len(names) + 1:
        return ["", *names]
    return names


def _as_given(name: str, options: Options, width: int) -> list[str]:
    roles = [one_of("Each of --columns", role.lower(), ROLES) for role in options.columns or ()]
    if options.weight is not None:
        raise InputError("--columns and --weight both say which the weight is; give one of them.")
    if "source" not in roles or "target" not in roles:
        raise InputError("--columns must include source and target.")
    if repeated := [role for role in roles if role != SKIP and roles.count(role) > 1]:
        raise InputError(f"--columns has {repeated[0]} twice.")
    if len(roles) > width:
        raise InputError(f"--columns names {len(roles)} columns, but {name} has {width}.")
    return roles + [SKIP] * (width - len(roles))


def _from_names(
    name: str, names: list[str], values: Sequence[Sequence[str]], options: Options
) -> list[str] | None:
    """Read the roles from a header, or return None if its words say nothing."""
    roles = [role_named(n) if any(cells) else SKIP for n, cells in zip(names, values, strict=True)]
    roles = [role if roles.index(role) == i else SKIP for i, role in enumerate(roles)]
    for column, cells in enumerate(values):
        if is_direction(cells) and names[column].lower() in ("type", "direction"):
            roles[column] = "type"
    roles = _with_weights(name, names, roles, options)
    ends = end_columns(names)
    if ends is None:
        free = [
            i for i, role in enumerate(roles) if role == SKIP and names[i].lower() not in ("", "id")
        ]
        if len(free) == len(names) or len(free) < 2:
            return None
        ends = free[0], free[1]
    if options.weight is not None and "weight" in (roles[ends[0]], roles[ends[1]]):
        raise InputError(f"{name}: the column {options.weight!r} holds people, not weights.")
    roles[ends[0]], roles[ends[1]] = "source", "target"
    spare = [i for i, role in enumerate(roles) if role == SKIP]
    if "layer" not in roles and not any(role.startswith(LAYER_WEIGHT) for role in roles):
        wanted = (options.layers or LAYERS)[0]
        holding = [i for i in spare if find_name(wanted, set(values[i]))]
        if holding and (options.layers or names_both_layers(set(values[holding[0]]))):
            roles[holding[0]] = "layer"
    if not options.unweighted and not any(role.startswith(("weight", "time")) for role in roles):
        unused = {names[i]: list(values[i]) for i in spare}
        mention_unused(name, list(unused), unused.__getitem__)
    return roles


def _with_weights(name: str, names: list[str], roles: list[str], options: Options) -> list[str]:
    """Mark the column of weights, or one such column for each layer."""
    if layers := attributes_as_layers(names, options):
        return [LAYER_WEIGHT + n if n in layers else r for n, r in zip(names, roles, strict=True)]
    if [column.lower() for column in names].count((options.weight or "weight").lower()) > 1:
        raise InputError(f"{name} has two columns of weights; pick one with --columns.")
    weight = choose_weight(name, names, options.weight)
    return ["weight" if n == weight else role for n, role in zip(names, roles, strict=True)]
