"""The sizes that the searches find, beside the smallest known from elsewhere.

    python -m benchmarks.target_sizes [FOLDER] [--methods auto,greedy] [--seconds S] [--only TEXT]

FOLDER holds the real networks in ``data/`` and the paper's families in ``cases/``. The exit status
is 1 if the first method misses a goal. Times are CPU seconds, after compiling. A plain cascade
confirms each set for a majority problem.
"""

import argparse
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

from coevo_abm import Network, Population, find_targets, load_network

PARAMETERS = ((0.4, 0.6), (0.3, 0.7), (0.2, 0.8))


class Case(NamedTuple):
    name: str
    build: Callable[[], Population]
    goal: int
    is_majority: bool = False


def majority_problem(network: Network) -> Population:
    """Return people who switch once half their neighbours have. It costs one more target, a hub."""
    neighbours = (network.raw_influence > 0).astype(float)
    neighbours -= sparse.diags_array(neighbours.diagonal())
    weights = sparse.block_array([[neighbours, np.full((network.size, 1), 0.5)], [None, [[0.5]]]])
    return Population(weights.tocsr(), lambda_=0.9999, beta=1)


def spreads_by_majority(population: Population, targets: Iterable[Any]) -> bool:
    """Confirm a set by a plain threshold cascade, which shares nothing with the searches."""
    graph = nx.from_scipy_sparse_array(population.network.raw_influence[:-1, :-1])
    active = set(targets).intersection(graph)
    while joining := [
        person
        for person in graph.nodes - active
        if 2 * len(active.intersection(graph[person])) >= len(graph[person])
    ]:
        active.update(joining)
    return len(active) == len(graph)


def cases(folder: Path) -> Iterator[Case]:
    data = folder / "data"
    malawi = partial(load_network, data / "tnet_malawi_pilot.csv.gz", largest_component=True)
    networks = {
        "Malawi": (malawi, (24, 23, 23)),
        "er200": (partial(load_network, folder / "cases/er200.edges"), (43, 34, 25)),
        "ws200": (partial(load_network, folder / "cases/ws200.edges"), (29, 24, 19)),
        "Malawi, unweighted": (partial(malawi, unweighted=True), (8, 6, 4)),
        "Facebook": (partial(load_network, data / "facebook_combined.txt"), (319,)),
        "ws100000": (partial(nx.watts_strogatz_graph, 100_000, 10, 0.4, seed=1), (10_000,)),
    }
    for name, (load, goals) in networks.items():
        for (lambda_, beta), goal in zip(PARAMETERS, goals, strict=False):
            yield Case(f"{name} ({lambda_}, {beta})", partial(_people, load, lambda_, beta), goal)
    majority_goals = {
        "karate": 3,
        "soc-dolphins.mtx": 6,
        "football.gml": 22,
        "facebook_combined.txt": 445,
        "majority/CA-HepPh.txt.gz": 1250,
        "majority/socfb-Mich67.txt.gz": 160,
    }
    for name, size in majority_goals.items():
        source = data / name if "." in name else name
        yield Case(
            f"Majority, {Path(name).name.split('.')[0]}", partial(_majority, source), size + 1, True
        )


def _people(load: Callable[[], object], lambda_: float, beta: float) -> Population:
    return Population(load(), lambda_=lambda_, beta=beta)


def _majority(source: Path | str) -> Population:
    return majority_problem(load_network(source))


def measure(case: Case, methods: list[str], seed: int, seconds: float | None) -> bool:
    """Print one row, and return whether the first method meets the goal."""
    population, cells, sizes = case.build(), [], []
    for method in methods:
        start = time.process_time()
        found = find_targets(population, method=method, seed=seed, seconds=seconds)
        if case.is_majority and not spreads_by_majority(population, found.targets):
            raise SystemExit(f"{case.name}: a plain cascade refutes the set of {method}.")
        proof = "*" if found.optimal else " "
        cells.append(f"{found.size:6}{proof} {time.process_time() - start:5.1f} s")
        sizes.append(found.size)
    print(f"{case.name:30} {case.goal:6}", *cells, flush=True)
    return sizes[0] <= case.goal


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("../shared"))
    parser.add_argument("--methods", default="auto,greedy,chain,degree")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="Run the cases whose names hold this text.")
    arguments = parser.parse_args()
    methods = arguments.methods.split(",")
    logging.disable(logging.WARNING)  # The hub of a majority problem listens to nobody, by design.

    find_targets(Population("ws:n=600,k=4,p=0.2,seed=1"), iterations=1000)  # Compile.
    print(f"{'case (* proved optimal)':30} {'goal':>6}", *(f"{name:>15}" for name in methods))
    chosen = [case for case in cases(arguments.folder) if arguments.only in case.name]
    met = [measure(case, methods, arguments.seed, arguments.seconds) for case in chosen]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
