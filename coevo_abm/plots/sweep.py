"""The figure that fits a sweep: bars for no varied number, lines for one, a map for two.

Scattered points in more numbers get a panel of dots for each. Whatever else is varied gets a panel
for each value, except seeds, which are averaged over.
"""

import logging
import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coevo_abm.plots.style import panels, plain, prepared
from coevo_abm.plots.sweep_panels import (
    Point,
    bars,
    colour_scale,
    dot_map,
    dots,
    groups_of,
    heat_map,
    lines,
    name_of,
)
from coevo_abm.plots.sweep_points import Cloud, cloud_of

logger = logging.getLogger(__name__)

_MOST_PANELS, _PANELS_A_ROW = 24, 3
_OF_THE_LAST_STEP = ("converged", "consensus_time", "saving")  # Luck, in a run of fixed length.
_MARKS = ("infeasible", "not all runs converged")


def sweep_figure(summary: list[Point], keys: list[str], measure: str) -> Figure | None:
    """Draw one column of a sweep's summary against its varied ``keys``, if it has news."""
    if measure not in summary[0] or (measure in _OF_THE_LAST_STEP and "met_goal" in summary[0]):
        return None
    cloud = cloud_of(summary, keys, measure)
    if not _worth_drawing(cloud.points, measure):
        return None
    one_by_one = cloud.is_scattered and len(cloud.numbers) > 2
    views = [[key] for key in cloud.numbers] if one_by_one else [cloud.keys_for_the_axes()]
    split = [key for key in cloud.varied if all(key not in view for view in views)]
    if len(views[0]) == 2 and measure != "target_size":
        split.append("policy")
    wanted = [(view, *group) for group in groups_of(cloud.points, split).items() for view in views]
    if len(wanted) > _MOST_PANELS:
        logger.warning("The figures show the first %d panels only.", _MOST_PANELS)
        del wanted[_MOST_PANELS:]

    columns = 2 if len(wanted) == 4 else min(len(wanted), _PANELS_A_ROW)
    title = f"Means over {' and '.join(cloud.seeds)}" if cloud.seeds else ""
    figure, axes = panels(math.ceil(len(wanted) / columns), columns, title=title)
    for ax, (view, values, group) in zip(axes, wanted, strict=False):
        draw_panel(ax, cloud, group, view)
        ax.set_title(_caption(split, values), fontsize="medium")
    for ax in axes[len(wanted) :]:
        ax.remove()
    if entries := legend_entries(axes[: len(wanted)]):
        across = min(len(entries), 3 * len(wanted))
        place: Any = "outside lower center"
        figure.legend(
            entries.values(), entries, loc=place, ncols=across, frameon=False, fontsize="small"
        )
    return figure


def draw_panel(ax: Axes, cloud: Cloud, points: list[Point], view: list[str]) -> None:
    """Draw some of a cloud's points against up to two keys, in the way that suits them."""
    if len(view) == 2:
        paint = dot_map if cloud.is_scattered else heat_map
        paint(ax, points, view[0], view[1], colour_scale(cloud.points), cloud.label)
        return
    key = view[0] if view else "policy"
    is_a_curve = len(groups_of(points, [key, "policy"])) == len(points) and not cloud.is_scattered
    draw = bars if key not in cloud.numbers else lines if is_a_curve else dots
    draw(prepared(ax), points, key, cloud.label)


def legend_entries(axes: list[Axes]) -> dict[str, Any]:
    """Return what some panels have to explain, once each: the policies, and then the marks."""
    entries = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries[label] = handle
    return {label: entries[label] for label in sorted(entries, key=_MARKS.__contains__)}


def _worth_drawing(points: list[Point], measure: str) -> bool:
    known = [point["value"] for point in points if not math.isnan(point["value"])]
    if measure in ("converged", "met_goal"):
        return any(value < 100 for value in known)
    if measure == "target_size":
        return len(set(known)) + any(point["infeasible"] for point in points) > 1
    return bool(known)


def _caption(keys: list[str], values: Sequence[Any]) -> str:
    parts = (
        value if key == "policy" else f"{name_of(key)} = {value}"
        for key, value in zip(keys, values, strict=True)
    )
    return plain(textwrap.fill(", ".join(parts), 50, max_lines=3))
