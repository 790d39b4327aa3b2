"""What the small files that go with a network share: a table with a column of labels."""

from collections.abc import Collection
from os import PathLike

from coevo_abm.files.contents import File, bad_line, open_file
from coevo_abm.files.rows import Row, Table, split_text
from coevo_abm.files.text import as_plain_text, is_utf8
from coevo_abm.files.workbook import open_workbook
from coevo_abm.network.core import Network, as_text
from coevo_abm.support.errors import InputError

_SYMBOLS = {"λ": "lambda", "lambda_": "lambda", "β": "beta"}
LABEL_WORDS = ("label", "labels", "target", "targets", "id", "person", "node", "name")


def open_small_file(path: str | PathLike[str], encoding: str | None) -> File:
    """Open a file. Text that is not UTF-8 is taken to have the network's ``encoding``."""
    file = open_file(path)
    needs_it = encoding and not (file.is_workbook() or is_utf8(file.data))
    return as_plain_text(file, encoding) if needs_it else file


def labels_in(network: Network) -> set[str]:
    """Return the labels as a file would spell them."""
    return set(map(as_text, network.labels))


def as_table(file: File, known: Collection[str], separator: str | None = None) -> Table:
    """Split a text file, or take a workbook's first sheet with a label column, or its first."""
    if not file.is_workbook():
        hashtags = any(label.startswith(("#", "%")) for label in known)
        return split_text(as_plain_text(file), separator, hashtags=hashtags)
    sheets = list(open_workbook(file)[0].values())
    labelled = [s for s in sheets if any("label" in names_of(cells) for _, cells in s.head)]
    return (labelled or sheets)[0]


def names_of(cells: list[str]) -> list[str]:
    """Return a header's names, each spelt one way."""
    return [_SYMBOLS.get(cell.lower(), cell.lower()) for cell in cells]


def label_column_of(names: list[str]) -> int | None:
    """Return the place of the column that holds the labels."""
    return next((names.index(word) for word in LABEL_WORDS if word in names), None)


def head_below(table: Table, header_line: int) -> list[Row]:
    """Return the first rows under the header."""
    return [row for row in table.head if row[0] > header_line]


def person_at(file_name: str, line: int, label: str, network: Network) -> int:
    """Return the row of the person whom a line names."""
    if not label:
        raise bad_line(file_name, line, "the label is missing.")
    try:
        return int(network.indices_of([label])[0])
    except InputError as error:
        raise bad_line(file_name, line, str(error)) from None
