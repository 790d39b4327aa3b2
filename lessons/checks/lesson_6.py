"""Checks for "Experiments"."""

from collections.abc import Callable, Mapping
from math import isclose
from statistics import mean, stdev
from typing import Any

import numpy as np

from checks.marking import exercise, expect, pair
from coevo_abm import Campaign, CoevolutionModel, compare, sweep

_TARGETS = [1, 5, 33]
_BETAS, _POLICIES = [0.6, 0.7, 0.8], ["constant", "feedback"]


@exercise
def paired_difference(answer: Callable[..., Any]) -> str:
    """The mean difference in effort between two policies, and its margin."""
    campaign = Campaign("karate", targets=_TARGETS)
    table = compare(campaign, replicates=12, engine="arrays").table
    for first, second in (("constant", "feedback"), ("adaptive", "constant")):
        effort = table.set_index(["policy", "replicate"]).effort
        differences = [effort[first, number] - effort[second, number] for number in range(12)]
        shuffled = table.sample(frac=1, random_state=1, ignore_index=True)
        middle, margin = pair(answer(shuffled, first, second), "the mean and the margin")
        expect(
            isclose(middle, mean(differences)),
            f"For {first} minus {second} your mean is {middle:.2f}, not {mean(differences):.2f}.",
        )
        ours = 1.96 * stdev(differences) / 12**0.5
        expect(
            isclose(margin, ours, rel_tol=1e-3),
            f"The mean is right, but your margin is {margin:.2f}, not {ours:.2f}. Match the rows "
            "by replicate, and take the sample standard deviation (ddof=1) of the differences.",
        )
    return "That is the interval to report when the runs share their luck."


@exercise
def spec(answer: Any) -> str:
    """A sweep over β and the policy."""
    expect(isinstance(answer, Mapping), "Give the spec itself, a dictionary, not its results.")
    results = sweep(answer)
    expect("beta" in results, "Put beta under 'vary'.")
    expect(sorted(set(results.beta)) == _BETAS, f"β should take the values {_BETAS}.")
    expect(sorted(set(results.policy)) == _POLICIES, f"The policies should be {_POLICIES}.")
    expect(len(results) == 30, f"3 × 2 cells of 5 replicates make 30 runs, not {len(results)}.")

    order = ["beta", "policy", "replicate"]
    fixed = {"network": "karate", "targets": _TARGETS, "seed": answer.get("seed", 0)}
    ours = sweep({"replicates": 5, "fixed": fixed, "vary": {"beta": _BETAS, "policy": _POLICIES}})
    expect(
        results.sort_values(order).effort.tolist() == ours.sort_values(order).effort.tolist()
        and results.optimal.isna().all(),
        f"The cells are right, but not the runs. Fix the network, and the targets at {_TARGETS}.",
    )
    return "Now run sweep(spec) yourself. Does a higher β make the campaign cheaper?"


@exercise
def loyal(answer: type) -> str:
    """A person who switches only for an incentive of more than 0.1."""
    rng = np.random.default_rng(0)
    for _ in range(5):
        model = CoevolutionModel(
            network="karate",
            action=rng.choice([-1, 1], 34),
            opinion=rng.uniform(-1, 1, 34),
            lambda_=rng.uniform(0.1, 0.9, 34),
            beta=rng.uniform(0.1, 0.9, 34),
            targets=[],
            policy="none",
            individual=answer,
        )
        for person in model.people:
            _judge_loyalty(person)
    return "Give it to simulate as `individual`. Do 1, 5 and 33 still tip the club?"


def _judge_loyalty(person: Any) -> None:
    before, lambda_, beta = (person.action, person.opinion), person.lambda_, person.beta
    delta = 2 * beta * (1 - lambda_) * person.information() + (1 - beta) * person.actions_seen()
    ours = -person.action if delta * person.action < -0.1 else person.action
    action, opinion = pair(person.best_response(), "the action and the opinion")
    expect((person.action, person.opinion) == before, "Return the decision; do not act on it yet.")
    who = f"Someone who acts {person.action:+d} and has δ = {delta:+.3f}"
    expect(action == ours, f"{who} should choose {ours:+d}, but yours chooses {action:+g}.")
    expect(
        isclose(opinion, (1 - lambda_) * person.information() + lambda_ * ours, abs_tol=1e-9),
        f"{who} chooses rightly, but the opinion must go with the action that is chosen.",
    )
