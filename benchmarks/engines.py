"""Updates a second on both engines, against a vectorised SciPy step and a plain Mesa model.

python -m benchmarks.engines [--network SRC]
"""

import argparse
import gc
import time
from collections.abc import Callable

import mesa
import networkx as nx
import numpy as np
from mesa.space import NetworkGrid

from benchmarks.timing import best_time, most_listened_to, small_world
from coevo_abm import Campaign, CoevolutionModel, Population, simulate
from coevo_abm.support.arrays import Floats

LAMBDA, BETA, P, WINDOW = 0.4, 0.6, 0.4, 20
STEPS, MESA_STEPS = 100, 40


def scipy_run(population: Population, gamma: Floats, steps: int) -> int:
    """Two sparse products a step, then arithmetic on the active people alone.

    Like the array engine it enforces the bound T. Unlike it, it measures nothing.
    """
    a, w = population.network.influence, population.network.communication
    x, y = population.start.copy()
    rng, idle = np.random.default_rng(0), np.zeros(x.size, int)
    for _ in range(steps):
        active = np.flatnonzero((rng.random(x.size) < P) | (idle >= WINDOW - 1))
        idle += 1
        idle[active] = 0
        m = (1 - gamma[active]) * (w @ y)[active] + gamma[active]
        delta = 2 * BETA * (1 - LAMBDA) * m + (1 - BETA) * (a @ x)[active]
        x[active] = np.where(np.abs(delta) <= 1e-12, x[active], np.sign(delta))
        y[active] = (1 - LAMBDA) * m + LAMBDA * x[active]
    return int((x > 0).sum())


class PlainPerson(mesa.Agent):
    """The rule as Mesa's tutorial would write it, asking the grid for neighbours."""

    def __init__(self, model: "PlainModel", gamma: float) -> None:
        super().__init__(model)
        self.action, self.opinion, self.gamma = -1, -1.0, gamma

    def step(self) -> None:
        arcs = self.model.grid.G[self.pos]
        seen = heard = 0.0
        for other in self.model.grid.get_neighbors(self.pos):
            weight = arcs[other.pos]["weight"]
            seen += weight * other.action
            heard += weight * other.opinion
        m = (1 - self.gamma) * heard + self.gamma
        delta = 2 * BETA * (1 - LAMBDA) * m + (1 - BETA) * seen
        action = self.action if abs(delta) <= 1e-12 else 1 if delta > 0 else -1
        self.decision = action, (1 - LAMBDA) * m + LAMBDA * action

    def advance(self) -> None:
        self.action, self.opinion = self.decision


class PlainModel(mesa.Model):
    """It collects no data and enforces no bound, so it does less than ours."""

    def __init__(self, population: Population, gamma: Floats) -> None:
        super().__init__(rng=0)
        influence = population.network.influence
        self.grid = NetworkGrid(nx.from_scipy_sparse_array(influence, create_using=nx.DiGraph))
        for node, share in enumerate(gamma.tolist()):
            self.grid.place_agent(PlainPerson(self, share), node)

    def step(self) -> None:
        active = self.agents.select(lambda _: self.random.random() < P)
        active.do("step")
        active.do("advance")


def step_time(make: Callable[[], mesa.Model]) -> float:
    """Return the mean time of a new model's first steps, leaving out its construction."""
    model = make()
    gc.collect()
    began = time.process_time()
    for _ in range(MESA_STEPS):
        model.step()
    return (time.process_time() - began) / MESA_STEPS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", default=small_world(20_000))
    arguments = parser.parse_args()

    population = Population(arguments.network)
    gamma = most_listened_to(population, 0.2)
    campaign = Campaign(population, targets=population.network.labels_of(np.flatnonzero(gamma)))
    run: dict = {"policy": "constant", "max_steps": STEPS, "stop_early": False}
    # They take turns, so that both meet the same noise.
    turns = [
        (
            best_time(lambda: simulate(campaign, engine="arrays", **run), 1),
            best_time(lambda: scipy_run(population, gamma, STEPS), 1),
        )
        for _ in range(15)
    ]
    seconds = dict(zip(("array engine", "SciPy step"), np.min(turns, axis=0) / STEPS, strict=True))
    seconds["Mesa engine"] = step_time(lambda: CoevolutionModel(campaign=campaign, **run))
    seconds["plain Mesa"] = step_time(lambda: PlainModel(population, gamma))
    for name, taken in seconds.items():
        print(f"{name:14}{P * population.size / taken / 1e6:8.2f} million updates a second")
    for ours, baseline in (
        ("array engine", "SciPy step"),
        ("array engine", "plain Mesa"),
        ("Mesa engine", "plain Mesa"),
    ):
        print(f"{ours} is {seconds[baseline] / seconds[ours]:.1f} times {baseline}")


if __name__ == "__main__":
    main()
