"""``coevo-abm check``: Algorithm 1."""

from dataclasses import replace

from coevo_abm.cli.options import Json, takes
from coevo_abm.cli.phrases import about_population, counted
from coevo_abm.cli.terminal import checking_input, listed, print_json, say
from coevo_abm.support.settings import POPULATION_OPTIONS, Settings


@takes(*POPULATION_OPTIONS, "targets", "targets_file", "variant")
def check(settings: Settings, json: Json = False) -> None:
    """Say whether addressing a set of people for ever converts everyone."""
    from coevo_abm.dynamics.feasibility import why_infeasible
    from coevo_abm.dynamics.floor import starts_on_the_floor
    from coevo_abm.runs.build import build_campaign
    from coevo_abm.targeting.checks import check_targets

    with checking_input():
        given = settings.targets is not None or settings.targets_file is not None
        campaign = build_campaign(settings if given else replace(settings, targets=()))
    population = campaign.population
    targets = campaign.targets
    rest = check_targets(population, targets=targets, variant=settings.variant)
    if json:
        return print_json(
            {
                "sufficient": rest.sufficient,
                "adopters": [str(label) for label in rest.adopters],
                "opinions": {str(label): value for label, value in rest.opinions.items()},
            }
        )

    say(about_population(settings, population), style="bold")
    decisive = starts_on_the_floor(population)
    verdict = "Sufficient" if rest else "Not sufficient" if decisive else "Not proved sufficient"
    say(
        f"{verdict}: with {counted(len(targets), 'target', 'targets')}, "
        f"{len(rest.adopters):,} of {population.size:,} adopt."
    )
    if rest.sufficient:
        return None
    say(f"Holding out: {listed(rest.holdouts)}")
    if reason := why_infeasible(population, campaign.goal, variant=settings.variant):
        say(reason)
    elif settings.variant == "paper":
        say("The paper variant's 'no' can be wrong; --variant exact agrees with simulation.")
    elif not decisive:
        say("From this start the order of activations can matter; only sure adopters are counted.")
    return None
