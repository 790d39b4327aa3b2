"""Draw a design that spreads its points evenly over some ranges."""

import logging
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from coevo_abm.support.errors import InputError
from coevo_abm.sweeps.design import Design
from coevo_abm.sweeps.options import is_list

logger = logging.getLogger(__name__)

SAMPLERS = {"latin-hypercube": "LatinHypercube", "sobol": "Sobol"}


class Range(NamedTuple):
    """The numbers between two ends, or only the whole ones, with both ends among them."""

    low: float
    high: float
    is_whole: bool

    def at(self, shares: np.ndarray) -> list[Any]:
        """Return the values that lie these shares of the way along."""
        if self.is_whole:
            return [int(self.low) + int(share * (self.high - self.low + 1)) for share in shares]
        return (self.low + shares * (self.high - self.low)).tolist()


def range_of(key: str, ends: Any, kind: type | None) -> Range:
    """Return the range that ``[low, high]`` describes for a key whose values are of this kind."""
    if kind not in (int, float, None):
        raise InputError(f"{key} is not a number, so it has no range. List it under [vary].")
    pair = list(ends) if is_list(ends) else []
    are_numbers = all(isinstance(end, Real) and not isinstance(end, bool) for end in pair)
    if not (len(pair) == 2 and are_numbers and -np.inf < pair[0] < pair[1] < np.inf):
        raise InputError(f"Under [ranges], {key} needs [low, high], not {ends!r:.80}.")
    return Range(pair[0], pair[1], kind is int)


def sampled(sampler: str, ranges: Mapping[str, Range], count: int, seed: int) -> Design:
    """Return ``count`` points. More of Sobol's begin with the same ones."""
    from scipy.stats import qmc

    if sampler == "sobol" and count.bit_count() > 1:
        logger.warning("Sobol's points are evenest if their number is a power of 2.")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # SciPy says the same.
        shares = getattr(qmc, SAMPLERS[sampler])(len(ranges), seed=seed).random(count)
    columns = (each.at(column) for each, column in zip(ranges.values(), shares.T, strict=True))
    return Design(tuple(ranges), list(zip(*columns, strict=True)))
