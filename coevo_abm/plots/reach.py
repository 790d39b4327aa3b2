"""Lasting reach against the number of targets."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from coevo_abm.plots.style import colour_of, prepared

if TYPE_CHECKING:
    import pandas as pd


def plot_reach(curve: "pd.DataFrame", *, ax: Axes | None = None) -> Axes:
    """Draw the ``curve`` of a search with ``max_targets``. Filled dots are proved widest."""
    ax, colour = prepared(ax), colour_of("feedback")
    ax.plot(curve["max_targets"], curve["lasting"], color=colour)
    for rows, label, face in (
        (curve["optimal"], "proved widest", colour),
        (~curve["optimal"], "widest found", "white"),
    ):
        if rows.any():
            points = curve[rows]
            ax.plot(
                points["max_targets"],
                points["lasting"],
                "o",
                color=colour,
                mfc=face,
                label=label,
                clip_on=False,
            )
    ax.legend(frameon=False, fontsize="small", loc="lower right")
    ax.set(xlabel="Targets, at most", ylabel="Lasting adopters", ylim=(0, None))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return ax
