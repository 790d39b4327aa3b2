"""``coevo-abm check``: Algorithm 1."""

from dataclasses import replace
from typing import TYPE_CHECKING

from coevo_abm.cli.options import Json, takes
from coevo_abm.cli.phrases import about_population, about_robustness, assessment_report, counted
from coevo_abm.cli.terminal import checking_input, listed, print_json, say
from coevo_abm.support.settings import (
    ERRORS,
    GOAL,
    POPULATION_OPTIONS,
    TARGETS,
    WORLD,
    Settings,
    names_in,
)

if TYPE_CHECKING:
    from coevo_abm.targeting.checks import Equilibrium
    from coevo_abm.targeting.request import Request


@takes(*POPULATION_OPTIONS, *names_in(GOAL, ERRORS, WORLD, TARGETS), "variant", "seed")
def check(settings: Settings, json: Json = False) -> None:
    """Say whether addressing a set of people for ever reaches the goal."""
    from coevo_abm.runs.build import build_campaign, build_truth
    from coevo_abm.stage.world import in_the_world
    from coevo_abm.targeting import checks

    if settings.targets is None and settings.targets_file is None:
        settings = replace(settings, targets=())
    with checking_input():
        campaign = build_campaign(settings)
        request, targets = campaign.request, campaign.targets
        if truth := build_truth(settings, campaign.population):
            request, targets = in_the_world(truth, request), truth.those_present(targets)
    rest = checks.check(request, targets)
    assert rest.assessment is not None
    if json:
        opinions = {str(label): value for label, value in rest.opinions.items()}
        answer = {"sufficient": rest.sufficient, "adopters": list(map(str, rest.adopters))}
        print_json(answer | assessment_report(rest.assessment) | {"opinions": opinions})
        return

    where = " (in the true world)" if truth else ""
    say(about_population(settings, request.society) + where, style="bold")
    for line in (
        *_verdict(request, len(targets), rest),
        *about_robustness(rest.assessment, request),
    ):
        say(line)


def _verdict(request: "Request", targets: int, rest: "Equilibrium") -> list[str]:
    from coevo_abm.dynamics.floor import starts_on_the_floor
    from coevo_abm.targeting.feasibility import find_obstacle

    goal, size = request.aim, request.society.size
    is_proof = bool(request.uncertainty and not request.wrong_ties)
    decisive = starts_on_the_floor(request.society)
    verdict = (
        "Sufficient"
        if rest
        else "Not sufficient"
        if decisive and not is_proof
        else "Not proved sufficient"
    )
    adopt = (
        "are sure to adopt" if is_proof else "adopt on the map" if request.wrong_ties else "adopt"
    )
    given = counted(targets, "target", "targets")
    lines = [f"{verdict}: with {given}, {len(rest.adopters):,} of {size:,} {adopt}."]
    if not goal.is_unanimous or (rest.holdouts and rest.adopters):
        lines.append(
            f"After the broadcast, {rest.lasting:,} of the {goal.count(goal.counted):,} who count "
            f"stay at +1. The goal needs {goal.needed:,}."
        )
    if rest.sufficient:
        return lines
    if spoilt := rest.assessment and rest.assessment.spoilt:
        lines.append(f"To be spared, but may adopt: {listed(spoilt)}")
    if rest.holdouts:
        lines.append(f"Holding out: {listed(rest.holdouts)}")
    if obstacle := find_obstacle(replace(request, uncertainty=request.uncertainty * is_proof)):
        lines.append(obstacle.reason)
    elif request.variant == "paper":
        lines.append(
            "The paper variant's 'no' can be wrong; --variant exact agrees with simulation."
        )
    elif not decisive:
        lines.append(
            "From this start the order of activations can matter; only sure adopters are counted."
        )
    return lines
