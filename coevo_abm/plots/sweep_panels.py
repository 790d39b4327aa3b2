"""The kinds of panel in a sweep's figure."""

import logging
import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

from coevo_abm.plots.style import plain

logger = logging.getLogger(__name__)

Point = dict[str, Any]
"""A cell's varied keys, its ``value``, ``margin`` and ``colour``, whether it is ``infeasible``, and
whether some of its runs fell ``short`` of the goal."""

_SYMBOLS = {"lambda": "λ", "beta": "β", "epsilon": "ε"}
_MOST_BARS, _MOST_TICKS = 30, 8
_STROKES = ("o-", "s--", "^-.", "v:")  # So that a line under another can still be seen.
_WIDE = 30  # Values that span this factor get a logarithmic scale.
_GREY = "#999999"
_INFEASIBLE: dict[str, Any] = {"facecolor": "#EEEEEE", "edgecolor": _GREY, "hatch": "///"}


def lines(ax: Axes, points: list[Point], key: str, label: str) -> None:
    """Draw a line for each policy, in a band that is its 95% interval."""
    points = sorted(points, key=lambda point: point[key])
    for position, ((policy,), own) in enumerate(groups_of(points, ["policy"]).items()):
        x, value, margin, short = _columns(own, key, "value", "margin", "short")
        colour, stroke = own[0]["colour"], _STROKES[position % len(_STROKES)]
        ax.plot(x, value, stroke, color=colour, markersize=4, label=plain(policy))
        ax.fill_between(x, value - margin, value + margin, color=colour, alpha=0.2, linewidth=0)
        _mark_short(ax, x, value, short)
    values = values_of(points, key)
    edges = _edges(values)
    for place in {values.index(point[key]) for point in points if point["infeasible"]}:
        ax.axvspan(*edges[place : place + 2], linewidth=0, label="infeasible", **_INFEASIBLE)
    ax.set(xscale="log" if _is_geometric(values) else "linear", xlim=edges[[0, -1]])
    ax.set(xlabel=name_of(key), ylabel=label)
    _ticks(ax.xaxis, values)


def bars(ax: Axes, points: list[Point], key: str, label: str) -> None:
    """Draw a bar for each policy at each value of ``key``, with its 95% interval."""
    values = values_of(points, key)
    if len(values) > _MOST_BARS:
        logger.warning("The figures show the first %d values of %s only.", _MOST_BARS, key)
        del values[_MOST_BARS:]
    by_policy = groups_of([point for point in points if point[key] in values], ["policy"])
    height = 0.8 if key == "policy" else 0.8 / len(by_policy)
    for position, ((policy,), own) in enumerate(by_policy.items()):
        value, margin, short, infeasible = _columns(own, "value", "margin", "short", "infeasible")
        places = np.array([values.index(point[key]) for point in own], float)
        y = places - 0.4 + height * (0.5 if key == "policy" else position + 0.5)
        name = "" if key == "policy" else plain(policy)
        ax.barh(y, value, height, xerr=margin, color=own[0]["colour"], label=name)
        _mark_short(ax, value, y, short)
        for middle in y[infeasible]:
            span = (middle - height / 2, middle + height / 2)
            ax.axhspan(*span, linewidth=0, label="infeasible", **_INFEASIBLE)
    names = [plain(textwrap.fill(str(value) or "nobody", 24, max_lines=3)) for value in values]
    ax.set_yticks(range(len(values)), names)
    ax.set(xlabel=label, ylabel=name_of(key), ylim=(len(values) - 0.5, -0.5))
    ax.grid(False, axis="y")


def heat_map(
    ax: Axes, points: list[Point], across: str, up: str, scale: Normalize, label: str
) -> None:
    """Colour a cell for each pair of values, and hatch those in which no target set can work."""
    xs, ys = sorted(values_of(points, across)), sorted(values_of(points, up))
    x_edges, y_edges = _edges(xs), _edges(ys)
    grid = np.full((len(ys), len(xs)), np.nan)
    for point in points:
        column, row = xs.index(point[across]), ys.index(point[up])
        grid[row, column] = point["value"]
        if point["infeasible"]:
            (left, right), (low, high) = x_edges[column : column + 2], y_edges[row : row + 2]
            cell = Rectangle((left, low), right - left, high - low, linewidth=0, **_INFEASIBLE)
            ax.add_artist(cell).set(label="infeasible", in_layout=False)
    mesh = ax.pcolormesh(x_edges, y_edges, grid, norm=scale)
    x, y, short, infeasible = _columns(points, across, up, "short", "infeasible")
    _mark_short(ax, x, y, short & ~infeasible)
    _colour_bar(ax, mesh, grid, label)
    ax.set(xlabel=name_of(across), ylabel=name_of(up))
    ax.set(xscale="log" if _is_geometric(xs) else "linear")
    ax.set(yscale="log" if _is_geometric(ys) else "linear")
    _ticks(ax.xaxis, xs)
    _ticks(ax.yaxis, ys)


