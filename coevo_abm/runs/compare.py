"""Several policies, on the same activations."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from coevo_abm.network.core import Label
from coevo_abm.policies.base import Policy
from coevo_abm.policies.campaign import Campaign, as_campaign
from coevo_abm.policies.registry import as_policy
from coevo_abm.runs.engine import Trial
from coevo_abm.runs.measures import ADOPTION, Measures, measured
from coevo_abm.runs.simulate import perform
from coevo_abm.runs.trace import Observer
from coevo_abm.scheduler import Scheduler
from coevo_abm.stage.run import MEASURES, Run, row_of
from coevo_abm.stage.world import truth_for
from coevo_abm.support import progress
from coevo_abm.support.errors import InputError
from coevo_abm.support.intervals import Estimate, estimate
from coevo_abm.support.printing import Printable
from coevo_abm.support.room import has_room_for
from coevo_abm.support.settings import DEFAULTS, checked

if TYPE_CHECKING:
    import pandas as pd

    from coevo_abm.agents import Individual

_BYTES_A_RUN = 5000  # With the history of a short one.


@dataclass(frozen=True, kw_only=True)
class Comparison(Printable):
    """The runs of each policy, replicate by replicate, and any further ``measured`` of each."""

    runs: tuple[Run, ...]
    measured: Mapping[str, Sequence[float | None]] = field(
        default_factory=dict, repr=False, compare=False
    )

    @property
    def policies(self) -> tuple[str, ...]:
        """The policies' names, in the order given."""
        return tuple(dict.fromkeys(run.policy for run in self.runs))

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each run."""
        import pandas as pd

        may_be_empty = ("consensus_time", "settling_time", *self.measured)
        return pd.DataFrame(rows_of(self)).astype(dict.fromkeys(may_be_empty, float))

    @property
    def summary(self) -> "pd.DataFrame":
        """A row for each policy: the share that converged, and means with their 95% margins.

        Effort is the mean over all runs, and one that failed may look cheap. Times are the means
        over the runs that got there.
        """
        import pandas as pd

        rows = [{"policy": name, **summary_of(self, name)} for name in self.policies]
        return pd.DataFrame(rows).set_index("policy")

    def saving(self, *, policy: str, over: str = "constant") -> float | None:
        """Return the share of ``over``'s mean effort that ``policy`` saves.

        Giving up is cheap, so there is no saving to speak of unless all their runs converged.
        """
        ours, theirs = runs_of(self, policy), runs_of(self, over)
        if not all(run.converged for run in ours + theirs):
            return None
        baseline = mean_of(theirs, "effort").mean
        return 1 - mean_of(ours, "effort").mean / baseline if baseline else None


def runs_of(comparison: Comparison, policy: str) -> list[Run]:
    """Return one policy's runs."""
    if policy not in comparison.policies:
        raise InputError(f"This comparison has {', '.join(comparison.policies)}, not {policy!r}.")
    return [run for run in comparison.runs if run.policy == policy]


def mean_of(runs: Iterable[Run], measure: str) -> Estimate:
    """Return a measure's mean over the runs that have it."""
    return estimate(getattr(run, measure) for run in runs)


def rows_of(comparison: Comparison) -> list[dict[str, Any]]:
    """Return each run's line in a table."""
    return [
        row_of(run) | {name: values[place] for name, values in comparison.measured.items()}
        for place, run in enumerate(comparison.runs)
    ]


def summary_of(comparison: Comparison, policy: str) -> dict[str, float]:
    """Return the share of a policy's runs that converged, and each measure's mean and margin."""
    rows = [row for row in rows_of(comparison) if row["policy"] == policy]
    row = {"converged": estimate(row["converged"] for row in rows).mean}
    for measure in (*MEASURES, *comparison.measured):
        found = estimate(row[measure] for row in rows)
        row |= {measure: found.mean, f"{measure}_margin": found.margin}
    return row


def compare(
    campaign: Campaign,
    *,
    policies: Iterable[str | Policy] = DEFAULTS.policy,
    scheduler: str | Scheduler = DEFAULTS.scheduler,
    seed: int = DEFAULTS.seed,
    replicates: int = DEFAULTS.replicates,
    max_steps: int | None = None,
    stop_early: bool = True,
    engine: str = DEFAULTS.engine,
    individual: "type[Individual] | Mapping[Label, type[Individual]] | None" = None,
    true_network: Any = None,
    true_people: Any = None,
) -> Comparison:
    """Run each policy ``replicates`` times. The other options are those of ``simulate``.

    With ``stop_early=False`` the tables also report adoption at the end and late in each run.

    >>> comparison = compare(Campaign("karate"), replicates=3)
    >>> comparison.saving(policy="feedback", over="constant") > 0
    True
    """
    campaign = as_campaign(campaign)
    trial = Trial(
        campaign=campaign,
        truth=truth_for(campaign.population, true_network, true_people),
        scheduler=scheduler,
        seed=seed,
        max_steps=max_steps,
        stop_early=stop_early,
        individual=individual,
    )
    chosen, numbers = distinct_policies(policies), replicate_numbers(replicates)
    refuse_too_many(len(chosen) * replicates)
    return vary(trial, chosen, numbers, engine, {} if stop_early else ADOPTION)


def refuse_too_many(runs: int) -> None:
    """Refuse more runs than a comparison can hold."""
    if not has_room_for(runs * _BYTES_A_RUN):
        raise InputError(
            f"{runs:,} runs are too many to hold in this computer's memory. A sweep keeps its runs "
            "on disk."
        )


def replicate_numbers(replicates: int, first: int = 0) -> range:
    """Return the numbers of ``replicates`` replicates."""
    first = checked("first_replicate", first)
    return range(first, first + checked("replicates", replicates))


def distinct_policies(policies: Iterable[str | Policy]) -> list[Policy]:
    """Check that there are policies to compare, and that their names tell them apart."""
    listed = [policies] if isinstance(policies, str | Policy) else policies
    chosen = [as_policy(policy) for policy in listed]
    names = [policy.name for policy in chosen]
    if not names:
        raise InputError("Name at least one policy.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Two policies have the name {name!r}.")
    return chosen


def vary(
    trial: Trial,
    policies: list[Policy],
    replicates: range,
    engine: str,
    measures: Measures,
    observer_for: Callable[[str, int], Observer | None] = lambda policy, replicate: None,
) -> Comparison:
    """Perform a trial with each policy and replicate, each before the observer that is its own."""
    runs, values = [], []
    with progress.task("Comparing policies", len(policies) * len(replicates)) as advance:
        for policy in policies:
            for replicate in replicates:
                varied = replace(trial, policy=policy, replicate=replicate)
                runs.append(perform(varied, engine, observer_for(policy.name, replicate)))
                values.append(measured(runs[-1], measures))
                advance(1)
    columns = {name: [row[name] for row in values] for name in measures}
    return Comparison(runs=tuple(runs), measured=columns)
