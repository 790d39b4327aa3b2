"""Everything about a run that is settled before its first step."""

from dataclasses import dataclass

from coevo_abm.dynamics.equilibrium import equilibrium
from coevo_abm.model import CoevolutionModel
from coevo_abm.policies.campaign import Campaign
from coevo_abm.runs.build import build_campaign, build_population, build_scheduler
from coevo_abm.runs.compare import Comparison, compare
from coevo_abm.scheduler import Scheduler
from coevo_abm.support.arrays import Mask
from coevo_abm.support.settings import PEOPLE, Settings, names_in
from coevo_abm.targeting.answer import TargetSet
from coevo_abm.targeting.feasibility import find_obstacle

from .background import Notice, collecting_notices
from .sources import Loaded


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """The objects that ``settings`` describe, and what Algorithm 1 says about the targets.

    Attributes:
        holdouts: Who would stay at -1 if the targets were addressed for ever.
        impossible: Why no set at all can work, or None.
    """

    settings: Settings
    loaded: Loaded
    campaign: Campaign
    scheduler: Scheduler
    holdouts: Mask
    impossible: str | None
    notices: tuple[Notice, ...]

    @property
    def rival(self) -> TargetSet | None:
        """What the chosen search found for these people, if it has run."""
        return self.campaign.searcher.recall(self.campaign.request)

    def marks(self) -> dict[str, list[int]]:
        """Return 1 or 0 for each person: whether they are a target, and whether they hold out."""
        return {
            "target": self.campaign.gamma.astype(int).tolist(),
            "holdout": self.holdouts.astype(int).tolist(),
        }

    def new_model(self) -> CoevolutionModel:
        """Return step 0 of the run that ``settings.command()`` makes."""
        with collecting_notices():  # The page has its own words for a budget without a guarantee.
            return CoevolutionModel(
                campaign=self.campaign,
                policy=self.settings.policy[0],
                scheduler=self.scheduler,
                base_seed=self.settings.seed,
            )

    def compare(self) -> Comparison:
        """Run the policies to their ends, on the activations that the model meets."""
        seed = self.settings.seed
        with collecting_notices():
            return compare(self.campaign, scheduler=self.scheduler, seed=seed, engine="arrays")


def build_scene(settings: Settings, loaded: Loaded, previous: Scene | None = None) -> Scene:
    """Check the settings, and search for targets if none are given.

    No search is repeated that ``previous``, a scene on the same network, has made.
    """
    with collecting_notices() as said:
        scheduler = build_scheduler(settings)
        if previous and _alike(previous.settings, settings):
            earlier = previous.campaign
            campaign = build_campaign(settings, earlier.population, earlier.searcher)
        else:
            campaign = build_campaign(settings, build_population(settings, loaded.network))
        population, variant = campaign.population, settings.variant
        holdouts = equilibrium(population, campaign.gamma, variant=variant).action < 0
        impossible = None
        if holdouts.any():
            obstacle = find_obstacle(campaign.request)
            impossible = obstacle and obstacle.reason
    return Scene(
        settings=settings,
        loaded=loaded,
        campaign=campaign,
        scheduler=scheduler,
        holdouts=holdouts,
        impossible=impossible,
        notices=(*loaded.notices, *(notice for notice in said if notice.text != impossible)),
    )


def _alike(first: Settings, second: Settings) -> bool:
    """Tell whether both describe the same people, so that one's searches can serve the other."""
    return first.pick(names_in(PEOPLE)) == second.pick(names_in(PEOPLE))
