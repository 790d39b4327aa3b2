"""The settings that the page's controls show, and the changes that they may make."""

from dataclasses import replace
from typing import Any

from coevo_abm.support.errors import InputError, one_of
from coevo_abm.support.settings import (
    BERNOULLI_PROBABILITY,
    BERNOULLI_WINDOW,
    METHODS,
    POLICIES,
    SCHEDULERS,
    VARIANTS,
    Settings,
)

CHOICES = {
    "policy": POLICIES,
    "variant": VARIANTS,
    "method": METHODS,
    "scheduler": tuple(name for name in SCHEDULERS if name != "replay"),  # That one needs a file.
}
_NUMBERS = {
    "lambda_": "λ",
    "beta": "β",
    "budget": "The budget",
    "activation_probability": "p",
    "window": "T",
    "seed": "The seed",
}
_WHEN_EMPTY = {
    "budget": None,
    "activation_probability": BERNOULLI_PROBABILITY,
    "window": BERNOULLI_WINDOW,
}


def values_of(settings: Settings) -> dict[str, Any]:
    """Return what each control shows."""
    values = {name: getattr(settings, name) for name in (*CHOICES, *_NUMBERS)}
    if settings.scheduler == "bernoulli":
        values |= {name: usual for name, usual in _WHEN_EMPTY.items() if values[name] is None}
    return values | {"policy": settings.policy[0]}


def changed(settings: Settings, name: str, value: object) -> Settings:
    """Return ``settings`` with one control's new value. The library checks the ranges later."""
    changes: dict[str, Any]
    if one_of("The setting", name, (*CHOICES, *_NUMBERS)) in _NUMBERS:
        changes = {name: _number(name, str(value).strip())}
    else:
        choice = one_of(name, value, CHOICES[name])
        changes = {name: (choice,) if name == "policy" else choice}
    if name == "scheduler":
        changes |= {"activation_probability": None, "window": None}
    return replace(settings, **changes)


def _number(name: str, text: str) -> float | None:
    if not text and name in _WHEN_EMPTY:
        return None
    try:
        return int(text) if text.isdecimal() and len(text) < 20 else float(text)
    except ValueError:
        raise InputError(f"{_NUMBERS[name]} must be a number, not {text!r}.") from None
