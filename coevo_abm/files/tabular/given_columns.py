"""Decide what each column of an edge list is: from ``--columns``, a header or the values."""

from coevo_abm.files.contents import bad_line
from coevo_abm.files.frames import header_over
from coevo_abm.files.rows import Table, show, usual_width
from coevo_abm.files.tabular.headers import Start
from coevo_abm.files.tabular.named_columns import SKIP, roles_from_names
from coevo_abm.files.tabular.unnamed_columns import guess_roles
from coevo_abm.network import limits
from coevo_abm.network.ties import Options
from coevo_abm.support.errors import InputError, one_of

ROLES = ("source", "target", "weight", "time", "layer", "type", SKIP)


def column_roles(table: Table, start: Start, options: Options, *, layered: bool) -> list[str]:
    """Return a role for each column. ``layered`` says that a layer column is expected."""
    rows = [row for row in table.head if row[0] >= start.line]
    if not rows:
        raise InputError(f"{table.name} has a header but no ties.")
    names = header_over(rows, start.names, table.separator)
    width = len(names) or usual_width(rows)
    limits.within(limits.COLUMNS, width, "columns", table.name)
    if width < 2:
        raise bad_line(table.name, rows[0][0], f"a tie needs two people, not {show(rows[0][1])}.")
    if options.columns:
        return _as_given(table.name, options, width)
    if names and (roles := roles_from_names(table, rows, names, options)):
        return roles
    if options.weight is not None:
        raise InputError(
            f"{table.name} has no header in which to find {options.weight!r}; say which column "
            "is the weight with --columns, as in --columns source,target,-,weight."
        )
    indexed = width > 2 and names[:1] == [""]
    return guess_roles(table, start.line, width, layered=layered, indexed=indexed)


def _as_given(name: str, options: Options, width: int) -> list[str]:
    roles = [one_of("Each of --columns", role.lower(), ROLES) for role in options.columns or ()]
    if options.weight is not None:
        raise InputError("--columns and --weight both say which the weight is; give one of them.")
    if "source" not in roles or "target" not in roles:
        raise InputError("--columns must include source and target.")
    repeatable = (SKIP, "target") if set(roles) <= {"source", "target", SKIP} else (SKIP,)
    if repeated := [role for role in roles if role not in repeatable and roles.count(role) > 1]:
        raise InputError(f"--columns has {repeated[0]} twice.")
    if len(roles) > width:
        raise InputError(f"--columns names {len(roles)} columns, but {name} has {width}.")
    return roles + [SKIP] * (width - len(roles))
