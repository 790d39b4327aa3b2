"""The attributes that a user's class declares, and a version of the class with other values."""

import inspect
import math
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NamedTuple

from coevo_abm.support.errors import InputError
from coevo_abm.support.own_code import is_ours

_NO_DEFAULT = inspect.Parameter.empty
_FROM_ELSEWHERE = ("model", "label", "lambda_", "beta", "action", "opinion", "window")
_KINDS = {"bool": bool, "int": int, "float": float, "str": str}
_TRUTHS = {"true": True, "false": False}
_WANTED = {bool: "true or false", int: "a whole number", float: "a number"}


class Attribute(NamedTuple):
    """What a class says of one attribute: its default and its annotation, if it has them."""

    default: Any
    annotation: Any
    is_required: bool = False

    @property
    def kind(self) -> type | None:
        """The plain type of its values, where the class shows it."""
        annotation = getattr(self.annotation, "__name__", str(self.annotation))
        if kind := _KINDS.get(annotation.removesuffix(" | None")):
            return kind
        shown = ((bool, bool), (Integral, int), (Real, float), (str, str))
        return next((kind for base, kind in shown if isinstance(self.default, base)), None)

    def read(self, key: str, text: str) -> Any:
        """Return the value that a text gives it."""
        kind, value = self.kind, plain_value(text)
        if kind is None or kind is str:
            return text if kind else value
        if kind is int and self.annotation is None and type(value) is float:
            return value  # ``noise = 0`` does not mean that 0.3 is wrong.
        if type(value) is kind or (kind, type(value)) == (float, int):
            return kind(value)
        raise InputError(f"{key} must be {_WANTED[kind]}, not {text!r}.")


def plain_value(text: str) -> bool | int | float | str:
    """Return the truth or the number that a text spells, or else the text."""
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if not math.isnan(number := float(text)):
            return int(number) if number.is_integer() else number
    return _TRUTHS.get(text.lower(), text)


def declared_by(cls: type) -> dict[str, Attribute]:
    """Return the plain attributes in the body of a user's class, and its ``__init__``'s options."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__.partition(".")[0] != "mesa" and not is_ours(base.__module__):
            hints = inspect.get_annotations(base)
            for name in [*hints, *vars(base)]:
                found[name] = Attribute(getattr(cls, name, _NO_DEFAULT), hints.get(name))
    found |= _options_of(cls)
    return {
        name: attribute
        for name, attribute in found.items()
        if not name.startswith("_")
        and name not in _FROM_ELSEWHERE
        and (attribute.kind or attribute.default is None or attribute.default is _NO_DEFAULT)
    }


def with_values(cls: type, values: Mapping[str, Any]) -> type:
    """Return a subclass of the same name that has these values. The class itself is left alone."""
    if not values:
        return cls
    options = _options_of(cls)
    keywords = {name: value for name, value in values.items() if name in options}
    attributes = {name: value for name, value in values.items() if name not in options}

    def initialise(self: Any, *arguments: Any, **others: Any) -> None:
        cls.__init__(self, *arguments, **others, **keywords)  # type: ignore[misc]
        for name, value in attributes.items():
            if getattr(self, name) != value:
                raise InputError(f"{name} cannot be set: {cls.__name__}.__init__ overwrites it.")

    namespace = {"__init__": initialise, "__module__": cls.__module__, "__doc__": cls.__doc__}
    return type(cls.__name__, (cls,), namespace | attributes)


def _options_of(cls: type) -> dict[str, Attribute]:
    _, *parameters = inspect.signature(cls.__init__).parameters.values()  # type: ignore[misc]
    return {
        each.name: Attribute(
            each.default,
            None if each.annotation is each.empty else each.annotation,
            is_required=each.default is each.empty,
        )
        for each in parameters
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    }
