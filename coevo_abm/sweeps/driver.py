"""A sweep from start to end: check it, do what is missing, and write the outputs."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from importlib import import_module
from os import PathLike
from pathlib import Path
from tempfile import SpooledTemporaryFile
from threading import Thread
from typing import TYPE_CHECKING, Any

from coevo_abm.support.errors import InputError, one_of, whole_number
from coevo_abm.support.settings import FIGURE_FORMATS
from coevo_abm.sweeps import outputs
from coevo_abm.sweeps.cluster import Cluster
from coevo_abm.sweeps.database import open_database
from coevo_abm.sweeps.dispatch import Dispatcher
from coevo_abm.sweeps.inputs import Library
from coevo_abm.sweeps.pool import Pool, ThisProcess
from coevo_abm.sweeps.processes import Processes
from coevo_abm.sweeps.spec import Spec, SpecSource
from coevo_abm.sweeps.store import Store
from coevo_abm.sweeps.summary import summarise
from coevo_abm.sweeps.tasks import FAILED

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

MOST_WORKERS = 1024
_NETWORK_BYTES_IN_MEMORY = 32_000_000
_MAY_BE_EMPTY = ("effort", "consensus_time", "settling_time", "target_size")


def sweep(
    spec: SpecSource,
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    figure_format: str = "png",
) -> "pd.DataFrame":
    """Run every combination in a spec, and return a row for each run.

    Args:
        spec: The path of a TOML spec, or the same content as a mapping. That may hold classes
            as ``policy``, ``individual`` and ``scheduler``, functions as ``measure``, and a
            DataFrame as ``design``.
        out: A folder for the database, the tables and the figures. Given the same folder again,
            the sweep does only the runs that are missing. Without one, nothing is kept.
        workers: How many processes to use. By default the work is done in this one.
        cluster: In place of ``workers``, the address of a Dask scheduler.
        figure_format: ``png``, ``pdf`` or ``svg``.

    >>> results = sweep({"replicates": 2, "vary": {"lambda": [0.3, 0.4], "policy": ["constant"]}})
    >>> results[["lambda", "replicate", "converged"]].values.tolist()
    [[0.3, 0, True], [0.3, 1, True], [0.4, 0, True], [0.4, 1, True]]
    """
    import pandas as pd

    one_of("figure_format", figure_format, FIGURE_FORMATS)
    with open_sweep(spec, out=out, workers=workers, cluster=cluster) as opened:
        opened.run()
        if out is not None:
            opened.save(opened.summary(), figure_format)
        rows = outputs.result_rows(opened.spec, opened.store)
        table = pd.DataFrame(list(rows), columns=outputs.result_columns(opened.spec))
    numbers = dict.fromkeys([*_MAY_BE_EMPTY, *opened.spec.measures], float)
    return table.astype({**numbers, "optimal": "boolean"})


@contextmanager
def open_sweep(
    source: SpecSource,
    *,
    out: str | PathLike[str] | None,
    workers: int | None,
    cluster: str | None,
) -> Iterator["Sweep"]:
    """Check a sweep in full, and hold its folder for the length of the block."""
    _check_workers(workers, cluster)
    if not isinstance(out, str | PathLike | None):
        raise InputError(f"out is the path of a folder, not {out!r}.")
    spec, folder = Spec(source), None if out is None else Path(out).expanduser()
    with ExitStack() as stack:
        library = Library(spec, stack.enter_context(SpooledTemporaryFile(_NETWORK_BYTES_IN_MEMORY)))
        if cluster or (workers or 1) > 1:
            spec.code.pack()
        if folder:
            outputs.protect_inputs(folder, spec, library.files)
        store = Store(stack.enter_context(open_database(folder)))
        store.begin(spec, library.hashes)
        spec.warn_of_idle_keys()
        yield Sweep(spec, library, store, folder, workers or 1, cluster)


class Sweep:
    """A checked sweep. ``missing`` is the number of runs that it lacked on opening."""

    def __init__(
        self,
        spec: Spec,
        library: Library,
        store: Store,
        folder: Path | None,
        workers: int,
        cluster: str | None,
    ) -> None:
        self.spec, self.store = spec, store
        self._library, self._folder = library, folder
        self._workers, self._cluster = workers, cluster
        self._dispatcher = Dispatcher(library.cells, store)
        self.missing = self._dispatcher.remaining

    def run(self, pool: Pool | None = None) -> None:
        """Do the runs that are missing, on ``pool`` or on the workers that were asked for."""
        if self.missing:
            with closing(pool or self._pool()) as pool:
                if self._folder and not isinstance(pool, ThisProcess):
                    # Matplotlib is slow to import, and this process has time on its hands.
                    Thread(target=import_module, args=["coevo_abm.plots.sweep"]).start()
                self._dispatcher.run(pool)
            self._warn_of_failures()
        if (others := self.store.count() - self.spec.runs) > 0:
            logger.info("The database also keeps %s runs that this spec leaves out.", f"{others:,}")

    def summary(self) -> list[dict[str, Any]]:
        """Return a row for each cell."""
        return summarise(self.spec, self.store)

    def save(self, summary: list[dict[str, Any]], figure_format: str) -> list[Path]:
        """Write the tables and the figures, and return their paths."""
        assert self._folder is not None
        return outputs.write_outputs(self._folder, self.spec, self.store, summary, figure_format)

    def _pool(self) -> Pool:
        if self._cluster is not None:
            return Cluster(self._library, self._cluster)
        if self._workers > 1:
            return Processes(self._library, min(self._workers, self.missing))
        return ThisProcess(self._library)

    def _warn_of_failures(self) -> None:
        where = f"AND status = '{FAILED}' GROUP BY reason"
        cells = (self.store.select("count(*), reason", cell, where) for cell in self.spec.distinct)
        if failures := [row for rows in cells for row in rows]:
            logger.warning(
                "%s of the runs failed, and will be tried again if the sweep is repeated. One "
                "says: %s",
                f"{sum(count for count, _ in failures):,}",
                failures[0][1],
            )


def _check_workers(workers: object, cluster: object) -> None:
    if workers is not None and cluster is not None:
        raise InputError("Give workers or a cluster, not both: a cluster brings its own.")
    if workers is not None and whole_number("workers", workers, at_least=1) > MOST_WORKERS:
        raise InputError(f"workers must be at most {MOST_WORKERS:,}, not {workers}.")
    if cluster is not None and not (isinstance(cluster, str) and cluster.strip()):
        raise InputError(f"cluster is an address such as tcp://127.0.0.1:8786, not {cluster!r}.")
