"""Sentences that several commands print."""

from pathlib import Path
from typing import TYPE_CHECKING

from coevo_abm.cli.terminal import listed
from coevo_abm.support.settings import DEFAULT_NETWORK, Settings

if TYPE_CHECKING:
    from coevo_abm.inputs.population import Population
    from coevo_abm.targeting.search import TargetSet


def counted(number: int, one: str, many: str) -> str:
    """Return ``1 person`` or ``2 people``."""
    return f"{number:,} {one if number == 1 else many}"


def about_population(settings: Settings, population: "Population") -> str:
    """Return a heading such as ``karate: 34 people, λ = 0.4, β = 0.6``."""
    sources = filter(None, settings.sources())
    name = " and ".join(Path(source).name for source in sources) or DEFAULT_NETWORK
    parts = [f"{name}: {counted(population.size, 'person', 'people')}"]
    for letter, values in (("λ", population.lambda_), ("β", population.beta)):
        low, high = values.min(), values.max()
        parts.append(f"{letter} = {low:g}" if low == high else f"{letter} from {low:g} to {high:g}")
    return ", ".join(parts)


def about_search(found: "TargetSet") -> str:
    """Say what a search found, and how good that is known to be."""
    if found.reason:
        return found.reason
    how = [f"found by {found.method}"]
    if found.interrupted:
        how.append("interrupted")
    if found.optimal:
        how.append("proved optimal")
    elif found.lower_bound > 1:
        how.append(f"no set has fewer than {found.lower_bound:,}")
    return f"{counted(found.size, 'target', 'targets')} ({', '.join(how)}): {listed(found.targets)}"
