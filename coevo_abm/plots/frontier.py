"""Effort and speed against the budget."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coevo_abm.plots.style import AXIS_LABELS, colour_of, panels, prepared
from coevo_abm.support.errors import one_of

if TYPE_CHECKING:
    import pandas as pd


def plot_frontier(
    table: "pd.DataFrame", *, measure: str = "effort", ax: Axes | None = None
) -> Axes:
    """Draw one measure from ``frontier``'s table, with its 95% interval.

    The line joins the budgets at which every run converged.
    """
    one_of("measure", measure, [name for name in table if f"{name}_margin" in table])
    ax, colour = prepared(ax), colour_of("adaptive")
    worked = table["converged"] == 1
    mean, margin = table[measure].where(worked), table[f"{measure}_margin"]
    ax.plot(table["budget"], mean, color=colour)
    ax.fill_between(table["budget"], mean - margin, mean + margin, color=colour, alpha=0.2, lw=0)
    for rows, label, marker, edge, face in (
        (worked & table["guaranteed"], "guaranteed", "o", colour, colour),
        (worked & ~table["guaranteed"], "no guarantee, all runs converged", "o", colour, "white"),
        (~worked & table[measure].notna(), "some runs failed", "x", colour_of("constant"), None),
    ):
        if rows.any():
            points = table[rows]
            ax.plot(points["budget"], points[measure], marker, color=edge, mfc=face, label=label)
    if table[measure].notna().any():
        ax.legend(frameon=False, fontsize="small")
    ax.set(xlabel="Budget: people addressed at once", ylabel=AXIS_LABELS[measure], xscale="log")
    ax.set_xticks(table["budget"], [f"{budget:,}" for budget in table["budget"]])
    ax.minorticks_off()
    ax.set_ylim(0, ax.get_ylim()[1] * 1.08)
    return ax


def frontier_figure(table: "pd.DataFrame", *, title: str) -> Figure:
    """Return effort and consensus time side by side."""
    figure, axes = panels(1, 2, title=title)
    for measure, ax in zip(("effort", "consensus_time"), axes, strict=True):
        plot_frontier(table, measure=measure, ax=ax)
    return figure
