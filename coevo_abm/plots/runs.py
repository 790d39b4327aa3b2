"""Runs over time."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from coevo_abm.plots.style import AXIS_LABELS, colour_of, panels, plain, prepared
from coevo_abm.stage.referee import SERIES, Run
from coevo_abm.support.errors import one_of

if TYPE_CHECKING:
    from coevo_abm.runs.compare import Comparison

_DASHES = ("-", "--", "-.", ":")  # So that a line which another covers can still be seen.


def plot_runs(
    runs: "Run | Iterable[Run] | Comparison", *, series: str = "adopters", ax: Axes | None = None
) -> Axes:
    """Draw one column of ``Run.history`` against time, in a colour for each policy.

    ``runs`` is a run, several, or a ``Comparison``. Each policy's first run is bold, with a dot
    at its consensus time T*. Its others are faint.
    """
    one_of("series", series, SERIES)
    ax = prepared(ax)
    by_policy: dict[str, list[Run]] = {}
    listed: Any = [runs] if isinstance(runs, Run) else getattr(runs, "runs", runs)
    for run in listed:
        by_policy.setdefault(run.policy, []).append(run)

    legend = {}
    for position, (policy, (first, *others)) in enumerate(by_policy.items()):
        colour = colour_of(policy, position)
        for run in others:
            _line(ax, run, series).set(color=colour, alpha=0.15, linewidth=0.8, zorder=1)
        line = legend[plain(policy)] = _line(ax, first, series)
        line.set(color=colour, linewidth=2, linestyle=_DASHES[position % len(_DASHES)])
        if (time := first.consensus_time) is not None:
            ax.plot(time, first._series[series][time], "o", color=colour, mec="white", ms=8)
    if any(runs[0].consensus_time is not None for runs in by_policy.values()):
        legend["all act +1 (T*)"] = Line2D([], [], marker="o", linestyle="", color="#555555")

    ax.legend(legend.values(), legend.keys(), frameon=False, fontsize="small")
    ax.set(xlabel="Step", ylabel=AXIS_LABELS[series])
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if series in ("adopters", "audience"):
        ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if series == "distance" and any(run._series[series].any() for run, *_ in by_policy.values()):
        ax.set_yscale("log")
    return ax


def runs_figure(runs: Iterable[Run], series: tuple[str, ...], *, title: str) -> Figure:
    """Return a figure with a panel for each of ``series``, two to a row."""
    figure, axes = panels(len(series) // 2, 2, title=title)
    for name, ax in zip(series, axes, strict=True):
        plot_runs(runs, series=name, ax=ax)
    return figure


def _line(ax: Axes, run: Run, series: str) -> Line2D:
    values = run._series[series].copy()
    if series != "audience":
        return ax.plot(values)[0]
    values[0] = values[min(1, run.steps)]  # A row's audience is that of the step before it.
    return ax.plot(values, drawstyle="steps-pre")[0]
