"""Checks for "Build it yourself"."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from checks.marking import exercise, expect, number
from coevo_abm import CoevolutionModel, ReplayScheduler, load_network

_TARGETS = (0, 1, 5, 32, 33)
_STEPS = 30


def _compare(town: Any, ours: CoevolutionModel, hint: str, states: list[Any]) -> None:
    for step, state in enumerate(states, start=1):
        ours.step()
        gaps = np.abs(state - np.array(ours.state)).max(axis=0)
        expect(
            gaps.max() < 1e-9,
            f"After step {step}, person {list(town.people)[gaps.argmax()]} is not in the same "
            f"state as in the library's model. {hint}",
        )


def _states(town: Any) -> list[Any]:
    """Run a student's model, and return its actions and opinions after each step."""
    states = []
    for _ in range(_STEPS):
        town.step()
        states.append(np.array([(one.action, one.opinion) for one in town.people.values()]).T)
    return states


def _ours(network: Any, scheduler: Any) -> CoevolutionModel:
    return CoevolutionModel(
        network=network, targets=_TARGETS, policy="constant", scheduler=scheduler, stop_early=False
    )


@exercise
def count_torn(answer: Callable[[Any], Any], town_class: type) -> str:
    """A reporter for those who act against their opinion."""
    cases = (
        ([(1, 0.5), (-1, -0.5), (1, 1.0)], 0, "they all act as they think"),
        ([(-1, 0.3), (-1, 0.9), (1, 0.2)], 2, "two act −1 and favour +1"),
        ([(1, -0.3), (-1, 0.1), (-1, -1.0)], 2, "one is torn in each direction"),
        ([(1, 0.0), (-1, 0.0), (1, -0.1)], 1, "an opinion of exactly 0 is against nothing"),
    )
    for states, torn, why in cases:
        town = town_class(nx.complete_graph(3), targets=[])
        for person, state in zip(town.agents, states, strict=True):
            person.action, person.opinion = state
        count = number(answer(town))
        expect(count == torn, f"For (action, opinion) = {states} you count {count:g}, but {why}.")
    return "A DataCollector can now record it with {'torn': count_torn}."


@exercise
def weighted_person(answer: type, town_class: type) -> str:
    """A person who gives more heed to stronger ties."""
    graph = nx.karate_club_graph()
    town = town_class(graph, targets=_TARGETS, kind=answer)
    hint = "Weigh both the actions and the opinions, and divide by the total weight."
    _compare(town, _ours(graph, "synchronous"), hint, _states(town))
    return f"It matches the library on the weighted club, person by person, for {_STEPS} steps."


@exercise
def random_town(answer: type, person_class: type) -> str:
    """A model in which each person is active with probability 0.4."""
    graph = nx.karate_club_graph()
    town, twin, other = (
        answer(graph, targets=_TARGETS, kind=person_class, rng=seed) for seed in (1, 1, 2)
    )
    states, *_ = (_states(model) for model in (town, twin, other))
    expect(len(town.diary) == _STEPS, "Add one list of labels to the diary in each step.")
    expect(
        all(label in graph for labels in town.diary for label in labels),
        "The diary should hold each active person's label, not the person.",
    )
    counts = [len(labels) for labels in town.diary]
    share = np.mean(counts) / len(graph)
    expect(town.diary == twin.diary, "The same seed gave two different runs. Use self.random.")
    expect(town.diary != other.diary, "Two different seeds gave the same run. Use self.random.")
    expect(abs(share - 0.4) < 0.06, f"People were active {share:.0%} of the time, not about 40%.")
    expect(len(set(counts)) > 3, "Toss a fresh coin for each person in each step.")

    replay = ReplayScheduler(sequence=town.diary, window=_STEPS + 1)
    hint = "Those in the diary, and only they, should all decide before any of them advances."
    _compare(town, _ours(load_network(graph, unweighted=True), replay), hint, states)
    return "The library replayed your diary and got the very same run."
