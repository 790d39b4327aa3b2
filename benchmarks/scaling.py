"""Time and peak memory of whole jobs from 1,000 to a million people, each in its own process.

    python -m benchmarks.scaling [--sizes 1000 10000 100000 1000000]

A job generates the network, checks the best-connected fifth with Algorithm 1, and runs the constant
policy on those targets until it settles. It then times steps in which one person moves.
"""

import argparse
import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.timing import best_time, most_listened_to, small_world
from coevo_abm import Campaign, Population, simulate
from coevo_abm.dynamics.goal import Goal

_SINGLE_STEPS = 1_000_000


def job(size: int) -> str:
    """Return a row of the table."""
    populations: list[Population] = []
    generating = best_time(lambda: populations.append(Population(small_world(size))), 1)
    (population,) = populations
    gamma = most_listened_to(population, 0.2)
    checking = best_time(lambda: Goal.of(population).is_secured(population, gamma), 2)
    campaign = Campaign(population, targets=np.flatnonzero(gamma).tolist())
    constant: dict = {"policy": "constant", "engine": "arrays"}
    run = simulate(campaign, **constant)
    running = best_time(lambda: simulate(campaign, **constant), 1)
    arcs = population.network.influence.nnz
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    in_turn: dict = {"scheduler": "random-order", "max_steps": _SINGLE_STEPS, "stop_early": False}
    one_by_one = best_time(lambda: simulate(campaign, **constant, **in_turn))
    return (
        f"| {size:,} | {generating:.2f} s | {checking:.3f} s | {running:.2f} s "
        f"| {run.steps}, {run.ending} | {running / run.steps / arcs * 1e9:.1f} ns "
        f"| {megabytes:,.0f} MB | {one_by_one / _SINGLE_STEPS * 1e6:.1f} µs |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10**3, 10**4, 10**5, 10**6])
    print("| People | Generating | Algorithm 1 | Run | Steps | Per arc | Memory | One moves |")
    print("|--:" * 8 + "|")
    for size in parser.parse_args().sizes:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            print(fresh.submit(job, size).result(), flush=True)


if __name__ == "__main__":
    main()
