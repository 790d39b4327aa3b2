"""Names for the kinds of array that the package passes around."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

Array = TypeVar("Array", bound=np.ndarray)


def read_only(array: Array) -> Array:
    """Return a view that cannot be written to, for handing to other people's code."""
    view = array.view()
    view.flags.writeable = False
    return view
