"""Sums over a CSR matrix, each in one pass and in a fixed order, so no result depends on a BLAS thread count."""

from ._jit import Floats, Ints, kernel
from ._prefetch import AHEAD, prefetch


@kernel
def strengths(indptr: Ints, indices: Ints, data: Floats, out: Floats, into: Floats) -> None:
    """Add each node's out-strength and in-strength to two arrays."""
    last = len(indices) - 1
    for i in range(len(indptr) - 1):
        sent = 0.0
        for e in range(indptr[i], indptr[i + 1]):
            prefetch(into, indices[min(e + AHEAD, last)])
            sent += data[e]
            into[indices[e]] += data[e]
        out[i] += sent


@kernel
def moments(indptr: Ints, indices: Ints, data: Floats, x: Floats, y: Floats) -> tuple[float, ...]:
    """The sum over edges of w_ij x_i y_j^T, as four numbers in row order."""
    last, m00, m01, m10, m11 = len(indices) - 1, 0.0, 0.0, 0.0, 0.0
    for i in range(len(indptr) - 1):
        first = second = 0.0
        for e in range(indptr[i], indptr[i + 1]):
            prefetch(y, indices[min(e + AHEAD, last)])
            first += data[e] * y[indices[e], 0]
            second += data[e] * y[indices[e], 1]
        m00, m01 = m00 + x[i, 0] * first, m01 + x[i, 0] * second
        m10, m11 = m10 + x[i, 1] * first, m11 + x[i, 1] * second
    return m00, m01, m10, m11
