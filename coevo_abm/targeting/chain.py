"""Algorithm 2: a Markov chain on sufficient sets, whose stationary law is proportional to ε^|C|."""

from collections import Counter

import numpy as np

from coevo_abm.arrays import Mask
from coevo_abm.dynamics.equilibrium import is_sufficient
from coevo_abm.dynamics.population import Population


def chain(
    population: Population, allowed: Mask, variant: str, seed: int, iterations: int, epsilon: float
) -> tuple[Mask, Counter[bytes]]:
    """Return the smallest set seen, and how often each set was visited."""
    rng = np.random.default_rng(seed)
    people = np.flatnonzero(allowed)
    targets, best = allowed.copy(), allowed.copy()
    visits: Counter[bytes] = Counter()
    for _ in range(iterations):
        person = people[rng.integers(people.size)]
        if targets[person]:
            targets[person] = False
            targets[person] = not is_sufficient(population, targets * 1.0, variant=variant)
        elif rng.random() < epsilon:
            targets[person] = True
        if targets.sum() < best.sum():
            best = targets.copy()
        if len(visits) * targets.size < 2_000_000 or targets.tobytes() in visits:
            visits[targets.tobytes()] += 1
    return best, visits
