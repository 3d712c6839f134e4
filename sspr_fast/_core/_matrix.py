"""The canonical form of a CSR matrix, and what is counted on it."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common import _forest
from sspr_kernels.common._jit import Floats, Ints

MAX_INDEX = 2**31 - 1  # kernels index nodes and edges with int32


def canonical(matrix: sp.csr_array) -> sp.csr_array:
    """Put a float64 CSR matrix of our own into the form that kernels expect, in place."""
    matrix.sum_duplicates()
    if not matrix.data.all():
        matrix.eliminate_zeros()
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def reweighted(matrix: sp.csr_array, data: np.ndarray) -> sp.csr_array:
    """The same cells with other weights. No array is copied."""
    return sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def edge_count(matrix: sp.csr_array, directed: bool) -> int:
    """The number of edges. An undirected edge is stored twice, unless it is a self-loop."""
    return matrix.nnz if directed else (matrix.nnz + int(np.count_nonzero(matrix.diagonal()))) // 2


def owners(indptr: np.ndarray) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))


def entries_at(matrix: sp.csr_array, rows: np.ndarray, columns: np.ndarray) -> Floats:
    """The entries of a canonical matrix at some cells."""
    return np.asarray(matrix[rows, columns], np.float64) if len(rows) else np.zeros(0)


def degrees_of(matrix: sp.csr_array) -> np.ndarray:
    """The out-degrees and in-degrees, as two rows."""
    return np.stack([np.diff(matrix.indptr), np.bincount(matrix.indices, minlength=matrix.shape[1])])


def components(matrix: sp.csr_array) -> Ints:
    """For each node, the least node of its weak component."""
    roots = np.arange(matrix.shape[0], dtype=np.int32)
    _forest.components(matrix.indptr, matrix.indices, roots)
    return roots


def bipartite_ends(n: int, rows: np.ndarray, columns: np.ndarray, groups: Ints | None) -> tuple[Ints, int]:
    """The two vertices of each edge, and their number, in a graph whose first n are sources and the rest targets.

    With groups, a target has a vertex for each group that it receives from. All sources on a path are then in one
    group, so that weight which is pushed along it keeps every total between groups.
    """
    targets = n
    if groups is not None:
        pairs, columns = np.unique(columns.astype(np.int64) * n + groups[rows], return_inverse=True)
        targets = len(pairs)
    return np.stack([rows, columns + n], axis=1, dtype=np.int32, casting="same_kind"), n + targets


def group_totals(matrix: sp.csr_array, groups: Any) -> sp.csr_array:
    """The total weight from each group to each group."""
    n, count = matrix.shape[0], int(groups.max()) + 1
    members = sp.csr_array((np.ones(n), groups, np.arange(n + 1, dtype=np.int32)), shape=(n, count))
    to_groups = sp.csr_array((matrix.data, groups[matrix.indices], matrix.indptr), shape=(n, count))
    return canonical(members.T.tocsr() @ to_groups)


def embedded(matrix: sp.csr_array) -> sp.csr_array:
    """A canonical r x c matrix as the upper right block of a square one, which shares its weights."""
    rows, columns = matrix.shape
    indptr = np.r_[matrix.indptr, np.full(columns, matrix.nnz, np.int32)]
    return sp.csr_array((matrix.data, matrix.indices + np.int32(rows), indptr), shape=(rows + columns,) * 2)
