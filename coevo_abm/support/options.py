"""What an option is: a type, a default, a help text and a check, declared together."""

import csv
import dataclasses
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from numbers import Real
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from coevo_abm.support.errors import InputError, one_of, whole_number
from coevo_abm.support.own_code import checked_reference

Check = Callable[[str, Any], Any]
"""Takes an option's name and a value. Returns the value in its plain type, or raises."""


class Part(Enum):
    """What an option helps to describe. Commands and caches pick their options by part."""

    NETWORK = auto()
    PEOPLE = auto()
    GOAL = auto()
    ERRORS = auto()
    WORLD = auto()
    TARGETS = auto()
    SEARCH = auto()
    CAMPAIGN = auto()
    SCHEDULER = auto()
    RUNS = auto()
    CODE = auto()


@dataclass(frozen=True, kw_only=True)
class Option:
    """One option.

    Attributes:
        name: Its name in Python.
        kind: The type of one value: ``bool``, ``int``, ``float``, ``str``, or ``tuple`` for labels.
        optional: Whether it may be None, which leaves the choice to the code that uses it.
        metavar: What the help calls its value. ``FILE`` and ``SRC`` can name an input file.
        repeats: Whether it holds several values, each given with a flag of its own.
        takes_code: Whether a value may also be ``FILE.py:Name`` or ``module:Name``.
    """

    name: str
    kind: type
    optional: bool
    default: Any
    part: Part
    metavar: str | None
    help: str
    check: Check | None = None
    choices: Collection[str] = ()
    repeats: bool = False
    takes_code: bool = False

    @property
    def key(self) -> str:
        """Its name in a spec, a summary or a message."""
        return self.name.rstrip("_")

    @property
    def flag(self) -> str:
        """Its name on the command line. That of a switch which starts on turns it off."""
        return ("--no-" if self.default is True else "--") + self.key.replace("_", "-")

    def checked(self, value: Any, *, trusted: bool = False) -> Any:
        """Return one value if the option can take it. Only a ``trusted`` value may name code."""
        if (value is None and self.optional) or (value is self.default and not self.repeats):
            return value
        if self.takes_code and trusted and (not self.choices or {":", "."} & set(str(value))):
            return checked_reference(self.key, value)
        if self.takes_code and not self.choices:
            raise InputError(f"{self.key} cannot be chosen here.")
        if self.kind is bool and value not in (True, False):
            raise InputError(f"{self.key} must be True or False, not {value!r}.")
        if self.choices:
            return one_of(self.key, value, self.choices)
        return self.check(self.key, value) if self.check else value

    def as_arguments(self, value: Any) -> list[str]:
        """Return the words that give it this value on the command line."""
        if self.repeats:
            return [word for each in value for word in (self.flag, each)]
        if self.kind is bool:
            return [self.flag]
        return [self.flag, join_labels(value) if self.kind is tuple else str(value)]


def option(default: Any, part: Part, metavar: str | None, text: str, **more: Any) -> Any:
    """Declare a field of a dataclass to be an option. ``more`` goes to ``Option``."""
    details = {"part": part, "metavar": metavar, "help": text, **more}
    return dataclasses.field(default=default, metadata=details)


def options_of(declared: type) -> dict[str, Option]:
    """Return the options that a dataclass declares, by name."""
    hints, options = get_type_hints(declared), {}
    for field in dataclasses.fields(declared):
        hint = hints[field.name]
        kind, *others = get_args(hint) if isinstance(hint, UnionType) else [hint]
        options[field.name] = Option(
            name=field.name,
            kind=str if field.metadata.get("repeats") else get_origin(kind) or kind,
            optional=NoneType in others,
            default=field.default,
            **field.metadata,
        )
    return options


def whole(**limits: Any) -> Check:
    """Return the check for a whole number, ``at_least`` and ``at_most`` so large."""
    return partial(whole_number, **limits)


@dataclass(frozen=True)
class Interval:
    """The check for a finite number above ``low``, or from it if ``closed``, up to ``high``."""

    low: float
    high: float = math.inf
    closed: bool = False

    def __call__(self, name: str, value: object) -> float:
        is_number = isinstance(value, (float, Real)) and not isinstance(value, bool)
        if is_number and self.holds(number := float(value)):  # type: ignore[arg-type]
            return number
        raise InputError(f"{name} must {self}, not {value!r}.")

    def __str__(self) -> str:
        if self.high == math.inf and not self.closed:
            return f"be a number above {self.low:g}"
        return f"lie in {'[' if self.closed else '('}{self.low:g}, {self.high:g}]"

    def holds(self, values: Any) -> Any:
        """Test a number, or each in an array."""
        high_enough = values >= self.low if self.closed else values > self.low
        return high_enough & (values <= self.high) & (values < math.inf)


def join_labels(labels: tuple[str, ...]) -> str:
    """Write labels as ``a,b,c``. One that holds a comma or a quote is quoted, as in CSV."""
    return ",".join(
        '"' + label.replace('"', '""') + '"' if {",", '"'} & set(label) else label
        for label in labels
    )


def split_labels(text: str) -> tuple[str, ...]:
    """Undo ``join_labels``, ignoring spaces around the commas."""
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return tuple(label.strip() for row in rows for label in row if label.strip())
