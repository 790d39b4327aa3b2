"""Warnings for an edge list that was read in the likeliest way, but may have meant another."""

import logging
import re
from typing import Any

import numpy as np

from coevo_abm.files.numbers import is_number, to_number
from coevo_abm.files.records import Records
from coevo_abm.files.rows import SPACES, Table
from coevo_abm.files.tabular.clues import FEW_ROWS
from coevo_abm.files.tabular.headers import Start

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
    if start.names or len(records.sources) < 3:
        return
    if words == ["0", "1"] and table.separator in (",", ""):
        if pair[0] not in records.sources[1:] and pair[0] not in records.targets[1:]:
            logger.warning(
                "%s, line %d was read as a tie between 0, who has no other, and 1. If it is the "
                "header that pandas writes, put # before it.",
                table.name,
                start.line,
            )
    elif not any(map(is_number, words)) and not any(
        np.isin(ends[1:], pair).any() for ends in (records.sources, records.targets)
    ):
        logger.warning(
            "%s, line %d was read as a tie between %r and %r, who have no other. If it is a "
            "header or a title, put # before it.",
            table.name,
            start.line,
            *words,
        )


def opens_with_counts(
    table: Table, start: Start, columns: dict[str, Any], labels: list[str]
) -> bool:
    """Tell whether the first row counts the people and the ties. Warn if it does, or may."""
    sources, targets = columns["source"], columns["target"]
    people, ties = labels[sources[0]], labels[targets[0]]
    if start.names or len(sources) < 3 or ties != str(len(sources) - 1) or not is_number(people):
        return False
    below = np.union1d(sources[1:], targets[1:])
    if to_number(people) < len(below):
        return False
    certain = people == str(len(below)) and targets[0] not in below and len(sources) > FEW_ROWS
    logger.warning(
        "%s, line %d was skipped: it counts the people and the ties below it."
        if certain
        else "%s, line %d was read as a tie. If it counts the people and ties, put # before it.",
        table.name,
        start.line,
    )
    return certain


def about_spellings(table: Table, labels: list[str]) -> None:
    """Point out ``7`` beside ``7.0``, which a program that saved one column as floats leaves."""
    pointed = {label[:-2] for label in labels if label.endswith(".0")}
    if pointed and (twins := pointed.intersection(labels)):
        twin = min(twins)
        logger.warning("In %s, %s and %s.0 are read as two people.", table.name, twin, twin)
