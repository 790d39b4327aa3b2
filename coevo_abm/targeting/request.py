"""All that decides a search's answer."""

from dataclasses import dataclass

from coevo_abm.dynamics.goal import Goal
from coevo_abm.dynamics.society import Society
from coevo_abm.network.core import Label
from coevo_abm.support.arrays import Mask
from coevo_abm.support.settings import DEFAULTS, checked

HOW = ("method", "variant", "seed", "iterations", "epsilon", "seconds")
"""The options that say how to search, and not what for."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """A checked request for a target set. ``find_targets`` explains the options."""

    society: Society
    goal: Goal
    exclude: tuple[Label, ...] = ()
    method: str = DEFAULTS.method
    variant: str = DEFAULTS.variant
    seed: int = DEFAULTS.seed
    iterations: int | None = DEFAULTS.iterations
    epsilon: float = DEFAULTS.epsilon
    seconds: float | None = DEFAULTS.seconds

    def __post_init__(self) -> None:
        for name in HOW:
            checked(name, getattr(self, name))

    @property
    def allowed(self) -> Mask:
        """Who may be addressed."""
        return self.society.gamma_for(self.exclude) == 0
