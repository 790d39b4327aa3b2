"""What every source of a network is asked, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from coevo_abm.network.core import Label

LAYERS = ("influence", "communication")


@dataclass(frozen=True, kw_only=True)
class Options:
    """How the user asked for a source to be read. ``load_network`` explains each option."""

    directed: bool = False
    columns: tuple[str, ...] | None = None
    weight: str | None = None
    unweighted: bool = False
    layers: tuple[str, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Ties:
    """The people and weights in one source.

    Attributes:
        labels: Each person's label, in the order of the matrices' rows.
        layers: A matrix of weights for each layer's name. A lone layer has the empty name.
        aliases: Other names for layers, such as their numbers.
        how: The way the source was read, in words that follow "Read FILE as".
        directed: Whether a tie can run one way only.
        used: Which of the options ``columns`` and ``weight`` had an effect.
    """

    labels: Sequence[Label]
    layers: dict[str, sparse.csr_array]
    aliases: dict[str, str] = field(default_factory=dict)
    how: str = ""
    directed: bool = False
    used: frozenset[str] = frozenset()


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


def both_ways(matrix: sparse.csr_array) -> sparse.csr_array:
    """Add the reverse of every arc. A loop is its own reverse."""
    loops = matrix.diagonal()
    others = matrix - sparse.diags_array(loops) if loops.any() else matrix
    return (matrix + others.T).tocsr()
