"""Further columns of a run: adoption in a run of fixed length, and the user's own measures."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from coevo_abm.runs.own_classes import Find
from coevo_abm.stage.run import COLUMNS, Run
from coevo_abm.support.errors import InputError
from coevo_abm.support.own_code import name_in
from coevo_abm.support.settings import OPTIONS, Settings

Measures = Mapping[str, Callable[[Run], Any]]

ADOPTION: Measures = {
    "final_adoption": lambda run: run.final_adoption,
    "late_adoption": lambda run: run.late_adoption,
    "met_goal": lambda run: run.first_goal_time is not None,
    "first_goal_time": lambda run: run.first_goal_time,
}

_OF_A_SWEEP = ("point", "status", "target_size", "optimal", "reason", "runs", "failed", "saving")
_TAKEN = {*COLUMNS, *ADOPTION, *_OF_A_SWEEP, "command", *(each.key for each in OPTIONS.values())}


def build_measures(settings: Settings, find: Find) -> Measures:
    """Return the further measures that the settings ask for, by the names of their columns."""
    measures = {} if settings.stop_early else dict(ADOPTION)
    for reference in settings.measure:
        name, function = name_in(reference), find(reference)
        if name in _TAKEN or name in measures or name.endswith("_margin"):
            raise InputError(f"A measure cannot be called {name}: another column has that name.")
        try:
            inspect.signature(function).bind("a run")
        except (TypeError, ValueError):
            raise InputError(f"{reference} must be a function of one argument, the run.") from None
        measures[name] = function
    return measures


def measure_names(references: Iterable[str], *, stop_early: bool) -> list[str]:
    """Return the names that ``build_measures`` will give."""
    return [*(() if stop_early else ADOPTION), *map(name_in, references)]


def measured(run: Run, measures: Measures) -> dict[str, float | None]:
    """Return each measure's value for a finished run, which is None where it has none."""
    return {name: _number(name, function(run)) for name, function in measures.items()}


def _number(name: str, value: Any) -> float | None:
    if value is None:
        return None
    if not isinstance(value, Real | np.bool_) or math.isinf(value):
        raise InputError(f"The measure {name} gave {value!r:.60}, not a finite number or None.")
    return None if math.isnan(value) else float(value)
