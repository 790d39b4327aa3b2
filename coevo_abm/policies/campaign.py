"""Everything that the broadcaster knows and decides before the first step."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from coevo_abm.dynamics.floor import starts_on_the_floor
from coevo_abm.dynamics.goal import Goal
from coevo_abm.inputs.population import as_population
from coevo_abm.network.core import Label
from coevo_abm.support.arrays import Floats
from coevo_abm.support.errors import InputError
from coevo_abm.support.settings import DEFAULT_NETWORK, DEFAULTS, checked
from coevo_abm.targeting.request import HOW, Request
from coevo_abm.targeting.search import TargetSet
from coevo_abm.targeting.searcher import Searcher

logger = logging.getLogger(__name__)


class Campaign:
    """A population, whom to address in it, and the limits that the policies work within.

    Args:
        population: The broadcaster's map: a ``Population``, or a network to take with the default
            parameters.
        targets: The labels to address. If left out, they are searched for when first needed.
        exclude: Labels that must never be addressed.
        budget: How many people ``adaptive`` may address at once; by default as many as ``targets``.
        revision_interval: How many steps ``feedback`` waits between revisions.
        variant: ``exact`` or ``paper``, for the search and for ``feedback``.
        method, seed, iterations, epsilon, seconds: As for ``find_targets``.
        searcher: Another campaign's ``searcher``, so that the two never repeat a search.
    """

    def __init__(
        self,
        population: Any = DEFAULT_NETWORK,
        *,
        targets: Iterable[Label] | TargetSet | None = None,
        exclude: Iterable[Label] = (),
        budget: int | None = None,
        revision_interval: int = DEFAULTS.revision_interval,
        variant: str = DEFAULTS.variant,
        method: str = DEFAULTS.method,
        seed: int = DEFAULTS.seed,
        iterations: int | None = None,
        epsilon: float = DEFAULTS.epsilon,
        seconds: float | None = None,
        searcher: Searcher | None = None,
    ) -> None:
        self.population = as_population(population)
        self.goal = Goal(self.population.size)
        self.exclude = self._in_order(exclude)
        self.variant = variant
        self.revision_interval = checked("revision_interval", revision_interval)
        self.searcher = searcher or Searcher()
        self._budget: int | None = checked("budget", budget)
        self._request = Request(
            society=self.population,
            goal=self.goal,
            exclude=self.exclude,
            method=method,
            variant=variant,
            seed=seed,
            iterations=iterations,
            epsilon=epsilon,
            seconds=seconds,
        )
        if isinstance(targets, TargetSet):
            targets = targets.targets
        self._given = None if targets is None else self._in_order(targets)
        if clash := self._in_order(set(self.exclude).intersection(self._given or ())):
            raise InputError(f"{str(clash[0])!r} is both a target and excluded.")
        if variant == "paper" and not starts_on_the_floor(self.population):
            logger.warning(
                "The paper variant assumes that nobody falls back, but from this start some can, "
                "so even its 'yes' may be wrong."
            )

    def __repr__(self) -> str:
        return f"<Campaign on {self.population.size} people>"

    @property
    def search(self) -> TargetSet | None:
        """The result of the search for targets, or None if they were given."""
        return self.searcher.find(self._request) if self._given is None else None

    @cached_property
    def targets(self) -> tuple[Label, ...]:
        """The labels of the target set. It is empty if no set can work."""
        if (found := self.search) is None:
            return self._given or ()
        if not found.feasible:
            logger.warning("%s", found.reason)
        return self._in_order(found.targets)

    @property
    def gamma(self) -> Floats:
        """A new array with 1 for each target and 0 for everyone else."""
        return self._gamma.copy()

    @property
    def budget(self) -> int:
        """How many people ``adaptive`` may address at once."""
        return len(self.targets) if self._budget is None else self._budget

    @cached_property
    def fallback(self) -> tuple[Label, ...] | None:
        """A sufficient set within the budget, if one can be found: the targets, or another."""
        if len(self.targets) <= self.budget and self.goal.is_secured(self.population, self._gamma):
            return self.targets
        found = self.searcher.find(self._best_request())
        if found.feasible and found.size <= self.budget:
            return self._in_order(found.targets)
        if self.search is None or self.search.feasible:  # Otherwise ``targets`` has said why.
            logger.warning(
                "The adaptive policy has no guarantee: no sufficient set was found within its "
                "budget of %d.",
                self.budget,
            )
        return None

    @property
    def guaranteed(self) -> bool:
        """Whether ``adaptive`` is sure to succeed: it knows a sufficient set within the budget."""
        return self.fallback is not None

    def with_budget(self, budget: int) -> "Campaign":
        """Return the same campaign with another budget. It repeats no search."""
        return Campaign(
            self.population,
            targets=self._given,
            exclude=self.exclude,
            budget=budget,
            revision_interval=self.revision_interval,
            searcher=self.searcher,
            **{name: getattr(self._request, name) for name in HOW},
        )

    @cached_property
    def _gamma(self) -> Floats:
        return self.population.gamma_for(self.targets)

    def _best_request(self) -> Request:
        """Ask for the default search, unless that is what found the targets."""
        request = self._request
        if self._given is None and (request.method, request.variant) == ("auto", "exact"):
            return request
        return replace(request, **DEFAULTS.pick(set(HOW) - {"seed"}))

    def _in_order(self, labels: Iterable[Label]) -> tuple[Label, ...]:
        """Return each of these people once, in the network's order and spelling."""
        network = self.population.network
        return network.labels_of(sorted(set(network.indices_of(labels).tolist())))


def as_campaign(campaign: Any) -> Campaign:
    """Let a bare population or network stand for a campaign with the default options."""
    return campaign if isinstance(campaign, Campaign) else Campaign(campaign)
