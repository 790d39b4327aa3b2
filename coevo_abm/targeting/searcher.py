"""Find target sets and remember them, so that runs, sweeps and the page never search twice."""

from collections.abc import Callable

from coevo_abm.targeting.request import Request
from coevo_abm.targeting.search import TargetSet, search


class Searcher:
    """Answers each request once, by ``source`` or else by searching in this process."""

    def __init__(self, source: Callable[[Request], TargetSet] | None = None) -> None:
        self._source = source
        self._found: dict[Request, TargetSet] = {}

    def find(self, request: Request) -> TargetSet:
        """Return the answer to a request."""
        if request not in self._found:
            self._found[request] = (self._source or search)(request)
        return self._found[request]

    def recall(self, request: Request) -> TargetSet | None:
        """Return the answer to a request if it has been found."""
        return self._found.get(request)
