"""Drive the Mesa model as a user would."""

import numpy as np

from coevo_abm.agents import Individual
from coevo_abm.dynamics.rule import State
from coevo_abm.model import CoevolutionModel
from coevo_abm.runs.engine import Step, Trial
from coevo_abm.stage.run import Run


class MesaEngine:
    """An ``Engine`` in which each person is an agent."""

    def __init__(self, trial: Trial) -> None:
        self._model = CoevolutionModel(
            campaign=trial.campaign,
            true_network=trial.truth,
            policy=trial.policy,
            scheduler=trial.scheduler,
            individual=trial.individual or Individual,
            max_steps=trial.max_steps,
            stop_early=trial.stop_early,
            base_seed=trial.seed,
            replicate=trial.replicate,
        )
        self._network = self._model.network

    @property
    def is_over(self) -> bool:
        return self._model.ending is not None

    @property
    def state(self) -> State:
        return self._model.state

    @property
    def result(self) -> Run:
        return self._model.result

    def advance(self, at_most: int) -> int:
        self._model.step()
        return 1

    @property
    def latest(self) -> Step:
        active = np.zeros(self._network.size, bool)
        active[self._network.indices_of(self._model.active)] = True
        return Step(active, self._model.controller.broadcast.gamma)
