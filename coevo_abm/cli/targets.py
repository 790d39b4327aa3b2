"""``coevo-abm targets``: Algorithm 2 and the other searches."""

from typing import TYPE_CHECKING, Any

from coevo_abm.cli.options import Json, takes
from coevo_abm.cli.phrases import about_population, about_search
from coevo_abm.cli.terminal import checking_input, print_json, say
from coevo_abm.support.settings import POPULATION_OPTIONS, SEARCH_OPTIONS, Settings

if TYPE_CHECKING:
    from coevo_abm.targeting.search import TargetSet


@takes(*POPULATION_OPTIONS, *SEARCH_OPTIONS)
def targets(settings: Settings, json: Json = False) -> None:
    """Search for a small set of people whom it is sufficient to address."""
    from coevo_abm.runs.build import build_campaign

    with checking_input():
        campaign = build_campaign(settings)
    found = campaign.search
    assert found is not None
    if json:
        print_json({"targets": [str(label) for label in found.targets], **search_report(found)})
    else:
        say(about_population(settings, campaign.population), style="bold")
        say(about_search(found))


def search_report(found: "TargetSet") -> dict[str, Any]:
    """Return what JSON output says about a search, beside its targets."""
    names = ("feasible", "size", "lower_bound", "optimal", "method", "interrupted", "reason")
    return {name: getattr(found, name) for name in names}
