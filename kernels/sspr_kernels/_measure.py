"""Sums over a CSR matrix, each in one pass and in a fixed order, so no result depends on a BLAS thread count."""

import numpy as np

from ._jit import Floats, Ints, kernel


@kernel
def strengths(indptr: Ints, indices: Ints, data: Floats) -> Floats:
    """Each node's out-strength (row 0) and in-strength (row 1)."""
    n = len(indptr) - 1
    found = np.zeros((2, n))
    for i in range(n):
        out = 0.0
        for e in range(indptr[i], indptr[i + 1]):
            out += data[e]
            found[1, indices[e]] += data[e]
        found[0, i] = out
    return found


@kernel
def moments(indptr: Ints, indices: Ints, data: Floats, x: Floats, y: Floats) -> Floats:
    """The sum over edges of w_ij x_i y_j^T, as four numbers in row order."""
    found = np.zeros(4)
    for i in range(len(indptr) - 1):
        first = second = 0.0
        for e in range(indptr[i], indptr[i + 1]):
            first += data[e] * y[indices[e], 0]
            second += data[e] * y[indices[e], 1]
        found[0] += x[i, 0] * first
        found[1] += x[i, 0] * second
        found[2] += x[i, 1] * first
        found[3] += x[i, 1] * second
    return found
