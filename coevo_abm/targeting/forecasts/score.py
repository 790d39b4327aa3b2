"""How the searches tell which of two insufficient sets is nearer to being sufficient.

They measure actions and opinions from 0 (for -1) to 1 (for +1). The rule δ > 0 then reads

    pull = sway × (the opinion heard, or 1 for a target) + conformity × (the action seen) > 1.

A set's score adds up everyone's worth, in full for an adopter and by ``merit`` for a holdout.
"""

from typing import NamedTuple

import numpy as np

from coevo_abm.dynamics.rule import TIE, opinion_gain
from coevo_abm.dynamics.society import Society
from coevo_abm.support.arrays import Floats
from coevo_abm.support.compiled import inlined

_SMALLEST_LAMBDA = 1e-5  # Below this, the response matrix would be mostly rounding error.


class Traits(NamedTuple):
    """Each person's constants."""

    lambda_: Floats
    sway: Floats
    conformity: Floats
    worth: Floats  # It grows with the attention that a person gets, and is about 1 on average.

    @classmethod
    def of(cls, society: Society) -> "Traits":
        """Rescale λ and β, with a margin so that rounding cannot turn a tie into a switch."""
        lambda_, beta = np.maximum(society.lambda_, _SMALLEST_LAMBDA), society.beta
        gain = opinion_gain(society.lambda_, beta)
        needed = (gain + 1 - beta + TIE) / 2 * (1 + 1e-15 / lambda_.min() ** 2)
        network = society.network
        attention = (network.influence.sum(axis=0) + network.communication.sum(axis=0)) / 2
        return cls(lambda_, gain / needed, (1 - beta) / needed, attention + 0.05)


@inlined
def merit(pull: float, focus: float) -> float:
    """Return the share of their worth that a holdout counts for.

    With ``focus`` 0 all pull counts alike. With 1, little counts but being on the brink, which
    favours sets that start a cascade in one place.
    """
    cube = pull * pull * pull
    return (1 - focus) * pull + focus * cube * cube
