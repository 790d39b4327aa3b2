"""The exact search: alternate between hitting the known cuts and finding cuts that were missed.

Every sufficient set hits every cut, so the smallest hitting set is a lower bound. When that set is
sufficient too, or is no smaller than the best set, the best set is optimal.
"""

import numpy as np

from coevo_abm.arrays import Indices, Mask
from coevo_abm.targeting.anneal import anneal, usual_work
from coevo_abm.targeting.budget import Budget
from coevo_abm.targeting.cuts import closed_groups, small_cut
from coevo_abm.targeting.problem import Problem

_CUTS_A_ROUND = 20


def exact(problem: Problem, budget: Budget) -> None:
    """Anneal briefly for a set to beat, then look for a proof."""
    anneal(problem, budget.part(0.3, work=usual_work(problem) / 4))
    Proof(problem).advance(budget)


class Proof:
    """The cuts found so far, from which the search for a proof can carry on."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._cuts = list(closed_groups(problem))
        self._taken = problem.mask(np.concatenate([np.empty(0, np.intp), *self._cuts]))
        self._disjoint = len(self._cuts)
        self._nodes = 200  # How far the MILP solver may branch.

    def advance(self, budget: Budget) -> None:
        """Work until the problem is solved or the budget is over."""
        problem = self._problem
        self._find_disjoint_cuts(budget)
        while not problem.solved and budget.lasts():
            candidate = self._hit_every_cut(budget)
            if candidate is not None and not problem.solved:
                self._cut_off(problem.mask(candidate), budget)
            problem.meter.count("exact")

    def _find_disjoint_cuts(self, budget: Budget) -> None:
        """Find cuts that share nobody. Their number is a lower bound that needs no MILP."""
        problem = self._problem
        while not problem.solved and budget.lasts() and not problem.suffices(self._taken):
            self._cuts.append(small_cut(problem, self._taken, budget))
            self._taken[self._cuts[-1]] = True
            self._disjoint += 1
            problem.lower_bound = max(problem.lower_bound, self._disjoint)

    def _hit_every_cut(self, budget: Budget) -> Indices | None:
        from coevo_abm.targeting.hitting_set import smallest_hitting_set  # Slow to import.

        problem = self._problem
        candidate, bound, work = smallest_hitting_set(
            self._cuts, fewer_than=problem.best_size, nodes=self._nodes, seconds=budget.left()[2]
        )
        problem.meter.work += work
        problem.lower_bound = max(problem.lower_bound, bound)
        if candidate is None:
            self._nodes *= 2
        return candidate

    def _cut_off(self, candidate: Mask, budget: Budget) -> None:
        """Find a cut that the candidate misses, move on to a set that hits it too, and repeat."""
        problem = self._problem
        for _ in range(_CUTS_A_ROUND):
            if not budget.lasts() or problem.solved or problem.suffices(candidate):
                return
            self._cuts.append(small_cut(problem, candidate, budget))
            self._mend(candidate)

    def _mend(self, candidate: Mask) -> None:
        """Make a set hit the newest cut, by a swap that still hits the others if there is one."""
        problem, newest = self._problem, self._cuts[-1]
        members = np.flatnonzero(candidate)
        table = np.zeros((len(self._cuts), problem.size), bool)
        for row, cut in zip(table, self._cuts, strict=True):
            row[cut] = True
        hits = table[:, members]
        alone = hits.sum(axis=1) == 1
        # How many cuts would go unhit if each member gave way to each person in the newest cut.
        missed = hits[alone].T.astype(float) @ ~table[alone][:, newest]
        swaps = np.argwhere(missed == 0)
        problem.meter.work += 50_000 + 1500 * len(self._cuts) + table.size
        if swaps.size:
            leaving, joining = problem.rng.choice(swaps)
            candidate[members[leaving]] = False
        else:
            joining = table[:, newest].sum(axis=0).argmax()
        candidate[newest[joining]] = True
