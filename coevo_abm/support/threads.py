"""Share large work among the processor's cores.

No part may read what another writes, so results do not depend on how many threads there are.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import pairwise
from typing import TypeVar

Answer = TypeVar("Answer")

_LEAST_SHARE = 25_000  # People. With fewer, starting a thread costs more than it saves.
_MOST_THREADS = 8  # More would only wait for memory.
_PARTS_A_THREAD = 8  # So that a slow thread holds up the others but little.

_is_alone = ContextVar("is_alone", default=False)


@contextmanager
def alone() -> Iterator[None]:
    """Keep what this thread does in this block to this thread."""
    token = _is_alone.set(True)
    try:
        yield
    finally:
        _is_alone.reset(token)


def threads_for(people: int) -> int:
    """Return how many threads to use on so many people. ``OMP_NUM_THREADS`` limits that."""
    if people < 2 * _LEAST_SHARE or _is_alone.get():
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    allowed = int(asked) if asked.isdecimal() else cores
    return max(1, min(allowed or 1, people // _LEAST_SHARE, _MOST_THREADS))


def in_parts(work: Callable[[int, int], Answer], count: int, threads: int) -> list[Answer]:
    """Cut ``range(count)`` into parts, and return ``work(first, end)`` for each, in any order."""
    if threads == 1 or count < 2:
        return [work(0, count)]
    parts, answers = min(count, _PARTS_A_THREAD * threads), []
    waiting = iter([*pairwise(count * part // parts for part in range(parts + 1))])

    def take_parts() -> None:
        for part in waiting:
            answers.append(work(*part))

    helpers = [_pool(os.getpid()).submit(take_parts) for _ in range(threads - 1)]
    take_parts()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return answers


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return a process's own helpers, since threads do not survive a fork."""
    return ThreadPoolExecutor(_MOST_THREADS - 1)
