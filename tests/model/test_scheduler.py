"""Every scheduler keeps the bound T, and refuses what would break it."""

import numpy as np
import pytest

from coevo_abm import (
    BernoulliScheduler,
    CoevolutionModel,
    InputError,
    RandomOrderScheduler,
    ReplayScheduler,
    RoundRobinScheduler,
    Scheduler,
    SynchronousScheduler,
)

RING = np.roll(np.eye(7), 1, axis=1)


class Lazy(Scheduler):
    def choose(self, step, state, gamma):
        return np.zeros(self.size, bool)


def activations(scheduler, steps=300, **options):
    options = {"policy": "none", "base_seed": 1} | options
    model = CoevolutionModel(
        network=RING, scheduler=scheduler, max_steps=steps, stop_early=False, **options
    )
    active = np.zeros((steps, 7), bool)
    for row in active:
        model.step()
        row[list(model.active)] = True
    return active, model.scheduler.window


@pytest.mark.parametrize(
    ("scheduler", "window"),
    [
        (BernoulliScheduler(probability=0.01), 20),
        (BernoulliScheduler(probability=0.3, window=3), 3),
        (BernoulliScheduler(window=1), 1),
        (SynchronousScheduler(), 1),
        (RoundRobinScheduler(), 7),
        (RandomOrderScheduler(), 13),
        (Lazy(window=5), 5),
    ],
)
def test_no_window_misses_anyone(scheduler, window):
    active, used = activations(scheduler)
    assert used == window
    assert all(active[t : t + window].any(axis=0).all() for t in range(len(active) - window + 1))


def test_nobody_is_woken_sooner_than_needed():
    active, _ = activations(Lazy(window=5), steps=10)
    assert np.flatnonzero(active.any(axis=1)).tolist() == [4, 9]


def test_bernoulli_keeps_its_rate():
    assert activations("bernoulli", steps=1000)[0].mean() == pytest.approx(0.4, abs=0.02)


def test_one_at_a_time():
    in_turn, shuffled = activations("round-robin", 70)[0], activations("random-order", 70)[0]
    assert in_turn.nonzero()[1].tolist() == list(range(7)) * 10
    rounds = shuffled.nonzero()[1].reshape(10, 7)
    assert (np.sort(rounds) == np.arange(7)).all()
    assert len({tuple(order) for order in rounds}) > 5


def test_activations_depend_on_the_seed_and_replicate_alone():
    plain = activations("bernoulli", 40)[0]
    assert (plain == activations("bernoulli", 40, policy="adaptive", beta=0.9)[0]).all()
    assert (plain != activations("bernoulli", 40, replicate=1)[0]).any()
    assert (plain != activations("bernoulli", 40, base_seed=2)[0]).any()


@pytest.mark.parametrize(
    ("scheduler", "words"),
    [
        (RoundRobinScheduler(window=6), "at least 7"),
        (RandomOrderScheduler(window=12), "at least 13"),
        (ReplayScheduler(sequence=[range(7), [0], [0], range(7)], window=2), "'1' idle for 2"),
        (ReplayScheduler(sequence=[range(6)]), "never activates '6'"),
        (ReplayScheduler(sequence=[[9]]), "Unknown label"),
        ("replay", "sequence"),
        ("bernouli", "Did you mean 'bernoulli'"),
    ],
)
def test_refusals(scheduler, words):
    with pytest.raises(InputError, match=words):
        activations(scheduler)


@pytest.mark.parametrize("options", [{"probability": 0}, {"probability": 1.1}, {"window": 0}])
def test_bad_bernoulli_options(options):
    with pytest.raises(InputError, match="must"):
        BernoulliScheduler(**options)


def test_indices_are_not_mistaken_for_flags():
    class ByIndex(Scheduler):
        def choose(self, step, state, gamma):
            return np.arange(self.size)

    with pytest.raises(InputError, match="True or False"):
        activations(ByIndex())
