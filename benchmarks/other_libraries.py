"""Time a cascade in NDlib, in CyNetDiff and here, on one graph.

    pip install ".[benchmarks]"
    python -m benchmarks.other_libraries [--size 20000]

All start from the best-connected fifth and go on until no action changes.
"""

import argparse
import array
from collections.abc import Callable

import networkx as nx
import numpy as np
from cynetdiff.models import LinearThresholdModel
from ndlib.models.epidemics import ThresholdModel
from ndlib.models.ModelConfig import Configuration

from benchmarks.timing import best_time, most_listened_to, small_world
from coevo_abm import Campaign, Population, simulate
from coevo_abm.dynamics.goal import Goal

Cascade = Callable[[], float]  # Runs from the start and returns the number of adopters.


def ndlib_cascade(population: Population, seeds: list[int]) -> Cascade:
    """A person adopts for good once half of their neighbours have."""
    graph = nx.from_scipy_sparse_array(population.network.raw_influence)
    model, configuration = ThresholdModel(graph), Configuration()
    configuration.add_model_initial_configuration("Infected", seeds)
    for node in graph:
        configuration.add_node_configuration("threshold", node, 0.5)
    model.set_initial_status(configuration)
    start = dict(model.status)

    def cascade() -> float:
        model.status, model.actual_iteration = dict(start), 1
        while (step := model.iteration(node_status=False))["status_delta"][1]:
            pass
        return step["node_count"][1]

    return cascade


def cynetdiff_cascade(population: Population, seeds: list[int]) -> Cascade:
    """The same, with a random threshold for each person."""
    listeners = population.network.influence.T.tocsr()
    model = LinearThresholdModel(
        array.array("I", listeners.indptr[:-1]),
        array.array("I", listeners.indices),
        influence=array.array("f", listeners.data),
        rng=0,
    )
    model.set_seeds(seeds)

    def cascade() -> float:
        model.reset_model()
        model.advance_until_completion()
        return model.get_num_activated_nodes()

    return cascade


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=20_000)
    population = Population(small_world(parser.parse_args().size))
    gamma = most_listened_to(population, 0.2)
    seeds = np.flatnonzero(gamma).tolist()
    campaign = Campaign(population, targets=seeds)
    if not Goal.of(population).is_secured(population, gamma):
        raise SystemExit("The seeds do not convert everyone at this size.")
    run: dict = {"policy": "constant", "scheduler": "synchronous", "engine": "arrays"}
    run["max_steps"] = simulate(campaign, **run).consensus_time
    cascades: dict[str, Cascade] = {
        "NDlib, threshold model": ndlib_cascade(population, seeds),
        "CyNetDiff, linear threshold": cynetdiff_cascade(population, seeds),
        "Ours, Algorithm 1": lambda: (
            population.size * Goal.of(population).is_secured(population, gamma)
        ),
        "Ours, synchronous run": lambda: int((simulate(campaign, **run).state.action > 0).sum()),
    }
    for name, cascade in cascades.items():
        print(f"{name:30}{best_time(cascade) * 1e3:10.1f} ms {cascade():10,.0f} adopters")


if __name__ == "__main__":
    main()
