"""What it takes for a person to be a good Mesa agent."""

from typing import Any

import mesa

from coevo_abm.support.errors import InputError

NEIGHBOURS = {"influence": "watches", "communication": "hears"}
"""The attribute in which a person keeps their ties on each layer."""


class Resident(mesa.Agent):
    """An agent who has a node of the grid for the whole run, and who decides before advancing."""

    def decide(self) -> None:
        """Choose what to do."""

    def step(self) -> None:
        """Mesa's usual name for deciding. The model calls it if a subclass overrides it."""
        self.decide()

    def remove(self) -> None:
        """Refuse, since the scheduler, the controller and the record all count on everyone."""
        raise InputError(
            "A person cannot leave a run. To take away their influence, cut the ties to them with "
            "grid.cut_tie."
        )

    def __getstate__(self) -> dict[str, Any]:
        """Leave the neighbours out of a pickle, which would otherwise recurse along the ties."""
        return {key: value for key, value in vars(self).items() if key not in NEIGHBOURS.values()}
