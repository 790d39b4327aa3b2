"""Follow who is addressed and when each person adopts, for export to a network viewer."""

import numpy as np

from coevo_abm.dynamics.rule import State
from coevo_abm.support.arrays import Floats, Mask

NEVER = -1


class SwitchTimes:
    """An observer of one run.

    Attributes:
        switch_time: After how many steps each person acted +1 and stayed so, or ``NEVER``.
        steps_targeted: In how many steps each person was addressed.
    """

    def __init__(self, size: int) -> None:
        self.switch_time = np.full(size, NEVER)
        self.steps_targeted = np.zeros(size, int)

    def __call__(self, step: int, state: State, active: Mask, gamma: Floats) -> None:
        self.switch_time[self.switch_time == NEVER] = step
        self.switch_time[state.action < 0] = NEVER
        self.steps_targeted += gamma > 0
