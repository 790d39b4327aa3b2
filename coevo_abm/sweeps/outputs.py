"""Write a finished sweep's tables and figures. Each file appears whole or not at all."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from coevo_abm.files.spreadsheet import write_csv
from coevo_abm.runs.record import write_table
from coevo_abm.support.errors import InputError
from coevo_abm.sweeps.database import DATABASE, LOCK
from coevo_abm.sweeps.spec import Spec
from coevo_abm.sweeps.store import Store
from coevo_abm.sweeps.tasks import Row

_RESULTS, _SUMMARY = "results.csv", "summary.csv"
_FIGURES = {
    measure: f"{measure}.png"
    for measure in ("effort", "consensus_time", "saving", "target_size", "converged")
}


def result_columns(spec: Spec) -> list[str]:
    """Return the varied keys, and then the columns of a run."""
    return [*spec.axes, *Row._fields]


def result_rows(spec: Spec, store: Store) -> Iterator[tuple[Any, ...]]:
    """Yield a row for each run, in the spec's order whatever the order of the work."""
    return (cell.values + row for cell in spec.cells for row in store.rows(cell))


def protect_inputs(folder: Path, inputs: Collection[Path]) -> None:
    """Refuse a folder in which an output would take the place of an input."""
    for name in (DATABASE, LOCK, _RESULTS, _SUMMARY, *_FIGURES.values()):
        if (folder / name).resolve() in inputs:
            raise InputError(f"{folder / name} is an input of this sweep. Use another folder.")
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, where a file is to be written.")


def write_outputs(
    folder: Path, spec: Spec, store: Store, summary: list[dict[str, Any]]
) -> list[Path]:
    """Write the results, the summary and the figures, and return their paths."""
    with _replacing(folder / _RESULTS) as path:
        write_csv(path, result_columns(spec), result_rows(spec, store))
    with _replacing(folder / _SUMMARY) as path:
        write_table(path, summary)
    return [folder / _RESULTS, folder / _SUMMARY, *_write_figures(folder, spec, summary)]


def _write_figures(folder: Path, spec: Spec, summary: list[dict[str, Any]]) -> Iterator[Path]:
    from coevo_abm.plots.sweep import sweep_figure

    for measure, name in _FIGURES.items():
        if figure := sweep_figure(summary, list(spec.axes), measure):
            with _replacing(folder / name) as path:
                figure.savefig(path, format="png")
            yield folder / name
        else:
            (folder / name).unlink(missing_ok=True)  # It would show an earlier spec.


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
