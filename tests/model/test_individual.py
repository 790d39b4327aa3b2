"""One person's choice, against the paper's utility function and the authors' own runs."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coevo_abm import (
    Campaign,
    CoevolutionModel,
    Individual,
    InputError,
    Network,
    Policy,
    Population,
    ReplayScheduler,
    simulate,
)
from tests import reference
from tests.watch import watch


class Fixed(Policy):
    def __init__(self, gamma, message):
        self.gamma, self.message = gamma, message

    def broadcast(self, step, state):
        return self.gamma


def utility(population, i, action, opinion, gamma, message):
    """Equation 1 of the paper, for one action and an array of opinions."""
    a, w = reference.layers(population)
    x, y = population.start
    lam, beta = population.lambda_[i], population.beta[i]
    agreement = a[i] @ ((1 - x) * (1 - action) + (1 + x) * (1 + action))
    disagreement = ((opinion[:, None] - y) ** 2) @ w[i]
    return (
        lam * (1 - beta) / 2 * agreement
        - beta * (1 - lam) * (1 - gamma) * disagreement
        - beta * (1 - lam) * gamma * (opinion - message) ** 2
        - lam * beta * (action - opinion) ** 2
    )


@given(seed=st.integers(0, 10**6), message=st.floats(-1, 1))
def test_the_update_maximises_utility(seed, message):
    population = reference.random_population(seed, mixed_start=True)
    gamma = np.random.default_rng(seed).choice([0, 0.3, 1], population.size)
    model = CoevolutionModel(
        campaign=Campaign(population), policy=Fixed(gamma, message), scheduler="synchronous"
    )
    model.step()
    grid = np.linspace(-1, 1, 2001)
    for i, person in enumerate(model.people):
        got = utility(population, i, person.action, np.array([person.opinion]), gamma[i], message)
        best = max(utility(population, i, x, grid, gamma[i], message).max() for x in (-1, 1))
        assert got[0] >= best - 1e-11


@pytest.mark.parametrize("engine", ["mesa", "arrays"])
@pytest.mark.parametrize("name", ["authors_uncontrolled", "authors_broadcast"])
def test_the_authors_runs_replay(shared, name, engine):
    case = json.loads((shared / f"cases/{name}.json").read_text())
    population = Population(
        Network(influence=case["influence"], communication=case["communication"]),
        lambda_=case["lambda"],
        beta=case["beta"],
        action=case["actions"][0],
        opinion=case["opinions"][0],
    )
    run, steps = watch(
        Campaign(population),
        policy=Fixed(case["gamma"], case["message"]),
        scheduler=ReplayScheduler(sequence=case["active"]),
        engine=engine,
    )
    assert run.ending == "sequence ended"
    assert steps.action.tolist() == case["actions"]
    np.testing.assert_allclose(steps.opinion, case["opinions"], rtol=0, atol=1e-12)


class Zealot(Individual):
    def best_response(self):
        return (-1, -1.0) if self.label == 5 else super().best_response()


def test_a_subclass_decides_even_if_arrays_are_asked_for():
    campaign = Campaign("karate", targets=range(34))
    run = simulate(campaign, policy="constant", individual=Zealot, engine="arrays", max_steps=80)
    assert np.flatnonzero(run.state.action < 0).tolist() == [5]
    assert run.ending == "step limit"


def test_an_impossible_response_is_refused():
    class Undecided(Individual):
        def best_response(self):
            return 0, 0.0

    model = CoevolutionModel(individual=Undecided, policy="none", base_seed=0)
    with pytest.raises(InputError, match="action must be -1 or 1"):
        model.run_model()
    assert not model.running
