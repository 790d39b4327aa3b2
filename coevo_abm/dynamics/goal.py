"""What counts as success, for searches, policies and the end of a run alike."""

from dataclasses import dataclass

from coevo_abm.dynamics.equilibrium import first_adopters, spreads_to_all
from coevo_abm.dynamics.floor import sure_adopters
from coevo_abm.dynamics.rest import has_settled
from coevo_abm.dynamics.rule import State
from coevo_abm.dynamics.society import Society
from coevo_abm.support.arrays import Floats, Mask


@dataclass(frozen=True)
class Goal:
    """That all of ``needed`` people adopt."""

    needed: int

    def is_met_by(self, adopters: Mask) -> bool:
        """Return whether it is enough that these people adopt for good."""
        return int(adopters.sum()) >= self.needed

    def is_secured(self, society: Society, gamma: Floats, *, variant: str = "exact") -> bool:
        """Return whether ``gamma`` is sufficient: held from the start, it leads to the goal."""
        adopters = first_adopters(society, gamma, variant=variant)
        return self.follows(society, gamma, adopters, variant=variant)

    def is_certain(self, society: Society, gamma: Floats, state: State) -> bool:
        """Return whether holding ``gamma`` from ``state`` leads to the goal in every order."""
        return self.follows(society, gamma, sure_adopters(society, gamma, state))

    def follows(
        self, society: Society, gamma: Floats, adopters: Mask, *, variant: str = "exact"
    ) -> bool:
        """Return whether ``gamma`` leads to the goal if ``adopters`` never fall back."""
        return spreads_to_all(society, gamma, adopters, variant=variant)

    def is_reached(self, adopters: float, distance: float) -> bool:
        """Return whether a run with these readings has converged. It takes arrays too."""
        return has_settled(adopters, distance, self.needed)
