"""Several policies, on the same activations."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from coevo_abm.policies.base import Policy
from coevo_abm.policies.campaign import Campaign, as_campaign
from coevo_abm.policies.registry import as_policy
from coevo_abm.runs.simulate import run_observed
from coevo_abm.runs.trace import Observer
from coevo_abm.scheduler import Scheduler
from coevo_abm.stage.referee import MEASURES, Run
from coevo_abm.support import progress
from coevo_abm.support.errors import InputError, whole_number
from coevo_abm.support.intervals import Estimate, estimate
from coevo_abm.support.settings import DEFAULTS

if TYPE_CHECKING:
    import pandas as pd

    from coevo_abm.agents import Individual


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The runs of each policy, replicate by replicate."""

    runs: tuple[Run, ...]

    @property
    def policies(self) -> tuple[str, ...]:
        """The policies' names, in the order given."""
        return tuple(dict.fromkeys(run.policy for run in self.runs))

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each run."""
        import pandas as pd

        return pd.DataFrame([run._row() for run in self.runs]).astype(
            {"consensus_time": float, "settling_time": float}
        )

    @property
    def summary(self) -> "pd.DataFrame":
        """A row for each policy: the share that converged, and means with their 95% margins.

        Effort is the mean over all runs, and one that failed may look cheap. Times are the means
        over the runs that got there.
        """
        import pandas as pd

        return pd.DataFrame([self._summary(name) for name in self.policies]).set_index("policy")

    def saving(self, *, policy: str, over: str = "constant") -> float | None:
        """Return the share of ``over``'s mean effort that ``policy`` saves.

        Giving up is cheap, so there is no saving to speak of unless all their runs converged.
        """
        if not all(run.converged for run in self._of(policy) + self._of(over)):
            return None
        baseline = self._estimate(over, "effort").mean
        return 1 - self._estimate(policy, "effort").mean / baseline if baseline else None

    def _of(self, policy: str) -> list[Run]:
        if policy not in self.policies:
            raise InputError(f"This comparison has {', '.join(self.policies)}, not {policy!r}.")
        return [run for run in self.runs if run.policy == policy]

    def _estimate(self, policy: str, measure: str) -> Estimate:
        return estimate(getattr(run, measure) for run in self._of(policy))

    def _summary(self, policy: str) -> dict[str, Any]:
        row = {"policy": policy, "converged": self._estimate(policy, "converged").mean}
        for measure in MEASURES:
            found = self._estimate(policy, measure)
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
    engine: str = DEFAULTS.engine,
    individual: "type[Individual] | None" = None,
) -> Comparison:
    """Run each policy ``replicates`` times. The other options are those of ``simulate``.

    >>> comparison = compare(Campaign("karate"), replicates=3)
    >>> comparison.saving(policy="feedback", over="constant") > 0
    True
    """
    return compare_observed(
        as_campaign(campaign),
        policies=policies,
        replicates=replicate_numbers(replicates),
        scheduler=scheduler,
        seed=seed,
        max_steps=max_steps,
        engine=engine,
        individual=individual,
    )


def replicate_numbers(replicates: int, first: int = 0) -> range:
    """Return the numbers of ``replicates`` replicates."""
    first = whole_number("first_replicate", first)
    return range(first, first + whole_number("replicates", replicates, at_least=1))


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


def compare_observed(
    campaign: Campaign,
    *,
    policies: Iterable[str | Policy],
    replicates: range,
    observer_for: Callable[[str, int], Observer | None] | None = None,
    **options: Any,
) -> Comparison:
    """Do what ``compare`` does, giving each run the observer for its policy and replicate."""
    chosen = distinct_policies(policies)
    runs = []
    with progress.task("Comparing policies", len(chosen) * len(replicates)) as advance:
        for policy, replicate in product(chosen, replicates):
            observe = observer_for(policy.name, replicate) if observer_for else None
            runs.append(
                run_observed(
                    campaign, policy=policy, replicate=replicate, observe=observe, **options
                )
            )
            advance(1)
    return Comparison(runs=tuple(runs))
