"""Workers on a Dask cluster. They are sent all that they need, and Dask replaces their losses."""

import logging
import queue
import threading
import time
import warnings
from contextlib import suppress
from typing import Any

from coevo_abm import __version__
from coevo_abm.support.errors import InputError
from coevo_abm.support.settings import Settings
from coevo_abm.sweeps.inputs import Library, network_of
from coevo_abm.sweeps.pool import PATIENCE_SECONDS, Pool
from coevo_abm.sweeps.tasks import Answer, Failure, Task, Worker

logger = logging.getLogger(__name__)
_dask_logger = logging.getLogger("distributed.client")

_CONNECT_SECONDS = 10
_TASKS_A_THREAD = 2  # So that the next is at hand when one ends.
_WORKERS_DIED = Failure("Its workers kept dying, perhaps for lack of memory.")

_here = threading.local()  # On the cluster, each thread has a worker of its own.


class Cluster(Pool):
    """The workers of the scheduler at ``address``, however many come and go."""

    batch_seconds = 0.5  # A task costs Dask some milliseconds.

    def __init__(self, library: Library, address: str) -> None:
        self._library, self._address = library, address
        self._client = _connect(address)
        self._log_level = _dask_logger.level
        _dask_logger.setLevel(logging.CRITICAL)  # It logs tracebacks where we give one line.
        self._network: tuple[Settings, Any] | None = None  # The latest, with its future.
        self._running: dict[Any, Task] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: int | None = None
        self._count_threads()

    @property
    def has_room(self) -> bool:
        return len(self._running) < _TASKS_A_THREAD * (self._threads or 1)

    def submit(self, task: Task) -> None:
        self._check_connection()
        packed = self._packed(network_of(task.settings))
        name = f"{packed.key} of this sweep"  # Dask would replace the bare key with its value.
        future = self._client.submit(_do, __version__, name, packed, _Sealed(task), pure=False)
        self._running[future] = task
        future.add_done_callback(self._done.put)

    def answers(self) -> list[tuple[Task, Answer]]:
        if time.monotonic() - self._counted > PATIENCE_SECONDS:
            self._count_threads()
        done = []
        with suppress(queue.Empty):
            done.append(self._done.get(timeout=PATIENCE_SECONDS))
            while True:
                done.append(self._done.get_nowait())
        return [(self._running.pop(future), self._answer(future)) for future in done]

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)
        _dask_logger.setLevel(self._log_level)

    def _packed(self, network: Settings) -> Any:
        """Leave the network with the scheduler. Scattered data would die with its worker."""
        if self._network is None or self._network[0] != network:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future = self._client.submit(bytes, self._library.packed(network), pure=False)
            self._network = network, future
        return self._network[1]

    def _answer(self, future: Any) -> Answer:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return _WORKERS_DIED
        except Exception as error:  # A task's own errors are answers, so this is the cluster's.
            self._check_connection()
            raise ConnectionError(
                f"The cluster at {self._address} cannot do the work ({error!r:.200}). Its "
                f"scheduler and workers all need coevo-abm {__version__}."
            ) from None

    def _count_threads(self) -> None:
        self._check_connection()
        with suppress(OSError):  # A lost scheduler shows at the next check.
            threads = sum(self._client.nthreads().values())
            if threads == 0 and self._threads != 0:
                logger.warning("The cluster has no workers; waiting for some to join.")
            self._threads = threads
        self._counted = time.monotonic()

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise ConnectionError(f"The connection to the scheduler at {self._address} was lost.")


class _Sealed:
    """Keeps Dask from taking a task apart in search of futures."""

    def __init__(self, task: Task) -> None:
        self.task = task


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A cluster needs Dask: pip install "coevo-abm[cluster]".') from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None


def _do(version: str, name: str, packed: bytes, sealed: _Sealed) -> Answer:
    """Do a task on one of the cluster's workers."""
    if version != __version__:
        raise RuntimeError(f"a worker has coevo-abm {__version__}")
    if getattr(_here, "name", None) != name:
        _here.name, _here.worker = None, Worker()
        _here.worker.load(packed)
        _here.name = name
    return _here.worker.do(sealed.task)
