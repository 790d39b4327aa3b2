"""Checks for "Who moves when"."""

from collections.abc import Callable, Sequence
from typing import Any

import networkx as nx

from checks.marking import exercise, expect, number
from coevo_abm import Campaign, CoevolutionModel, Population, ReplayScheduler, simulate


def _committee(sides: Sequence[int]) -> Campaign:
    people = Population(nx.complete_graph(len(sides)), action=sides, opinion=sides)
    return Campaign(people, targets=[])


@exercise
def speaking_order(answer: Any) -> str:
    """One round of turns after which the whole committee acts +1."""
    expect(
        isinstance(answer, list | tuple) and sorted(answer, key=str) == list(range(6)),
        "Give a list with each of the numbers 0 to 5 once.",
    )
    turns = ReplayScheduler(sequence=[[person] for person in answer])
    run = simulate(_committee([1, 1, 1, -1, -1, -1]), policy="none", scheduler=turns)
    adopters = run.history.adopters.tolist()
    expect(adopters[-1] == 6, f"The number who act +1 goes {adopters}. What does the first see?")
    return "Whoever speaks first is outnumbered, so the side that waits wins."


@exercise
def shortest_window(answer: Callable[..., Any]) -> str:
    """The least T that a sequence of activations keeps to."""
    cases = (
        (2, [[0, 1], [0, 1], [0, 1]], "T is one more than the longest run of idle steps."),
        (3, [[0], [1], [2], [0], [1], [2]], "T is one more than the longest run of idle steps."),
        (
            2,
            [[0, 1], [0], [0], [0, 1], [0], [0, 1]],
            "Keep the longest run of idle steps in a row.",
        ),
        (2, [[0], [0], [0], [0, 1], [0, 1]], "The wait before someone's first turn counts."),
        (2, [[0, 1], [1], [1], [1], [1]], "The wait after someone's last turn counts."),
        (3, [[0, 1, 2], [], [], [0, 1, 2]], "A step can be empty."),
    )
    for size, sequence, hint in cases:
        yours = number(answer(sequence, size))
        ours = CoevolutionModel(
            campaign=_committee([-1] * size),
            policy="none",
            scheduler=ReplayScheduler(sequence=sequence),
        ).scheduler.window
        expect(yours == ours, f"For {sequence} you give {yours:g}, and it is {ours}. {hint}")
    return "The library works out the same bound for every sequence that it replays."


@exercise
def kingmaker(answer: type) -> str:
    """A scheduler under which +1 wins any evenly split committee."""
    seatings = (
        [1, 1, 1, -1, -1, -1],
        [-1, -1, -1, 1, 1, 1],
        [1, -1, -1, 1],
        [-1, 1, 1, -1, 1, -1, -1, 1, 1, -1],
    )
    for sides in seatings:
        for replicate in range(3):
            run = simulate(
                _committee(sides),
                policy="none",
                scheduler=answer(),
                replicate=replicate,
                max_steps=1000,
            )
            expect(
                run.consensus_time is not None,
                f"From the actions {sides}, +1 did not win. Use `state` to see who should move.",
            )
    return "You decided the vote without saying a word."
