"""A hint that starts a memory load early, so that the cache misses of a loop overlap."""

from contextlib import suppress
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

AHEAD = 24  # how many iterations early a simple loop asks for the memory that it will need


def prefetch(array: Any, index: int) -> None:
    """Ask for `array[index]`, along the first axis of a contiguous array. Any index is safe: nothing is read."""


@type_callable(prefetch)
def _typed(_: Any) -> Any:
    return lambda array, index: types.void


@lower_builtin(prefetch, types.Array, types.Integer)
def _lowered(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    with suppress(Exception):  # where Numba has changed these internals, the hint is left out
        from numba.core import cgutils

        view = context.make_array(signature.args[0])(context, builder, args[0])
        position = context.cast(builder, args[1], signature.args[1], types.intp)
        offset = builder.mul(position, builder.extract_value(view.strides, 0))
        address = cgutils.pointer_add(builder, view.data, offset, cgutils.voidptr_t)
        i32 = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, i32, i32, i32])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(hint, [address, i32(0), i32(3), i32(1)])  # a read, into every cache level, of data
    return context.get_dummy_value()
