"""``coevo-abm inspect``: what a network holds."""

from coevo_abm.cli.options import Json, takes
from coevo_abm.cli.phrases import about_population
from coevo_abm.cli.terminal import checking_input, print_json, say
from coevo_abm.settings import POPULATION_OPTIONS, Settings


@takes(*POPULATION_OPTIONS)
def inspect(settings: Settings, json: Json = False) -> None:
    """Describe a network, and say whether λ and β allow any campaign on it."""
    from coevo_abm.experiments.build import build_population

    with checking_input():
        population = build_population(settings)
    network = population.network
    if json:
        print_json(
            {
                "people": network.size,
                "influence": {"arcs": network.raw_influence.nnz},
                "communication": {"arcs": network.raw_communication.nnz},
            }
        )
    else:
        say(about_population(settings, population), style="bold")
