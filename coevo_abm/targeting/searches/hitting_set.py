"""The cheapest people who include someone from each of several sets: a MILP, solved by HiGHS."""

import contextlib
import ctypes
import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import Any

import numpy as np
from scipy import sparse

from coevo_abm.support.arrays import Floats, Indices

_STANDARD_OUTPUT = 1
_muting = threading.Lock()


def cheapest_hitting_set(
    cuts: list[Indices],
    conflicts: list[Indices],
    cost: Floats,
    *,
    to_beat: float,
    nodes: int,
    seconds: float,
    while_waiting: Callable[[], None] = lambda: None,
) -> tuple[Indices | None, float, float]:
    """Look for someone from each cut and not everyone from any conflict, within limits.

    Return the cheapest set found or None, a cost that none can be below, and the work done.
    """
    from scipy import optimize  # It is slow to import, and most searches never get here.

    sets = cuts + conflicts
    people, columns = np.unique(np.concatenate(sets), return_inverse=True)
    rows = np.repeat(np.arange(len(sets)), [each.size for each in sets])
    least = [1] * len(cuts) + [0] * len(conflicts)
    most = [math.inf] * len(cuts) + [conflict.size - 1 for conflict in conflicts]
    unit, is_whole = cost.mean() or 1.0, bool((cost == 1).all())
    prices = cost[people] / unit
    with _muted():
        result = _interruptibly(
            while_waiting,
            optimize.milp,
            prices,
            integrality=np.ones(people.size),
            bounds=optimize.Bounds(0, 1),
            constraints=[
                optimize.LinearConstraint(
                    sparse.csr_array((np.ones(rows.size), (rows, columns))), least, most
                ),
                optimize.LinearConstraint(prices, ub=to_beat / unit - is_whole),
            ],
            options={"node_limit": nodes, "time_limit": max(seconds, 0.01), "mip_rel_gap": 0},
        )
    work = solver_work(cuts, result.get("mip_node_count") or 0)
    if result.status == 2:  # It is proved that there is none.
        return None, to_beat, work
    chosen = None if result.x is None else people[result.x > 0.5]
    if result.status == 0:
        return chosen, float(cost[chosen].sum()), work
    bound = result.get("mip_dual_bound") or 0
    bound = unit * (bound - 1e-4) if math.isfinite(bound) else 0
    return chosen, min(math.ceil(bound) if is_whole else bound, to_beat), work


def solver_work(cuts: list[Indices], nodes: int) -> float:
    """Return about how much work the solver does when it branches this far."""
    return 3e6 + sum(cut.size for cut in cuts) * (10_000 + 70 * len(cuts) + 300 * nodes)


def _interruptibly(
    while_waiting: Callable[[], None], solve: Callable[..., Any], *arguments: Any, **options: Any
) -> Any:
    """Solve on another thread, which is left behind if this one is interrupted."""
    answer: Future[Any] = Future()

    def work() -> None:
        try:
            answer.set_result(solve(*arguments, **options))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not wait([answer], timeout=0.2).done:
        while_waiting()
    return answer.result()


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
