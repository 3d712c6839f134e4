"""How kernels are compiled, and the array types they share."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from ._cache import KernelCache

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Compiled, `int(x)` leaves an int32 as it is, and a helper that meets both widths is compiled twice.
wide = cast(Callable[[Any], int], np.int64)

_F = TypeVar("_F", bound=Callable[..., Any])

KERNELS: list[Any] = []  # every entry point of the modules imported so far; a private one is called only by kernels


def kernel(function: _F) -> _F:
    """Compile an entry point that Python calls. It releases the GIL, and is cached where a cache can be written."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if not numba.config.DISABLE_JIT:
        KERNELS.append(compiled)
        with contextlib.suppress(RuntimeError, OSError):  # neither the install nor the home directory is writable
            compiled._cache = KernelCache(function)
    return cast(_F, compiled)


def inline(function: _F) -> _F:
    """Compile a helper that only kernels call, and that allocates nothing.

    It is built without reference counting, which otherwise costs an atomic operation for each array in each call,
    and LLVM inlines it, which compiles far faster than Numba's own inlining.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(_F, numba.njit(error_model="numpy", **options)(function))
