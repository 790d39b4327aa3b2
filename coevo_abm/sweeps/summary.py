"""Sum up each cell: means with 95% intervals, and the paired saving over ``constant``.

SQLite does the sums, so the rows never have to fit in memory.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from coevo_abm.stage.run import MEASURES
from coevo_abm.support.intervals import margin_of
from coevo_abm.support.settings import CODE_OPTIONS, Settings
from coevo_abm.sweeps.spec import Cell, Spec
from coevo_abm.sweeps.store import Store, column_of
from coevo_abm.sweeps.tasks import FAILED, INFEASIBLE, OK

_BASELINE = ("constant",)
_IS_OK = f"AND status = '{OK}'"
_BASELINE_EFFORT = (
    "(SELECT effort FROM runs AS other WHERE other.cell = :baseline "
    "AND other.replicate = runs.replicate)"
)


def summarise(spec: Spec, store: Store) -> list[dict[str, Any]]:
    """Return a row for each cell. A number that is not known is NaN."""
    rows = {cell: _counts(cell, store) | _means(cell, store, MEASURES) for cell in spec.cells}
    baselines = {cell.settings: cell for cell in spec.cells if cell.settings.policy == _BASELINE}
    for cell, row in rows.items():
        baseline = baselines.get(_baseline_of(cell.settings), cell)
        row["saving"] = row["saving_margin"] = math.nan
        if baseline.settings != cell.settings and _can_be_compared(row, rows[baseline]):
            row |= _saving(cell, baseline, row["effort"], rows[baseline]["effort"], store)
        row["command"] = _command(cell, spec)
        row |= _means(cell, store, spec.measures)
    return [dict(zip(spec.keys, cell.values, strict=True)) | row for cell, row in rows.items()]


def _baseline_of(settings: Settings) -> Settings:
    others = tuple(text for text in settings.set if not text.startswith("policy."))
    return replace(settings, policy=_BASELINE, set=others)


def _command(cell: Cell, spec: Spec) -> str | None:
    settings = cell.in_full()
    can_be_typed = all(map(spec.code.can_be_typed, settings.code_in(*CODE_OPTIONS)))
    return settings.command() if can_be_typed else None


def _counts(cell: Cell, store: Store) -> dict[str, Any]:
    runs, failed, infeasible, converged, size, optimal = store.select(
        f"count(*), sum(status = '{FAILED}'), max(status = '{INFEASIBLE}'), avg(converged), "
        "max(target_size), max(optimal)",
        cell,
    ).fetchone()
    return {
        "status": INFEASIBLE if infeasible else FAILED if failed == runs else OK,
        "runs": runs,
        "failed": failed,
        "converged": converged,
        "target_size": math.nan if size is None else size,
        "optimal": None if optimal is None else bool(optimal),
    }


def _means(cell: Cell, store: Store, measures: Sequence[str]) -> dict[str, float]:
    """A time is averaged over the runs that have one."""
    if not measures:
        return {}

    def for_each(template: str, **values: Any) -> tuple[Any, ...]:
        columns = ", ".join(template.format(column_of(measure), measure) for measure in measures)
        return store.select(columns, cell, _IS_OK, **values).fetchone()

    means = dict(zip(measures, for_each("avg({0})"), strict=True))
    spreads = for_each("total(({0} - :{1}) * ({0} - :{1})), count({0})", **means)
    row = {}
    for (measure, mean), squares, count in zip(
        means.items(), spreads[::2], spreads[1::2], strict=True
    ):
        row[measure] = math.nan if mean is None else mean
        row[f"{measure}_margin"] = _margin(squares, count)
    return row


def _can_be_compared(row: dict[str, Any], baseline: dict[str, Any]) -> bool:
    """Giving up is cheap, so there is no saving to speak of unless every run converged."""
    return row["converged"] == baseline["converged"] == 1 and baseline["effort"] > 0


def _saving(
    cell: Cell, baseline: Cell, effort: float, baseline_effort: float, store: Store
) -> dict[str, float]:
    """The saving is 1 − r, where r is the ratio of the mean efforts.

    Its interval is the delta method's, from J − r J_constant in each pair of runs that met the
    same activations.
    """
    ratio = effort / baseline_effort
    residual = f"(effort - :ratio * {_BASELINE_EFFORT})"
    squares, count = store.select(
        f"total({residual} * {residual}), count(*)",
        cell,
        ratio=ratio,
        baseline=store.number(baseline),
    ).fetchone()
    return {"saving": 1 - ratio, "saving_margin": _margin(squares, count) / baseline_effort}


def _margin(squares: float, count: int) -> float:
    """Return the 95% margin of a mean, given the sum of the squared deviations from it."""
    return float(margin_of(math.sqrt(squares / (count - 1)), count)) if count > 1 else math.nan
