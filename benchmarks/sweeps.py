"""Time ``coevo-abm sweep`` against ``mesa.batch_run`` on the Malawi village, and watch its memory.

Run ``python -m benchmarks.sweeps`` on an idle Linux or macOS computer with two cores or more. It
takes about ten minutes; ``--runs 500`` gives a quick look.

Each time is that of a whole program, from its start to its exit. Both sides load the network,
search for targets once and write a row a run to a CSV file. The sweep also keeps its database and
draws its figures. ``batch_run`` gets the ready campaign and reports only each run's last step.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

WORKERS, SEED = 2, 1
POLICIES = ("constant", "feedback")
LEAST_SPEED_UP, LEAST_SCALING, MOST_GROWTH = 20, 1.7, 1.1

SPEC = """
replicates = {runs}
seed = {seed}

[fixed]
network = "malawi"
largest_component = true
policy = "{policy}"
"""

BATCH_RUN = """
import mesa
import pandas as pd

from coevo_abm import Campaign
from coevo_abm import CoevolutionModel
from coevo_abm import load_network

if __name__ == "__main__":
    network = load_network("malawi", largest_component=True)
    targets = Campaign(network, seed={seed}).targets
    campaign = Campaign(network, targets=targets)  # Light to send: it keeps no record of a search.
    rows = mesa.batch_run(
        CoevolutionModel,
        {{"campaign": campaign, "policy": "{policy}", "base_seed": {seed},
          "replicate": range({runs})}},
        number_processes={workers},
        max_steps=100_000,
        display_progress=False,
    )
    pd.DataFrame(rows).drop(columns="campaign").to_csv({results!r})
"""


class Measured(NamedTuple):
    """A program's wall time, the peak memory of its largest process, and the sum of its efforts."""

    seconds: float
    megabytes: float
    effort: float


def measure(arguments: list[str], results: Path) -> Measured:
    """Run Python with these arguments."""
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(output.read())
    with results.open(newline="", encoding="utf-8") as file:
        effort = sum(float(row["effort"]) for row in csv.DictReader(file))
    unit = 1 if sys.platform == "darwin" else 1024
    return Measured(seconds, usage.ru_maxrss * unit / 1e6, effort)


def sweep(policy: str, runs: int, workers: int) -> Measured:
    """Measure a sweep into an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "spec.toml")
        spec.write_text(SPEC.format(runs=runs, seed=SEED, policy=policy), encoding="utf-8")
        command = ["sweep", str(spec), "--out", folder, "--workers", str(workers)]
        return measure(["-m", "coevo_abm", *command], Path(folder, "results.csv"))


def batch_run(policy: str, runs: int) -> Measured:
    """Measure the same runs on the Mesa model."""
    with tempfile.TemporaryDirectory() as folder:
        script, results = Path(folder, "batch.py"), Path(folder, "results.csv")
        values = {"runs": runs, "seed": SEED, "policy": policy, "workers": WORKERS}
        script.write_text(BATCH_RUN.format(results=str(results), **values), encoding="utf-8")
        return measure([str(script)], results)


def report(what: str, top: float, bottom: float, unit: str, target: float, *, most: bool) -> bool:
    """Print a ratio beside its target, and return whether it meets it."""
    ratio = top / bottom
    met = ratio <= target if most else ratio >= target
    verdict = f"{'meets' if met else 'MISSES'} {'at most' if most else 'at least'} {target:g}"
    print(f"{what:<62}{top:7.1f} /{bottom:6.1f} {unit:<2} ={ratio:6.2f}  {verdict}", flush=True)
    return met


def against_mesa(policy: str, runs: int, ours: Measured) -> bool:
    theirs = batch_run(policy, runs)
    if theirs.effort != ours.effort:
        sys.exit(f"The two sides did different runs: J sums to {theirs.effort} and {ours.effort}.")
    what = f"{policy}, {runs:,} runs: batch_run / sweep, {WORKERS} workers each"
    return report(what, theirs.seconds, ours.seconds, "s", LEAST_SPEED_UP, most=False)


def scaling(policy: str, runs: int, two: Measured) -> bool:
    what = f"{policy}, {runs:,} runs: 1 worker / {WORKERS} workers"
    return report(what, sweep(policy, runs, 1).seconds, two.seconds, "s", LEAST_SCALING, most=False)


def growth(policy: str, few: int, many: int, large: Measured) -> bool:
    what = f"{policy}: peak memory, {many:,} runs / {few:,} runs"
    small = sweep(policy, few, WORKERS)
    return report(what, large.megabytes, small.megabytes, "MB", MOST_GROWTH, most=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000, help="runs against batch_run")
    parser.add_argument("--policy", action="append", choices=(*POLICIES, "adaptive"))
    options = parser.parse_args()
    runs, met = options.runs, []
    for policy in options.policy or POLICIES:
        sweep(policy, 1, 1)  # Neither side is timed while it compiles.
        batch_run(policy, 1)
        ours, large = sweep(policy, runs, WORKERS), sweep(policy, 10 * runs, WORKERS)
        met += [
            against_mesa(policy, runs, ours),
            scaling(policy, runs, ours),
            scaling(policy, 10 * runs, large),
            growth(policy, max(1, runs // 10), 10 * runs, large),
        ]
    print(f"{sum(met)} of {len(met)} targets met.")


if __name__ == "__main__":
    main()
