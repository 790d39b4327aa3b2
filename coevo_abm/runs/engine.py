"""What an engine is given, and all that is asked of it."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from coevo_abm.dynamics.rule import State
from coevo_abm.policies.base import Policy
from coevo_abm.policies.campaign import Campaign
from coevo_abm.scheduler import Scheduler
from coevo_abm.stage.run import Run
from coevo_abm.stage.world import Truth
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.settings import DEFAULTS


@dataclass(frozen=True, kw_only=True)
class Trial:
    """All that decides one run. ``simulate`` explains the options."""

    campaign: Campaign
    truth: Truth | None = None
    policy: str | Policy = "feedback"
    scheduler: str | Scheduler = DEFAULTS.scheduler
    seed: int = DEFAULTS.seed
    replicate: int = 0
    max_steps: int | None = None
    stop_early: bool = True
    individual: Any = None


class Step(NamedTuple):
    """Who was active in a step, and under which γ."""

    active: Mask
    gamma: Floats


class Engine(Protocol):
    """Runs the world of a trial."""

    def __init__(self, trial: Trial) -> None: ...

    @property
    def is_over(self) -> bool:
        """Whether the run has ended."""

    @property
    def state(self) -> State:
        """The world's state now."""

    @property
    def result(self) -> Run:
        """The run so far."""

    @property
    def latest(self) -> Step:
        """The step just taken, after an ``advance`` by one."""

    def advance(self, at_most: int) -> int:
        """Take one step or more, and return how many."""
