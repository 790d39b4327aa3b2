"""The fewest people who include someone from each of several sets: a MILP, solved by HiGHS."""

import contextlib
import ctypes
import math
import os
import threading
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from coevo_abm.support.arrays import Indices

_STANDARD_OUTPUT = 1
_muting = threading.Lock()


def smallest_hitting_set(
    cuts: list[Indices], *, fewer_than: int, nodes: int, seconds: float
) -> tuple[Indices | None, int, float]:
    """Look for a hitting set of ``fewer_than`` people, within limits on nodes and seconds.

    Return the smallest one found or None, a size that none can be below, and the work done.
    """
    from scipy import optimize  # It is slow to import, and most searches never get here.

    people, columns = np.unique(np.concatenate(cuts), return_inverse=True)
    rows = np.repeat(np.arange(len(cuts)), [cut.size for cut in cuts])
    members = sparse.csr_array((np.ones(rows.size), (rows, columns)))
    ones = np.ones(people.size)
    with _muted():
        result = optimize.milp(
            ones,
            integrality=ones,
            bounds=optimize.Bounds(0, 1),
            constraints=[
                optimize.LinearConstraint(members, lb=1),
                optimize.LinearConstraint(ones, ub=fewer_than - 1),
            ],
            options={"node_limit": nodes, "time_limit": max(seconds, 0.01), "mip_rel_gap": 0},
        )
    work = solver_work(cuts, result.get("mip_node_count") or 0)
    if result.status == 2:  # It is proved that there is none.
        return None, fewer_than, work
    bound = result.get("mip_dual_bound") or 0
    bound = min(math.ceil(bound - 1e-4), fewer_than) if math.isfinite(bound) else 0
    return None if result.x is None else people[result.x > 0.5], bound, work


def solver_work(cuts: list[Indices], nodes: int) -> float:
    """Return about how much work the solver does when it branches this far."""
    return 3e6 + sum(cut.size for cut in cuts) * (10_000 + 70 * len(cuts) + 300 * nodes)


@contextlib.contextmanager
def _muted() -> Iterator[None]:
    """Discard standard output, to which HiGHS writes stray lines from C whatever its options."""
    with _muting, contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # There may be no standard output to protect.
            _flush_c_streams()
            original = os.dup(_STANDARD_OUTPUT)
            stack.callback(os.close, original)
            stack.callback(os.dup2, original, _STANDARD_OUTPUT)
            stack.callback(_flush_c_streams)
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
        yield


def _flush_c_streams() -> None:
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
