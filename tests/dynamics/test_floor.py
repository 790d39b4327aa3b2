"""The floor against its definition and against runs."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from coevo_abm import find_floor
from coevo_abm.dynamics.equilibrium import equilibrium
from coevo_abm.dynamics.floor import keeps_every_adopter
from tests import reference

seeds = st.integers(0, 10**6)


@given(seed=seeds)
def test_matches_its_definition(seed):
    population = reference.random_population(seed, mixed_start=True)
    targets = reference.random_targets(population, seed)
    gamma = population.gamma_for(targets)
    action, opinion = reference.floor(population, *population.start, gamma)
    floor = find_floor(population, targets=targets)
    assert floor.action.tolist() == action.tolist()
    np.testing.assert_allclose(floor.opinion, opinion, rtol=0, atol=2e-12)
    kept = (action == population.start.action).all()
    assert keeps_every_adopter(population, gamma, population.start) == kept


@given(seed=seeds, probability=st.sampled_from([0.15, 0.5, 1]))
def test_runs_stay_above_it_and_end_above_algorithm_1(seed, probability):
    population = reference.random_population(seed, mixed_start=True)
    targets = reference.random_targets(population, seed)
    gamma, floor = population.gamma_for(targets), find_floor(population, targets=targets)
    rng = np.random.default_rng(seed)
    x, y = population.start
    for _ in range(int(100 / probability)):
        active = rng.random(population.size) < probability
        x, y = np.where(active, reference.respond(population, x, y, gamma), (x, y))
        assert (x >= floor.action).all()
        assert (y >= floor.opinion - 1e-14).all()
    assert (x >= equilibrium(population, gamma).action).all()
