"""Proofs and lower bounds, where the heuristics alone would not find them."""

import ctypes
import os

import networkx as nx
import numpy as np
import pytest
from scipy import optimize

from coevo_abm.inputs.population import Population
from coevo_abm.support.settings import VARIANTS
from coevo_abm.targeting.budget import Budget
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.request import Request
from coevo_abm.targeting.search import find_targets
from coevo_abm.targeting.searches import exact
from coevo_abm.targeting.searches.hitting_set import cheapest_hitting_set
from tests.targeting import truth


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("listing_work", [0, np.inf], ids=["listing", "MILP"])
def test_the_bound_holds_at_every_round_and_closes(monkeypatch, listing_work, variant, seed):
    monkeypatch.setattr(exact, "listing_work", lambda problem: listing_work)
    population = Population(nx.gnp_random_graph(13, 0.6, seed=seed))
    smallest = len(next(truth.sufficient_sets(population, variant)))
    problem = Problem(Request(society=population, variant=variant, method="exact"))
    problem.lower_bound = 1
    proof = exact.Proof(problem)
    while not problem.solved:
        proof.advance(Budget(problem.meter, iterations=1))
        assert problem.lower_bound <= smallest <= problem.best_size
    assert problem.meter.iterations > 0


def test_out_of_rounds_it_claims_no_proof():
    population = Population(nx.gnp_random_graph(30, 0.5, seed=1))
    found = find_targets(population, method="exact", iterations=1)
    assert truth.suffices(population, found.targets)
    assert 1 <= found.lower_bound < found.size
    assert not found.optimal


def test_a_solver_cut_short_gives_a_true_bound():
    rng = np.random.default_rng(0)
    cuts = [rng.choice(40, 5, replace=False) for _ in range(120)]
    limits = {"fewer_than": 40, "seconds": np.inf}
    best, proved, _ = smallest_hitting_set(cuts, nodes=10**6, **limits)
    assert best.size == proved
    assert all(np.isin(cut, best).any() for cut in cuts)
    assert 0 < smallest_hitting_set(cuts, nodes=1, **limits)[1] <= proved


@pytest.mark.skipif(os.name == "nt", reason="prints through the C library")
def test_the_solver_cannot_reach_standard_output(monkeypatch, capfd):
    libc, milp = ctypes.CDLL(None), optimize.milp

    def noisy(*arguments, **options):
        libc.printf(b"noise")
        return milp(*arguments, **options)

    monkeypatch.setattr(optimize, "milp", noisy)
    smallest_hitting_set([np.array([0, 1])], fewer_than=2, nodes=1, seconds=10)
    libc.printf(b"answer")
    libc.fflush(None)
    assert capfd.readouterr().out == "answer"


def smallest_hitting_set(cuts, *, fewer_than, **limits):
    return cheapest_hitting_set(cuts, [], np.ones(1000), to_beat=fewer_than, **limits)
