"""What a policy is, and how either engine asks one for its broadcast."""

import sys
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coevo_abm.dynamics.rule import State
from coevo_abm.policies.campaign import Campaign
from coevo_abm.support.arrays import Floats
from coevo_abm.support.compiled import kernel
from coevo_abm.support.errors import InputError

FOR_GOOD = sys.maxsize


class Policy(ABC):
    """Decides whom to address. To write your own, subclass this and define ``broadcast``.

    >>> class Pulse(Policy):
    ...     def broadcast(self, step, state):
    ...         return self.campaign.gamma * (step % 4 < 3)

    Every run works on its own copy of the object that you pass.

    Attributes:
        campaign: The population, targets and limits of this run.
        message: The message ι, from -1 to 1. ``broadcast`` may change it.
        has_peaked: Set this once no later broadcast will push harder than the present one. A run
            that is stuck can then end, instead of waiting for ``max_steps``.
    """

    campaign: Campaign
    message: float = 1.0
    has_peaked: bool = False
    _mean_wait: float  # About how many steps pass between one person's activations.

    @property
    def name(self) -> str:
        """What tables and figures call this policy."""
        return vars(self).get("name", type(self).__name__)

    @name.setter
    def name(self, name: str) -> None:
        vars(self)["name"] = name

    def start(self) -> None:  # noqa: B027 (optional by design)
        """Prepare for a run. ``self.campaign`` is set by now."""

    @abstractmethod
    def broadcast(self, step: int, state: State) -> ArrayLike:
        """Return γ for this step: a number from 0 to 1 for each person, or one number for all."""

    def _steady_steps(self, step: int) -> int:
        """For how many steps, from this one, the broadcast just given is sure to stand."""
        return 1


class Broadcast(NamedTuple):
    """A policy's checked decision for one step."""

    gamma: Floats
    message: float
    audience: int
    effort: float


def ask(policy: Policy, step: int, state: State) -> Broadcast:
    """Show a policy a copy of the state, and check its answer."""
    answer = policy.broadcast(step, state.copy())
    gamma = np.empty(state.action.size)
    try:
        if np.ndim(answer) and np.shape(answer) != gamma.shape:
            raise ValueError
        gamma[:], message = answer, float(policy.message)
    except (TypeError, ValueError):
        raise InputError(
            f"At step {step}, policy {policy.name} did not give one γ for each of the "
            f"{gamma.size} people and one number as its message."
        ) from None
    audience, effort, in_range = _add_up(gamma)
    if not in_range:
        raise InputError(f"At step {step}, policy {policy.name} gave a γ outside [0, 1].")
    if not -1 <= message <= 1:
        raise InputError(f"At step {step}, policy {policy.name} gave a message outside [-1, 1].")
    return Broadcast(gamma, message, audience, effort)


@kernel
def _add_up(gamma: Floats) -> tuple[int, float, bool]:
    audience, effort, in_range = 0, 0.0, True
    for share in gamma:
        audience += share > 0
        effort += share
        in_range &= 0 <= share <= 1
    return audience, effort, in_range
