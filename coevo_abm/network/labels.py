"""Number the labels of a file in an order of their own, and match labels across sources."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from coevo_abm.arrays import Indices
from coevo_abm.network.core import Label, as_text

_NUMBER = re.compile(r"[+-]?[0-9]{1,300}(\.[0-9]+)?")

Codes = NDArray[np.int32]


class Numbering:
    """Numbers labels as they come, then renumbers them so that the rows' order leaves no trace."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = defaultdict(count().__next__)

    def add(self, cells: Sequence[str]) -> Codes:
        """Return a provisional number for each cell."""
        return np.fromiter(map(self._codes.__getitem__, cells), np.int32, len(cells))

    def finish(self) -> tuple[list[str], Codes]:
        """Return the labels in canonical order, and the place there of each provisional number."""
        spellings = list(self._codes)
        labels = [as_text(cell) for cell in spellings]
        self._codes.clear()
        codes = np.arange(len(labels), dtype=np.int32)
        if labels != spellings:  # Some differ by stray spaces alone, and are one person.
            again = Numbering()
            codes, labels = again.add(labels), list(again._codes)
        order = canonical_order(labels)
        return [labels[i] for i in order.tolist()], np.argsort(order).astype(np.int32)[codes]


def canonical_order(texts: Sequence[str]) -> Indices:
    """Return the positions that sort labels: numbers by their value, then all other text."""
    by_text = np.array(sorted(range(len(texts)), key=texts.__getitem__), dtype=np.intp)
    values = np.array([float(text) if _NUMBER.fullmatch(text) else np.inf for text in texts])
    return by_text[np.argsort(values[by_text], kind="stable")]


def unite(
    first: Sequence[Label], second: Sequence[Label]
) -> tuple[Sequence[Label], Indices, Indices]:
    """Return everyone in either list, and the place that each list's people have among them.

    ``1`` in one list is ``"1"`` in the other, unless that other has a ``1`` too.
    """
    place = {label: index for index, label in enumerate(first)}
    in_second = set(second)
    by_text = {as_text(label): index for label, index in place.items() if label not in in_second}
    everyone = list(first)
    places = []
    for label in second:
        index = place[label] if label in place else by_text.pop(as_text(label), len(everyone))
        if index == len(everyone):
            everyone.append(label)
        places.append(index)
    if len(everyone) == len(first):
        return first, np.arange(len(first)), np.array(places)
    order = canonical_order([as_text(label) for label in everyone])
    rank = np.argsort(order)
    return [everyone[index] for index in order], rank[: len(first)], rank[places]
