"""Solve for the opinions at rest, and stay below them whatever the rounding error."""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from coevo_abm.dynamics.rule import ROUNDING
from coevo_abm.support.arrays import Floats

_LARGEST_FACTORISED = 5000  # Beyond this many people, the factors could fill the memory.


def below_rest(hears: sparse.csr_array, peers: Floats, pull: Floats, guess: Floats) -> Floats:
    """Return a close lower bound on the solution of y = peers × (W y) + pull.

    Any y whose residual is nowhere positive lies below the solution. A computed residual is itself
    uncertain by rounding, and the system can magnify that by 1 / λ. So the answer steps back along
    ``reach``, which is how far a unit of residual everywhere moves each opinion.
    """
    peers = np.minimum(peers, 1 - ROUNDING)  # The low end of a range of λ can be 0.
    system = (sparse.eye_array(pull.size) - sparse.diags_array(peers) @ hears).tocsr()
    rest = _solve(system, pull, guess, 1.0, ROUNDING / 4)
    excess = max((system @ rest - pull).max(), 0.0) + ROUNDING / 4

    longest = 1 / (1 - peers.max())
    reach = _solve(system, np.ones(pull.size), np.zeros(pull.size), longest, 0.1)
    least = (system @ reach).min() - ROUNDING * reach.max()
    return rest - excess * (np.minimum(reach / least, longest) if least > 0 else longest)


def _solve(
    system: sparse.csr_array, pull: Floats, guess: Floats, largest: float, tolerance: float
) -> Floats:
    """Solve ``system @ y = pull``, where |y| ≤ ``largest``, as nearly as bounded effort allows."""
    for _ in range(4):  # Each pass gains up to eight digits.
        residual = pull - system @ guess
        scale = np.abs(residual).max()
        if scale <= tolerance:
            return guess
        with np.errstate(all="ignore"):
            wanted = max(1e-8, tolerance / scale / np.sqrt(pull.size))
            correction, _ = linalg.bicgstab(system, residual / scale, rtol=wanted, maxiter=500)
            guess = np.clip(guess + scale * np.nan_to_num(correction), -largest, largest)
    # Iteration is slow on long one-way chains, which are cheap to factorise.
    return linalg.spsolve(system, pull) if pull.size <= _LARGEST_FACTORISED else guess
