"""Find the class or the function that ``FILE.py:Name`` or ``module:Name`` names, by running it."""

import importlib
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from coevo_abm.support.errors import InputError, backslash_hint, suggestion
from coevo_abm.support.own_code import home_of, in_words, is_own, name_in, own_line


class _Loaded(NamedTuple):
    """A file that has been run, and what it and the files that it imported then held."""

    module: ModuleType
    sources: dict[Path, bytes]

    def is_current(self) -> bool:
        return all(p.is_file() and p.read_bytes() == text for p, text in self.sources.items())


_loaded: dict[Path, _Loaded] = {}
_one_at_a_time = threading.RLock()


def load(reference: str, folder: Path = Path()) -> Any:
    """Return what a reference names. Files, and modules too, are looked for in ``folder``."""
    home, name = home_of(reference), name_in(reference)
    with _one_at_a_time:
        path = file_of(reference, folder)
        module = _from_file(path) if path else _imported(home, folder)
    if not hasattr(module, name):
        raise InputError(f"{home} defines no {name}.{suggestion(name, vars(module))}")
    return getattr(module, name)


def file_of(reference: str, folder: Path = Path()) -> Path | None:
    """Return the file that a reference names, or None if it names a module."""
    home = home_of(reference)
    return folder / Path(home).expanduser() if home.endswith(".py") else None


def _imported(name: str, folder: Path) -> ModuleType:
    with _running_from(folder):
        return importlib.import_module(name)


def _from_file(path: Path) -> ModuleType:
    """Run a file once, and again whenever it has been edited."""
    if not path.is_file():
        raise InputError(f"There is no file {str(path)!r}.{backslash_hint(str(path))}")
    whole = path.resolve()
    if whole not in _loaded or not _loaded[whole].is_current():
        _loaded[whole] = _run(path)
    return _loaded[whole].module


def _run(path: Path) -> _Loaded:
    """Run a file. It and its neighbours leave no name behind, to be mistaken for another's."""
    module = ModuleType(f"_own_{path.stem}")
    module.__file__ = str(path.resolve())
    before = set(sys.modules)
    sys.modules[module.__name__] = module
    try:
        with _running_from(path.parent):
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
    finally:
        neighbours = _new_modules_in(path.resolve().parent, before)
        for name in neighbours:
            del sys.modules[name]
    return _Loaded(module, {file: file.read_bytes() for file in neighbours.values()})


def _new_modules_in(folder: Path, before: set[str]) -> dict[str, Path]:
    new = {name: getattr(sys.modules[name], "__dict__", {}) for name in set(sys.modules) - before}
    files = {name: Path(held["__file__"]) for name, held in new.items() if is_own(held)}
    return {name: file for name, file in files.items() if folder in file.parents}


@contextmanager
def _running_from(folder: Path) -> Iterator[None]:
    """Let the code in this block import from ``folder``, and put its errors in one line."""
    place = str(folder.resolve())
    sys.path.insert(0, place)
    importlib.invalidate_caches()
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and not own_line(error):
            raise InputError(f"There is no module {error.name!r}. A file ends in .py.") from None
        raise InputError(in_words(error)) from error
    finally:
        sys.path.remove(place)
