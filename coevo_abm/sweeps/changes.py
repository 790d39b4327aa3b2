"""Which changes a stored sweep can take: more values and replicates, but no other question."""

from collections.abc import Iterable, Mapping
from typing import Any

from coevo_abm.support.errors import InputError
from coevo_abm.support.settings import Settings
from coevo_abm.sweeps.attributes import without_set
from coevo_abm.sweeps.options import shown, without_generators
from coevo_abm.sweeps.spec import REPLICATE_KEYS

_ADVICE = "or give the new sweep a folder of its own."
_MOST_SHOWN = 5


def refuse_changed_settings(stored: Iterable[Settings], wanted: Iterable[Settings]) -> None:
    """Refuse a sweep in which some option keeps none of the values that it had."""
    before = _values_by_key(stored)
    for key, now in _values_by_key(wanted if before else ()).items():
        if key in before and key not in REPLICATE_KEYS and before[key].keys().isdisjoint(now):
            raise InputError(
                f"{key} has changed: the folder's sweep has {_listed(before[key])} and this one "
                f"has {_listed(now)}. List both under [vary] or in the design, {_ADVICE}"
            )


def refuse_changed_inputs(stored: Mapping[str, str], hashes: Mapping[str, str]) -> None:
    """Refuse a sweep that reads something else under a name that it has read before."""
    for name, digest in hashes.items():
        if stored.get(name, digest) != digest:
            raise InputError(f"{name} has changed since this sweep began. Restore it, {_ADVICE}")


def changed_code(name: str) -> InputError:
    """Return the refusal of code that is not what made the stored rows."""
    return InputError(
        f"The code of {name}, or a value that it uses, has changed since it made this sweep's "
        f"rows. Restore it, {_ADVICE}"
    )


def _values_by_key(cells: Iterable[Settings]) -> dict[str, dict[Any, None]]:
    values: dict[str, dict[Any, None]] = {}
    for settings in cells:
        for key, value in without_set(without_generators(settings.as_options())).items():
            values.setdefault(key, {})[value] = None
    return values


def _listed(values: Iterable[Any]) -> str:
    texts = [repr(shown(value)) for value in values]
    return ", ".join(texts[:_MOST_SHOWN] + ["…"] * (len(texts) > _MOST_SHOWN))
