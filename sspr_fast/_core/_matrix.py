"""The canonical form of a CSR matrix, and what is counted on it."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Ints

MAX_INDEX = 2**31 - 1  # kernels index nodes and edges with int32


def canonical(matrix: sp.csr_array) -> sp.csr_array:
    """Put a float64 CSR matrix of our own into the form that kernels expect, in place."""
    matrix.sum_duplicates()
    if not matrix.data.all():
        matrix.eliminate_zeros()
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def edge_count(matrix: sp.csr_array, directed: bool) -> int:
    """The number of edges. An undirected edge is stored twice, unless it is a self-loop."""
    return matrix.nnz if directed else (matrix.nnz + int(np.count_nonzero(matrix.diagonal()))) // 2


def owners(indptr: Ints) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))
