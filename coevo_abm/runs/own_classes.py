"""The user's own classes that a ``Settings`` names, checked, and with the values that it sets."""

import inspect
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

from coevo_abm.inputs.attributes import declared_by, with_values
from coevo_abm.support.errors import InputError, suggestion
from coevo_abm.support.own_code import split_assignment
from coevo_abm.support.settings import Settings

Find = Callable[[str], Any]
"""Returns the class or the function that a reference names."""

# They are imported when needed, since one of them brings Mesa with it.
_BASES = {"policy": "policies.base", "individual": "agents", "scheduler": "scheduler"}


def class_of(owner: str, reference: str, find: Find) -> type:
    """Return the class that the option ``owner`` names, if it is fit for that part."""
    found = find(reference)
    base = getattr(import_module(f"coevo_abm.{_BASES[owner]}"), owner.title())
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"{reference} is not a subclass of coevo_abm.{base.__name__}.")
    if inspect.isabstract(found):
        lacking = " and ".join(sorted(vars(found)["__abstractmethods__"]))
        raise InputError(f"{reference} must define the method {lacking}.")
    return found


def classes_of(owner: str, settings: Settings, find: Find) -> dict[str, type]:
    """Return the user's classes for one option, by reference, as ``settings.set`` has them."""
    classes = {name: class_of(owner, name, find) for name in settings.code_in(owner)}
    texts = assignments(settings, owner)
    for name in texts:
        refuse_undeclared(f"{owner}.{name}", classes.values())
    window = {"window": settings.window} if owner == "scheduler" and settings.window else {}
    return {
        reference: with_values(cls, _values(owner, cls, texts) | window)
        for reference, cls in classes.items()
    }


def assignments(settings: Settings, owner: str) -> dict[str, str]:
    """Return the text that is set for each attribute of one option's classes."""
    texts: dict[str, str] = {}
    for key, text in map(split_assignment, settings.set):
        whose, _, name = key.partition(".")
        if whose == owner and texts.setdefault(name, text) != text:
            raise InputError(f"{key} is set twice. To try several values, use a sweep.")
    return texts


def refuse_undeclared(key: str, classes: Iterable[type]) -> None:
    """Refuse a key such as ``individual.noise`` that none of these classes declares."""
    owner, _, name = key.partition(".")
    declared = {cls.__name__: list(declared_by(cls)) for cls in classes}
    if not declared:
        raise InputError(f"{key} needs a class of your own as the {owner}: FILE.py:Class.")
    known = [each for names in declared.values() for each in names]
    if name not in known:
        what = (f"{cls} declares {', '.join(names) or 'none'}" for cls, names in declared.items())
        raise InputError(f"Unknown attribute {key}: {'; '.join(what)}.{suggestion(name, known)}")


def _values(owner: str, cls: type, texts: dict[str, str]) -> dict[str, Any]:
    values = {}
    for name, attribute in declared_by(cls).items():
        if name in texts:
            values[name] = attribute.read(f"{owner}.{name}", texts[name])
        elif attribute.is_required:
            raise InputError(f"{cls.__name__} needs a value for {owner}.{name}.")
    return values
