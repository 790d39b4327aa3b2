"""Other goals: most of the Malawi village, and graded effort on the nine standard cases.

    python -m benchmarks.goals [--replicates 20] [--seed 0]

Graded effort has the budgets of ``benchmarks.effort``. Times are CPU seconds, after compiling.
"""

import argparse
import time
from statistics import geometric_mean

from benchmarks.effort import standard_cases
from benchmarks.wrong_map import adaptive, row
from coevo_abm import Campaign, compare, find_targets, load_network


def shares() -> None:
    row("Goal", "Targets", "Lower bound", "Seconds")
    village = load_network("malawi", largest_component=True)
    find_targets("karate", goal=0.5, method="anneal", iterations=20)  # Compile.
    for share in (0.5, 0.8, 0.9):
        began = time.process_time()
        found = find_targets(village, goal=share)
        row(share, found.size, found.lower_bound, f"{time.process_time() - began:.1f}")


def graded(replicates: int, seed: int) -> None:
    row("Case", "feedback", "Ungraded", "Graded", "feedback ÷ graded", "T*, feedback", "T*, graded")
    ratios = []
    for case, paper in standard_cases(seed).items():
        options = {"replicates": replicates, "seed": seed}
        feedback = compare(paper, policies=["feedback"], engine="arrays", **options).table
        plain, fine = (
            adaptive(Campaign(paper.population, targets=paper.targets, graded=on), **options)
            for on in (False, True)
        )
        if not fine.converged.all():
            raise SystemExit(f"Some graded runs on {case} did not converge.")
        ratios.append(feedback.effort.mean() / fine.effort.mean())
        efforts = (f"{runs.effort.mean():,.0f}" for runs in (feedback, plain, fine))
        times = (f"{runs.consensus_time.mean():.1f}" for runs in (feedback, fine))
        row(case, *efforts, f"{ratios[-1]:.1f}", *times)
    print(f"In geometric mean, feedback costs {geometric_mean(ratios):.2f} times as much.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    shares()
    graded(arguments.replicates, arguments.seed)


if __name__ == "__main__":
    main()
