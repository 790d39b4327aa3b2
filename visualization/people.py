"""The part of the picture that changes: what each person does and thinks, and why."""

from typing import Any

import numpy as np

from coevo_abm.dynamics.rule import TIE, blend, incentive
from coevo_abm.model import CoevolutionModel
from coevo_abm.policies.base import Broadcast, ask
from coevo_abm.policies.registry import start_policy
from coevo_abm.support.arrays import Floats

from .background import collecting_notices


def people_now(model: CoevolutionModel) -> dict[str, Any]:
    """Return the state, and the two terms of each person's δ if the broadcast stays as it is."""
    population, network, state = model.campaign.population, model.network, model.state
    broadcast = _broadcast_now(model)
    information = blend(network.communication @ state.opinion, broadcast.gamma, broadcast.message)
    seen = network.influence @ state.action
    pull_of_opinions = incentive(population.lambda_, population.beta, information, 0.0)
    pull_of_actions = incentive(population.lambda_, population.beta, 0.0, seen)
    delta = pull_of_opinions + pull_of_actions
    return {
        "action": state.action.astype(int).tolist(),
        "opinion": _rounded(state.opinion),
        "pull_of_opinions": _rounded(pull_of_opinions),
        "pull_of_actions": _rounded(pull_of_actions),
        "leaning": (np.sign(delta) * (np.abs(delta) > TIE)).astype(int).tolist(),
        "addressed": (broadcast.gamma > 0).astype(int).tolist(),
        "active": model._active.astype(int).tolist(),
    }


def _broadcast_now(model: CoevolutionModel) -> Broadcast:
    """Return the latest broadcast. Before there is one, a spare policy tells the first."""
    if model._referee.steps:
        return model.controller._broadcast
    with collecting_notices():
        spare = start_policy(model.controller.policy.name, model.campaign)
    return ask(spare, 0, model.state)


def _rounded(values: Floats) -> list[float]:
    return values.round(3).tolist()
