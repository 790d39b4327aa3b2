"""The networks that a visitor may ask for: names, generators, the served one and uploads.

A visitor's text is never used as a path.
"""

import os
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from coevo_abm.inputs.networks import is_file_source
from coevo_abm.network.core import Network
from coevo_abm.network.generators import expected_ties, parse_generator
from coevo_abm.runs.build import build_network, build_population
from coevo_abm.support.errors import InputError
from coevo_abm.support.settings import DEFAULT_NETWORK, DEFAULTS, NETWORK_OPTIONS, OPTIONS, Settings

from .background import Notice, collecting_notices
from .drawing import draw

MOST_PEOPLE = 100_000
MOST_ARCS = 2_000_000
MOST_UPLOAD_BYTES = 15_000_000  # One WebSocket message holds 16 MiB.

READING_FLAGS = tuple(name for name in NETWORK_OPTIONS if OPTIONS[name].kind is bool)
READING_TEXTS = ("columns", "weight", "layers", "missing", "within", "only", "split", "encoding")
SOURCE_OPTIONS = (*NETWORK_OPTIONS, "people")

_EXAMPLES = {
    "karate": "Karate club",
    "malawi": "Malawi village (download)",
    "er:n=100,p=0.1,seed=1": "Random (Erdős–Rényi)",
    "ws:n=84,k=6,p=0.1,seed=1": "Small world (Watts–Strogatz)",
    "ba:n=150,m=2,seed=1": "Hubs (Barabási–Albert)",
}


@dataclass(frozen=True, eq=False)
class Loaded:
    """A network, its picture, and what there was to say about reading it. Tabs may share it."""

    network: Network
    drawing: dict[str, Any] | None
    notices: tuple[Notice, ...]


class Sources:
    """What one tab can load. ``served`` is what ``coevo-abm serve`` was given."""

    served = DEFAULTS
    _served_network: Loaded | None = None

    @classmethod
    def serve(cls, settings: Settings) -> None:
        """Check a population, and make it the one that every tab starts with."""
        loaded = cls().load(settings)
        build_population(settings, loaded.network)
        cls.served, cls._served_network = settings, loaded

    def __init__(self) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._uploads: dict[str, str] = {}  # From each stored file's path to its name.

    def menu(self) -> list[dict[str, Any]]:
        """Return the networks on offer, each with the reading options that suit it."""
        titles = {name_of(self.served): title_of(self.served), **_EXAMPLES}
        titles |= {name: Path(name).name for name in self._uploads.values()}
        return [
            {"source": name, "title": title, **reading_of(self._usual(name))}
            for name, title in titles.items()
        ]

    def choose(self, request: Mapping[str, Any]) -> dict[str, Any]:
        """Return the options for a request, which has a ``source`` and any reading options."""
        name = str(request.get("source", "")).strip()
        if name not in (name_of(self.served), *self._uploads.values()) and is_file_source(name):
            raise InputError(
                f"{name!r} is not karate, malawi or a generator such as er:n=100,p=0.1,seed=1. "
                "To use a file, upload it."
            )
        options = self._usual(name).pick(SOURCE_OPTIONS)
        options |= {key: bool(request[key]) for key in READING_FLAGS if key in request}
        texts = (key for key in READING_TEXTS if key in request)
        return options | {key: str(request[key] or "").strip() or None for key in texts}

    def keep(self, file_name: str, content: bytes) -> str:
        """Store an upload, and return the source that stands for it."""
        name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", file_name)[-1])
        name = name[-60:].strip(" .") or "upload"
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="coevo-abm-")
        path = Path(tempfile.mkdtemp(dir=self._folder.name), name)
        path.write_bytes(content)
        if name == name_of(self.served) or not is_file_source(name):
            name = f"./{name}"
        self._uploads[str(path)] = name
        return name

    def load(self, settings: Settings) -> Loaded:
        """Load the network of ``settings``. No message mentions the folder of an upload."""
        if self._served_network and same_source(settings, self.served):
            return self._served_network
        source = settings.network or ""
        folder = f"{Path(source).parent}{os.sep}" if source in self._uploads else ""
        return _load(settings.keeping(NETWORK_OPTIONS), folder)

    def as_shown(self, settings: Settings) -> Settings:
        """Call an upload by the name that it has on the visitor's computer."""
        return replace(settings, network=self._uploads.get(str(settings.network), settings.network))

    def close(self) -> None:
        """Delete the uploads."""
        if self._folder:
            self._folder.cleanup()

    def _usual(self, name: str) -> Settings:
        if name == name_of(self.served):
            return self.served
        newest = {shown: path for path, shown in self._uploads.items()}
        return Settings(network=newest.get(name, name), largest_component=name.lower() == "malawi")


def name_of(settings: Settings) -> str:
    """Return the source of a network as the page writes it."""
    return " + ".join(filter(None, settings.sources())) or DEFAULT_NETWORK


def title_of(settings: Settings) -> str:
    """Return the name of a network without any folders."""
    return " + ".join(Path(source).name for source in name_of(settings).split(" + "))


def reading_of(settings: Settings) -> dict[str, Any]:
    """Return the options that say how a source is read."""
    return settings.pick((*READING_FLAGS, *READING_TEXTS))


def same_source(first: Settings, second: Settings) -> bool:
    """Tell whether two settings ask for the same network."""
    return first.pick(NETWORK_OPTIONS) == second.pick(NETWORK_OPTIONS)


@lru_cache(maxsize=8)
def _load(settings: Settings, hidden_folder: str) -> Loaded:
    if generator := parse_generator(settings.network or ""):
        _check_size(generator[1]["n"], 2 * expected_ties(*generator))
    try:
        with collecting_notices() as notices:
            network = build_network(settings)
    except InputError as error:
        raise InputError(str(error).replace(hidden_folder, "")) from None
    _check_size(network.size, max(network.influence.nnz, network.communication.nnz))
    said = (replace(notice, text=notice.text.replace(hidden_folder, "")) for notice in notices)
    return Loaded(network, draw(network), tuple(said))


def _check_size(people: int, arcs: float) -> None:
    if people > MOST_PEOPLE or arcs > MOST_ARCS:
        raise InputError(
            f"This network has {people:,} people and {arcs:,.0f} arcs, and the page takes at most "
            f"{MOST_PEOPLE:,} and {MOST_ARCS:,}. Use coevo-abm run."
        )
