"""Everything that the broadcaster knows and decides before the first step."""

import copy
import logging
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from coevo_abm.dynamics.equilibrium import is_sufficient, spreads_to_all
from coevo_abm.dynamics.floor import starts_on_the_floor
from coevo_abm.dynamics.society import as_population
from coevo_abm.network.core import Label
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.errors import InputError, whole_number
from coevo_abm.support.settings import DEFAULT_NETWORK, DEFAULTS
from coevo_abm.targeting.search import TargetSet, check_search_options, find_targets

logger = logging.getLogger(__name__)


class Fallback(NamedTuple):
    """A constant broadcast that is sufficient from the start, and perhaps from every state."""

    gamma: Floats
    works_from_anywhere: bool


class Campaign:
    """A population, whom to address in it, and the limits that the policies work within.

    Args:
        population: A ``Population``, or a network to take with the default parameters.
        targets: The labels to address. If left out, they are searched for when first needed, once
            for all the runs that share this campaign.
        exclude: Labels that must never be addressed.
        budget: How many people ``adaptive`` may address at once; by default as many as ``targets``.
        revision_interval: How many steps ``feedback`` waits between revisions.
        variant: ``exact`` or ``paper``, for the search and for ``feedback``.
        method, seed, iterations, epsilon, seconds: Passed to ``find_targets``.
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
    ) -> None:
        self.population = as_population(population)
        self.variant = variant
        self.revision_interval = whole_number("revision_interval", revision_interval, at_least=1)
        self._budget = None if budget is None else whole_number("budget", budget)
        self._allowed: Mask = self.population.gamma_for(exclude) == 0
        self.exclude = self._labels(~self._allowed)
        if isinstance(targets, TargetSet):
            targets = targets.targets
        self._given = None if targets is None else self.population.gamma_for(targets)
        if self._given is not None and (clash := self._labels(self._given * ~self._allowed)):
            raise InputError(f"{str(clash[0])!r} is both a target and excluded.")

        self._method, self._seed = method, seed
        self._search_options: dict[str, Any] = {
            "iterations": iterations,
            "epsilon": epsilon,
            "seconds": seconds,
        }
        check_search_options(method=method, variant=variant, seed=seed, **self._search_options)
        self._warns = True
        if variant == "paper" and not starts_on_the_floor(self.population):
            logger.warning(
                "The paper variant assumes that nobody falls back, but from this start some can, "
                "so even its 'yes' may be wrong."
            )
        self._searches: dict[tuple[str, str], TargetSet] = {}  # Shared by ``_with_budget`` copies.
        self._searcher: Callable[..., TargetSet] = find_targets  # A sweep looks its searches up.

    def __repr__(self) -> str:
        return f"<Campaign on {self.population.size} people>"

    @property
    def search(self) -> TargetSet | None:
        """The result of the search for targets, or None if they were given."""
        if self._given is not None:
            return None
        return self._find(self._method, self.variant, **self._search_options)

    @cached_property
    def targets(self) -> tuple[Label, ...]:
        """The labels of the target set. It is empty if no set can work."""
        return self._labels(self._gamma)

    @property
    def gamma(self) -> Floats:
        """A new array with 1 for each target and 0 for everyone else."""
        return self._gamma.copy()

    @property
    def budget(self) -> int:
        """How many people ``adaptive`` may address at once."""
        return len(self.targets) if self._budget is None else self._budget

    @property
    def guaranteed(self) -> bool:
        """Whether ``adaptive`` is sure to succeed: it knows a sufficient set within the budget."""
        return self._fallback is not None

    @cached_property
    def _gamma(self) -> Floats:
        if self._given is not None:
            return self._given
        found = self.search
        assert found is not None
        if not found.feasible:
            logger.warning("%s", found.reason)
        return self.population.gamma_for(found.targets)

    @cached_property
    def _fallback(self) -> Fallback | None:
        """A sufficient constant set within the budget, if one can be found."""
        population, gamma = self.population, self._gamma
        if len(self.targets) > self.budget or not is_sufficient(population, gamma):
            found = self._find("auto", "exact")
            if not found.feasible or found.size > self.budget:
                return None
            gamma = population.gamma_for(found.targets)
        nobody = np.zeros(population.size, bool)
        anywhere = population._starts_at_bottom or spreads_to_all(population, gamma, nobody)
        return Fallback(gamma, works_from_anywhere=anywhere)

    @cached_property
    def _is_hopeless(self) -> bool:
        """Whether no broadcast within the limits could help, however it moved."""
        if self.budget == 0 or not self._allowed.any():
            return True
        if self.guaranteed or not self.population._starts_at_bottom:
            return False
        return not is_sufficient(self.population, self._allowed.astype(float))

    def _warn_if_not_guaranteed(self) -> None:
        """Warn once, however many runs share this campaign. Infeasibility has its own warning."""
        if self._warns and not self.guaranteed and (self.search is None or self.search.feasible):
            self._warns = False
            logger.warning(
                "The adaptive policy has no guarantee: no sufficient set was found within its "
                "budget of %d.",
                self.budget,
            )

    def _with_budget(self, budget: int) -> "Campaign":
        """Return the same campaign with another budget, without repeating any search."""
        twin = copy.copy(self)
        twin._budget = whole_number("budget", budget)
        for depends_on_budget in ("_fallback", "_is_hopeless"):
            vars(twin).pop(depends_on_budget, None)
        return twin

    def _find(self, method: str, variant: str, **options: Any) -> TargetSet:
        if (method, variant) not in self._searches:
            self._searches[method, variant] = self._searcher(
                self.population,
                method=method,
                variant=variant,
                seed=self._seed,
                exclude=self.exclude,
                **options,
            )
        return self._searches[method, variant]

    def _labels(self, chosen: np.ndarray) -> tuple[Label, ...]:
        return self.population.network.labels_of(np.flatnonzero(chosen))


def as_campaign(campaign: Any) -> Campaign:
    """Let a bare population or network stand for a campaign with the default options."""
    return campaign if isinstance(campaign, Campaign) else Campaign(campaign)
