"""The normal equations A D A^T y = r of an interior-point method, without BLAS, whose sums depend on its threads."""

import numpy as np

from ..common._jit import Floats, Ints, kernel

_DEPENDENT = 1e-13  # a pivot that is this share of its row's diagonal is rounding


@kernel
def factorise(indptr: Ints, indices: Ints, data: Floats, diagonal: Floats, upper: Floats) -> None:
    """Gaussian elimination of A D A^T into `upper`, which starts as zeros. A is in CSC form, with sorted indices.

    A row that depends on those before it gets an infinite pivot, and so a zero in the solution.
    """
    for column in range(len(diagonal)):
        for a in range(indptr[column], indptr[column + 1]):
            for b in range(a, indptr[column + 1]):
                upper[indices[a], indices[b]] += diagonal[column] * data[a] * data[b]
    least = np.empty(len(upper))
    for k in range(len(upper)):
        least[k] = _DEPENDENT * upper[k, k]
    for k in range(len(upper)):
        if upper[k, k] <= least[k]:
            upper[k, k] = np.inf
        for i in range(k + 1, len(upper)):
            factor, pivots, row = upper[k, i] / upper[k, k], upper[k, i:], upper[i, i:]
            for j in range(len(row) if factor else 0):
                row[j] -= factor * pivots[j]


@kernel
def substitute(upper: Floats, values: Floats) -> None:
    """Turn a right-hand side into the solution."""
    for k in range(len(values)):
        factor = values[k] / upper[k, k]
        for i in range(k + 1, len(values)):
            values[i] -= factor * upper[k, i]
    for k in range(len(values) - 1, -1, -1):
        rest = values[k]
        for i in range(k + 1, len(values)):
            rest -= upper[k, i] * values[i]
        values[k] = rest / upper[k, k]
