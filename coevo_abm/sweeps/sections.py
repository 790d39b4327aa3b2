"""Sort what a spec says into its tables, with each key spelt one way."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from coevo_abm.inputs.attributes import plain_value
from coevo_abm.support.errors import InputError, suggestion
from coevo_abm.support.own_code import OWNERS, split_assignment
from coevo_abm.support.settings import SOURCE_OPTIONS
from coevo_abm.sweeps.options import DESIGN_KEYS, checked_key, is_list


class Sections(NamedTuple):
    """The tables of a spec, whose values are not checked yet."""

    fixed: dict[str, Any]
    vary: dict[str, Any]
    ranges: dict[str, Any]


def sections_of(content: Mapping[str, Any]) -> Sections:
    """Return the tables. A key that stands above them all is fixed."""
    sections: dict[str, dict[str, Any]] = {name: {} for name in Sections._fields}
    for written, entry in content.items():
        name = str(written).strip().lower()
        if name in sections and not isinstance(entry, Mapping):
            raise InputError(f"{name} must be a table, headed [{name}].")
        if name not in sections and isinstance(entry, Mapping) and not _are_parameters(name, entry):
            raise InputError(
                f"A spec has the tables [fixed], [vary] and [ranges], not [{written}]."
                + suggestion(name, sections)
            )
        home = name if name in sections else "fixed"
        for key, value in _flattened(entry if name in sections else {written: entry}, home):
            if any(key in section for section in sections.values()):
                raise InputError(f"The spec gives {key} twice.")
            if home != "fixed" and key in (*DESIGN_KEYS, "measure"):
                raise InputError(f"{key} holds for the whole sweep: put it above [{home}].")
            sections[home][key] = value
    if not any(sections.values()):
        raise InputError("The spec is empty: it has no settings.")
    return Sections(**sections)


def _flattened(table: Mapping[str, Any], home: str) -> Iterator[tuple[str, Any]]:
    """Yield each key with its value. TOML reads ``network.p`` as a table inside a table."""
    for key, value in table.items():
        if isinstance(value, Mapping) and _are_parameters(key, value):
            yield from ((checked_key(f"{key}.{inner}"), item) for inner, item in value.items())
        elif (name := str(key).strip().lower()) in DESIGN_KEYS:
            yield name, value
        elif (name, home) == ("set", "fixed"):  # As the command line and a summary spell them.
            pairs = map(split_assignment, map(str, value if is_list(value) else [value]))
            yield from ((attribute, plain_value(text)) for attribute, text in pairs)
        else:
            yield checked_key(key), value


def _are_parameters(key: object, table: Mapping[str, Any]) -> bool:
    return bool(table) and str(key).strip().lower() in (*SOURCE_OPTIONS, *OWNERS)
