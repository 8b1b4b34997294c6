"""The one way functions are compiled: cached on disk, and free of the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Lets sums be reordered into vector instructions; infinities and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


def vector_kernel(function: Function) -> Function:
    """For inner loops that may round differently from one processor to the next."""
    compile_ = numba.njit(nogil=True, cache=True, error_model="numpy", fastmath=_REORDER)
    return cast(Function, compile_(function))
