"""Decide what shape a table has, on positive evidence, or ask.

The evidence is taken from the strongest to the weakest: the user's ``--columns``; a header that
names both ends of a tie; columns that name the respondents; rows that list other rows' people; a
square of numbers; and last, two columns that draw on the same people.
"""

from coevo_abm.files.contents import bad_line
from coevo_abm.files.options import Options
from coevo_abm.files.rows import Table, show
from coevo_abm.files.tabular import evidence, given_columns, words
from coevo_abm.files.tabular.body import REST, SKIP, Body, Reading, Roles
from coevo_abm.files.tabular.doubts import konect_header
from coevo_abm.files.tabular.edge_list import read_edge_list
from coevo_abm.files.tabular.headers import find_start, named_header
from coevo_abm.files.tabular.matrix import read_matrix
from coevo_abm.files.tabular.matrix_layout import labelled_matrix, plain_matrix
from coevo_abm.files.tabular.named_columns import readings_by_name
from coevo_abm.files.tabular.questions import as_survey
from coevo_abm.files.tabular.unnamed_columns import readings_by_value
from coevo_abm.network.ties import Ties
from coevo_abm.support.errors import InputError

_MOST_OFFERED = 5


def read_table(table: Table, options: Options, layer_names: dict[str, str]) -> Ties:
    """Read a table. ``layer_names`` gives names to layers that the table only numbers."""
    if not table.head:
        raise InputError(f"{table.name} is empty: it has no ties.")
    if [column.lower() for column in options.columns] == ["matrix"]:
        layout = labelled_matrix(table, forced=True) or plain_matrix(table, forced=True)
        assert layout is not None
        return read_matrix(table, layout, options)
    listed = options.columns or named_header(table) or konect_header(table)[0] is not None
    if not listed and (layout := labelled_matrix(table)):
        return read_matrix(table, layout, options)

    body = Body(table, find_start(table, given_columns.mentioned(options)))
    reading = _as_stated(body, options) or as_survey(body, options)
    if reading is None and not listed:
        if not body.names and evidence.is_adjacency_list([cells for _, cells in body.rows]):
            reading = Reading(["source", REST])
        elif layout := plain_matrix(table):
            return read_matrix(table, layout, options)
    reading = reading or _as_pairs(body, options, layered=bool(options.layers or layer_names))
    return read_edge_list(body, reading, options, layer_names)


def _as_stated(body: Body, options: Options) -> Reading | None:
    """Take the columns from the user, or from the format of a KONECT file."""
    if options.columns:
        return given_columns.reading(body, options)
    if konect_header(body.table)[0] is not None and not (body.names or options.weight):
        return Reading((["source", "target", "weight", "time"] + [SKIP] * body.width)[: body.width])
    return None


def _as_pairs(body: Body, options: Options, *, layered: bool) -> Reading:
    """Find the one reading with a tie a row whose two columns hold the same kind of people."""
    if body.width < 2:
        line, cells = body.rows[0]
        raise bad_line(body.table.name, line, f"a tie needs two people, not {show(cells)}.")
    readings = readings_by_name(body, options) if body.names else []
    if readings and words.end_columns(body.names):
        return Reading(readings[0])
    if not readings and options.weight is not None:
        raise InputError(
            f"{body.table.name} has no header in which to find {options.weight!r}; say which "
            "column is the weight with --columns, as in --columns source,target,-,weight."
        )
    readings = readings or readings_by_value(body, layered=layered)
    findings = [_other_than_ties(body, roles) for roles in readings]
    if all(findings):
        roles = [role if role in ("source", "target") else SKIP for role in readings[0]]
        raise body.refusal(
            str(findings[0]), f"If its rows are ties after all, give {body.as_option(roles)}."
        )
    if len(readings) > 1:
        likely = [roles for roles, finding in zip(readings, findings, strict=True) if not finding]
        raise body.ask(likely[:_MOST_OFFERED])
    return Reading(readings[0])


def _other_than_ties(body: Body, roles: Roles) -> str | None:
    """Say what a table is, if no view of it shows that ``roles`` has found people."""
    source, target = roles.index("source"), Reading(roles).targets[0]
    names = [body.names[source], body.names[target]] if body.names else []
    if any(evidence.are_ties(names, view[source], view[target]) for view in body.views()):
        return None
    return evidence.what_else(body.sample, source, target)