def dots(ax: Axes, points: list[Point], key: str, label: str) -> None:
    """Draw a dot for each cell. No line joins them, since they differ in other keys too."""
    for position, ((policy,), own) in enumerate(groups_of(points, ["policy"]).items()):
        x, value, short = _columns(own, key, "value", "short")
        marker, size = _STROKES[position % len(_STROKES)][0], _dot_size(points)
        ax.scatter(
            x,
            value,
            size,
            own[0]["colour"],
            marker=marker,
            alpha=0.7,
            linewidths=0,
            label=plain(policy),
        )
        _mark_short(ax, x, value, short, size)
    if infeasible := [point[key] for point in points if point["infeasible"]]:
        foot = ax.get_xaxis_transform()
        ax.plot(
            infeasible,
            [0.02] * len(infeasible),
            "|",
            color=_GREY,
            transform=foot,
            label="infeasible",
        )
    ax.set(xlabel=name_of(key), ylabel=label)
    _round_ticks(ax.xaxis, values_of(points, key))


def dot_map(
    ax: Axes, points: list[Point], across: str, up: str, scale: Normalize, label: str
) -> None:
    """Colour a dot at each of some scattered pairs of values. An infeasible one is a grey ring."""
    x, y, value, short, infeasible = _columns(points, across, up, "value", "short", "infeasible")
    size = 3 * _dot_size(points)
    drawn = ax.scatter(x, y, size, value, norm=scale, linewidths=0)
    if infeasible.any():
        ax.scatter(
            x[infeasible], y[infeasible], size / 2, "none", edgecolors=_GREY, label="infeasible"
        )
    _mark_short(ax, x, y, short & ~infeasible, size / 3)
    _colour_bar(ax, drawn, value, label)
    ax.set(xlabel=name_of(across), ylabel=name_of(up))
    _round_ticks(ax.xaxis, values_of(points, across))
    _round_ticks(ax.yaxis, values_of(points, up))


def colour_scale(points: list[Point]) -> Normalize:
    """Return one scale for all the heat maps of a figure."""
    known = [point["value"] for point in points if not math.isnan(point["value"])]
    low, high = min(known), max(known)
    return LogNorm(low, high) if 0 < _WIDE * low <= high else Normalize(low, high)


def name_of(key: str) -> str:
    """Return what an axis calls a varied key."""
    return plain(_SYMBOLS.get(key, key))


def values_of(points: Iterable[Point], key: str) -> list[Any]:
    """Return the distinct values of a key, in the order in which they come."""
    return list(dict.fromkeys(point[key] for point in points))


def groups_of(points: Iterable[Point], keys: list[str]) -> dict[tuple[Any, ...], list[Point]]:
    """Group the points by their values of ``keys``."""
    groups: dict[tuple[Any, ...], list[Point]] = {}
    for point in points:
        groups.setdefault(tuple(point[key] for key in keys), []).append(point)
    return groups


def _columns(points: list[Point], *keys: str) -> list[np.ndarray]:
    return [np.array([point[key] for point in points]) for key in keys]


def _dot_size(points: list[Point]) -> float:
    return float(np.clip(3000 / len(points), 4, 30))


def _colour_bar(ax: Axes, drawn: ScalarMappable, values: np.ndarray, label: str) -> None:
    bar = ax.figure.colorbar(drawn, ax=ax, label=label)
    if isinstance(drawn.norm, LogNorm):
        bar.set_ticks(LogLocator(subs=(1, 2, 5)))
        bar.ax.yaxis.set_major_formatter("{x:,g}")
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    elif all(value.is_integer() for value in values[np.isfinite(values)].tolist()):
        bar.set_ticks(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _mark_short(
    ax: Axes, x: np.ndarray, y: np.ndarray, short: np.ndarray, size: float = 36
) -> None:
    if (drawn := short.astype(bool) & np.isfinite(x + y)).any():
        label = "not all runs converged"
        ax.plot(
            x[drawn], y[drawn], "X", color="black", ms=size**0.5, mec="white", mew=0.5, label=label
        )


def _is_geometric(values: list[float]) -> bool:
    """Tell whether sorted values lie more evenly on a logarithmic axis, and span a wide range."""
    if len(values) < 3 or not 0 < _WIDE * values[0] <= values[-1]:
        return False
    steps, ratios = np.diff(np.array(values, float)), np.diff(np.log(np.array(values, float)))
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean())


def _edges(values: list[float]) -> np.ndarray:
    """Return the borders of the cells round some sorted values."""
    geometric = _is_geometric(values)
    centres = np.log(np.array(values, float)) if geometric else np.array(values, float)
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if geometric else edges


def _ticks(axis: Axis, values: list[float]) -> None:
    if len(values) <= _MOST_TICKS:
        axis.set_ticks(values, [f"{value:g}" for value in values])
        axis.set_minor_locator(NullLocator())
    elif not _is_geometric(values):
        _round_ticks(axis, values)


def _round_ticks(axis: Axis, values: list[float]) -> None:
    whole = all(isinstance(value, int) for value in values)
    axis.set_major_locator(MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10]))
