"""Where people stand: near those they are tied to, and far enough apart to be told from them."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import fft, ndimage
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from coevo_abm.support import progress
from coevo_abm.support.arrays import Floats

WIDTH, HEIGHT = 1000, 860

_ELBOW_ROOM = 3.7  # The least distance between two people, in radii.
_MOST_IN_PAIRS = 500  # Beyond this, people are pushed by a grid's cells and not by each other.
_CELLS = 128


def lay_out(ties: Any, radius: float) -> Floats:
    """Return each person's x and y in the frame. The same ties always give the same places."""
    low = np.full(2, 2.5 * radius)
    high = (WIDTH, HEIGHT) - low
    places = low + _fill_the_frame(_spring_layout(ties)) * (high - low)
    if len(places) > _MOST_IN_PAIRS:
        places = _thin_out(places, _ELBOW_ROOM * radius, low, high)
    return _nudge_apart(places, _ELBOW_ROOM * radius, low, high)


def _spring_layout(ties: Any) -> Floats:
    """Let everyone repel, ties pull, and a faint pull to the centre keep loose pieces in sight.

    NetworkX's ``spring_layout`` does much the same, but is slower and cannot be cancelled.
    """
    size, ties = ties.shape[0], (ties + ties.T).sqrt().tocoo()
    rounds = 120 if 300 < size <= _MOST_IN_PAIRS else 400
    places = np.random.default_rng(1).normal(size=(size, 2)) * math.sqrt(size)
    with progress.task("Laying out the network", rounds) as advance:
        for stride in np.geomspace(math.sqrt(size), 0.05, rounds):
            force = _repulsion(places) - 0.3 * places
            along = places[ties.col] - places[ties.row]
            tension = ties.data * np.hypot(*along.T)
            for axis in (0, 1):
                force[:, axis] += np.bincount(ties.row, along[:, axis] * tension, size)
            if stride < 0.5:  # Overshooting untangles at first, but must die down in the end.
                force /= 1 + 2 * np.bincount(ties.row, tension, size)[:, None]
            places += force * (stride / np.maximum(np.hypot(*force.T), stride))[:, None]
            advance(1)
    return places


def _repulsion(places: Floats) -> Floats:
    """Return the push on each person, if every other pushes with 1 / distance."""
    if len(places) <= _MOST_IN_PAIRS:
        nearness = np.reciprocal(cdist(places, places, "sqeuclidean") + 0.01)
        return places * nearness.sum(axis=1, keepdims=True) - nearness @ places
    cell = np.ptp(places, axis=0).max() / (_CELLS - 1)
    on_grid = (places - places.min(axis=0)) / cell
    return _push_of(_head_count(on_grid), on_grid) / cell


def _head_count(on_grid: Floats) -> Floats:
    column, row = on_grid.round().astype(int).T
    counts = np.bincount(column * _CELLS + row, minlength=_CELLS**2)
    return counts.reshape(_CELLS, _CELLS).astype(float)


def _push_of(crowd: Floats, on_grid: Floats) -> Floats:
    """Return the push of a grid's cells at some places. It is a convolution, so FFTs are quick."""
    spectrum = fft.rfft2(crowd.astype(np.float32), (2 * _CELLS, 2 * _CELLS))
    fields = fft.irfft2(spectrum * _push_of_one())
    return np.column_stack([ndimage.map_coordinates(each, on_grid.T, order=1) for each in fields])


@cache
def _push_of_one() -> Any:
    steps = fft.fftfreq(2 * _CELLS, 1 / (2 * _CELLS))
    away = np.array(np.meshgrid(steps, steps, indexing="ij"), np.float32)
    return fft.rfft2(away / ((away**2).sum(axis=0) + 0.5))


def _fill_the_frame(places: Floats) -> Floats:
    """Turn the long side across, and stretch both sides from 0 to 1."""
    places = places - places.mean(axis=0)
    places = places @ np.linalg.eigh(places.T @ places).eigenvectors[:, ::-1]
    ranks = (places.argsort(axis=0).argsort(axis=0) + 0.5) / len(places)
    return 0.65 * _from_0_to_1(places) + 0.35 * ranks


def _from_0_to_1(places: Floats) -> Floats:
    return (places - places.min(axis=0) + 1e-9) / (np.ptp(places, axis=0) + 2e-9)


def _thin_out(places: Floats, room: float, low: Floats, high: Floats) -> Floats:
    """Let dense crowds swell as a whole, which nudging pairs apart would take an age to do."""
    cell = WIDTH / (_CELLS - 1)
    capacity = 0.8 * (cell / room) ** 2
    for _ in range(100):
        density = ndimage.gaussian_filter(_head_count(places / cell), 1.5 * room / cell)
        push = _push_of(np.maximum(density - capacity, 0), places / cell) / density.max()
        places = low + _from_0_to_1(places + 0.1 * cell * push) * (high - low)
    return places


def _nudge_apart(places: Floats, room: float, low: Floats, high: Floats) -> Floats:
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
