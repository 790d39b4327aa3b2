"""Put runs into the plain table from which they are drawn."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from coevo_abm.plots.runs import draw_runs
from coevo_abm.runs.compare import Comparison
from coevo_abm.stage.run import SERIES, Run
from coevo_abm.support.errors import InputError, one_of


def plot_runs(
    runs: Run | Iterable[Run] | Comparison, *, series: str = "adopters", ax: Axes | None = None
) -> Axes:
    """Draw one column of ``Run.history`` against time, in a colour for each policy.

    ``runs`` is a run, several, or a ``Comparison``. Each policy's first run is bold, with a dot
    at its consensus time T*. Its others are faint.
    """
    if isinstance(runs, pd.DataFrame):
        raise InputError(
            "plot_runs draws runs step by step, and a table has only their outcomes. Draw a "
            "sweep's table with plot_sweep."
        )
    listed: Any = [runs] if isinstance(runs, Run) else getattr(runs, "runs", runs)
    return draw_runs(steps_table(listed), one_of("series", series, SERIES), ax)


def steps_table(runs: Iterable[Run]) -> pd.DataFrame:
    """Return a row for each step of each run."""
    tables = [
        run.history.reset_index().assign(
            policy=run.policy, run=number, consensus_time=run.consensus_time
        )
        for number, run in enumerate(runs)
    ]
    return pd.concat(tables) if tables else pd.DataFrame(columns=["policy", "consensus_time"])
