"""Algorithm 3."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from coevo_abm import Campaign, Population, ReplayScheduler, State, revise_targets, simulate
from tests import reference
from tests.watch import SCHEDULERS, watch

seeds = st.integers(0, 10**6)


def dense_revision(population, targets, x, y, variant):
    lam = population.lambda_
    for candidate in targets:
        rest = [target for target in targets if target != candidate]
        gamma = population.gamma_for(rest)
        cautious = (1 - lam) * ((1 - gamma) * y.min() + gamma) + lam * x
        passes = (reference.incentives(population, x, cautious, gamma)[0][x > 0] > 1e-12).all()
        passes = passes and (reference.algorithm_1(population, gamma, variant, x)[0] > 0).all()
        if passes and (
            variant == "paper" or (reference.floor(population, x, y, gamma)[0] == x).all()
        ):
            return rest
    return targets


@pytest.mark.parametrize("variant", ["exact", "paper"])
@given(seed=seeds)
def test_a_revision_matches_the_dense_transcription(variant, seed):
    population = reference.random_population(seed)
    targets = reference.random_targets(population, seed, share=0.7)
    _, steps = watch(Campaign(population, targets=targets), policy="constant", seed=seed)
    for x, y in zip(steps.action[:12:3], steps.opinion[:12:3], strict=True):
        revised = revise_targets(population, targets=targets, state=State(x, y), variant=variant)
        assert list(revised) == dense_revision(population, targets, x, y, variant)


@settings(max_examples=60)
@given(seed=seeds, scheduler=st.sampled_from(SCHEDULERS), interval=st.integers(1, 3))
def test_it_reaches_the_goal_ends_silent_and_never_costs_more(seed, scheduler, interval):
    population = reference.random_population(seed)
    campaign = Campaign(population, method="greedy", revision_interval=interval)
    assume(campaign.search.feasible)
    options = {"scheduler": scheduler, "seed": seed}
    settled = simulate(campaign, policy="feedback", engine="arrays", **options)
    assert settled.converged

    options |= {"max_steps": settled.steps + 40, "stop_early": False}
    feedback, steps = watch(campaign, policy="feedback", **options)
    constant = simulate(campaign, policy="constant", engine="arrays", **options)
    assert (feedback.history.effort <= constant.history.effort).all()
    assert feedback.history.audience.iloc[-1] == 0
    released = -np.diff(steps.gamma[:-1].sum(axis=1))
    assert set(released) <= {0, 1}
    for step in np.flatnonzero(released) + 1:
        assert step % interval == 0
        assert (steps.action[step:] >= steps.action[step]).all()


@pytest.mark.parametrize(("variant", "action"), [("paper", -1), ("exact", 1)])
def test_the_printed_tests_let_an_adopter_switch_back(variant, action):
    population = Population(np.array([[0, 1, 3], [0, 0, 3], [1, 1, 0]]), lambda_=0.1, beta=0.6)
    campaign = Campaign(population, targets=[0, 1, 2], variant=variant, revision_interval=1)
    scheduler = ReplayScheduler(sequence=[[0], [0]], window=3)
    _, steps = watch(campaign, policy="feedback", scheduler=scheduler)
    assert steps.action[:, 0].tolist() == [-1, 1, action]
