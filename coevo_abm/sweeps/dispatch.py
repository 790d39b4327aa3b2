"""Hand the missing work to a pool, and store each answer as it comes.

Work goes in rounds: first the searches, then the runs. A policy can ask for a further search in
its first run; its cell then waits for the next round.
"""

from collections import deque
from dataclasses import dataclass, field

from coevo_abm.support import progress
from coevo_abm.support.settings import Settings
from coevo_abm.sweeps.pool import Pool
from coevo_abm.sweeps.spec import Cell
from coevo_abm.sweeps.store import Store
from coevo_abm.sweeps.tasks import (
    ATTEMPTS,
    Answer,
    Batch,
    Failure,
    Finished,
    Row,
    Search,
    first_searches,
)
from coevo_abm.targeting.answer import TargetSet

_LARGEST_BATCH = 5000


@dataclass(slots=True)
class _Backlog:
    """What is left to do of one cell."""

    cell: Cell
    missing: list[range]
    searches: list[Search] = field(default_factory=list)
    failures: int = 0  # Runs in a row that took their batch down.
    waiting: bool = False  # For a search.

    def put_back(self, replicates: range) -> None:
        if replicates:
            self.missing.insert(0, replicates)


class Dispatcher:
    """Does the runs of ``cells`` that ``store`` lacks."""

    def __init__(self, cells: list[Cell], store: Store) -> None:
        self._store = store
        self._backlogs: dict[Settings, _Backlog] = {
            cell.settings: _Backlog(cell, missing, first_searches(cell.settings))
            for cell in cells
            if (missing := store.missing(cell))
        }
        self._failed_searches: dict[Search, Failure] = {}
        self._seconds_a_run: dict[str, float] = {}  # In the latest batch of each policy.

    @property
    def remaining(self) -> int:
        """How many runs have not been handed out."""
        return sum(len(part) for backlog in self._backlogs.values() for part in backlog.missing)

    def run(self, pool: Pool) -> None:
        """Work until every run has a row."""
        while backlogs := [backlog for backlog in self._backlogs.values() if backlog.missing]:
            self._search(pool, backlogs)
            self._simulate(pool, backlogs)

    def _search(self, pool: Pool, backlogs: list[_Backlog]) -> None:
        wanted = dict.fromkeys(search for backlog in backlogs for search in backlog.searches)
        queue = deque(search for search in wanted if not self._store.has(search))
        unanswered = len(queue)
        with progress.task("Searching for targets", unanswered) as advance:
            while unanswered:
                while queue and pool.has_room:
                    pool.submit(queue.popleft())
                answers = pool.answers()
                for search, answer in answers:
                    assert isinstance(search, Search)
                    assert isinstance(answer, TargetSet | Failure)
                    if isinstance(answer, TargetSet):
                        self._store.add_search(search, answer)
                    else:
                        self._failed_searches[search] = answer
                unanswered -= len(answers)
                advance(len(answers))

    def _simulate(self, pool: Pool, backlogs: list[_Backlog]) -> None:
        for backlog in backlogs:
            backlog.waiting = False
            for search in self._failed_searches.keys() & backlog.searches:
                cause = self._failed_searches[search].reason
                self._give_up(backlog, f"The search for targets failed. {cause}")
        queue, unanswered = deque(backlogs), 0
        with progress.task("Running", self.remaining) as advance:
            while unanswered := unanswered + self._fill(pool, queue):
                answers = pool.answers()
                stored = 0
                for batch, answer in answers:
                    assert isinstance(batch, Batch)
                    stored += self._settle(batch, answer)
                    queue.appendleft(self._backlogs[batch.settings])  # It may have more to do.
                unanswered -= len(answers)
                advance(stored)

    def _fill(self, pool: Pool, queue: deque[_Backlog]) -> int:
        """Submit as many batches as there is room for, and return how many."""
        submitted = 0
        while queue and pool.has_room:
            if queue[0].waiting or not queue[0].missing:
                queue.popleft()
            else:
                pool.submit(self._next_batch(queue[0], pool.batch_seconds))
                submitted += 1
        return submitted

    def _next_batch(self, backlog: _Backlog, seconds: float) -> Batch:
        """Cut off as many runs as should fit in ``seconds``."""
        pace = max(self._seconds_a_run.get(backlog.cell.policy, seconds), seconds / _LARGEST_BATCH)
        size = max(1, int(seconds / pace))
        replicates = backlog.missing.pop(0)
        backlog.put_back(replicates[size:])
        found = {search: self._store.found(search) for search in backlog.searches}
        return Batch(
            backlog.cell.settings, replicates[:size], found, 2 * seconds, backlog.cell.measure
        )

    def _settle(self, batch: Batch, answer: Answer) -> int:
        """Store a batch's rows, put back what it left undone, and return the number of rows."""
        backlog = self._backlogs[batch.settings]
        if isinstance(answer, Failure):
            return self._fail(backlog, batch.replicates, answer.reason)
        if isinstance(answer, Search):
            backlog.searches.append(answer)
            backlog.waiting = True
            backlog.put_back(batch.replicates)
            return 0
        assert isinstance(answer, Finished)
        self._store.add_rows(backlog.cell, answer.rows, answer.measured)
        self._seconds_a_run[backlog.cell.policy] = answer.seconds / len(answer.rows)
        backlog.failures = 0
        backlog.put_back(batch.replicates[len(answer.rows) :])
        return len(answer.rows)

    def _fail(self, backlog: _Backlog, replicates: range, reason: str) -> int:
        """Halve a batch that failed until the run to blame is alone. Return the number of rows."""
        if half := len(replicates) // 2:
            backlog.put_back(replicates[half:])
            backlog.put_back(replicates[:half])
            return 0
        self._store.add_rows(backlog.cell, [Row(replicates[0], reason=reason)])
        backlog.failures += 1
        if backlog.failures < ATTEMPTS:
            return 1
        return 1 + self._give_up(backlog, f"Not tried, since the runs before it failed: {reason}")

    def _give_up(self, backlog: _Backlog, reason: str) -> int:
        """Mark the rest of a cell as failed, and return how many runs that is."""
        parts, backlog.missing = backlog.missing, []
        rows = (Row(replicate, reason=reason) for part in parts for replicate in part)
        self._store.add_rows(backlog.cell, rows)
        return sum(map(len, parts))
