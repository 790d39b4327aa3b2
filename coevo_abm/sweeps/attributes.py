"""Keys such as ``individual.noise``, which a ``Settings`` holds together in its ``set``."""

import math
from collections.abc import Mapping
from typing import Any

from coevo_abm.support.errors import InputError
from coevo_abm.support.own_code import OWNERS, split_assignment


def is_attribute(key: str) -> bool:
    """Tell whether a key names an attribute of the user's class."""
    owner, dot, _ = key.partition(".")
    return bool(dot) and owner in OWNERS


def attribute_value(key: str, value: Any) -> Any:
    """Return a plain value. Whether it suits the attribute is for the class to say."""
    is_nan = isinstance(value, float) and math.isnan(value)
    if is_nan or not isinstance(value, bool | int | float | str):
        raise InputError(
            f"{key} takes one number, text, true or false at a time, not {value!r:.80}. To sweep "
            "it, list its values under [vary]."
        )
    return value


def with_set(options: Mapping[str, Any]) -> dict[str, Any]:
    """Gather the attributes into ``set``, spelt one way, so that 1 is 1.0."""
    given = {key: value for key, value in options.items() if is_attribute(key)}
    texts = sorted(f"{key}={_text(value)}" for key, value in given.items() if value is not None)
    return {key: options[key] for key in options if key not in given} | {"set": tuple(texts)}


def without_set(options: Mapping[str, Any]) -> dict[str, Any]:
    """Undo ``with_set``: give each attribute its own key."""
    spread = dict(options)
    return dict(map(split_assignment, spread.pop("set"))) | spread


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
