"""The figure that fits a sweep: bars for no varied number, lines for one, a heat map for two.

Whatever else is varied gets a panel for each value, except seeds, which are averaged over.
"""

import logging
import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coevo_abm.plots.style import AXIS_LABELS, panels, plain, prepared
from coevo_abm.plots.sweep_panels import (
    Point,
    bars,
    colour_scale,
    groups_of,
    heat_map,
    lines,
    name_of,
    values_of,
)
from coevo_abm.support.intervals import estimate
from coevo_abm.support.settings import POLICIES

logger = logging.getLogger(__name__)

_LABELS = AXIS_LABELS | {
    "saving": "Effort saved over constant, %",
    "target_size": "Size of the target set",
    "converged": "Runs that converged, %",
}
_MOST_PANELS, _PANELS_A_ROW = 24, 3


def sweep_figure(summary: list[Point], keys: list[str], measure: str) -> Figure | None:
    """Draw one column of a sweep's summary against its varied ``keys``, if it has news."""
    points = _points(summary, measure)
    varied = [key for key in keys if key != "policy" and len(values_of(points, key)) > 1]
    if not _worth_drawing(points, measure):
        return None
    seeds = [key for key in varied if key.rpartition(".")[2] == "seed"]
    varied = [key for key in varied if key not in seeds]
    points = [_pooled(group) for group in groups_of(points, [*varied, "policy"]).values()]
    shown = _keys_on_the_axes(points, varied)
    split = [key for key in varied if key not in shown]
    if len(shown) == 2 and measure != "target_size":
        split.append("policy")
    groups = list(groups_of(points, split).items())
    if len(groups) > _MOST_PANELS:
        logger.warning("The figures show the first %d panels only.", _MOST_PANELS)
        del groups[_MOST_PANELS:]

    columns = 2 if len(groups) == 4 else min(len(groups), _PANELS_A_ROW)
    title = f"Means over {' and '.join(seeds)}" if seeds else ""
    figure, axes = panels(math.ceil(len(groups) / columns), columns, title=title)
    for ax, (values, group) in zip(axes, groups, strict=False):
        if len(shown) == 2:
            heat_map(ax, group, shown[0], shown[1], colour_scale(points), _LABELS[measure])
        else:
            draw = lines if shown and _is_number(points, shown[0]) else bars
            draw(prepared(ax), group, shown[0] if shown else "policy", _LABELS[measure])
        ax.set_title(_caption(split, values), fontsize="medium")
    for ax in axes[len(groups) :]:
        ax.remove()
    _legend(figure, axes[: len(groups)])
    return figure


def _points(summary: list[Point], measure: str) -> list[Point]:
    """Return the rows of the policies that have this measure, with its value and margin."""
    policies = values_of([row for row in summary if not math.isnan(row[measure])], "policy")
    factor = 100 if measure in ("saving", "converged") else 1
    of_runs = measure != "target_size"
    return [
        row
        | {
            "policy": row["policy"] if of_runs else "",  # All policies share the set.
            "value": factor * row[measure] if row["status"] == "ok" else math.nan,
            "margin": factor * row.get(f"{measure}_margin", math.nan),
            "infeasible": row["status"] == "infeasible",
            "short": of_runs and measure != "converged" and row["converged"] < 1,
        }
        for row in summary
        if row["policy"] in (policies if of_runs else policies[:1])
    ]


def _worth_drawing(points: list[Point], measure: str) -> bool:
    known = [point["value"] for point in points if not math.isnan(point["value"])]
    if measure == "converged":
        return any(value < 100 for value in known)
    if measure == "target_size":
        return len(set(known)) + any(point["infeasible"] for point in points) > 1
    return bool(known)


def _pooled(points: list[Point]) -> Point:
    """Merge cells that differ only in a seed. The interval is then over their means."""
    if len(points) == 1:
        return points[0]
    found = estimate(point["value"] for point in points if not math.isnan(point["value"]))
    return points[0] | {
        "value": found.mean,
        "margin": found.margin,
        "infeasible": all(point["infeasible"] for point in points),
        "short": any(point["short"] or point["infeasible"] for point in points),
    }


def _keys_on_the_axes(points: list[Point], varied: list[str]) -> list[str]:
    """Choose the one or two numbers with the most values, or else one other key."""
    by_size = sorted(varied, key=lambda key: -len(values_of(points, key)))
    chosen = [key for key in by_size if _is_number(points, key)][:2] or by_size[:1]
    return [key for key in varied if key in chosen]


def _is_number(points: list[Point], key: str) -> bool:
    return all(type(point[key]) in (int, float) for point in points)


def _caption(keys: list[str], values: Sequence[Any]) -> str:
    parts = (
        value if key == "policy" else f"{name_of(key)} = {value}"
        for key, value in zip(keys, values, strict=True)
    )
    return plain(textwrap.fill(", ".join(parts), 50, max_lines=3))


def _legend(figure: Figure, axes: list[Axes]) -> None:
    """Put one legend under all the panels."""
    entries = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries[label] = handle
    if labels := sorted(entries, key=lambda label: label not in POLICIES):
        figure.legend(
            [entries[label] for label in labels],
            labels,
            loc="outside lower center",
            ncols=min(len(entries), 3 * len(axes)),
            frameon=False,
            fontsize="small",
        )
