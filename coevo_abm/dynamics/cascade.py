"""The machinery of Algorithm 1: adoption that spreads while opinions rise towards rest.

Opinions start at -1 and only ever rise, so each is a lower bound on its value at rest and every
switch is final. A person passes a change on only when it is large enough to matter, so the work
goes where the cascade is.
"""

import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from coevo_abm.arrays import Floats, Mask
from coevo_abm.compiled import inlined, kernel
from coevo_abm.dynamics.population import Population
from coevo_abm.dynamics.rule import ROUNDING, TIE, Ties, Wiring, best_opinion, blend, incentive

_PATIENCE = 100  # Sweeps' worth of work without a switch, after which a linear solve is cheaper.
_LARGEST_FACTORISED = 5000  # Beyond this many people, the factors could fill the memory.


class _Tally(NamedTuple):
    """Each person's state, and running totals of what reaches them."""

    action: Floats
    opinion: Floats
    seen: Floats  # A x
    heard: Floats  # W y
    # The printed formula overrides the targets' opinions after the others' have been found.
    override: Floats  # How far each target's opinion is raised.
    heard_override: Floats  # W times that.


class Cascade:
    """A lower bound on the equilibrium under a fixed γ, which ``spread`` makes tighter."""

    def __init__(
        self, population: Population, gamma: Floats, adopters: Mask, *, printed: bool
    ) -> None:
        self._population, self._gamma, self._printed = population, gamma, printed
        action = np.where(adopters, 1.0, -1.0)
        bottom = np.full(population.size, -1.0)
        seen = population.network.influence @ action if adopters.any() else bottom.copy()
        overrides = np.zeros((2, population.size if printed else 0))
        self._tally = _Tally(action, bottom, seen, bottom.copy(), *overrides)

    @property
    def adopters(self) -> Mask:
        """Who has switched so far."""
        return self._tally.action > 0

    @property
    def opinion(self) -> Floats:
        """The opinions so far."""
        tally = self._tally
        return tally.opinion + tally.override if self._printed else tally.opinion

    def spread(self, tolerance: float, *, generous: bool = False) -> bool:
        """Go on until opinions are within ``tolerance`` of rest. Return whether all adopted.

        A generous cascade credits everyone with the remaining error. It therefore errs on the
        high side, and whoever holds out against it holds out for good.
        """
        listeners = self._population._reverse_wiring
        patience = _PATIENCE * (self._population.size + listeners.communication.weight.size)
        credit = tolerance if generous else 0.0
        while not _spread(
            listeners, self._tally, self._gamma, self._printed, tolerance, credit, patience
        ):
            self._leap_to_rest()
        return bool(self.adopters.all())

    def copy(self) -> "Cascade":
        """Return a cascade that can spread without changing this one."""
        twin = copy.copy(self)
        twin._tally = _Tally(*(array.copy() for array in self._tally))
        return twin

    def _leap_to_rest(self) -> None:
        """Solve for the opinions at rest: with a small λ, sweeps would only creep there."""
        lambda_, hears = self._population.lambda_, self._population.network.communication
        gamma = 0.0 if self._printed else self._gamma
        peers = (1 - lambda_) * (1 - gamma)
        system = sparse.eye_array(lambda_.size) - sparse.diags_array(peers) @ hears
        pull = (1 - lambda_) * gamma + lambda_ * self._tally.action

        rest = _solve(system.tocsr(), pull, self._tally.opinion)
        excess = system @ rest - pull
        if excess.max() > ROUNDING:  # The solver fell short: step back to a sure lower bound.
            rest -= (excess / (1 - peers)).max()
        np.fmax(self._tally.opinion, rest, out=self._tally.opinion)
        self._tally.heard[:] = hears @ self._tally.opinion


def _solve(system: sparse.csr_array, pull: Floats, guess: Floats) -> Floats:
    """Solve ``system @ y = pull`` as nearly as a bounded effort allows."""
    for _ in range(4):  # Each pass gains up to eight digits.
        residual = pull - system @ guess
        scale = np.abs(residual).max()
        if scale <= ROUNDING / 4:
            return guess
        with np.errstate(all="ignore"):
            correction, _ = linalg.bicgstab(system, residual / scale, rtol=1e-8, maxiter=500)
            guess = np.clip(guess + scale * np.nan_to_num(correction), -1, 1)
    # Iteration is slow on long one-way chains, which are cheap to factorise.
    return linalg.spsolve(system, pull) if pull.size <= _LARGEST_FACTORISED else guess


@kernel
def _spread(
    listeners: Wiring,
    tally: _Tally,
    gamma: Floats,
    printed: bool,
    tolerance: float,
    credit: float,
    patience: int,
) -> bool:
    """Visit whoever has news, round after round. Return False if patience runs out first."""
    size = gamma.size
    holdouts = np.count_nonzero(tally.action < 0)
    waiting = np.ones(size, np.bool_)
    this_round, visits = np.arange(size + 1).astype(np.uint32), size
    next_round = np.empty(size + 1, np.uint32)
    influence, communication = listeners.influence, listeners.communication
    work = 0
    while visits and holdouts:
        queued = 0
        for person in this_round[:visits]:
            waiting[person] = False
            lambda_, beta = listeners.lambda_[person], listeners.beta[person]
            heard, reach = tally.heard[person], gamma[person]

            if tally.action[person] < 0:
                at_most = heard + credit + (tally.heard_override[person] if printed else 0.0)
                if incentive(lambda_, beta, blend(at_most, reach, 1.0), tally.seen[person]) > TIE:
                    tally.action[person] = 1.0
                    queued = _tell(influence, person, 2.0, tally.seen, waiting, next_round, queued)
                    holdouts -= 1
                    work = 0

            # A residual below tolerance × leak everywhere puts all opinions within tolerance.
            reach = 0.0 if printed else reach
            leak = 1 - (1 - lambda_) * (1 - reach)
            opinion = best_opinion(lambda_, blend(heard, reach, 1.0), tally.action[person])
            rise = opinion - tally.opinion[person]
            if rise > max(tolerance * leak, ROUNDING):
                tally.opinion[person] = opinion
                queued = _tell(
                    communication, person, rise, tally.heard, waiting, next_round, queued
                )
                work += 1 + communication.start[person + 1] - communication.start[person]

            if printed and gamma[person] > 0:
                override = best_opinion(lambda_, 1.0, tally.action[person]) - tally.opinion[person]
                change = override - tally.override[person]
                if change != 0:
                    tally.override[person] = override
                    queued = _tell(
                        communication, person, change, tally.heard_override, waiting, next_round,
                        queued,
                    )  # fmt: skip

        if work > patience:
            return False
        if queued > size // 64:  # A long round goes faster in the order of memory.
            queued = 0
            for person in range(size):
                next_round[queued] = person
                queued += waiting[person]
        this_round, next_round, visits = next_round, this_round, queued
    return True


@inlined
def _tell(
    listeners: Ties,
    person: int,
    change: float,
    totals: Floats,
    waiting: Mask,
    queue: np.ndarray,
    queued: int,
) -> int:
    """Add a person's change to their listeners' totals and queue those not yet waiting."""
    for tie in range(listeners.start[person], listeners.start[person + 1]):
        listener = listeners.other[tie]
        totals[listener] += listeners.weight[tie] * change
        queue[queued] = listener
        queued += not waiting[listener]
        waiting[listener] = True
    return queued
