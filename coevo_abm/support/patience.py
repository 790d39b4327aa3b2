"""How long kernels may run as plain Python, to spare a small job the wait for the compiler."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_USUAL_SECONDS = 3.0  # Well short of what compiling takes.


class _Patience:
    """While ``seconds`` are left, a kernel that is not cached takes small arrays in Python."""

    seconds = 0.0

    @contextmanager
    def granted(self, seconds: float = _USUAL_SECONDS) -> Iterator[None]:
        """Be patient in this block. That suits a process that does one job and ends."""
        self.seconds = seconds
        try:
            yield
        finally:
            self.seconds = 0.0

    @contextmanager
    def running_down(self) -> Iterator[None]:
        """Take this block's time from what is left. A block inside it is not counted twice."""
        left, began = self.seconds, time.process_time()
        yield
        self.seconds = min(self.seconds, left - (time.process_time() - began))


patience = _Patience()
