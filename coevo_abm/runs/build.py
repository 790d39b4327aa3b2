"""Turn ``Settings`` into the objects that they describe."""

from pathlib import Path
from typing import Any

from coevo_abm.dynamics.society import Population
from coevo_abm.files.tables import read_labels, read_sequence
from coevo_abm.inputs.networks import load_network, source_file
from coevo_abm.network.core import Network
from coevo_abm.policies.campaign import Campaign
from coevo_abm.scheduler import Scheduler, make_scheduler
from coevo_abm.support.errors import InputError
from coevo_abm.support.settings import DEFAULT_NETWORK, NETWORK_OPTIONS, SEARCH_OPTIONS, Settings


def build_network(settings: Settings) -> Network:
    """Load the network, which is the karate club if none is named."""
    options = _pick(settings, NETWORK_OPTIONS)
    source = options.pop("network")
    if not settings.sources():
        source = DEFAULT_NETWORK
    return load_network(source, **options)


def build_population(settings: Settings, network: Network | None = None) -> Population:
    """Put the people on ``network``, loading it first if need be."""
    return Population(
        network or build_network(settings),
        lambda_=settings.lambda_,
        beta=settings.beta,
        people=settings.people,
    )


def _given_targets(settings: Settings, network: Network) -> tuple[str, ...] | None:
    """Return the targets that the user listed, or None if they are to be searched for."""
    if settings.targets_file is None:
        return settings.targets
    if settings.targets is not None:
        raise InputError("Give --targets or --targets-file, not both.")
    return tuple(read_labels(settings.targets_file, network))


def search_options(settings: Settings) -> dict[str, Any]:
    """Return the keyword arguments of ``find_targets``."""
    return _pick(settings, SEARCH_OPTIONS)


def build_campaign(settings: Settings, population: Population | None = None) -> Campaign:
    """Plan the campaign. Any search for targets waits until they are first needed."""
    population = population or build_population(settings)
    return Campaign(
        population,
        targets=_given_targets(settings, population.network),
        budget=settings.budget,
        revision_interval=settings.revision_interval,
        **search_options(settings),
    )


def build_scheduler(settings: Settings) -> Scheduler:
    """Make the scheduler, of which each run takes its own copy."""
    return make_scheduler(
        settings.scheduler,
        probability=settings.activation_probability,
        window=settings.window,
        sequence=None if settings.sequence is None else read_sequence(settings.sequence),
    )


def _pick(settings: Settings, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in names}


def input_files(settings: Settings) -> list[Path]:
    """Return the files that a run reads."""
    sources = filter(None, settings.sources())
    tables = filter(None, (settings.people, settings.targets_file, settings.sequence))
    return [*filter(None, map(source_file, sources)), *map(Path, tables)]
