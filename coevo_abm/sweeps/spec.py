"""What a sweep asks for: its fixed and varied options, and the cells that they make."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice, product
from os import PathLike
from pathlib import Path
from typing import Any

from coevo_abm.network.limits import within
from coevo_abm.runs.compare import replicate_numbers
from coevo_abm.support.errors import InputError, suggestion
from coevo_abm.support.settings import DEFAULTS, SOURCE_OPTIONS, Settings
from coevo_abm.sweeps.options import (
    checked_key,
    checked_value,
    is_list,
    settings_from,
    shown,
    with_parameters,
)
from coevo_abm.sweeps.spec_file import read_spec_file

logger = logging.getLogger(__name__)

MOST_CELLS = 1_000_000
MOST_REPLICATES = 1_000_000_000
REPLICATE_KEYS = ("replicates", "first_replicate")

SpecSource = str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, slots=True, eq=False)
class Cell:
    """One combination of the varied values, with one policy.

    Attributes:
        values: The value of each of the spec's axes, as tables show it.
        settings: What decides its runs. This names the cell in the database, so it leaves out a
            fixed number of replicates, and paths stay as the spec wrote them.
        replicates: The runs that are wanted of it.
    """

    values: tuple[Any, ...]
    settings: Settings
    replicates: range

    @property
    def policy(self) -> str:
        return self.settings.policy[0]

    def command(self) -> str:
        """Return the command that makes this cell's runs, from the spec's folder."""
        first, count = self.replicates.start, len(self.replicates)
        return replace(self.settings, first_replicate=first, replicates=count).command()


class Spec:
    """A spec whose keys and types are sound. ``inputs`` checks what needs the network.

    Attributes:
        folder: What its paths are relative to.
        fixed: The options that all runs share.
        axes: The values of each varied option. The policy is always one of them.
        cells: Every combination, in the order of the results: the last axis turns fastest.
    """

    def __init__(self, source: SpecSource) -> None:
        if isinstance(source, Mapping):
            self.folder, content = Path(), source
        elif isinstance(source, str | PathLike):
            self.folder, content = Path(source).parent, read_spec_file(Path(source))
        else:
            raise InputError(f"A spec is a path or a mapping, not {type(source).__name__}.")
        fixed, varied = _sections(content)
        if "policy" not in varied:
            policies = fixed.pop("policy", DEFAULTS.policy)
            varied["policy"] = policies if is_list(policies) else [policies]
        self.fixed = {key: checked_value(key, value) for key, value in fixed.items()}
        self.axes = {key: _axis(key, values) for key, values in varied.items()}
        within(MOST_CELLS, math.prod(map(len, self.axes.values())), "combinations", "The sweep")
        self.cells = [self._cell(values) for values in product(*self.axes.values())]
        self._refuse_twins()

    @property
    def runs(self) -> int:
        """How many runs it asks for."""
        return sum(len(cell.replicates) for cell in self.cells)

    @contextmanager
    def blaming(self, values: tuple[Any, ...]) -> Iterator[None]:
        """Make an error in this block name the combination that caused it."""
        try:
            yield
        except InputError as error:
            where = self._describe(values)
            raise InputError(f"{error} (With {where}.)" if where else str(error)) from None

    def _describe(self, values: tuple[Any, ...]) -> str:
        pairs = zip(self.axes, values, strict=True)
        return ", ".join(f"{key} = {value!r}" for key, value in pairs if key != "policy")

    def _cell(self, values: tuple[Any, ...]) -> Cell:
        as_shown = tuple(map(shown, values))
        with self.blaming(as_shown):
            options = with_parameters(self.fixed | dict(zip(self.axes, values, strict=True)))
            count, first = (options.get(key, getattr(DEFAULTS, key)) for key in REPLICATE_KEYS)
            replicates = replicate_numbers(count, first)
            within(MOST_REPLICATES, replicates.stop, "replicates", "The sweep")
        for key in self.fixed.keys() & REPLICATE_KEYS:
            del options[key]
        options["policy"] = (options["policy"],)
        if options.get("engine", "auto") == "auto":
            options["engine"] = "arrays"
        return Cell(as_shown, settings_from(options), replicates)

    def _refuse_twins(self) -> None:
        seen: dict[Settings, Cell] = {}
        for cell in self.cells:
            if (twin := seen.setdefault(cell.settings, cell)) is not cell:
                raise InputError(
                    f"The runs with {self._describe(twin.values)} and with "
                    f"{self._describe(cell.values)} would be the same; drop one of them."
                )


def _sections(content: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the fixed and the varied options. One that stands above both tables is fixed."""
    sections: dict[str, dict[str, Any]] = {"fixed": {}, "vary": {}}
    for written, entry in content.items():
        name = str(written).strip().lower()
        if name in sections and not isinstance(entry, Mapping):
            raise InputError(f"{name} must be a table, headed [{name}].")
        if name not in sections and isinstance(entry, Mapping) and not _are_parameters(name, entry):
            raise InputError(
                f"A spec has the tables [fixed] and [vary], not [{written}]."
                + suggestion(name, sections)
            )
        table = entry if name in sections else {written: entry}
        for key, value in _flattened(table):
            if any(key in section for section in sections.values()):
                raise InputError(f"The spec gives {key} twice.")
            sections.get(name, sections["fixed"])[key] = value
    if not any(sections.values()):
        raise InputError("The spec is empty: it has no settings.")
    return sections["fixed"], sections["vary"]


def _flattened(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each key with its value. TOML reads ``network.p`` as a table inside a table."""
    for key, value in table.items():
        if isinstance(value, Mapping) and _are_parameters(key, value):
            yield from ((checked_key(f"{key}.{inner}"), item) for inner, item in value.items())
        else:
            yield checked_key(key), value


def _are_parameters(key: object, table: Mapping[str, Any]) -> bool:
    return bool(table) and str(key).strip().lower() in SOURCE_OPTIONS


def _axis(key: str, values: Any) -> tuple[Any, ...]:
    if isinstance(values, set | frozenset):
        raise InputError(f"The values of {key} need an order: give a list, not a set.")
    if not is_list(values):
        raise InputError(f"Under [vary], {key} needs a list of values such as [a, b, c].")
    checked = [checked_value(key, value) for value in islice(values, MOST_CELLS + 1)]
    distinct = tuple(dict.fromkeys(checked))
    if not distinct:
        raise InputError(f"The list of values of {key} is empty.")
    if len(distinct) < len(checked):
        logger.warning("The spec repeats a value of %s; each is run once.", key)
    return distinct
