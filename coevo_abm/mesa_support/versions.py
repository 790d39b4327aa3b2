"""What it takes for a model to behave the same on Mesa 3.3 and 3.5."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Integral
from operator import attrgetter
from typing import Any

import mesa
import numpy as np

from coevo_abm.support.errors import InputError, whole_number
from coevo_abm.support.settings import DEFAULTS


class PortableModel(mesa.Model):
    """A model that avoids one trap of each version."""

    _agents_made = 0

    def register_agent(self, agent: mesa.Agent) -> None:
        """Number the agents here.

        Mesa 3.3 keeps the counters in a global table, which holds finished models in memory and
        restarts the count in a copied one.
        """
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made
        super().register_agent(agent)

    @contextmanager
    def _stopping_on_error(self) -> Iterator[None]:
        """After an error Mesa 3.5 skips every step, so ``run_model`` would never return."""
        try:
            yield
        except BaseException:
            self.running = False
            raise


class PeopleCollector(mesa.DataCollector):
    """A ``DataCollector`` that pickles, and whose agent table leaves out the controller."""

    def __init__(self, *, of_model: tuple[str, ...], of_people: tuple[str, ...]) -> None:
        reporters: dict[str, Callable[..., Any]] = {name: attrgetter(name) for name in of_people}
        super().__init__({name: name for name in of_model}, reporters)

    def _record_agents(self, model: Any) -> Iterator[tuple[Any, ...]]:
        reporters = self.agent_reporters.values()
        for person in model.people:
            yield model.steps, person.unique_id, *(report(person) for report in reporters)


def choose_seed(base_seed: int | None, replicate: int | None, rng: Any) -> int:
    """Return the seed of a model's run.

    ``batch_run`` in Mesa 3.5 overwrites ``rng`` and ``seed``, so ours goes by another name. Whoever
    numbers replicates wants them repeatable; with no hint at all, a model is random, as in Mesa.
    """
    if base_seed is not None:
        if rng is not None:
            raise InputError("Give base_seed or rng, not both.")
        return whole_number("base_seed", base_seed)
    if isinstance(rng, Integral):
        return whole_number("rng", rng)
    if rng is not None:
        return int(np.random.default_rng(rng).integers(2**32))
    return secrets.randbits(32) if replicate is None else DEFAULTS.seed
