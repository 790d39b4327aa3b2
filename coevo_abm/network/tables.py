"""Read the small files that go with a network: people's parameters, targets and activations."""

import csv
from os import PathLike

from coevo_abm.errors import InputError
from coevo_abm.network.core import Network
from coevo_abm.network.text import read_text

COLUMNS = ("lambda", "beta", "action", "opinion")


def read_people(path: str | PathLike[str], network: Network) -> dict[str, dict[int, float]]:
    """Return, for each column that the table has, the value of each person who has one."""
    rows = csv.DictReader(read_text(path).splitlines())
    table: dict[str, dict[int, float]] = {c: {} for c in COLUMNS if c in (rows.fieldnames or ())}
    for row in rows:
        try:
            if row["label"] not in network._dropped:
                for column, values in table.items():
                    if row[column]:
                        values[network._index_of(row["label"])] = float(row[column])
        except (KeyError, ValueError) as error:
            raise InputError(f"{path}, line {rows.line_num}: {error}") from None
    return table


def read_labels(path: str | PathLike[str]) -> list[str]:
    """Read a label a line."""
    return [line.strip() for line in read_text(path).splitlines() if line.strip()]


def read_sequence(path: str | PathLike[str]) -> list[list[str]]:
    """Read a step a line: labels separated by commas, or ``-`` for nobody."""
    return [
        [] if line == "-" else [c.strip() for c in line.split(",")] for line in read_labels(path)
    ]
