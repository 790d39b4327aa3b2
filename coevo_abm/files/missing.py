"""What stands for "nobody" or "no answer": by custom, and by the user's ``--missing``."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from coevo_abm.files.numbers import is_missing, to_number
from coevo_abm.support.arrays import Floats

_CODE = re.compile(
    r"-\d+(\.0+)?|(0+|9+[789]|777?|888?|(\d)\3{6,})(\.0+)?|#[A-Z/0]+[!?]?|-+"
    r"|no ?(body|one|answer)|unknown|missing|refused|don.?t know",
    re.IGNORECASE,
)


def looks_like_code(label: str) -> bool:
    """Recognise what surveys write in place of a person, such as 0, -1, 99 and NA."""
    return is_missing(label) or _CODE.fullmatch(label.replace("−", "-")) is not None


@lru_cache(maxsize=100_000)
def value_of(cell: str) -> float | str:
    """Return what a cell is compared by, so that 9 is 9.0 and ``north`` is ``North``."""
    number = to_number(cell)
    return cell.strip().casefold() if math.isnan(number) else number


class MissingCodes:
    """The codes of ``--missing``. It notes which of them were met, so that none is ignored."""

    def __init__(self, codes: Iterable[str] = ()) -> None:
        self._codes: dict[float | str, str] = {value_of(code): code for code in codes}
        # A blank, a NaN and JSON's null are what programs print as NA.
        if blank := next(filter(is_missing, self._codes.values()), None):
            self._codes = dict.fromkeys(("", "nan", "none"), blank) | self._codes
        self._met: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._codes)

    def __contains__(self, cell: object) -> bool:
        return bool(self._codes) and value_of(cell) in self._codes

    def take(self, cell: str) -> bool:
        """Tell whether a cell holds a code, which then counts as met."""
        if found := cell in self:
            self._met.add(self._codes[value_of(cell)])
        return found

    def clear(self, weights: Floats, cells: Sequence[object] | Floats) -> None:
        """Set to 0 the ``weights`` whose ``cells`` hold a code."""
        if self:
            numbers = [value for value in self._codes if isinstance(value, float)]
            for index in np.flatnonzero(np.isin(weights, numbers) | np.isnan(weights)).tolist():
                if self.take(str(cells[index])):
                    weights[index] = 0

    def unmet(self) -> list[str]:
        """List the codes that nothing held."""
        return [code for code in dict.fromkeys(self._codes.values()) if code not in self._met]
