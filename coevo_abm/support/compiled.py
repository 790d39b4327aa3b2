"""The decorators that turn plain loops into cached machine code.

Kernels check nothing, so each stands behind a function that does. They are compiled without
fast-math and therefore round exactly as the same loop does in Python.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from coevo_abm.support import progress

_PACKAGE = __name__.partition(".")[0]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile ``function`` on first use. It lets other threads run while it works."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    try:
        compiled.enable_caching()
    except RuntimeError:  # Neither the install nor the user's cache folder can be written to.
        logging.getLogger(__name__).debug("%s cannot be cached.", function.__name__)
    return cast(Function, compiled)


def inlined(function: Function) -> Any:
    """Let kernels call ``function`` at no cost. In Python it stays plain and takes arrays."""
    return register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function)


class _CompilingNotice(event.Listener):
    """Explain the pause, once, when a kernel of ours is not in the cache."""

    said = False

    def on_start(self, event: Any) -> None:
        progress.clock.pause()
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith(_PACKAGE):
            self.said = True
            logging.getLogger(__name__).info("Compiling for this computer; later runs skip this.")

    def on_end(self, event: Any) -> None:
        progress.clock.resume()


event.register("numba:compile", _CompilingNotice())
