"""Ruin and recreate: drop a few targets who are near one another, and mend the set greedily.

A mended set is kept if it is no worse, so the search drifts among equals until it finds a better
one. It works on one stretch of the set at a time, whose cascades build on that of all the others.
"""

from collections.abc import Callable

import numpy as np

from coevo_abm.dynamics.rule import Ties
from coevo_abm.dynamics.society import listeners_to_nobody
from coevo_abm.support.arrays import Floats, Indices, Mask
from coevo_abm.support.compiled import kernel
from coevo_abm.targeting.budget import Budget
from coevo_abm.targeting.forecasts.sparse import SparseForecast, steepest
from coevo_abm.targeting.problem import SAME_COST, Problem

P = dict(stretch=40, rounds=1.0, ruin=11, noise=0.3, short=(1, 1, 4, 8), tol=0.01, worse=0.0)
_WORK_PER_STEP = 60_000  # Beside that of the forecast.


class Recreation:
    """A set of targets that is reworked stretch by stretch. Each better one is offered."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, problem.rng
        self._forecast = SparseForecast(problem, np.zeros(problem.size, bool), P["tol"])
        network = problem.network
        # Whoever must adopt and listens to nobody is a target in any set.
        all_must = problem.goal.needed == problem.goal.count(problem.goal.counted)
        self._alone = (
            listeners_to_nobody(network) & problem.goal.counted & all_must & (problem.worlds == 1)
        )
        self.targets = np.zeros(problem.size, bool)
        self._best_seen = np.inf

    def __call__(self, problem: Problem, budget: Budget) -> None:
        """Rework one stretch, starting from the best set if another move has found a better one."""
        if problem.best_cost < self._best_seen:
            self.targets, self._best_seen = problem.best.copy(), problem.best_cost
        stretch = nearby(
            problem,
            self.targets & ~self._alone,
            P["stretch"] if problem.worlds == 1 else P["stretch"] // 3,
        )
        others = self.targets & ~problem.mask(stretch)
        with self._forecast.trial():
            self._forecast.add(np.flatnonzero(others))
            for _ in range(max(5, int(P["rounds"] * stretch.size))):
                if problem.solved or not budget.lasts():
                    break
                stretch = self._rework(stretch)
        self.targets = others | problem.mask(stretch)
        if self._is_complete and problem.cost_of(self.targets) < problem.best_cost:
            if problem.offer(self.targets):
                self._best_seen = problem.best_cost
            else:
                self._best_seen = np.inf

    _is_complete = True

    def _rework(self, stretch: Indices) -> Indices:
        problem, forecast = self._problem, self._forecast
        count = self._rng.integers(1, min(P["ruin"], stretch.size // 2 + 1) + 1)
        ruined = nearby(problem, problem.mask(stretch), count)
        kept = np.setdiff1d(stretch, ruined, assume_unique=True)
        allowance = problem.cost_of(ruined) if np.isfinite(problem.best_cost) else np.inf
        problem.meter.count("anneal")
        with forecast.trial():
            forecast.add(kept)
            with forecast.trial():
                added = self._mend(1.5 * allowance + problem.cost.mean())
                if not forecast.complete:
                    return stretch
            added = needed(forecast, added)
        worse = P["worse"] * self._rng.exponential() * problem.cost.mean()
        if problem.cost_of(added) <= allowance * (1 + SAME_COST) + worse:
            return np.concatenate([kept, added])
        return stretch

    def _mend(self, allowance: float) -> Indices:
        """Add people until the set is complete, or too dear."""
        forecast, choose = self._forecast, noisy_choice(self._problem, self._forecast)
        added = np.empty(0, np.intp)
        while not forecast.complete and self._problem.cost_of(added) < allowance:
            if not (person := choose()).size:
                break
            forecast.add(person)
            added = np.append(added, person)
        return added


def noisy_choice(problem: Problem, forecast: SparseForecast) -> Callable[[], Indices]:
    """Draw a way of choosing the next target. It returns one person, or nobody if none can help."""
    rng = problem.rng
    shortlist, power = P["short"][rng.integers(len(P["short"]))], int(rng.integers(2, 4))
    focus, noise = rng.integers(3) / 2, P["noise"] * rng.random()
    if not problem.goal.is_unanimous or problem.wants_reach:
        shortlist *= 4  # The slopes know nothing of who lasts, or of whom to spare.

    def choose() -> Indices:
        problem.meter.work += _WORK_PER_STEP + 8 * problem.size
        slopes = forecast.slopes(power) / problem.price
        people = steepest(slopes, 40)
        people = people[np.argsort(-slopes[people] * rng.lognormal(0, noise, people.size))][
            :shortlist
        ]
        if people.size <= 1:
            return people
        gains = forecast.gains(people, focus) / problem.price[people]
        best = np.argmax(gains * rng.lognormal(0, noise, people.size))
        return people[best : best + (gains[best] >= 0)]

    return choose


def nearby(problem: Problem, among: Mask, count: int) -> Indices:
    """Return up to ``count`` of some people: a random one, and those a few ties from there."""
    members, rng = np.flatnonzero(among), problem.rng
    if members.size <= count:
        return members
    problem.meter.work += _WORK_PER_STEP + 2000 * count
    ties = Ties.of(
        problem.network.influence if rng.random() < 0.5 else problem.network.communication
    )
    return _walk(
        tuple(ties),
        members[rng.integers(members.size)],
        among.copy(),
        count,
        rng.random(100 * count),
    )


def needed(forecast: SparseForecast, people: Indices) -> Indices:
    """Return a part of ``people`` that completes the forecast, and of which nobody is spare.

    All of them together must complete it. The later ones are the likelier to be kept. Each half
    is pruned on top of the other half's cascade, so that few cascades are run from afar.
    """
    if forecast.complete or people.size <= 1:
        return people[: int(not forecast.complete)]
    halves = [people[: people.size // 2], people[people.size // 2 :]]
    for half in (0, 1):
        with forecast.trial():
            forecast.add(halves[1 - half])
            halves[half] = needed(forecast, halves[half])
    return np.concatenate(halves)


@kernel
def _walk(packed: tuple, home: int, unmet: Mask, count: int, luck: Floats) -> Indices:
    """Follow random ties, in ever longer walks from ``home``. Return whom they meet, in order."""
    ties, met, found = Ties(*packed), np.empty(count, np.intp), 0
    here, steps_left = home, 2
    for step in range(luck.size):
        if unmet[here]:
            unmet[here], met[found] = False, here
            found += 1
            if found == count:
                break
        if steps_left == 0:
            here, steps_left = met[int(luck[step] * found * step / luck.size)], 2
            continue
        degree = ties.start[here + 1] - ties.start[here]
        here, steps_left = ties.other[ties.start[here] + int(luck[step] * degree)], steps_left - 1
    return met[:found]
