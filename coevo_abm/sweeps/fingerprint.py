"""A hash of a user's class or function, and of all of theirs that it uses."""

import dis
import hashlib
import inspect
import random
import sys
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from coevo_abm.support.memory import remembered
from coevo_abm.support.own_code import is_ours, is_own

_PLAIN = (type(None), bool, int, float, complex, str)
_EVER_CHANGING = (random.Random, np.random.Generator, np.random.RandomState)


def fingerprint_of_object(thing: Any) -> str:
    """Hash a class or a function as it is in memory, since a notebook has no file to read."""
    return _Survey(thing, by_text=False).digest(thing)


@remembered
def fingerprint_of_files(thing: Any) -> str:
    """Hash one that was just read from files, by their text, which is the same in any Python."""
    return _Survey(thing, by_text=True).digest(thing)


class _Survey:
    """Follows bases, attributes and global names as far as they are the user's."""

    def __init__(self, root: Any, *, by_text: bool) -> None:
        self._package = str(getattr(root, "__module__", "")).partition(".")[0]
        self._by_text = by_text
        self._seen: dict[int, tuple[Any, str]] = {}  # Holding an object keeps its id its own.

    def digest(self, thing: Any) -> str:
        if type(thing) in _PLAIN:
            return repr(thing)
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, "itself"
            whole = thing if isinstance(thing, bytes) else self._description(thing).encode()
            self._seen[id(thing)] = thing, hashlib.sha256(whole).hexdigest()
        return self._seen[id(thing)][1]

    def _description(self, thing: Any) -> str:
        if type(thing) in (set, frozenset):
            return repr(sorted(map(self.digest, thing)))
        return repr([self.digest(part) for part in self._parts(thing)])

    def _parts(self, thing: Any) -> list[Any]:
        if type(thing) in (list, tuple):
            return list(thing)
        if type(thing) is dict:
            return list(thing.items())
        if isinstance(thing, ModuleType):
            return _members(vars(thing)) if is_own(vars(thing)) else [thing.__name__]
        if isinstance(thing, type | FunctionType) and self._is_a_librarys(thing):
            return [thing.__name__]
        if isinstance(thing, type):
            return [thing.__bases__, *_members(vars(thing))]
        if isinstance(thing, FunctionType):
            return self._of_a_function(thing)
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names]
        if isinstance(thing, _EVER_CHANGING) or (self._by_text and isinstance(thing, PurePath)):
            return [type(thing)]  # A path changes when the folder is moved.
        return _of_an_object(thing)

    def _of_a_function(self, function: FunctionType) -> list[Any]:
        code, names = function.__code__, function.__globals__
        body: Any = code
        if self._by_text:
            file = Path(names.get("__file__", ""))
            body = file.read_bytes().replace(b"\r\n", b"\n") if file.is_file() else None
        used = {name: names[name] for name in _names_in(code) if name in names}
        enclosed = [_content(cell) for cell in function.__closure__ or ()]
        return [body, function.__defaults__, function.__kwdefaults__, enclosed, *_members(used)]

    def _is_a_librarys(self, thing: Any) -> bool:
        name = str(thing.__module__)
        if is_ours(name):
            return True
        module = sys.modules.get(name)
        return not (
            module is None or is_own(vars(module)) or name.partition(".")[0] == self._package
        )


def _members(namespace: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Return what a class or a module holds, without the notes that Python keeps there."""
    return [
        (name, value)
        for name, value in sorted(namespace.items())
        if inspect.isfunction(value) or not name.startswith(("__", "_abc_"))
    ]


def _names_in(code: CodeType) -> Iterator[str]:
    """Yield the global names that some code reads. ``self.noise`` is not the global ``noise``."""
    reads = ("LOAD_GLOBAL", "LOAD_NAME")
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in reads)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # The variable has not been given a value.
        return None


def _of_an_object(thing: Any) -> list[Any]:
    """Return the function in a wrapper, or else what ``pickle`` would keep."""
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if isinstance(thing, cached_property):
        return [thing.func]
    if hasattr(thing, "__wrapped__"):
        return [thing.__wrapped__]
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:
        return [type(thing)]
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
