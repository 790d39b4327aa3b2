"""What a newcomer waits for: ``--help``, and the default run with and without compiled code.

python -m benchmarks.startup
"""

import os
import subprocess
import sys
import tempfile
import time


def wall_time(arguments: list[str], cache: str) -> float:
    """Time the whole program, with its compiled code kept in ``cache``."""
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "coevo_abm", *arguments],
        env=os.environ | {"NUMBA_CACHE_DIR": cache},
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        print(f"The default run, first time: {wall_time([], cache):.1f} s")
        print(f"The default run, afterwards: {min(wall_time([], cache) for _ in range(3)):.1f} s")
        print(f"--help: {min(wall_time(['--help'], cache) for _ in range(5)):.2f} s")


if __name__ == "__main__":
    main()
