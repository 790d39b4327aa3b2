"""The decorators that turn plain loops into cached machine code.

Kernels check nothing, so each stands behind a function that does. They are compiled without
fast-math and therefore round exactly as the same loop does in Python. So a small job need not wait
for the compiler: see ``patience.py``.
"""

import logging
from collections.abc import Callable
from functools import cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable, typeof_impl

from coevo_abm.support import progress
from coevo_abm.support.patience import patience

_PACKAGE = __name__.partition(".")[0]
_LARGEST_IN_PYTHON = 2500  # Numbers in an array.

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile ``function`` on first use. It lets other threads run while it works."""
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    try:
        compiled.enable_caching()
    except (RuntimeError, AttributeError):  # Nowhere to write, or NUMBA_DISABLE_JIT is set.
        logging.getLogger(__name__).debug("%s cannot be cached.", function.__name__)
    return cast(Function, compiled)


def light_kernel(function: Function) -> Function:
    """Make a kernel of a function that creates no array, and so needs no counting of references.

    While ``patience`` lasts it takes small arrays in plain Python. So it must round the same way
    there, and its work must be bounded by their size.
    """
    return cast(Function, _LightKernel(function))


class _LightKernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._in_python = function
        self.compiled: Any = kernel(function, _nrt=False)

    def __call__(self, *arguments: Any) -> Any:
        if patience.seconds <= 0 or self._is_ready:
            return self.compiled(*arguments)
        if not _is_small(arguments):
            patience.seconds = 0
            return self.compiled(*arguments)
        with patience.running_down(), np.errstate(all="ignore"):
            return self._in_python(*arguments)

    @cached_property
    def _is_ready(self) -> bool:
        """Whether there is no compiler to wait for: it is switched off, or has left its files."""
        if self.compiled is self._in_python:
            return True
        folder, code = self.compiled.stats.cache_path, self._in_python.__code__
        files = f"{Path(code.co_filename).stem}.{code.co_name}-{code.co_firstlineno}.*"
        return folder is not None and any(Path(folder).glob(files))


@typeof_impl.register(_LightKernel)
def _let_kernels_call_it(called: _LightKernel, context: Any) -> Any:
    return typeof_impl(called.compiled, context)


def _is_small(argument: Any) -> bool:
    if isinstance(argument, tuple):
        return all(map(_is_small, argument))
    return np.size(argument) <= _LARGEST_IN_PYTHON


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
