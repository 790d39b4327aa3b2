"""People on a network, each with parameters and a starting state. It can be a world or a map."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coevo_abm.dynamics.rule import State, Ties, Wiring
from coevo_abm.network.components import listening_to_nobody
from coevo_abm.network.core import Label, Network
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.errors import InputError
from coevo_abm.support.memory import remembered
from coevo_abm.support.options import Interval
from coevo_abm.support.settings import DEFAULTS, SHARE

PerPerson = ArrayLike | Mapping[Any, float]


class _Trait(NamedTuple):
    default: float
    rule: object  # Its valid values, in words that follow "must".
    holds: Callable[[Floats], Mask]


_OPINION = Interval(-1, 1, closed=True)
_TRAITS = {
    "lambda": _Trait(DEFAULTS.lambda_, SHARE, SHARE.holds),
    "beta": _Trait(DEFAULTS.beta, SHARE, SHARE.holds),
    "action": _Trait(-1.0, "be -1 or 1", lambda value: np.abs(value) == 1),
    "opinion": _Trait(-1.0, _OPINION, _OPINION.holds),
    "stubborn": _Trait(0.0, "be 1 or 0", lambda value: (value == 0) | (value == 1)),
    "cost": _Trait(1.0, "be 0 or more", Interval(0, closed=True).holds),
}


class Society:
    """A network and a checked array for each trait. ``Population`` explains the arguments."""

    def __init__(
        self,
        network: Network,
        *,
        lambda_: PerPerson | None = None,
        beta: PerPerson | None = None,
        action: PerPerson | None = None,
        opinion: PerPerson | None = None,
        stubborn: PerPerson | None = None,
        cost: PerPerson | None = None,
    ) -> None:
        self.network, self.size = network, network.size
        self._lambda = per_person(network, "lambda", lambda_)
        self._beta = per_person(network, "beta", beta)
        self.start = checked_state(network, (action, opinion))
        self._stubborn = per_person(network, "stubborn", stubborn) > 0
        self._cost = per_person(network, "cost", cost)

    @property
    def lambda_(self) -> Floats:
        """Each person's λ. For other values, make another population."""
        return self._lambda

    @property
    def beta(self) -> Floats:
        """Each person's β."""
        return self._beta

    @property
    def stubborn(self) -> Mask:
        """Who keeps their starting action and opinion, whatever they hear."""
        return self._stubborn

    @property
    def cost(self) -> Floats:
        """What it costs to address each person fully for a step."""
        return self._cost

    def gamma_for(self, targets: Iterable[Label]) -> Floats:
        """Return the γ that addresses these people fully and nobody else."""
        gamma = np.zeros(self.size)
        gamma[self.network.indices_of(targets)] = 1.0
        return gamma


class WorstCase(Society):
    """People who follow the least response F⁻, and so stay below any whose λ and β are in range."""

    def __init__(self, society: Society, uncertainty: float) -> None:
        super().__init__(society.network, **traits_of(society))
        self.uncertainty = uncertainty


def at_worst(society: Society, uncertainty: float) -> Society:
    """Return the society in which to prove something of all the worlds within ``uncertainty``."""
    return WorstCase(society, uncertainty) if uncertainty else society


def uncertainty_of(society: Society) -> float:
    """Undo ``at_worst``."""
    return society.uncertainty if isinstance(society, WorstCase) else 0.0


def traits_of(society: Society) -> dict[str, Any]:
    """Return the keyword arguments that would make the same people again."""
    fixed = {name: getattr(society, name) for name in ("lambda_", "beta", "stubborn", "cost")}
    return fixed | society.start._asdict()


def varied(society: Society, *, network: Network | None = None, **traits: Any) -> Society:
    """Return the same people with other ties or traits."""
    return Society(network or society.network, **(traits_of(society) | traits))


def starts_at_bottom(society: Society) -> bool:
    """Return whether all but the stubborn start from x = y = -1, where nobody can fall back."""
    action, opinion = society.start
    return not np.count_nonzero((action + opinion > -2) > society.stubborn)


def listeners_to_nobody(network: Network) -> Mask:
    """Return who has no tie to anyone else on either layer, so that only a broadcast moves them."""
    return listening_to_nobody(network.influence) & listening_to_nobody(network.communication)


@remembered
def wiring_of(society: Society) -> Wiring:
    """Return the kernels' view, with row ``i`` listing whom ``i`` listens to."""
    return _wire(society, _own_ties(society.network))


@remembered
def listeners_of(society: Society) -> Wiring:
    """Return the kernels' view, with row ``i`` listing who listens to ``i``."""
    return _wire(society, _reversed_ties(society.network))


def _wire(society: Society, ties: tuple[Ties, Ties, bool, bool]) -> Wiring:
    return Wiring(society.lambda_, society.beta, *ties, society.stubborn, uncertainty_of(society))


@remembered
def _own_ties(network: Network) -> tuple[Ties, Ties, bool, bool]:
    return _ties(network, lambda layer: layer)


@remembered
def _reversed_ties(network: Network) -> tuple[Ties, Ties, bool, bool]:
    return _ties(network, lambda layer: layer.T.tocsr())


def _ties(network: Network, orient: Callable[[Any], Any]) -> tuple[Ties, Ties, bool, bool]:
    one_layer = network.influence is network.communication
    influence = Ties.of(orient(network.influence))
    hears = influence if one_layer else Ties.of(orient(network.communication))
    lengths = np.diff(hears.start)
    unweighted = np.array_equal(hears.weight, np.repeat(1 / np.maximum(lengths, 1), lengths))
    return influence, hears, one_layer, unweighted


def checked_state(network: Network, state: Iterable[Any]) -> State:
    """Return a checked copy of the actions and opinions that a user gave."""
    action, opinion = state
    return State(per_person(network, "action", action), per_person(network, "opinion", opinion))


def per_person(network: Network, name: str, given: Any) -> Floats:
    """Return a checked value of a trait for each person, from one, a sequence or a mapping."""
    default, rule, holds = _TRAITS[name]
    values = np.full(network.size, default)
    if hasattr(given, "items"):  # A mapping, or a pandas Series, which is read by label too.
        by_label = dict(given.items())
        values[network.indices_of(by_label)] = _numbers(name, list(by_label.values()))
    elif given is not None:
        numbers = _numbers(name, given)
        if numbers.ndim == 0 and not holds(numbers):
            raise InputError(f"{name} must {rule}, not {numbers:g}.")
        if numbers.shape not in ((), values.shape):
            raise InputError(f"{name} has {numbers.size} values for {network.size} people.")
        values[:] = numbers
    for index in np.flatnonzero(~holds(values))[:1]:
        label = network.labels[index]
        raise InputError(f"{name} must {rule}, but {str(label)!r} has {values[index]:g}.")
    return values


def _numbers(name: str, given: Any) -> Floats:
    try:
        return np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, or one for each person.") from None
