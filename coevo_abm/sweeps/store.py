"""What a sweep keeps: its spec, its inputs' hashes, the sets that it found and its rows."""

import json
import logging
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from coevo_abm.runs.record import package_versions
from coevo_abm.support.settings import Settings
from coevo_abm.sweeps.changes import refuse_changed_inputs, refuse_changed_settings
from coevo_abm.sweeps.options import settings_from
from coevo_abm.sweeps.spec import Cell, Spec
from coevo_abm.sweeps.tasks import FAILED, Row, Search
from coevo_abm.targeting.answer import TargetSet

logger = logging.getLogger(__name__)

_KEPT_OF_A_SEARCH = (
    *("feasible", "targets", "size", "lower_bound", "optimal", "method", "reason", "reach"),
)
_COLUMNS = ", ".join(Row._fields)
_IN_CELL = "runs.cell = :cell AND runs.replicate >= :start AND runs.replicate < :stop"


class Store:
    """The tables of an open database. Each addition is committed at once, whole or not at all."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._cells = self._numbers("cells")
        self._searches = self._numbers("searches")

    def begin(self, spec: Spec, hashes: Mapping[str, str]) -> None:
        """Check that this sweep continues the stored one, and record it."""
        execute = self._database.execute
        refuse_changed_settings(self._cells, [cell.settings for cell in spec.cells])
        refuse_changed_inputs(dict(execute("SELECT name, sha256 FROM inputs")), hashes)
        versions = package_versions()
        self._warn_of_other_versions(versions)
        now = datetime.now(UTC).isoformat(timespec="seconds")
        content = json.dumps({"fixed": spec.fixed, "vary": spec.axes})
        with self._database:
            execute("INSERT INTO starts VALUES (?, ?, ?)", (now, content, json.dumps(versions)))
            self._database.executemany("REPLACE INTO inputs VALUES (?, ?)", hashes.items())
            for cell in spec.cells:
                if cell.settings not in self._cells:
                    self._cells[cell.settings] = self._insert("cells", cell.settings)

    def has(self, search: Search) -> bool:
        """Tell whether a search has been done."""
        return search.settings in self._searches

    def found(self, search: Search) -> TargetSet:
        """Return what a search found."""
        query = "SELECT found FROM searches WHERE id = ?"
        (text,) = self._database.execute(query, [self._searches[search.settings]]).fetchone()
        return TargetSet(**_decoded(text))

    def add_search(self, search: Search, found: TargetSet) -> None:
        """Keep a target set, so that it is neither searched for again nor ever changes."""
        text = json.dumps({name: getattr(found, name) for name in _KEPT_OF_A_SEARCH}, default=str)
        with self._database:
            self._searches[search.settings] = self._insert("searches", search.settings, text)

    def add_rows(self, cell: Cell, rows: Iterable[Row]) -> None:
        """Keep some runs. Each takes the place of an earlier attempt that failed."""
        number, marks = self._cells[cell.settings], ", ".join("?" * len(Row._fields))
        with self._database:
            self._database.executemany(
                f"REPLACE INTO runs (cell, {_COLUMNS}) VALUES ({number}, {marks})", rows
            )

    def missing(self, cell: Cell) -> list[range]:
        """Return the replicates of a cell that have no row, or one that failed."""
        gaps, expected = [], cell.replicates.start
        for (replicate,) in self.select("replicate", cell, f"AND status != '{FAILED}' ORDER BY 1"):
            if replicate > expected:
                gaps.append(range(expected, replicate))
            expected = replicate + 1
        return list(filter(None, [*gaps, range(expected, cell.replicates.stop)]))

    def rows(self, cell: Cell) -> Iterator[Row]:
        """Yield a cell's rows in order."""
        for replicate, converged, *middle, optimal, reason in self.select(
            _COLUMNS, cell, "ORDER BY replicate"
        ):
            proved = None if optimal is None else bool(optimal)
            yield Row._make((replicate, bool(converged), *middle, proved, reason))

    def select(self, columns: str, cell: Cell, rest: str = "", **values: Any) -> sqlite3.Cursor:
        """Query the rows of one cell. ``rest`` continues the WHERE clause."""
        place = {"start": cell.replicates.start, "stop": cell.replicates.stop}
        return self._database.execute(
            f"SELECT {columns} FROM runs WHERE {_IN_CELL} {rest}",
            {"cell": self.number(cell), **place, **values},
        )

    def number(self, cell: Cell) -> int:
        """Return what the ``runs`` table calls a cell."""
        return self._cells[cell.settings]

    def count(self) -> int:
        """Return the number of rows, with those of cells that the spec no longer names."""
        return self._database.execute("SELECT count(*) FROM runs").fetchone()[0]

    def _numbers(self, table: str) -> dict[Settings, int]:
        stored = self._database.execute(f"SELECT id, options FROM {table}")
        return {settings_from(_decoded(options)): number for number, options in stored}

    def _insert(self, table: str, settings: Settings, *more: str) -> int:
        values = [json.dumps(settings.as_options()), *more]
        query = f"INSERT INTO {table} VALUES (NULL{', ?' * len(values)})"
        return self._database.execute(query, values).lastrowid or 0

    def _warn_of_other_versions(self, versions: dict[str, str]) -> None:
        query = "SELECT versions FROM starts ORDER BY rowid DESC LIMIT 1"
        for (text,) in self._database.execute(query).fetchall():
            before = json.loads(text).items()
            if other := [f"{name} {old}" for name, old in before if versions.get(name) != old]:
                logger.warning("This sweep last ran with other versions: %s.", ", ".join(other))


def _decoded(text: str) -> dict[str, Any]:
    content = json.loads(text).items()
    return {key: tuple(value) if isinstance(value, list) else value for key, value in content}
