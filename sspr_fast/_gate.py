"""The input gate: whatever users call a network becomes one canonical, checked `Network` that we own."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ._network import Network

MAX_INDEX = 2**31 - 1  # kernels index nodes and edges with int32


def as_network(network: Any, *, weight: str | bool | None = None, directed: bool | None = None) -> Network:
    """A checked copy of `network`: float64 CSR with sorted int32 indices, no duplicates and no stored zeros.

    `weight` names the edge attribute of a graph or table (`None` finds it, `False` gives every edge weight 1).
    `directed=None` takes the input's word, and `False` requires a symmetric matrix.
    """
    given = network if isinstance(network, Network) else Network(network)
    found = replace(given, matrix=_to_csr(given.matrix), directed=given.directed if directed is None else directed)
    _check_weights(found)
    found = replace(found, matrix=canonical(found.matrix))
    if found.matrix.nnz == 0:
        raise ValueError("the network is empty: it has no edge of positive weight")
    if not found.directed:
        _check_symmetric(found)
    return found


def canonical(matrix: sp.csr_array) -> sp.csr_array:
    """Put a float64 CSR matrix of our own into the form that kernels expect, in place."""
    matrix.sum_duplicates()
    if not matrix.data.all():
        matrix.eliminate_zeros()
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def _to_csr(matrix: Any) -> sp.csr_array:
    if not sp.issparse(matrix):
        matrix = np.asarray(matrix)
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"weights must be real numbers, not {matrix.dtype}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"the adjacency matrix must be square, but its shape is {matrix.shape}")
    if matrix.shape[0] > MAX_INDEX:
        raise ValueError(f"the network has {matrix.shape[0]:,} nodes, and the limit is {MAX_INDEX:,}")
    return sp.csr_array(matrix.astype(np.float64, copy=True))


def _check_weights(network: Network) -> None:
    matrix = network.matrix
    if matrix.nnz == 0 or (matrix.data.min() >= 0 and matrix.data.max() < np.inf):
        return
    e = np.flatnonzero(~((matrix.data >= 0) & (matrix.data < np.inf)))[0]
    value, source = matrix.data[e], int(np.searchsorted(matrix.indptr, e, side="right")) - 1
    kind = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else "negative"
    edge = f"{network._name(source)} -> {network._name(matrix.indices[e])}"
    raise ValueError(f"edge {edge} has {kind} weight {value:g}; weights must be finite and not negative")


def _check_symmetric(network: Network) -> None:
    differs = (network.matrix != network.matrix.T).tocoo()
    if differs.nnz:
        i, j = int(differs.row[0]), int(differs.col[0])
        raise ValueError(
            f"an undirected network needs a symmetric matrix, but {network._name(i)} -> {network._name(j)} weighs "
            f"{network.matrix[i, j]:g} and its mirror weighs {network.matrix[j, i]:g}"
        )
