"""The decorator that turns a plain loop into cached machine code.

Kernels check nothing, so each stands behind a function that does. They are compiled without
fast-math and therefore round exactly as the same loop does in Python.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile ``function`` on first use. It lets other threads run while it works."""
    compile_ = numba.njit(nogil=True, error_model="numpy")
    compiled = compile_(function)
    try:
        compiled.enable_caching()
    except RuntimeError:  # Neither the install nor the user's cache folder can be written to.
        logging.getLogger(__name__).debug("%s cannot be cached.", function.__name__)
    return cast(Function, compiled)


class _CompilingNotice(event.Listener):
    """Explain the pause, once, when a kernel of ours is not in the cache."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.said = True
            logging.getLogger(__name__).info("Compiling for this computer; later runs skip this.")

    def on_end(self, event: Any) -> None:
        """Nothing more needs saying."""


event.register("numba:compile", _CompilingNotice())
