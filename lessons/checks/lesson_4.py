"""Checks for "Tipping a network"."""

from collections.abc import Callable, Collection
from typing import Any

import networkx as nx

from checks.marking import exercise, expect
from coevo_abm import Population, check_targets, find_targets

_LEADERS = (0, 33)
_HUBS = (33, 0, 32, 2)


def _labels(answer: Any) -> set[int]:
    expect(
        isinstance(answer, Collection) and not isinstance(answer, str),
        f"I expected a list of labels, and got {answer!r}.",
    )
    return set(answer)


@exercise
def without_the_leaders(answer: Any) -> str:
    """A smallest sufficient set that leaves out the club's two leaders."""
    club, targets = Population("karate"), _labels(answer)
    expect(targets.isdisjoint(_LEADERS), "Members 0 and 33 will not listen. Leave them out.")
    holdouts = check_targets(club, targets=targets).holdouts
    expect(not holdouts, f"These members hold out: {list(holdouts)}.")
    fewest = find_targets(club, method="exact", exclude=_LEADERS).size
    expect(len(targets) <= fewest, f"Those {len(targets)} are sufficient, but fewer can do it.")
    return f"Doing without both leaders takes {fewest} people in place of 3."


@exercise
def new_friendship(answer: Any) -> str:
    """One more tie, with which the four hubs are sufficient."""
    graph, ends = nx.karate_club_graph(), _labels(answer)
    expect(len(ends) == 2 and ends <= set(graph), "Give two different members, from 0 to 33.")
    expect(not graph.has_edge(*ends), "Those two are friends already.")
    graph.add_edge(*ends, weight=1)
    holdouts = check_targets(Population(graph), targets=_HUBS).holdouts
    expect(not holdouts, f"{list(holdouts)} still hold out. Which of them is nearest to switching?")
    return "One tie in the right place does what six more hubs could not."


@exercise
def prune(answer: Callable[..., Any]) -> str:
    """Drop members from a sufficient set until none can be spared."""
    club, ring = Population("karate"), Population(nx.cycle_graph(12))
    cases = (
        (club, range(34)),
        (club, range(33, -1, -1)),
        (club, (0, 2, 6, 8, 16, 23, 32, 33)),
        (ring, range(12)),
    )
    for people, start in cases:
        kept = _labels(answer(people, list(start)))
        said = f"On {people.size} people, from a set of {len(start)}, you keep {sorted(kept)}"
        expect(kept <= set(start), f"{said}, but not all of them were in the set.")
        expect(check_targets(people, targets=kept).sufficient, f"{said}, which is not sufficient.")
        for member in kept:
            spare = check_targets(people, targets=kept - {member}).sufficient
            expect(not spare, f"{said}, but {member} can still be spared.")
    return "Now try it from range(34) in a few different orders. Do you ever get down to 3?"
