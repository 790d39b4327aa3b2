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
from coevo_abm.runs.measures import measure_names
from coevo_abm.support.errors import InputError, suggestion, whole_number
from coevo_abm.support.own_code import OWNERS, is_reference
from coevo_abm.support.relevance import idle_throughout
from coevo_abm.support.settings import CODE_OPTIONS, DEFAULTS, OPTIONS, Settings, checked
from coevo_abm.sweeps.attributes import is_attribute, with_set
from coevo_abm.sweeps.catalogue import Catalogue
from coevo_abm.sweeps.design import POINT, Design, design_in_file, design_in_frame
from coevo_abm.sweeps.options import (
    checked_value,
    is_list,
    kind_of,
    settings_from,
    shown,
    with_parameters,
)
from coevo_abm.sweeps.sampling import SAMPLERS, Range, range_of, sampled
from coevo_abm.sweeps.sections import sections_of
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
        values: The value of each of the spec's ``keys``, as tables show it.
        settings: What decides its runs. This names the cell in the database, so it leaves out the
            measures and a fixed number of replicates, and paths stay as the spec wrote them.
        replicates: The runs that are wanted of it.
        measure: The references of the user's measures.
    """

    values: tuple[Any, ...]
    settings: Settings
    replicates: range
    measure: tuple[str, ...]

    @property
    def policy(self) -> str:
        return self.settings.policy[0]

    @property
    def measures(self) -> list[str]:
        """The names of its runs' further columns."""
        return measure_names(self.measure, stop_early=self.settings.stop_early)

    def in_full(self) -> Settings:
        """Return the settings with which ``run`` makes this cell's runs, from the spec's folder."""
        first, count = self.replicates.start, len(self.replicates)
        whole = replace(
            self.settings, first_replicate=first, replicates=count, measure=self.measure
        )
        return replace(whole, engine=DEFAULTS.engine) if whole.individual else whole


