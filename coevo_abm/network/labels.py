"""Put people in an order that depends on their labels alone, and match labels across sources."""

import re
from collections.abc import Sequence

import numpy as np

from coevo_abm.arrays import Indices
from coevo_abm.network.core import Label

_NUMBER = re.compile(r"[+-]?[0-9]{1,300}(\.[0-9]+)?")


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
    by_text = {str(label): index for label, index in place.items() if label not in in_second}
    everyone = list(first)
    places = []
    for label in second:
        index = place[label] if label in place else by_text.pop(str(label), len(everyone))
        if index == len(everyone):
            everyone.append(label)
        places.append(index)
    if len(everyone) == len(first):
        return first, np.arange(len(first)), np.array(places)
    order = canonical_order([str(label) for label in everyone])
    rank = np.argsort(order)
    return [everyone[index] for index in order], rank[: len(first)], rank[places]
