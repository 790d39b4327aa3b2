"""The settings that the page's controls show, and the changes that they may make."""

from dataclasses import replace
from typing import Any

from coevo_abm.support.errors import InputError, one_of
from coevo_abm.support.options import Option
from coevo_abm.support.settings import BERNOULLI_PROBABILITY, BERNOULLI_WINDOW, OPTIONS, Settings

_NUMBERS = {
    "lambda_": "λ",
    "beta": "β",
    "budget": "The budget",
    "activation_probability": "p",
    "window": "T",
    "seed": "The seed",
}
_SHOWN = ("policy", "variant", "method", "scheduler", *_NUMBERS)
_FOR_BERNOULLI = {"activation_probability": BERNOULLI_PROBABILITY, "window": BERNOULLI_WINDOW}

CHOICES = {
    name: [choice for choice in OPTIONS[name].choices if choice != "replay"]  # That needs a file.
    for name in _SHOWN
    if OPTIONS[name].choices
}


def values_of(settings: Settings) -> dict[str, Any]:
    """Return what each control shows."""
    values = settings.pick(_SHOWN)
    if settings.scheduler == "bernoulli":
        values |= {name: usual for name, usual in _FOR_BERNOULLI.items() if values[name] is None}
    return values | {"policy": settings.policy[0]}


def changed(settings: Settings, name: str, value: object) -> Settings:
    """Return ``settings`` with one control's new value."""
    option = OPTIONS[one_of("The setting", name, _SHOWN)]
    if option.choices:
        value = one_of(name, value, CHOICES[name])
    else:
        value = option.checked(_number(option, str(value).strip()))
    changes: dict[str, Any] = {name: (value,) if option.repeats else value}
    if name == "scheduler":
        changes |= dict.fromkeys(_FOR_BERNOULLI)
    return replace(settings, **changes)


def _number(option: Option, text: str) -> float | None:
    if not text and option.optional:
        return None
    try:
        return int(text) if text.isdecimal() and len(text) < 20 else float(text)
    except ValueError:
        raise InputError(f"{_NUMBERS[option.name]} must be a number, not {text!r}.") from None
