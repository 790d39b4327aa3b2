"""A network together with its people's parameters and starting state."""

import copy
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coevo_abm.dynamics.rule import State, Ties, Wiring
from coevo_abm.files.tables import read_people
from coevo_abm.inputs.networks import load_network
from coevo_abm.network.core import Label, Network
from coevo_abm.support.arrays import Floats, Mask
from coevo_abm.support.errors import InputError
from coevo_abm.support.settings import DEFAULT_NETWORK, DEFAULTS

PerPerson = ArrayLike | Mapping[Any, float]

# Each trait's default, its valid values in words, and the test for them.
_TRAITS: dict[str, tuple[float, str, Callable[[Floats], Mask]]] = {
    "lambda": (DEFAULTS.lambda_, "lie in (0, 1]", lambda value: (value > 0) & (value <= 1)),
    "beta": (DEFAULTS.beta, "lie in (0, 1]", lambda value: (value > 0) & (value <= 1)),
    "action": (-1.0, "be -1 or 1", lambda value: np.abs(value) == 1),
    "opinion": (-1.0, "lie in [-1, 1]", lambda value: np.abs(value) <= 1),
}


class Population:
    """The people whom a broadcaster wants to move.

    Args:
        network: A ``Network``, or anything that ``load_network`` takes.
        lambda_: λ in (0, 1], how strongly a person's opinion follows their own action.
        beta: β in (0, 1], how much opinions count against the actions of others.
        action: The action at the start, -1 or 1.
        opinion: The opinion at the start, from -1 to 1.
        people: A table with ``label`` and any of the four. Its cells override the arguments.

    Each of the four is one number for all, a sequence in the network's order, or a mapping from
    labels. Whoever a mapping leaves out gets the default: λ = 0.4, β = 0.6, x = y = -1.

    >>> Population("karate", beta=0.7, action={0: 1}).size
    34
    """

    def __init__(
        self,
        network: Any = DEFAULT_NETWORK,
        *,
        lambda_: PerPerson | None = None,
        beta: PerPerson | None = None,
        action: PerPerson | None = None,
        opinion: PerPerson | None = None,
        people: str | PathLike[str] | None = None,
    ) -> None:
        self.network: Network = load_network(network)
        self.size = self.network.size
        table = {} if people is None else read_people(people, self.network)
        self._lambda = self._trait("lambda", lambda_, table)
        self._beta = self._trait("beta", beta, table)
        self.start = State(
            self._trait("action", action, table), self._trait("opinion", opinion, table)
        )

    def __repr__(self) -> str:
        return f"<Population of {self.size} people>"

    @property
    def lambda_(self) -> Floats:
        """Each person's λ. For other values, make another population."""
        return self._lambda

    @property
    def beta(self) -> Floats:
        """Each person's β."""
        return self._beta

    def gamma_for(self, targets: Iterable[Label]) -> Floats:
        """Return the γ that addresses these people fully and nobody else."""
        gamma = np.zeros(self.size)
        gamma[self.network.indices_of(targets)] = 1.0
        return gamma

    def _overridden_by(self, table: Mapping[str, Mapping[int, float]]) -> "Population":
        """Return the same people, changed by a table that ``read_people`` has read already."""
        return Population(
            self.network,
            lambda_=self._trait("lambda", self.lambda_, table),
            beta=self._trait("beta", self.beta, table),
            action=self._trait("action", self.start.action, table),
            opinion=self._trait("opinion", self.start.opinion, table),
        )

    def _starting_from(self, state: State) -> "Population":
        """Return the same people with another start."""
        twin = copy.copy(self)
        twin.start = self._checked(state)
        return twin

    def _checked(self, state: State) -> State:
        """Return a checked copy of a state that a user gave."""
        action, opinion = state
        return State(self._trait("action", action, {}), self._trait("opinion", opinion, {}))

    def _trait(self, name: str, given: Any, table: Mapping[str, Mapping[int, float]]) -> Floats:
        """Return one checked value for each person."""
        default, wanted, is_valid = _TRAITS[name]
        values = np.full(self.size, default)
        if hasattr(given, "items"):  # A mapping, or a pandas Series, which is read by label too.
            by_label = dict(given.items())
            values[self.network.indices_of(by_label)] = _numbers(name, list(by_label.values()))
        elif given is not None:
            numbers = _numbers(name, given)
            if numbers.ndim == 0 and not is_valid(numbers):
                raise InputError(f"{name} must {wanted}, not {numbers:g}.")
            if numbers.shape not in ((), values.shape):
                raise InputError(f"{name} has {numbers.size} values for {self.size} people.")
            values[:] = numbers
        cells = table.get(name, {})
        values[list(cells)] = list(cells.values())
        for index in np.flatnonzero(~is_valid(values))[:1]:
            label = self.network.labels[index]
            raise InputError(f"{name} must {wanted}, but {str(label)!r} has {values[index]:g}.")
        return values

    @property
    def _starts_at_bottom(self) -> bool:
        """Whether everyone starts from x = y = -1, where nobody can fall back."""
        return bool(self.start.action.max() == self.start.opinion.max() == -1)

    @cached_property
    def _wiring(self) -> Wiring:
        """The kernels' view, with row ``i`` listing whom ``i`` listens to."""
        return self._wire(lambda layer: layer)

    @cached_property
    def _reverse_wiring(self) -> Wiring:
        """The kernels' view, with row ``i`` listing who listens to ``i``."""
        return self._wire(lambda layer: layer.T.tocsr())

    def _wire(self, orient: Callable[[Any], Any]) -> Wiring:
        one_layer = self.network.influence is self.network.communication
        influence = Ties.of(orient(self.network.influence))
        communication = influence if one_layer else Ties.of(orient(self.network.communication))
        return Wiring(self.lambda_, self.beta, influence, communication, one_layer)


def as_population(people: Any) -> Population:
    """Let a bare network stand for a population with the default parameters."""
    return people if isinstance(people, Population) else Population(people)


def _numbers(name: str, given: Any) -> Floats:
    try:
        return np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, or one for each person.") from None
