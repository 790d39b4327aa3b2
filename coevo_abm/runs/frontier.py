"""What a wider reach buys: the adaptive policy's effort and speed against its budget."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from coevo_abm.policies import campaign as campaigns
from coevo_abm.policies.campaign import Campaign, as_campaign
from coevo_abm.runs.compare import compare, summary_of
from coevo_abm.runs.promise import promise_of
from coevo_abm.scheduler import Scheduler
from coevo_abm.stage.world import truth_for
from coevo_abm.support import progress
from coevo_abm.support.errors import InputError, whole_number
from coevo_abm.support.logs import silenced
from coevo_abm.support.settings import DEFAULTS, STUDY_REPLICATES

if TYPE_CHECKING:
    import pandas as pd


def frontier(
    campaign: Campaign,
    *,
    budgets: Iterable[int] | None = None,
    scheduler: str | Scheduler = DEFAULTS.scheduler,
    seed: int = DEFAULTS.seed,
    replicates: int = STUDY_REPLICATES,
    max_steps: int | None = None,
    engine: str = "arrays",
    true_network: Any = None,
    true_people: Any = None,
) -> "pd.DataFrame":
    """Run ``adaptive`` at each budget, on the same activations, and return a row for each.

    The columns are ``budget``, ``guaranteed`` and those of ``Comparison.summary``. Effort is the
    mean over all runs, failures included; times are means over the runs that got there. By default
    the budgets go from an eighth of the target set's size to four times that size.

    >>> frontier(Campaign("karate"), budgets=[4, 8], replicates=2).budget.tolist()
    [4, 8]
    """
    import pandas as pd

    campaign = as_campaign(campaign)
    truth = truth_for(campaign.population, true_network, true_people)
    usual = max(1, len(campaign.targets))
    if budgets is None:
        spread = usual * np.array([1 / 8, 1 / 4, 1 / 2, 3 / 4, 1, 1.5, 2, 4])
        budgets = spread.round().clip(1, campaign.population.size).astype(int).tolist()
    chosen = sorted({whole_number("A budget", budget, at_least=1) for budget in budgets})
    if not chosen:
        raise InputError("Give at least one budget.")

    rows = []
    with progress.task("Trying budgets", len(chosen)) as advance:
        for budget in chosen:
            limited = campaign.with_budget(budget)
            with silenced(campaigns.logger):  # The table says which budgets have no guarantee.
                guaranteed = promise_of(limited, truth).guaranteed
            runs = compare(
                limited,
                policies=["adaptive"],
                scheduler=scheduler,
                seed=seed,
                replicates=replicates,
                max_steps=max_steps,
                engine=engine,
                true_network=truth,
            ).runs
            rows.append({"budget": budget, "guaranteed": guaranteed, **summary_of(runs)})
            advance(1)
    return pd.DataFrame(rows)
