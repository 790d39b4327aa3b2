"""How users name code of their own, and how it is told from ours and from the libraries'."""

import re
import traceback
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from coevo_abm.support.errors import InputError

_PACKAGE = __name__.partition(".")[0]
_STANDARD_LIBRARY = Path(traceback.__file__).parent
_REFERENCE = re.compile(r"(.+\.py|\w+(\.\w+)*):[^\W\d]\w*", re.DOTALL)
_ASSIGNMENT = re.compile(r"\s*(\w+\.[^\W\d]\w*)\s*=\s*(.*?)\s*", re.DOTALL)

OWNERS = ("policy", "individual", "scheduler")
"""The options that can name a class, whose attributes ``--set`` can then change."""


def is_reference(value: object) -> bool:
    """Tell whether a value reads ``FILE.py:Name`` or ``module:Name``."""
    return isinstance(value, str) and _REFERENCE.fullmatch(value) is not None


def checked_reference(option: str, value: object) -> str:
    """Return a value that names code."""
    if not is_reference(value):
        raise InputError(f"{option} must read FILE.py:Name or module:Name, not {value!r}.")
    return str(value)


def home_of(reference: str) -> str:
    """Return the file or the module that a reference names."""
    return reference.rpartition(":")[0]


def name_in(reference: str) -> str:
    """Return the name of the class or the function."""
    return reference.rpartition(":")[2]


def split_assignment(text: str) -> tuple[str, str]:
    """Return the two sides of ``individual.noise=0.3``."""
    found = _ASSIGNMENT.fullmatch(text)
    if not found or found[1].partition(".")[0] not in OWNERS:
        raise InputError(
            f"set takes an attribute of your policy, individual or scheduler and its value, such "
            f"as individual.noise=0.3, not {text!r}."
        )
    return found[1], found[2]


def is_ours(module: str) -> bool:
    """Tell whether a module's name is that of a part of this package."""
    return module.partition(".")[0] == _PACKAGE


def is_own(namespace: Mapping[str, Any]) -> bool:
    """Tell whether a module's globals are those of the user's script, notebook or file."""
    name, file = str(namespace.get("__name__")), namespace.get("__file__")
    return name == "__main__" or (not is_ours(name) and _is_loose(str(file)))


def own_line(error: BaseException) -> str | None:
    """Return the user's last line that this package called on the way to an error, if any."""
    place, is_called = None, False
    for frame, line in traceback.walk_tb(error.__traceback__):
        is_called |= is_ours(str(frame.f_globals.get("__name__")))
        if is_called and is_own(frame.f_globals):
            # Code that was sent to a worker keeps its module's file, but not its own.
            file = Path(frame.f_globals.get("__file__", "Your code")).name
            place = f"{file}, line {line}, in {frame.f_code.co_name}"
    return place


def in_words(error: BaseException) -> str:
    """Describe an error in one line, which begins with the user's own file and line."""
    place, message = own_line(error), str(error)
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        place, message = f"{error.filename}, line {error.lineno}", error.msg
    kind = None if isinstance(error, InputError) else type(error).__name__
    return ": ".join(filter(None, [place, kind, " ".join(message.split())]))


@cache
def _is_loose(file: str) -> bool:
    """Tell whether a file is Python source that was not installed."""
    folders = Path(file).parents
    is_installed = any(folder.name in ("site-packages", "dist-packages") for folder in folders)
    return file.endswith(".py") and not is_installed and _STANDARD_LIBRARY not in folders
