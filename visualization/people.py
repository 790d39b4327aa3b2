"""The part of the picture that changes: what each person does and thinks, and why."""

from typing import Any

import numpy as np

from coevo_abm.dynamics.rule import TIE, blend, incentive
from coevo_abm.model import CoevolutionModel
from coevo_abm.stage.broadcaster import Broadcast, Broadcaster
from coevo_abm.support.arrays import Floats

from .background import collecting_notices


def people_now(model: CoevolutionModel, broadcast: Broadcast) -> dict[str, Any]:
    """Return the state, and the two terms of each person's δ if the broadcast stays as it is."""
    network, state, active = model.network, model.state, set(model.active)
    lambda_, beta = np.transpose(model.people.get(["lambda_", "beta"]))
    information = blend(network.communication @ state.opinion, broadcast.gamma, broadcast.message)
    seen = network.influence @ state.action
    pull_of_opinions = incentive(lambda_, beta, information, 0.0)
    pull_of_actions = incentive(lambda_, beta, 0.0, seen)
    delta = pull_of_opinions + pull_of_actions
    return {
        "action": state.action.astype(int).tolist(),
        "opinion": _rounded(state.opinion),
        "pull_of_opinions": _rounded(pull_of_opinions),
        "pull_of_actions": _rounded(pull_of_actions),
        "leaning": (np.sign(delta) * (np.abs(delta) > TIE)).astype(int).tolist(),
        "addressed": (broadcast.gamma > 0).astype(int).tolist(),
        "active": [int(label in active) for label in network.labels],
    }


def broadcast_now(model: CoevolutionModel) -> Broadcast:
    """Return the latest broadcast. Before there is one, a spare policy tells the first."""
    if model.steps_taken:
        return model.controller.broadcast
    with collecting_notices():
        spare = Broadcaster(
            model.controller.policy.name, model.campaign, model.world.society, model.scheduler
        )
    return spare.ask(0, model.state)


def _rounded(values: Floats) -> list[float]:
    return values.round(3).tolist()
