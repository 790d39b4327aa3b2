"""Find a policy by name, and make one ready for a run."""

import copy

from coevo_abm.policies.adaptive import AdaptivePolicy
from coevo_abm.policies.base import Policy
from coevo_abm.policies.campaign import Campaign
from coevo_abm.policies.constant import ConstantPolicy, NoPolicy
from coevo_abm.policies.feedback import FeedbackPolicy
from coevo_abm.support.errors import InputError, one_of
from coevo_abm.support.settings import BERNOULLI_PROBABILITY

_BY_NAME: dict[str, type[Policy]] = {
    "none": NoPolicy,
    "constant": ConstantPolicy,
    "feedback": FeedbackPolicy,
    "adaptive": AdaptivePolicy,
}


def as_policy(policy: str | Policy) -> Policy:
    """Return a policy of our own, so that no run sees what another left behind."""
    if isinstance(policy, Policy):
        return copy.deepcopy(policy)
    if not isinstance(policy, str):
        raise InputError(f"A policy is a name or an instance of a Policy subclass, not {policy!r}.")
    return _BY_NAME[one_of("policy", policy, _BY_NAME)]()


def start_policy(
    policy: str | Policy, campaign: Campaign, mean_wait: float = 1 / BERNOULLI_PROBABILITY
) -> Policy:
    """Return a policy that is ready for step 0 of ``campaign``."""
    started = as_policy(policy)
    started.campaign, started._mean_wait = campaign, mean_wait
    started.start()
    return started
