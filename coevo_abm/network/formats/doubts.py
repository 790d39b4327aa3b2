"""Warnings for an edge list that was read in the likeliest way, but may have meant another."""

import logging
import re

import numpy as np

from coevo_abm.network.formats.headers import Start
from coevo_abm.network.formats.records import Records
from coevo_abm.network.numbers import is_number
from coevo_abm.network.rows import SPACES, Table

logger = logging.getLogger(__name__)


def about_comments(table: Table, start: Start, width: int, directed: bool) -> None:
    """Point out a comment that may be a tie, or that calls an undirected reading into doubt."""
    separator = None if table.separator == SPACES else table.separator or None
    for line, text in table.comments:
        if not directed and re.match(r"#\s*directed\b", text, re.IGNORECASE):
            logger.warning("A comment in %s calls it directed; --directed reads it so.", table.name)
            return
        row_like = re.match(r"[#%]\w", text) and len(text.split(separator)) == width
        if row_like and (line >= start.line or not start.names):
            logger.warning(
                "%s, line %d was skipped as a comment. If it is a tie, put its first label in "
                "double quotes.",
                table.name,
                line,
            )
            return


def about_first_row(table: Table, start: Start, records: Records, labels: list[str]) -> None:
    """Point out a first row of words that appear nowhere else, which may be a header."""
    pair = [records.sources[0], records.targets[0]]
    words = [labels[person] for person in pair]
    if start.names or len(records.sources) < 3 or any(map(is_number, words)):
        return
    if not any(np.isin(ends[1:], pair).any() for ends in (records.sources, records.targets)):
        logger.warning(
            "%s, line %d was read as a tie between %r and %r, who have no other. If it is a "
            "header or a title, put # before it.",
            table.name,
            start.line,
            *words,
        )


def about_spellings(table: Table, labels: list[str]) -> None:
    """Point out ``7`` beside ``7.0``, which a program that saved one column as floats leaves."""
    pointed = {label[:-2] for label in labels if label.endswith(".0")}
    if pointed and (twins := pointed.intersection(labels)):
        twin = min(twins)
        logger.warning("In %s, %s and %s.0 are read as two people.", table.name, twin, twin)
