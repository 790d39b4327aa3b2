"""What a sweep keeps: its spec, hashes of its inputs and code, its target sets and its rows."""

import json
import logging
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from coevo_abm.runs.record import package_versions
from coevo_abm.support.own_code import OWNERS, name_in
from coevo_abm.support.settings import Settings
from coevo_abm.sweeps.changes import changed_code, refuse_changed_inputs, refuse_changed_settings
from coevo_abm.sweeps.options import settings_from
from coevo_abm.sweeps.spec import Cell, Spec
from coevo_abm.sweeps.tasks import FAILED, Measured, Row, Search
from coevo_abm.targeting.answer import TargetSet

logger = logging.getLogger(__name__)

_KEPT_OF_A_SEARCH = (
    *("feasible", "targets", "size", "lower_bound", "optimal", "method", "reason", "reach"),
)
_COLUMNS = ", ".join(Row._fields)
_IN_CELL = "runs.cell = :cell AND runs.replicate >= :start AND runs.replicate < :stop"
_OF_THE_RUN = (
    "FROM measures WHERE measures.cell = runs.cell AND measures.replicate = runs.replicate"
)
# A reason of ours must not be what gives results.csv a byte-order mark, which trips programs up.
_SPELT_OUT = str.maketrans(
    {"λ": "lambda", "β": "beta", "γ": "gamma", "δ": "delta", "−": "-", "…": "..."}
)


def column_of(measure: str) -> str:
    """Return the SQL for one measure of a row of ``runs``. A measure's name is an identifier."""
    if measure in Row._fields:
        return measure
    return f"(SELECT value {_OF_THE_RUN} AND name = '{measure}')"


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
        code = self._unchanged_code(spec)
        versions = package_versions()
        self._warn_of_other_versions(versions)
        now = datetime.now(UTC).isoformat(timespec="seconds")
        content = json.dumps({"fixed": spec.fixed, "vary": spec.axes, "design": spec.design.keys})
        with self._database:
            execute("INSERT INTO starts VALUES (?, ?, ?)", (now, content, json.dumps(versions)))
            self._database.executemany("REPLACE INTO inputs VALUES (?, ?)", hashes.items())
            self._database.executemany("REPLACE INTO code VALUES (?, ?)", code.items())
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

    def add_rows(self, cell: Cell, rows: Iterable[Row], measured: Iterable[Measured] = ()) -> None:
        """Keep some runs. Each takes the place of one that failed, or that lacked a measure."""
        number, marks = self._cells[cell.settings], ", ".join("?" * len(Row._fields))
        with self._database:
            self._database.executemany(
                f"REPLACE INTO runs (cell, {_COLUMNS}) VALUES ({number}, {marks})", rows
            )
            self._database.executemany(
                f"REPLACE INTO measures VALUES ({number}, ?, ?, ?)", measured
            )

    def missing(self, cell: Cell) -> list[range]:
        """Return the replicates of a cell that have no row, have failed, or lack a measure."""
        is_done = f"AND status != '{FAILED}'" + "".join(
            f" AND EXISTS (SELECT 1 {_OF_THE_RUN} AND name = '{name}')" for name in cell.measures
        )
        gaps, expected = [], cell.replicates.start
        for (replicate,) in self.select("replicate", cell, f"{is_done} ORDER BY 1"):
            if replicate > expected:
                gaps.append(range(expected, replicate))
            expected = replicate + 1
        return list(filter(None, [*gaps, range(expected, cell.replicates.stop)]))

    def rows(self, cell: Cell, measures: Iterable[str]) -> Iterator[tuple[Any, ...]]:
        """Yield a cell's rows in order: the fields of a ``Row``, and then the ``measures``."""
        columns, width = ", ".join([_COLUMNS, *map(column_of, measures)]), len(Row._fields)
        for row in self.select(columns, cell, "ORDER BY replicate"):
            replicate, converged, *middle, optimal, reason = row[:width]
            proved = None if optimal is None else bool(optimal)
            reason = reason and reason.translate(_SPELT_OUT)
            yield replicate, bool(converged), *middle, proved, reason, *row[width:]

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

    def own_measures(self) -> list[str]:
        """Return the name of each measure of the user's that this sweep has ever had."""
        query = "SELECT name FROM code"
        return [name for (name,) in self._database.execute(query) if name.isidentifier()]

    def count(self) -> int:
        """Return the number of rows, with those of cells that the spec no longer names."""
        return self._database.execute("SELECT count(*) FROM runs").fetchone()[0]

    def _unchanged_code(self, spec: Spec) -> dict[str, str]:
        """Return the code's hashes. Code that has given nothing but failures may be mended."""
        stored, hashes = dict(self._database.execute("SELECT name, sha256 FROM code")), {}
        for reference in spec.code.found:
            name = name_in(reference) if reference in spec.cells[0].measure else reference
            hashes[name] = spec.code.fingerprint(reference)
            if stored.get(name, hashes[name]) != hashes[name] and self._has_rows_from(name):
                raise changed_code(reference)
        return hashes

    def _has_rows_from(self, code: str) -> bool:
        """Tell whether anything kept was made by a measure of this name, or by this class."""

        def exists(rows: str, value: Any) -> bool:
            return bool(self._database.execute(f"SELECT 1 FROM {rows}", [value]).fetchone())

        return exists("measures WHERE name = ?", code) or any(
            exists(f"runs WHERE cell = ? AND status != '{FAILED}'", number)
            for settings, number in self._cells.items()
            if code in settings.code_in(*OWNERS)
        )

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
