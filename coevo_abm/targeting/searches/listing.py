"""Raise the lower bound by going through every set of its size.

Where such sets are few, this is far quicker than a MILP: most miss a known cut, which takes a few
bit operations to see, and only the others go to Algorithm 1.
"""

import math
from functools import reduce
from itertools import combinations
from operator import or_

import numpy as np

from coevo_abm.support.arrays import Indices
from coevo_abm.targeting.budget import Budget
from coevo_abm.targeting.problem import Problem
from coevo_abm.targeting.searches.cuts import small_cut

_WORK_PER_SET = 500


def listing_work(problem: Problem) -> float:
    """Return the least work that ``try_every_set`` takes if no set is sufficient."""
    if not problem.equal_costs:
        return math.inf
    return _WORK_PER_SET * math.comb(np.count_nonzero(problem.allowed), int(problem.lower_bound))


def try_every_set(problem: Problem, cuts: list[Indices], budget: Budget) -> None:
    """Find a sufficient set as small as the lower bound, or raise that by one. Add to ``cuts``."""
    size, people = int(problem.lower_bound), np.flatnonzero(problem.allowed).tolist()
    hits = [0] * problem.size  # Bit c says whether a person is in cut c.
    for number, cut in enumerate(cuts):
        _mark(hits, cut, number)
    all_cuts, learning = (1 << len(cuts)) - 1, True

    for count, targets in enumerate(combinations(people, size)):
        problem.meter.work += _WORK_PER_SET
        promising = reduce(or_, map(hits.__getitem__, targets)) == all_cuts
        if (promising or count % 1000 == 0) and not budget.lasts():
            return
        if not promising:
            continue
        candidate = problem.mask(np.array(targets))
        if problem.suffices(candidate):
            if problem.solved:  # Unless it wins a spared person.
                return
        elif learning:
            cut = small_cut(problem, candidate, budget)
            _mark(hits, cut, len(cuts))
            cuts.append(cut)
            all_cuts = (1 << len(cuts)) - 1
            # A cut is worth its price only while it rules out many more sets than it takes tests.
            learning = math.comb(len(people) - cut.size, size) > 4 * cut.size
    problem.lower_bound = size + 1 if size < len(people) else math.inf


def _mark(hits: list[int], cut: Indices, number: int) -> None:
    for person in cut.tolist():
        hits[person] |= 1 << number
