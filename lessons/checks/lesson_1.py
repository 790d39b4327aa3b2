"""Checks for "One person's choice"."""

from collections.abc import Callable
from math import isclose
from typing import Any

import networkx as nx

from checks.marking import exercise, expect, number, pair
from coevo_abm import CoevolutionModel, Population, check_targets

# Each has seen, heard, λ, β and the present action, and then what to look at if it goes wrong.
_SITUATIONS = (
    (-1.0, 0.8, 0.2, 0.3, -1, "Compare your two formulas with those above."),
    (1.0, 0.5, 0.4, 0.6, -1, "The opinion goes with the new action, not the old one."),
    (-0.5, 0.4, 0.4, 0.6, -1, "Is the factor of 2 in your δ?"),
    (0.5, -0.2, 0.7, 0.6, -1, "Check where λ and β go in your δ."),
    (0.2, -0.9, 0.1, 0.8, 1, "Someone who acts +1 can switch too."),
    (-0.5, 0.5, 0.5, 0.5, 1, "Here δ = 0, and on a tie people keep their action."),
    (-0.5, 0.5, 0.5, 0.5, -1, "Here δ = 0, and on a tie people keep their action."),
)


def _ours(seen: float, heard: float, lambda_: float, beta: float, action: int) -> tuple[int, float]:
    """Ask the library, by giving a person one neighbour of each kind."""
    graph = nx.Graph([(0, 1, {"weight": 1 + seen}), (0, 2, {"weight": 1 - seen})])
    model = CoevolutionModel(
        network=nx.compose(graph, nx.Graph([(1, 2, {"weight": 1})])),
        lambda_=lambda_,
        beta=beta,
        action={0: action, 1: 1, 2: -1},
        opinion=heard,
        targets=[],
        policy="none",
    )
    return model.people[0].best_response()


@exercise
def cyclists_needed(answer: Any) -> str:
    """The fewest cyclists among ten colleagues who make Ada cycle."""

    def ada_cycles(cyclists: float) -> bool:
        return _ours((2 * cyclists - 10) / 10, 0.8, 0.2, 0.3, -1)[0] == 1

    count = number(answer)
    expect(count in range(1, 11), "Give a whole number of colleagues, from 1 to 10.")
    expect(ada_cycles(count), f"With {count:g} cycling, Ada still drives. What is `seen` then?")
    expect(not ada_cycles(count - 1), f"With {count:g} she does cycle, but fewer would do.")
    return "Ada needs some company, but far less than a majority."


@exercise
def best_response(answer: Callable[..., Any]) -> str:
    """The rule itself."""
    for seen, heard, lambda_, beta, action, hint in _SITUATIONS:
        yours = pair(
            answer(seen=seen, heard=heard, lambda_=lambda_, beta=beta, action=action),
            "the action and the opinion",
        )
        ours = _ours(seen, heard, lambda_, beta, action)
        expect(
            yours[0] == ours[0] and isclose(yours[1], ours[1], abs_tol=1e-9),
            f"With seen={seen}, heard={heard}, λ={lambda_}, β={beta} and action={action}, you give "
            f"({yours[0]:g}, {yours[1]:.4g}) for ({ours[0]}, {ours[1]:.4g}). {hint}",
        )
    return "That is the whole rule, and it agrees with the library's."


@exercise
def critical_beta(answer: Callable[[float], Any]) -> str:
    """The β above which a broadcast to everyone works."""

    def works(lambda_: float, beta: float) -> bool:
        office = Population(nx.complete_graph(11), lambda_=lambda_, beta=beta)
        return check_targets(office, targets=range(11)).sufficient

    for lambda_ in (0.2, 0.45, 0.7, 0.9):
        beta = number(answer(lambda_))
        said = f"For λ = {lambda_} you give {beta:.4g}"
        expect(0.001 < beta < 0.999, f"{said}, but it lies between 0 and 1.")
        expect(works(lambda_, beta + 1e-4), f"{said}, but just above that everyone still drives.")
        expect(not works(lambda_, beta - 1e-4), f"{said}, but a lower β works too.")
    return "Just above your β the office cycles, and just below it nobody does."