class Spec:
    """A spec whose keys and types are sound. ``inputs`` checks what needs the network.

    Attributes:
        folder: What its paths are relative to.
        code: The user's classes and functions.
        fixed: The options that all runs share.
        design: The listed or sampled points, and ``design_file`` where they were read from.
        axes: The values of each option under ``[vary]``. The policy is one, unless it is designed.
        keys: The columns that tell cells apart: the point's number, its keys, and the axes.
        cells: Every combination, in the order of the results: the last axis turns fastest.
        distinct: The cells without repeats, such as a point that a design lists twice.
        measures: The names of the further columns that any cell has.
    """

    def __init__(self, source: SpecSource) -> None:
        if isinstance(source, Mapping):
            self.folder, content = Path(), source
        elif isinstance(source, str | PathLike):
            self.folder, content = Path(source).parent, read_spec_file(Path(source))
        else:
            raise InputError(f"A spec is a path or a mapping, not {type(source).__name__}.")
        fixed, varied, ranges = sections_of(content)
        design, count = fixed.pop("design", None), fixed.pop("points", None)
        measure, policies = fixed.pop("measure", ()), fixed.pop("policy", None)
        if policies is not None:
            varied["policy"] = _as_list(policies)

        self.code = Catalogue(self.folder)
        self.design_file: Path | None = None
        self._measure = tuple(dict.fromkeys(self._checked("measure", f) for f in _as_list(measure)))
        self.fixed = {key: self._checked(key, value) for key, value in fixed.items()}
        self.axes = {key: self._axis(key, values) for key, values in varied.items()}
        self.design = self._sampled(design, count, ranges) or self._listed(design)
        for key in {*self.fixed, *self.axes}.intersection(self.design.keys):
            raise InputError(f"The spec gives {key} twice: the design has it too.")
        if "policy" not in self.design.keys:
            self.axes.setdefault("policy", DEFAULTS.policy)
        self.keys = [*[POINT] * bool(self.design.keys), *self.design.keys, *self.axes]
        for key in filter(is_attribute, [*self.fixed, *self.keys]):
            self.code.attribute(key)

        size = len(self.design.points) * math.prod(map(len, self.axes.values()))
        within(MOST_CELLS, size, "combinations", "The sweep")
        self.cells = [
            c for n, point in enumerate(self.design.points) for c in self._cells(n, point)
        ]
        self.distinct = list({cell.settings: cell for cell in self.cells}.values())
        stop_early = all(cell.settings.stop_early for cell in self.distinct)
        self.measures = measure_names(self._measure, stop_early=stop_early)

    @property
    def runs(self) -> int:
        """How many runs it takes."""
        return sum(len(cell.replicates) for cell in self.distinct)

    @contextmanager
    def blaming(self, values: tuple[Any, ...]) -> Iterator[None]:
        """Make an error in this block name the combination that caused it."""
        try:
            yield
        except InputError as error:
            where = self._describe(values)
            raise InputError(f"{error} (With {where}.)" if where else str(error)) from None

    def warn_of_idle_keys(self) -> None:
        """Name the keys that are given, and cannot matter in any cell."""
        for name, words in idle_throughout(cell.settings for cell in self.distinct).items():
            key, default = OPTIONS[name].key, OPTIONS[name].default
            if key in self.keys or self.fixed.get(key, default) != default:
                logger.warning("%s makes no difference %s.", key, words)

    def _checked(self, key: str, value: Any) -> Any:
        if key not in CODE_OPTIONS or is_list(value):
            return checked_value(key, value)
        value = self.code.enter(key, value.strip() if isinstance(value, str) else value)
        return OPTIONS[key].checked(checked_value(key, value), trusted=True)

    def _axis(self, key: str, values: Any) -> tuple[Any, ...]:
        if isinstance(values, set | frozenset):
            raise InputError(f"The values of {key} need an order: give a list, not a set.")
        if not is_list(values):
            raise InputError(f"Under [vary], {key} needs a list of values such as [a, b, c].")
        given = [self._checked(key, value) for value in islice(values, MOST_CELLS + 1)]
        distinct = tuple(dict.fromkeys(given))
        if not distinct:
            raise InputError(f"The list of values of {key} is empty.")
        if len(distinct) < len(given):
            logger.warning("The spec repeats a value of %s; each is run once.", key)
        return distinct

    def _sampled(self, design: Any, count: Any, ranges: dict[str, Any]) -> Design | None:
        name = design.strip().lower().replace("_", "-") if isinstance(design, str) else None
        if name not in SAMPLERS and count is None and not ranges:
            return None
        if name not in SAMPLERS or count is None or not ranges:
            raise InputError(
                'A sample needs design = "sobol" or "latin-hypercube", a number of points, and a '
                f"table [ranges].{suggestion(name, SAMPLERS) * (name not in SAMPLERS)}"
            )
        count = whole_number("points", count, at_least=1, at_most=MOST_CELLS)
        seed = checked("seed", self.fixed.get("seed", DEFAULTS.seed))
        return sampled(name, {key: self._range(key, ranges[key]) for key in ranges}, count, seed)

    def _range(self, key: str, ends: Any) -> Range:
        if not is_attribute(key):
            span = range_of(key, ends, kind_of(key))
            return Range(checked_value(key, span.low), checked_value(key, span.high), span.is_whole)
        span = range_of(key, ends, self.code.attribute(key).kind)
        return span._replace(is_whole=span.is_whole and type(span.low) is type(span.high) is int)

    def _listed(self, design: Any) -> Design:
        if design is None:
            return Design()
        if isinstance(design, str | PathLike):
            self.design_file = self.folder / Path(design).expanduser()
            return design_in_file(self.design_file, self._checked)
        if not hasattr(design, "columns"):
            raise InputError(f"design is a file or a DataFrame, not {type(design).__name__}.")
        return design_in_frame(design, self._checked)

    def _cells(self, number: int, point: tuple[Any, ...]) -> Iterator[Cell]:
        """Cross one point with the axes."""
        seen: dict[Settings, tuple[Any, ...]] = {}
        for others in product(*self.axes.values()):
            varied = dict(zip([*self.design.keys, *self.axes], point + others, strict=True))
            values = (*[number] * bool(point), *map(self._shown, varied, varied.values()))
            with self.blaming(values):
                settings, replicates = self._settings(varied)
            if (twin := seen.setdefault(settings, values)) is not values:
                raise InputError(
                    f"The runs with {self._describe(twin)} and with {self._describe(values)} "
                    "would be the same; drop one of them."
                )
            own = self.code.narrowed(settings) if settings.set else settings
            yield Cell(values, own, replicates, self._measure)

    def _settings(self, varied: dict[str, Any]) -> tuple[Settings, range]:
        options = with_parameters(with_set(self.fixed | varied))
        count, first = (options.get(key, getattr(DEFAULTS, key)) for key in REPLICATE_KEYS)
        replicates = replicate_numbers(count, first)
        within(MOST_REPLICATES, replicates.stop, "replicates", "The sweep")
        for key in self.fixed.keys() & REPLICATE_KEYS:
            del options[key]
        options["policy"] = (options["policy"],)
        if options.get("engine", "auto") == "auto":
            options["engine"] = "arrays"
        return settings_from(options), replicates

    def _shown(self, key: str, value: Any) -> Any:
        return self.code.label(value) if key in OWNERS and is_reference(value) else shown(value)

    def _describe(self, values: tuple[Any, ...]) -> str:
        pairs = zip(self.keys, values, strict=True)
        return ", ".join(f"{key} = {value!r}" for key, value in pairs if key != "policy")


def _as_list(value: Any) -> Any:
    return value if is_list(value) else [value]
