"""What every source of a network answers, and the matrices that it is made of."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from coevo_abm.network.core import Label
from coevo_abm.support.arrays import Indices, Mask

LAYERS = ("influence", "communication")
GROUP_MARK = "_"  # With --within, person 7 of the village North is North_7.


@dataclass(frozen=True, kw_only=True)
class Ties:
    """The people and weights in one source, with an account of how they were read.

    Attributes:
        labels: Each person's label, in the order of the matrices' rows.
        layers: A matrix of weights for each layer's name. A lone layer has the empty name.
        aliases: Other names for layers, such as their numbers.
        directed: Whether a tie can run one way only.
        how: The way the source was read, in words that follow "Read FILE as".
        used: Which of the options that only some sources can honour were seen to.
        left_out: The parts of the source that were not used, in words.
        dropped: The labels of those who were read and left out.
        shape: ``matrix`` or ``survey``, if it is one.
        cells: About how many cells the source has, if it is a table.
        asked: Who has an answer of their own, if the source tells.
        repeated: Labels that may each stand for several people.
        grouping: A column that would tell those people apart, and one of its values.
    """

    labels: Sequence[Label]
    layers: dict[str, sparse.csr_array]
    aliases: dict[str, str] = field(default_factory=dict)
    directed: bool = False
    how: str = ""
    used: frozenset[str] = frozenset()
    left_out: tuple[str, ...] = ()
    dropped: frozenset[Label] = frozenset()
    shape: str = ""
    cells: int = 0
    asked: Mask | None = None
    repeated: Sequence[str] = ()
    grouping: tuple[str, str] | None = None

    def noting(
        self, *, how: str = "", used: Iterable[str] = (), left_out: Iterable[str] = ()
    ) -> "Ties":
        """Return the same ties with more in their account."""
        left_out = (*self.left_out, *left_out)
        return replace(self, how=how or self.how, used=self.used.union(used), left_out=left_out)

    def silent(self) -> Indices:
        """Return those who gave no answer or, where the source does not say, who name nobody."""
        if self.asked is not None:
            return np.flatnonzero(~self.asked)
        return np.flatnonzero(sum(np.diff(layer.indptr) for layer in self.layers.values()) == 0)

    def among(self, kept: Mask) -> "Ties":
        """Return the ties among some of the people."""
        if kept.all():
            return self
        return replace(
            self,
            labels=list(compress(self.labels, kept)),
            layers={name: layer[kept][:, kept] for name, layer in self.layers.items()},
            asked=None if self.asked is None else self.asked[kept],
        )


def direction(directed: bool) -> str:
    """Put a source's direction in words."""
    return "directed" if directed else "undirected"


def arcs(sources: ArrayLike, targets: ArrayLike, weights: ArrayLike, size: int) -> sparse.csr_array:
    """Put one-way ties in a matrix. Repeated ties add up, and a weight of 0 is no tie."""
    ends = np.asarray(sources, dtype=np.int32), np.asarray(targets, dtype=np.int32)
    values = np.broadcast_to(np.asarray(weights, dtype=np.float64), ends[0].shape)
    matrix = sparse.coo_array((values, ends), shape=(size, size)).tocsr()
    matrix.eliminate_zeros()
    return matrix


def moved(matrix: sparse.csr_array, places: Indices, size: int) -> sparse.csr_array:
    """Give each person a new place. The ties of those who get the same place add up."""
    cells = matrix.tocoo()
    return arcs(places[cells.row], places[cells.col], cells.data, size)


def both_ways(matrix: sparse.csr_array) -> sparse.csr_array:
    """Add the reverse of every arc. A loop is its own reverse."""
    loops = matrix.diagonal()
    others = matrix - sparse.diags_array(loops) if loops.any() else matrix
    return (matrix + others.T).tocsr()
