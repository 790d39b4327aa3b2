"""Do slow work once, however many tabs ask for it, and remember the latest results."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, TypeVar

from .background import Notice, Work, collecting_notices, current_work, repeat

Result = TypeVar("Result")


class Memo:
    """Keeps the ``most`` results that were last asked for.

    Each is worked out on a thread of its own, which goes on for as long as anyone waits for it.
    Work that fails or is given up is forgotten.
    """

    def __init__(self, most: int) -> None:
        self._most = most
        self._entries: dict[Hashable, _Entry] = {}  # The least recently used comes first.
        self._lock = threading.Lock()

    def get(self, key: Hashable, description: str, compute: Callable[[], Result]) -> Result:
        """Return the result for ``key``, and repeat the notices that came with it."""
        with self._lock:
            entry = self._entries.pop(key, None) or _Entry(description, compute)
            self._entries[key] = entry
            entry.work.followers += 1
        try:
            return entry.wait()
        finally:
            with self._lock:
                entry.work.followers -= 1
                self._tidy()

    def _tidy(self) -> None:
        unwanted = [key for key, entry in self._entries.items() if not entry.work.followers]
        finished = [key for key in unwanted if self._entries[key].succeeded]
        for key in {*unwanted} - {*finished[-self._most :]}:
            self._entries.pop(key).work.cancelled = True


class _Entry:
    def __init__(self, description: str, compute: Callable[[], Any]) -> None:
        self._outcome: Future[tuple[Any, list[Notice]]] = Future()
        self.work = Work(description, lambda: self._work_out(compute))
        self.work.thread.start()

    @property
    def succeeded(self) -> bool:
        return self._outcome.done() and not self._outcome.exception()

    def wait(self) -> Any:
        if follower := current_work.get():
            follower.follow(self.work)
        result, notices = self._outcome.result()
        repeat(notices)
        return result

    def _work_out(self, compute: Callable[[], Any]) -> None:
        try:
            with collecting_notices() as notices:
                self._outcome.set_result((compute(), notices))
        except Exception as error:
            self._outcome.set_exception(error)
