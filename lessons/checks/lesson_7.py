"""Checks for "When the map is wrong"."""

from collections.abc import Callable
from typing import Any

import numpy as np

from checks.marking import exercise, expect, number
from coevo_abm import Campaign, Population, check_targets, compare

_TRIO = [1, 5, 33]


@exercise
def fourth_target(answer: Any) -> str:
    """Someone with whom the trio is proved sufficient for an uncertainty of 0.05."""
    member = number(answer)
    expect(member in range(34), "Give one member, from 0 to 33.")
    expect(member not in _TRIO, f"{member:g} is one of the trio already.")
    rest = check_targets(Population("karate"), targets=[*_TRIO, int(member)], uncertainty=0.05)
    expect(rest.sufficient, f"With {member:g} the margin is only {rest.margin}.")
    return f"With {member:g} the margin is {rest.margin}."


@exercise
def success_rate(answer: Callable[..., Any]) -> str:
    """The share of some worlds in which a set converts everyone."""
    luck = np.random.default_rng(0)
    worlds = [Population("karate", lambda_=luck.uniform(0.35, 0.45, 34)) for _ in range(30)]
    for targets in ([0, 33], [0, *_TRIO], _TRIO):
        share = np.mean([check_targets(world, targets=targets).sufficient for world in worlds])
        yours = number(answer(targets, worlds))
        expect(0 <= yours <= 1, f"A share lies between 0 and 1, and you return {yours:g}.")
        expect(
            np.isclose(yours, share),
            f"The targets {targets} work in {share:.0%} of my worlds, and you say {yours:.0%}.",
        )
    return f"The trio works in {share:.0%} of my worlds, where each λ is off by up to 0.05."


@exercise
def rescue(answer: type) -> str:
    """Settle the club in 20 worlds with wrong ties, addressing at most four at once."""
    blind = Campaign("karate", targets=_TRIO, wrong_ties=0.1)
    runs = compare(blind, policies=[answer()], replicates=20, max_steps=400, engine="arrays").table
    widest, failures = runs.peak_audience.max(), (~runs.converged).sum()
    expect(widest <= 4, f"You address {widest} people at once, and the limit is 4.")
    expect(
        not failures,
        f"{failures} of 20 worlds did not settle at +1. Do you ever address those who hold out?",
    )
    return f"All 20 worlds settle, at a mean effort of {runs.effort.mean():.0f}."
