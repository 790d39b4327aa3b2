"""Turn a survey, in which each row names several people, into a table with a row for each tie."""

from collections.abc import Iterator

from coevo_abm.files.numbers import is_missing
from coevo_abm.files.rows import Row, Table, tidy
from coevo_abm.files.tabular.headers import Start

ROLES = ["source", "target", "weight"]


def one_row_a_tie(table: Table, start: Start, roles: list[str]) -> Table:
    """Return a table of ``ROLES``. A tie of weight 0 keeps a respondent who names nobody."""
    source = roles.index("source")
    targets = [column for column, role in enumerate(roles) if role == "target"]

    def answers() -> Iterator[Row]:
        for row in table.rows_from(start.line):
            if tidy(row[1]) not in ([], start.names):
                yield row[0], table.fit(row, len(roles))

    respondents = {cells[source] for _, cells in answers()}

    def ties() -> Iterator[Row]:
        for line, cells in answers():
            yield line, [cells[source], cells[source], "0"]
            for nominee in dict.fromkeys(cells[column] for column in targets):
                if nominee in respondents or not is_missing(nominee):
                    yield line, [cells[source], nominee, "1"]

    return Table(table.name, ties, sum(1 for _ in ties()))
