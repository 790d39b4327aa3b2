"""A model that behaves the same on Mesa 3.3 and 3.5."""

import logging
from typing import Any

import mesa

from coevo_abm.mesa_support.collector import adopt, collect_the_start
from coevo_abm.mesa_support.resident import Fixture, Resident
from coevo_abm.support.errors import InputError
from coevo_abm.support.own_code import is_ours

_OF_EACH_PERSON = ("lambda_", "beta", "action", "opinion")


class PortableModel(mesa.Model):
    """Avoids the traps of each version."""

    _agents_made = 0
    _finished = False

    @property
    def ending(self) -> str | None:
        """Why the run is over, or None."""
        return None

    @property
    def running(self) -> bool:
        """Whether to go on. A finished run goes on again if an edit undoes its ending."""
        return self._running or (self._finished and not self.ending)

    @running.setter
    def running(self, running: bool) -> None:
        self._running, self._finished = running, False

    def _finish(self) -> None:
        """Stop, in a step of its own that moves nobody.

        Mesa 3.3's ``batch_run`` reports the last step but one, which thus is the final state.
        """
        self._running, self._finished = False, True

    def _wrapped_step(self, *arguments: Any, **options: Any) -> None:
        """Take a step. After an error Mesa 3.5 skips them all, and ``run_model`` would hang."""
        try:
            if self.steps == 0:
                collect_the_start(self)
            super()._wrapped_step(*arguments, **options)
        except BaseException:
            self.running = False
            raise

    def __setattr__(self, name: str, value: Any) -> None:
        if isinstance(value, mesa.DataCollector):
            adopt(value)
        if name in _OF_EACH_PERSON and is_ours(type(self).__module__):  # A subclass may use these.
            logging.getLogger(__name__).warning(
                "model.%s has no effect: each person has their own. Try model.people.set(%r, %r).",
                name, name, value,
            )  # fmt: skip
        super().__setattr__(name, value)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Number the agents here.

        Mesa 3.3 keeps the counters in a global table, which holds finished models in memory and
        restarts the count in a copied one.
        """
        if isinstance(agent, Resident) and hasattr(self, "people"):
            raise InputError(
                "Nobody can join a run once it is set up. Put them in the network from the start, "
                "and give them ties later with grid.add_tie."
            )
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made
        super().register_agent(agent)

    def remove_all_agents(self) -> None:
        """Clear the model away, which ends its run."""
        for agent in list(self.agents):
            (mesa.Agent if isinstance(agent, Fixture) else type(agent)).remove(agent)
        self.running = False
