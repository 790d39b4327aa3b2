"""The sparse forecast: Algorithm 1 for a growing set of targets on a network of any size.

A new target's effect is passed from person to person for as long as it matters. Small rises of
opinion wait until they add up, so the forecast may overlook an adopter but never invents one.
"""

from typing import Any

import numpy as np

from coevo_abm.dynamics.rule import Ties
from coevo_abm.dynamics.society import listeners_of
from coevo_abm.support.arrays import Floats, Indices, Mask
from coevo_abm.support.compiled import inlined, kernel
from coevo_abm.targeting.problem import Problem

_PATIENCE = 50  # Sweeps' worth of work without a switch, after which the rest has to wait.
_SHORTLIST = 24
_NOBODY = np.empty(0, np.intp)

# All that a tie touches lies side by side, since waiting for memory is the main cost.
_PERSON = np.dtype(
    [
        ("heard", "f8"),
        ("seen", "f8"),
        ("unsaid", "f8"),  # How far their opinion has risen since they last passed it on.
        ("openness", "f8"),  # How far it rises for each unit that they hear.
        ("sway", "f8"),
        ("conformity", "f8"),
        ("opinion", "f8"),  # As their listeners know it.
        ("echo", "f4"),  # The part of it that moves others' opinions: all, but for printed targets.
        ("targeted", "?"),
        ("adopted", "?"),
        ("sure", "?"),  # Whether they are among the first adopters.
        ("waiting", "?"),  # Whether they are in the queue.
    ]
)


class SparseForecast:
    """Where a growing set of targets leads, with opinions to about ``tolerance``."""

    def __init__(self, problem: Problem, targets: Mask, tolerance: float = 0.01) -> None:
        self._problem, self._traits = problem, problem.traits
        self._smallest_rise = tolerance * max(self._traits.lambda_.mean(), 0.02)
        self._queue = np.empty(1 << problem.size.bit_length(), np.uint32)
        self._echo_value = np.zeros(problem.size)
        self._holdouts = problem.size

        self.people = np.zeros(problem.size, _PERSON)
        self.people["openness"] = 1 - self._traits.lambda_
        self.people["sway"], self.people["conformity"] = self._traits.sway, self._traits.conformity
        self.targets = np.zeros(problem.size, bool)
        self.add(np.flatnonzero(targets))

    @property
    def adopters(self) -> Mask:
        """Who ends at +1."""
        return self.people["adopted"]

    @property
    def complete(self) -> bool:
        """Whether everyone does."""
        return self._holdouts == 0

    def add(self, people: Indices) -> None:
        """Address these people too."""
        self.targets[people] = True
        first = np.flatnonzero(self._problem.first_adopters(self.targets))
        self._holdouts = self._push(self.people, people, first[~self.adopters[first]], 1.0)

    def best_additions(self, count: int) -> Indices:
        """Return up to ``count`` people who would each raise the score most.

        A batch is chosen by the score's slope. A single person wins a trial among the steepest.
        """
        candidates = np.flatnonzero(self._problem.allowed > self.targets)
        slope = self._slope(power=3 if count == 1 else 2)[candidates]
        # Without chance, a batch of equals would be neighbours, who make each other spare.
        slope *= 1 + 1e-6 * self._problem.rng.random(slope.size)
        wanted = min(_SHORTLIST if count == 1 else count, candidates.size)
        top = np.argpartition(-slope, wanted - 1)[:wanted]
        top = candidates[top[np.argsort(-slope[top], kind="stable")]]
        if count > 1 or wanted == 0:
            return top
        return top[[np.argmax([self._score_with(person) for person in top])]]

    def _score_with(self, person: int) -> float:
        trial = self.people.view(np.uint8).copy().view(_PERSON)  # Bytes are copied much faster.
        self._push(trial, np.array([person]), _NOBODY, 4.0)
        self._problem.meter.work += 20_000 + 15 * trial.size
        return float((self._traits.worth * _progress(trial)).sum())

    def _slope(self, power: int) -> Floats:
        """Estimate what each person would add as a target to the sum of worth × pull ** power."""
        network, traits = self._problem.society.network, self._traits
        progress, holding_out = _progress(self.people), ~self.adopters
        value = holding_out * traits.worth * power * progress ** (power - 1)
        # One sweep a call is enough to follow the value of an opinion as it changes.
        self._echo_value = network.communication.T @ (
            value * traits.sway + self._echo_value * self.people["openness"]
        )
        self._problem.meter.work += 100_000 + 2 * self._problem.arcs + 50 * progress.size
        return (
            traits.worth * (1 - progress**power)
            + holding_out * (network.influence.T @ (value * traits.conformity))
            + self._echo_value * (1 - self.people["opinion"])
        )

    def _push(self, people: np.ndarray, targets: Indices, sure: Indices, coarser: float) -> int:
        problem = self._problem
        wiring = listeners_of(problem.society)
        holdouts, ties = _push(
            people,
            self._traits.lambda_,
            wiring.influence,
            wiring.communication,
            problem.variant == "paper",
            self._queue,
            targets,
            sure,
            self._holdouts,
            coarser * self._smallest_rise,
            _PATIENCE * (problem.arcs + problem.size),
        )
        problem.meter.work += 20_000 + ties * (5 if problem.size < 200_000 else 10)
        return holdouts


