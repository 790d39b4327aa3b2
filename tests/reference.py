"""Slow, obvious, dense statements of the model, to test the real code against."""

import numpy as np

from coevo_abm.inputs.population import Population
from coevo_abm.network.core import Network

TIE = 1e-12


def random_population(seed, *, size=None, mixed_start=False, lambda_=None):
    """A small directed population with two layers, ties in δ, and unequal parameters."""
    rng = np.random.default_rng(seed)
    size = size or int(rng.integers(2, 11))

    def layer():
        return rng.integers(1, 4, (size, size)) * (rng.random((size, size)) < min(0.5, 5 / size))

    equal = rng.random() < 0.4
    network = Network(influence=layer(), communication=layer() if rng.random() < 0.7 else None)
    return Population(
        network,
        lambda_=lambda_ or (0.5 if equal else rng.uniform(0.1, 0.5, size)),
        beta=2 / 3 if equal else rng.uniform(0.5, 0.95, size),
        action=rng.choice([-1, 1], size) if mixed_start else -1,
        opinion=rng.uniform(-1, 1, size) if mixed_start else -1,
    )


def random_targets(population, seed, share=0.35):
    chosen = np.random.default_rng([seed, 1]).random(population.size) < share
    return np.flatnonzero(chosen).tolist()


def layers(population):
    return population.network.influence.toarray(), population.network.communication.toarray()


def incentives(population, x, y, gamma, message=1.0):
    """Return δ and m for everyone."""
    a, w = layers(population)
    lam, beta = population.lambda_, population.beta
    m = (1 - gamma) * (w @ y) + gamma * message
    return 2 * beta * (1 - lam) * m + (1 - beta) * (a @ x), m


def respond(population, x, y, gamma, message=1.0):
    """Return everyone's best response."""
    delta, m = incentives(population, x, y, gamma, message)
    x = np.where(delta > TIE, 1.0, np.where(delta < -TIE, -1.0, x))
    return x, (1 - population.lambda_) * m + population.lambda_ * x


def algorithm_1(population, gamma, variant="exact", x=None):
    _, w = layers(population)
    lam, identity = population.lambda_, np.eye(population.size)
    x = population.start.action if x is None else x
    while True:
        if variant == "exact":
            system = identity - ((1 - lam) * (1 - gamma))[:, None] * w
            y = np.linalg.solve(system, lam * x + (1 - lam) * gamma)
        else:
            y = np.linalg.solve(identity - (1 - lam)[:, None] * w, lam * x)
            y = np.where(gamma > 0, 1 - lam + lam * x, y)
        switched = np.where(incentives(population, x, y, gamma)[0] > TIE, 1.0, x)
        if (switched == x).all():
            return x, y
        x = switched


def floor(population, x, y, gamma):
    for _ in range(500):
        new_x, new_y = respond(population, x, y, gamma)
        x, y = np.minimum(x, new_x), np.minimum(y, new_y)
    return x, y
