"""What the speed benchmarks share."""

import time
from collections.abc import Callable

import numpy as np

from coevo_abm import Population
from coevo_abm.support.arrays import Floats


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the least processor time that ``work`` takes, so that warming up does not count."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def most_listened_to(population: Population, share: float) -> Floats:
    """Return the γ that addresses the best-connected ``share`` of the people."""
    ranking = np.argsort(-population.network.influence.sum(axis=0), kind="stable")
    gamma = np.zeros(population.size)
    gamma[ranking[: round(share * population.size)]] = 1
    return gamma


def small_world(size: int) -> str:
    """Return the generator of the network that is timed: 10 arcs a person."""
    return f"ws:n={size},k=10,p=0.4,seed=1"