def _progress(people: np.ndarray) -> Floats:
    """Return 1 for each adopter, and the pull on each holdout."""
    information = np.maximum(people["heard"], people["targeted"])
    pull = people["sway"] * information + people["conformity"] * people["seen"]
    return np.where(people["adopted"], 1.0, pull)


@kernel
def _push(
    people: np.ndarray,
    lambda_: Floats,
    watchers: Ties,
    listeners: Ties,
    printed: bool,
    queue: np.ndarray,
    targets: Indices,
    sure: Indices,
    holdouts: int,
    smallest_rise: float,
    patience: int,
) -> tuple[int, int]:
    """Add targets and sure adopters, and let the news spread. Return holdouts and ties used."""
    queued = visited = work = work_at_last_switch = 0
    for index in targets:
        people[index].targeted = True
        queued = _enqueue(people, index, queue, queued)
    for index in sure:
        people[index].sure = True
        queued = _enqueue(people, index, queue, queued)

    while visited < queued:
        index = queue[visited & (queue.size - 1)]
        visited += 1
        person = people[index]
        person.waiting = False
        if holdouts == 0 or work - work_at_last_switch > patience:
            continue

        if _is_ready(person) or (person.sure and not person.adopted):
            person.adopted = True
            person.unsaid += lambda_[index]
            holdouts -= 1
            work = work_at_last_switch = work + _degree(watchers, index)
            for tie in range(watchers.start[index], watchers.start[index + 1]):
                watcher = people[watchers.other[tie]]
                watcher.seen += watchers.weight[tie]
                if _is_ready(watcher):
                    queued = _enqueue(people, watchers.other[tie], queue, queued)

        said, echoed = _speak(person, lambda_[index], printed)
        work += 3 + _degree(listeners, index)
        for tie in range(listeners.start[index], listeners.start[index + 1]):
            listener = people[listeners.other[tie]]
            listener.heard += listeners.weight[tie] * said
            listener.unsaid += listeners.weight[tie] * echoed * listener.openness
            if ((listener.unsaid > smallest_rise) | _is_ready(listener)) > listener.waiting:
                queued = _enqueue(people, listeners.other[tie], queue, queued)
    return holdouts, work


@inlined
def _speak(person: Any, lambda_: float, printed: bool) -> tuple[float, float]:
    """Return the rise in a person's opinion, and the part of it that moves others' opinions."""
    said = echoed = person.unsaid
    if person.targeted:
        said = 1 - lambda_ + lambda_ * person.adopted - person.opinion
        if not printed:
            echoed, person.openness = said, 0.0
    person.opinion += said
    person.echo += echoed
    person.unsaid = 0.0
    return said, echoed


@inlined
def _is_ready(person: Any) -> bool:
    """Return whether a person is a holdout who would now switch."""
    heard = person.heard
    pull = person.sway * (1.0 if person.targeted else heard) + person.conformity * person.seen
    return (pull > 1) > person.adopted


@inlined
def _enqueue(people: np.ndarray, index: int, queue: np.ndarray, queued: int) -> int:
    """Put a person in the circular queue unless they are there. Return its new end."""
    if people[index].waiting:
        return queued
    people[index].waiting = True
    queue[queued & (queue.size - 1)] = index
    return queued + 1


@inlined
def _degree(ties: Ties, index: int) -> np.int64:
    return np.int64(ties.start[index + 1] - ties.start[index])
