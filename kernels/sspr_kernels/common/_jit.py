"""How kernels are compiled, and the array types they share.

The cache, the shortcuts and some options are private to Numba, and any release may change them. So each is only tried:
without it a kernel takes longer to compile, and gives the same results.
"""

import contextlib
import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Compiled, `int(x)` leaves an int32 as it is.
wide = cast(Callable[[Any], int], np.int64)

_F = TypeVar("_F", bound=Callable[..., Any])

KERNELS: list[Any] = []  # every entry point of the modules imported so far; a private one is called only by kernels
_SHARED = {"error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL = _SHARED | {"nogil": True}
_HELPER = _SHARED | {"_nrt": False, "no_cpython_wrapper": True, "forceinline": True}


def kernel(function: _F) -> _F:
    """Compile an entry point that Python calls. It releases the GIL, and is cached where a cache can be written."""
    if numba.config.DISABLE_JIT:
        return function
    try:
        from ._shortcuts import QuickKernel

        compiled = QuickKernel(function, _KERNEL, _plain_twin)
    except Exception:
        compiled = _plain(function, _KERNEL)
    KERNELS.append(_cached(compiled))
    return cast(_F, compiled)


def inline(function: _F) -> _F:
    """Compile a helper that only kernels call, and that allocates nothing.

    It is built without reference counting, which otherwise costs an atomic operation for each array in each call,
    and LLVM inlines it, which compiles far faster than Numba's own inlining.
    """
    if numba.config.DISABLE_JIT:
        return function
    try:
        from ._shortcuts import QuickHelper

        return cast(_F, QuickHelper(function, _HELPER))
    except Exception:
        return cast(_F, _plain(function, _HELPER))


def _cached(compiled: Any) -> Any:
    with contextlib.suppress(Exception):  # also if neither the install nor the home directory is writable
        from ._cache import KernelCache

        compiled._cache = KernelCache(compiled.py_func)
    return compiled


def _plain(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return numba.njit(**{name: value for name, value in options.items() if _accepted(name, value)})(function)


@functools.cache
def _accepted(option: str, value: Any) -> bool:
    try:
        numba.njit("void()", **{option: value})(lambda: None)
    except Exception:
        return False
    return True


@functools.cache
def _plain_twin(compiled: Any) -> Any:
    """The same function, with no shortcut in it or in any function that it calls."""
    function = compiled.py_func
    names = dict(function.__globals__)
    names |= {name: _plain_twin(names[name]) for name in function.__code__.co_names if is_jitted(names.get(name))}
    twin = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    return _cached(_plain(twin, _KERNEL)) if compiled in KERNELS else _plain(twin, _HELPER)
