"""Open a sweep's SQLite file: one writer at a time, a known format, and errors in plain words."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from coevo_abm.support.errors import InputError

FORMAT_VERSION = 2
DATABASE, LOCK = "sweep.sqlite", "sweep.lock"

_APPLICATION_ID = int.from_bytes(b"coev")
_FORMAT_1 = f"""
PRAGMA application_id = {_APPLICATION_ID};
CREATE TABLE starts (time TEXT NOT NULL, spec TEXT NOT NULL, versions TEXT NOT NULL);
CREATE TABLE inputs (name TEXT PRIMARY KEY, sha256 TEXT NOT NULL);
CREATE TABLE searches (id INTEGER PRIMARY KEY, options TEXT NOT NULL, found TEXT NOT NULL);
CREATE TABLE cells (id INTEGER PRIMARY KEY, options TEXT NOT NULL);
CREATE TABLE runs (
    cell INTEGER NOT NULL REFERENCES cells, replicate INTEGER NOT NULL,
    converged INTEGER NOT NULL, effort REAL, consensus_time INTEGER, settling_time INTEGER,
    peak_audience INTEGER, steps INTEGER, ending TEXT,
    status TEXT NOT NULL, target_size INTEGER, optimal INTEGER, reason TEXT,
    PRIMARY KEY (cell, replicate)
) WITHOUT ROWID;
"""
_FORMAT_2 = """
CREATE TABLE code (name TEXT PRIMARY KEY, sha256 TEXT NOT NULL);
CREATE TABLE measures (
    cell INTEGER NOT NULL, replicate INTEGER NOT NULL, name TEXT NOT NULL, value REAL,
    PRIMARY KEY (cell, replicate, name)
) WITHOUT ROWID;
"""
_ADDITIONS = (_FORMAT_1, _FORMAT_2)


@contextmanager
def open_database(folder: Path | None) -> Iterator[sqlite3.Connection]:
    """Open or make the database in ``folder``. Without one, it is a temporary file."""
    if folder is None:
        with _explaining("the temporary database"), closing(sqlite3.connect("")) as database:
            _bring_up_to_date(database, 0)
            yield database
        return
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, where a folder is needed.")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / DATABASE
    with _explaining(str(path)), _locked(folder), closing(sqlite3.connect(path)) as database:
        version = _format_of(database, path)
        # With a write-ahead log a commit is cheap, survives a kill and never waits for a reader.
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = NORMAL")
        _bring_up_to_date(database, version)
        yield database


def _bring_up_to_date(database: sqlite3.Connection, version: int) -> None:
    """Add what later formats have. It lasts only once the sweep is accepted, which commits."""
    if additions := "".join(_ADDITIONS[version:]):
        database.executescript(f"BEGIN; {additions} PRAGMA user_version = {FORMAT_VERSION};")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Borrow SQLite's lock on an empty file: it ends with its process, and no child inherits it."""
    with closing(sqlite3.connect(folder / LOCK, timeout=0.2)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise InputError(
                f"Another sweep is writing to {folder}. Wait for it, or use another folder."
            ) from None
        yield


def _format_of(database: sqlite3.Connection, path: Path) -> int:
    """Refuse a file that we cannot use. Return its format, or 0 if it is still empty."""
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION and application == _APPLICATION_ID:
        raise InputError(
            f"{path} has format {version}, and this coevo-abm reads format {FORMAT_VERSION}. "
            "Upgrade coevo-abm, or use another folder."
        )
    is_new = database.execute("SELECT 1 FROM sqlite_master").fetchone() is None
    if not is_new and application != _APPLICATION_ID:
        raise InputError(f"{path} is not the database of a sweep. Use another folder.")
    return 0 if is_new else version


@contextmanager
def _explaining(name: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        cause = f"{error}; check that the disk has room and can be written to"
        raise OSError(errno.EIO, cause, name) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{name} is damaged ({error}). Use another folder.") from None
