"""A list of edges becomes a `Network`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .._core._checked import checked
from .._core._matrix import MAX_INDEX, canonical
from .._core._messages import counted, tell
from .._core._network import Network
from ._numbers import Unreadable, no_weight

SAMPLE = 200  # rows or values from which the meaning of a column is first judged


class Edges(NamedTuple):
    """A network as a table, a graph or a file lists it. A node or an edge that lacks an attribute has `None` there."""

    rows: np.ndarray  # positions in the matrix
    columns: np.ndarray
    shape: tuple[int, int]
    labels: Sequence[Any] | None
    weights: np.ndarray | None = None  # `None` if every edge weighs 1
    directed: bool = True
    bipartite: bool = False
    node_data: Mapping[str, Sequence[Any]] = {}
    edge_data: Mapping[str, Sequence[Any]] = {}  # a graph's attributes, among which the weight is still to be chosen


def assemble(edges: Edges, *, maybe_mirrored: bool = False) -> Network:
    """The checked network. Duplicates are summed and zero weights dropped, and the user is told of both.

    With `maybe_mirrored`, an undirected list that gives every edge both ways round is taken to give it once.
    """
    weights = np.ones(len(edges.rows)) if edges.weights is None else edges.weights
    listed = Network(_matrix(edges, weights), labels=edges.labels, bipartite=edges.bipartite)
    network = checked(replace(listed, attributes=dict(edges.node_data)), share=True)
    matrix, count = network.matrix, int(np.count_nonzero(weights))
    distinct = matrix.nnz
    if not (edges.directed or edges.bipartite):
        if maybe_mirrored and (matrix != matrix.T).nnz == 0:
            tell("every undirected edge is listed both ways round, and was counted once")
        else:
            loops = matrix.diagonal()
            matrix = canonical(matrix + (matrix - sp.diags_array(loops) if loops.any() else matrix).T)
            network, distinct = replace(network, matrix=matrix), (matrix.nnz + np.count_nonzero(loops)) // 2
    if count > distinct:
        tell(f"{counted(int(count - distinct), 'duplicate edge')} summed")
    if count < len(weights):
        tell(f"{counted(len(weights) - count, 'edge')} of weight 0 left out")
    return replace(network, directed=edges.directed)


def _matrix(edges: Edges, weights: np.ndarray) -> sp.csr_array | sp.coo_array:
    """Most large lists are sorted by source, and so are CSR already. That shares their arrays, which must be ours."""
    rows, n = edges.rows, edges.shape[0]
    if rows.dtype == np.int32 and len(rows) <= MAX_INDEX and (rows[:-1] <= rows[1:]).all():
        indptr = np.searchsorted(rows, np.arange(n + 1, dtype=np.int32)).astype(np.int32)
        # A view from pandas is read-only, and is copied.
        data, indices = (np.require(part, requirements=["C", "W"]) for part in (weights, edges.columns))
        return sp.csr_array((data, indices, indptr), shape=edges.shape)
    return sp.coo_array((weights, (rows, edges.columns)), shape=edges.shape)


def as_weights(values: Any, name: Any, edge: Callable[[int], str]) -> np.ndarray:
    """The values of an edge attribute as floats. `edge` words the edge at a position."""
    try:
        weights = np.array(values, dtype=np.float64)
        if weights.ndim == 1 and not np.isnan(weights).any():
            return weights
    except (TypeError, ValueError, OverflowError):
        pass
    position, value = next((k, value) for k, value in enumerate(values) if not _is_number(value))
    if is_missing(value) or isinstance(value, Unreadable):
        raise no_weight(edge(position), f"no {name!r}" if is_missing(value) else value)
    raise no_weight(edge(position), f"{name!r} {value!r}, which is not a number")


def _is_number(value: Any) -> bool:
    try:
        return not np.isnan(float(value))
    except (TypeError, ValueError, OverflowError):
        return False


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float | np.floating) and bool(np.isnan(value)))


def as_text(value: Any) -> str:
    """A value as a table would show it."""
    if isinstance(value, str):
        return value
    return "" if value is None else str(value).removesuffix(".0")
