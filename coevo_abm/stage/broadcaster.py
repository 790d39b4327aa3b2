"""All that passes between a world and a policy: an observation in, and a broadcast out."""

from typing import NamedTuple

import numpy as np

from coevo_abm.dynamics.rule import State
from coevo_abm.policies.base import PacedPolicy, Policy
from coevo_abm.policies.campaign import Campaign
from coevo_abm.policies.registry import as_policy
from coevo_abm.scheduler import Scheduler
from coevo_abm.support.arrays import Floats
from coevo_abm.support.compiled import kernel
from coevo_abm.support.errors import InputError


class Broadcast(NamedTuple):
    """A policy's checked decision for one step."""

    gamma: Floats
    message: float
    audience: int
    effort: float
    has_peaked: bool

    @classmethod
    def silence(cls, size: int) -> "Broadcast":
        """Return what stands before the first decision."""
        return cls(np.zeros(size), 1.0, 0, 0.0, False)


class Broadcaster:
    """Runs a copy of a policy through one run, on either engine."""

    def __init__(self, policy: str | Policy, campaign: Campaign, scheduler: Scheduler) -> None:
        self.policy = as_policy(policy)
        self.policy.campaign = campaign
        if isinstance(self.policy, PacedPolicy):
            self.policy.mean_wait = scheduler.mean_wait
        self.policy.start()

    def ask(self, step: int, state: State) -> Broadcast:
        """Show the policy what it may see of the state, and check its answer."""
        policy = self.policy
        answer = policy.broadcast(step, state.copy())
        gamma = np.empty(state.action.size)
        try:
            if np.shape(answer) not in ((), gamma.shape):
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
            raise InputError(
                f"At step {step}, policy {policy.name} gave a message outside [-1, 1]."
            )
        return Broadcast(gamma, message, audience, effort, policy.has_peaked)

    def steady_steps(self, step: int) -> int:
        """For how many steps, from this one, the broadcast just given is sure to stand."""
        return self.policy.steady_steps(step) if isinstance(self.policy, PacedPolicy) else 1


@kernel
def _add_up(gamma: Floats) -> tuple[int, float, bool]:
    audience, effort, in_range = 0, 0.0, True
    for share in gamma:
        audience += share > 0
        effort += share
        in_range &= 0 <= share <= 1
    return audience, effort, in_range
