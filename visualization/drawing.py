"""The part of the picture that never moves: where people stand, and the ties between them."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from coevo_abm.network.core import Network
from coevo_abm.support import progress
from coevo_abm.support.arrays import Floats

MOST_PEOPLE = 2_000
MOST_TIES = 6_000  # Of each layer. Any more would only darken the page.
WIDTH, HEIGHT = 1000, 860

_LARGEST_RADIUS = 19.0
_ELBOW_ROOM = 3.7  # The least distance between two people, in radii.


def draw(network: Network, earlier: dict[str, Any] | None = None) -> dict[str, Any] | None:
    """Return the picture of a network, always the same, or None if it has too many people.

    Given an ``earlier`` picture of the same people, they stay where they stood in it.
    """
    if network.size > MOST_PEOPLE:
        return None
    radius = min(_LARGEST_RADIUS, 0.18 * math.sqrt(WIDTH * HEIGHT / network.size))
    layers = {"influence": network.influence}
    if network.communication is not network.influence:
        layers["communication"] = network.communication
    pairs = {name: _pairs(layer) for name, layer in layers.items()}
    drawn = {name: _strongest(ties) for name, ties in pairs.items()}
    if earlier:
        places = np.column_stack([earlier["x"], earlier["y"]])
    else:
        places = _spread(_spring_layout(sum(drawn.values())), radius)
    return {
        "width": WIDTH,
        "height": HEIGHT,
        "radius": round(radius, 1),
        "labels": [str(label) for label in network.labels],
        "x": places[:, 0].round(1).tolist(),
        "y": places[:, 1].round(1).tolist(),
        "layers": {name: _layer(drawn[name], pairs[name].nnz) for name in layers},
    }


def _pairs(layer: sparse.csr_array) -> sparse.coo_array:
    """Return each pair that is tied, once, with the larger of its two shares of attention."""
    return sparse.triu(layer.maximum(layer.T), k=1, format="coo")


def _strongest(ties: sparse.coo_array) -> sparse.coo_array:
    """Keep the ties that can be drawn. Each person's strongest come first, so none looks alone."""
    if ties.nnz <= MOST_TIES:
        return ties
    ends, shares = np.concatenate([ties.row, ties.col]), np.tile(ties.data, 2)
    luck = np.random.default_rng(0).random(ends.size)
    order = np.lexsort((luck, -shares, ends))
    rank = np.empty(ends.size)
    rank[order] = np.arange(ends.size) - np.searchsorted(ends[order], ends[order])
    kept = np.argsort((rank + luck).reshape(2, -1).min(axis=0))[:MOST_TIES]
    return sparse.coo_array((ties.data[kept], (ties.row[kept], ties.col[kept])), shape=ties.shape)


def _layer(ties: sparse.coo_array, total: int) -> dict[str, Any]:
    """Grade the ties: 0 is under half the average strength, and 2 is over twice."""
    average = ties.data.mean() if ties.nnz else 1.0
    return {
        "from": ties.row.tolist(),
        "to": ties.col.tolist(),
        "grade": np.digitize(ties.data, [average / 2, average * 2]).tolist(),
        "total": total,
    }


def _spring_layout(ties: Any) -> Floats:
    """Let everyone repel, ties pull, and a faint pull to the centre keep loose pieces in sight.

    NetworkX's ``spring_layout`` does much the same, but is slower and cannot be cancelled.
    """
    size, ties = ties.shape[0], (ties + ties.T).sqrt().tocoo()
    rounds = 400 if size <= 300 else 120
    places = np.random.default_rng(1).normal(size=(size, 2)) * math.sqrt(size)
    with progress.task("Laying out the network", rounds) as advance:
        for stride in np.geomspace(math.sqrt(size), 0.05, rounds):
            nearness = np.reciprocal(cdist(places, places, "sqeuclidean") + 0.01)
            force = places * (nearness.sum(axis=1, keepdims=True) - 0.3) - nearness @ places
            along = places[ties.col] - places[ties.row]
            tension = ties.data * np.hypot(*along.T)
            np.add.at(force, ties.row, along * tension[:, None])
            if stride < 0.5:  # Overshooting untangles at first, but must die down in the end.
                force /= 1 + 2 * np.bincount(ties.row, tension, size)[:, None]
            places += force * (stride / np.maximum(np.hypot(*force.T), stride))[:, None]
            advance(1)
    return places


def _spread(places: Floats, radius: float) -> Floats:
    """Fill the frame, and nudge people apart until each can be seen and clicked."""
    low = np.full(2, 2.5 * radius)
    high = (WIDTH, HEIGHT) - low
    places = places - places.mean(axis=0)
    places = places @ np.linalg.eigh(places.T @ places).eigenvectors[:, ::-1]  # Long side across.
    ranks = (places.argsort(axis=0).argsort(axis=0) + 0.5) / len(places)
    scaled = (places - places.min(axis=0) + 1e-9) / (np.ptp(places, axis=0) + 2e-9)
    places = low + (0.65 * scaled + 0.35 * ranks) * (high - low)

    room = _ELBOW_ROOM * radius
    for _ in range(300):
        first, second = KDTree(places).query_pairs(0.97 * room, output_type="ndarray").T
        if not first.size:
            break
        apart = places[first] - places[second] + (1e-3, 2e-3)
        distance = np.linalg.norm(apart, axis=1, keepdims=True)
        nudge = 0.5 * (room - distance) * apart / distance
        np.add.at(places, first, nudge)
        np.subtract.at(places, second, nudge)
        places = places.clip(low, high)
    return places
