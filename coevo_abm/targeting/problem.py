"""The question that every search answers, and the best answer so far."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from coevo_abm.dynamics.equilibrium import first_adopters
from coevo_abm.dynamics.society import starts_at_bottom
from coevo_abm.network.core import Label
from coevo_abm.support.arrays import Indices, Mask
from coevo_abm.targeting.budget import Meter
from coevo_abm.targeting.forecasts.score import Traits
from coevo_abm.targeting.request import Request


class Problem:
    """Find the fewest ``allowed`` people whom it is sufficient to address.

    All of them together must be sufficient. A set becomes ``best`` only by passing Algorithm 1,
    in ``suffices`` or ``offer``. A search raises ``lower_bound`` as far as it can prove.
    """

    def __init__(self, request: Request) -> None:
        society, method = request.society, request.method
        self.society, self.goal = society, request.goal
        self.allowed, self.variant = request.allowed, request.variant
        self.rng, self.epsilon = np.random.default_rng(request.seed), request.epsilon
        self.size, self._starts_at_bottom = society.size, starts_at_bottom(society)
        self.arcs = max(society.network.influence.nnz, society.network.communication.nnz)
        self.method, self.meter = method, Meter("anneal" if method == "auto" else method)
        # Algorithm 1 needs more sweeps where opinions travel further and cascades are longer.
        sweeps = 15 * np.clip(self.size / 3000, 1, 25) ** 0.85 / society.lambda_.mean() ** 0.5
        self.work_per_test = 50_000 + min(float(sweeps), 1000) * (self.arcs + 5 * self.size)

        self.best = self.allowed.copy()
        self.lower_bound = 0
        self.visits: Mapping[tuple[Label, ...], int] | None = None

    @property
    def best_size(self) -> int:
        """The size of the smallest sufficient set so far."""
        return int(np.count_nonzero(self.best))

    @property
    def solved(self) -> bool:
        """Whether the best set is proved to be the smallest."""
        return self.best_size <= self.lower_bound

    @cached_property
    def traits(self) -> Traits:
        """Everyone's constants, as the forecasts use them."""
        return Traits.of(self.society)

    def suffices(self, targets: Mask, *, keep: bool = True) -> bool:
        """Ask Algorithm 1 about a set, and ``keep`` it if it is the best so far."""
        self.meter.work += self.work_per_test
        sufficient = self.goal.is_secured(self.society, targets.astype(float), variant=self.variant)
        if sufficient and keep and self._would_be_best(targets):
            self.best = targets.copy()
        return sufficient

    def offer(self, targets: Mask) -> bool:
        """Return whether a set becomes the best so far. One that could not is not even tested."""
        return self._would_be_best(targets) and self.suffices(targets)

    def first_adopters(self, targets: Mask) -> Mask:
        """Return those from whom Algorithm 1 sets out, which can depend on the targets."""
        if self._starts_at_bottom:
            return self._nobody
        self.meter.work += self.work_per_test / 2
        return first_adopters(self.society, targets.astype(float), variant=self.variant)

    def mask(self, people: Indices) -> Mask:
        """Return the set of these people."""
        mask = np.zeros(self.size, bool)
        mask[people] = True
        return mask

    def _would_be_best(self, targets: Mask) -> bool:
        return bool(np.count_nonzero(targets) < self.best_size and self.allowed[targets].all())

    @cached_property
    def _nobody(self) -> Mask:
        return np.zeros(self.size, bool)
