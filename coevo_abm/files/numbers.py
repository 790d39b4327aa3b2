"""Read numbers from cells, with a decimal point or a decimal comma."""

import math
import re

TRUTHS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
CROSSES = {"x", "X", "\u00d7", "\u2713"}  # A tie, or on the diagonal a cell that is struck out.

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_NOT_AVAILABLE = {"", "na", "n/a", "<na>", "nan", "null", "none", "?", "-", "."}
_GIVEN_NAMES = ("Na", "Nan")


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a finite number, with either decimal mark."""
    return len(cell) < 400 and _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Tell whether a cell holds what programs write where they have no value."""
    return cell.lower() in _NOT_AVAILABLE and cell not in _GIVEN_NAMES


def is_value(cell: str) -> bool:
    """Tell whether a cell belongs among numbers, even if it will not do as a weight."""
    word = cell.lower().lstrip("-")
    return is_number(cell) or is_missing(cell) or word in (*TRUTHS, "inf", "infinity")


def to_number(cell: str) -> float:
    """Return a cell's value, or NaN if it has none."""
    cell = cell.strip().replace("−", "-")
    return float(cell.replace(",", ".")) if is_number(cell) else math.nan


def to_row(cell: str, size: int, what: str) -> int:
    """Return the row of a person whom a file numbers from 1. ``what`` is its word for that."""
    if not cell.isdecimal() or not 1 <= int(cell[:20]) <= size:
        raise ValueError(f"{cell[:40]!r} is not a {what} from 1 to {size}")
    return int(cell) - 1


def to_weight(value: object) -> float:
    """Return the value of a cell or an attribute, in which yes is 1. NaN says that it has none."""
    if isinstance(value, str):
        return TRUTHS.get(value.strip().lower(), to_number(value))
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan
