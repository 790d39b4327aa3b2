"""Read numbers from cells, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Sequence

import numpy as np

from coevo_abm.files.contents import bad_line
from coevo_abm.support.arrays import Floats
from coevo_abm.support.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_NOT_AVAILABLE = {"", "na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity", "?", "-"}


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a finite number, with either decimal mark."""
    return len(cell) < 400 and _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Tell whether a cell holds what programs write where they have no number."""
    return cell.lower() in _NOT_AVAILABLE


def to_number(cell: str) -> float:
    """Return a cell's value, or NaN if it has none."""
    cell = cell.strip().replace("−", "-")
    return float(cell.replace(",", ".")) if is_number(cell) else math.nan


def weight_fault(value: object) -> str:
    """Say what is wrong with something that failed as a weight."""
    text = "" if value is None else str(value).strip()
    if not text:
        return "the weight is missing."
    if to_number(text) < 0:
        return f"the weight {text} is negative."
    return f"the weight {text[:40]!r} is not a finite number."


class WeightReader:
    """Reads one file's weights, a batch at a time, and holds the file to one decimal mark."""

    def __init__(self, name: str, *, decimal_comma: bool = False) -> None:
        """``decimal_comma`` says that a comma is known not to separate thousands."""
        self._name = name
        self._decimal_comma = decimal_comma
        self._any_point = False
        self._first_comma: tuple[int, str] | None = None

    def read(self, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        """Return the cells' values, or name the line of the first that is no weight."""
        joined = "".join(cells)
        self._any_point |= "." in joined
        plain = self._with_points(cells, lines) if "," in joined else cells
        try:
            convert = to_number if "_" in joined else float  # To float, 1_0 is ten.
            weights = np.fromiter(map(convert, plain), np.float64, len(cells))
        except ValueError:
            weights = np.fromiter(map(to_number, plain), np.float64, len(cells))
        sound = (weights >= 0) & (weights < np.inf)
        if not sound.all():
            first = int(np.argmin(sound))
            raise bad_line(self._name, lines[first], weight_fault(cells[first]))
        return weights

    def finish(self) -> None:
        """Refuse commas that may have stood for thousands, now that all weights are seen."""
        if self._first_comma and (self._any_point or not self._decimal_comma):
            raise self._unclear(*self._first_comma)

    def _with_points(self, cells: Sequence[str], lines: Sequence[int]) -> list[str]:
        if not (self._decimal_comma and self._first_comma):
            commas = [(n, c.strip()) for n, c in zip(lines, cells, strict=True) if "," in c]
            self._first_comma = self._first_comma or commas[0]
            self._decimal_comma |= any(not _THOUSANDS.fullmatch(cell) for _, cell in commas)
        return [cell.replace(",", ".") for cell in cells]

    def _unclear(self, line: int, cell: str) -> InputError:
        return bad_line(
            self._name,
            line,
            f"the comma in {cell} may mark decimals or thousands. Write all weights with one "
            "decimal mark and no thousands separator.",
        )
