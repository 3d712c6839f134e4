"""A `Network` as it was given becomes a canonical, checked one that we own."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from ._matrix import MAX_INDEX, canonical, reweighted
from ._messages import option, say

if TYPE_CHECKING:
    from ._network import Network

# Mirrored weights this close, relative to the larger, differ by rounding only. A sum of thousands of float64 terms
# stays well within it; weights of a narrower type are allowed `ROUNDING_ULPS` units in their own last place.
ROUNDING, ROUNDING_ULPS = 1e-9, 8


class SidedLabels(list[Any]):
    """The labels of a two-mode network, which know how many of them are rows, so that they can name a step's nodes."""

    def __init__(self, labels: Iterable[Any], rows: int) -> None:
        super().__init__(labels)
        self.rows = rows

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle names only public classes, so it holds these as the labels of a network without edges."""
        from ._network import Network

        blank = Network(sp.coo_array((self.rows, len(self) - self.rows)), bipartite=True)
        vars(blank)["labels"] = list(self)
        return getattr, (blank, "labels")


def checked(
    given: Network,
    *,
    unweighted: bool = False,
    directed: bool | None = None,
    bipartite: bool | None = None,
    share: bool = False,
) -> Network:
    """A copy with a float64 CSR matrix: sorted int32 indices, no duplicates and no stored zeros.

    With `share`, for a caller that owns the matrix or only reads it, arrays that have this form are not copied.
    """
    given = replace(given, matrix=_stored(given.matrix, given.bipartite or bool(bipartite)))
    if bipartite and not given.bipartite and given._sides is None:
        given = _as_two_mode(given)
    _check_nodes(given)
    _check_weights(given)  # before duplicates are summed, since a negative one could hide in the sum
    shared = _shared(given.matrix) if share and not unweighted else None
    found = replace(given, matrix=canonical(_copy(given.matrix)) if shared is None else shared)
    if found.matrix.nnz == 0:
        raise ValueError("the network is empty: it has no edge of positive weight")
    if found.matrix.nnz < given.matrix.nnz or given.matrix.dtype.itemsize > 8:
        _check_weights(found)  # a sum or a cast may have overflowed
    if unweighted:
        found.matrix.data[:] = 1.0
    if found.bipartite and found.labels is not None:
        found = replace(found, labels=SidedLabels(found.labels, found.matrix.shape[0]))
    if bipartite is False:
        found = _as_one_mode(replace(found, _order=None), both_ways=not found.directed or directed is False)
    found = replace(found, directed=bool(found.directed if directed is None else directed))
    if not (found.directed or found.bipartite):
        found = replace(found, matrix=_symmetric(found, given.matrix.dtype))
    return found


def _as_two_mode(network: Network) -> Network:
    """What a square matrix says of its nodes holds for its rows and for its columns."""
    rows, columns = network.matrix.shape

    def both(values: Any) -> Any:
        return [*values, *values] if values is not None and len(values) == rows == columns else values

    attributes = {name: both(values) for name, values in network.attributes.items()}
    return replace(network, labels=both(network.labels), attributes=attributes, bipartite=True)


def _as_one_mode(network: Network, *, both_ways: bool) -> Network:
    if not network.bipartite:
        return replace(network, _sides=None)
    matrix, labels = network._square().matrix, network.labels and told_apart(network.labels, network.matrix.shape[0])
    return replace(
        network, matrix=canonical(matrix + matrix.T) if both_ways else matrix, labels=labels, bipartite=False
    )


def told_apart(labels: Sequence[Any], rows: int) -> list[Any]:
    """Two-mode labels as those of one set of nodes: if the sides share any, each becomes (side, label)."""
    if set(labels[:rows]).isdisjoint(labels[rows:]):
        return list(labels)
    return [(int(node >= rows), label) for node, label in enumerate(labels)]


def _stored(matrix: Any, two_mode: bool) -> Any:
    """A well-formed CSR, CSC or COO matrix of real numbers, which is the caller's own if that is one."""
    if not sp.issparse(matrix):
        matrix = _dense(matrix)
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"weights must be real numbers, not {matrix.dtype}")
    if matrix.ndim != 2 or not (two_mode or matrix.shape[0] == matrix.shape[1]):
        hint = say("; if its rows and columns are different nodes, say {}", option("bipartite", True))
        problem = f"the adjacency matrix must be square, but its shape is {matrix.shape}"
        raise ValueError(problem + hint if matrix.ndim == 2 else problem)
    if not sp.issparse(matrix):
        cells = np.nonzero(matrix)
        kept = np.float32 if matrix.dtype == np.float32 else np.float64  # its precision says what is rounding
        matrix = sp.coo_array((matrix[cells].astype(kept), cells), shape=matrix.shape)
    elif matrix.format not in ("csr", "csc", "coo"):
        matrix = matrix.tocoo()
    _check_structure(matrix)
    for count, what in ((sum(matrix.shape) if two_mode else matrix.shape[0], "nodes"), (matrix.nnz, "edges")):
        if count > MAX_INDEX:
            raise ValueError(f"the network has {count:,} {what}, and the limit is {MAX_INDEX:,}")
    return matrix


def _dense(matrix: Any) -> np.ndarray:
    if np.ma.is_masked(matrix):
        raise ValueError("the adjacency matrix has masked entries; fill them with 0 where there is no edge")
    try:
        array = np.asarray(matrix)
    except ValueError:
        raise ValueError("the adjacency matrix must be square, but its rows differ in length") from None
    if array.ndim == 0:
        raise ValueError(f"a network is a matrix, a graph or a table of edges, not {type(matrix).__name__}")
    return array


def _check_structure(matrix: Any) -> None:
    """SciPy's routines and our kernels trust the index arrays, and would write outside memory if they lied."""
    size, shape = len(matrix.data), matrix.shape[::-1] if matrix.format == "csc" else matrix.shape
    if matrix.format == "coo":
        ends = matrix.coords
        sound = all(len(end) == size for end in ends)
    else:
        indptr = matrix.indptr
        sound = len(indptr) == shape[0] + 1 and indptr[0] == 0 and indptr[-1] <= size == len(matrix.indices)
        sound = sound and (indptr[1:] >= indptr[:-1]).all()
        ends = (matrix.indices[: indptr[-1]],) if sound else ()
    if not sound:
        raise ValueError(f"the {matrix.format.upper()} matrix is malformed: its index arrays do not fit its data")
    for end, n in zip(ends, shape[-len(ends) :], strict=True):
        if len(end) and not 0 <= end.min() <= end.max() < n:
            index = end.min() if end.min() < 0 else end.max()
            raise ValueError(f"the {matrix.format.upper()} matrix is malformed: index {index} is outside its {n} nodes")


def _shared(matrix: Any) -> sp.csr_array | None:
    if matrix.format != "csr" or (matrix.dtype, matrix.indices.dtype, matrix.indptr.dtype) != ("f8", "i4", "i4"):
        return None
    view = reweighted(matrix, matrix.data)  # without SciPy's cached flags
    return view if view.has_canonical_format and view.data.all() else None


def _copy(matrix: Any) -> sp.csr_array:
    """Weights become float64 before duplicates are summed, so that small integers and booleans cannot wrap."""
    if matrix.format == "coo":
        return sp.coo_array((matrix.data.astype(np.float64, copy=False), matrix.coords), shape=matrix.shape).tocsr()
    size, own = matrix.nnz, matrix.format == "csr"
    with np.errstate(over="ignore"):
        data = matrix.data[:size].astype(np.float64, copy=own)
    arrays = data, matrix.indices[:size].astype(np.int32, copy=own), matrix.indptr.astype(np.int32, copy=own)
    return sp.csr_array(arrays, shape=matrix.shape) if own else sp.csc_array(arrays, shape=matrix.shape).tocsr()


def _check_nodes(network: Network) -> None:
    n = network._node_count
    columns = {f"values of {name!r}": values for name, values in network.attributes.items()}
    for what, values in {"labels": network.labels, **columns}.items():
        if values is not None and len(values) != n:
            raise ValueError(f"the network has {n} nodes, but {len(values)} {what}")


def _check_weights(network: Network) -> None:
    data = network.matrix.data[: network.matrix.nnz]
    if len(data) == 0 or (data.min() >= 0 and data.max() < np.inf):
        return
    entries = network.matrix.tocoo()
    e = np.flatnonzero(~((entries.data >= 0) & (entries.data < np.inf)))[0]
    value, edge = entries.data[e], network._pair(entries.row[e], entries.col[e])
    kind = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else "negative"
    raise ValueError(f"{edge} has {kind} weight {value:g}; weights must be finite and not negative")


def _symmetric(network: Network, given: np.dtype) -> sp.csr_array:
    """The matrix of an undirected network, with mirrored weights that differ by rounding set to their mean."""
    matrix, mirror = network.matrix, network.matrix.T.tocsr()
    if all(np.array_equal(getattr(matrix, part), getattr(mirror, part)) for part in ("indptr", "indices", "data")):
        return matrix
    rounding = max(ROUNDING, ROUNDING_ULPS * float(np.finfo(given).eps) if given.kind == "f" else 0.0)
    rows, columns = (abs(matrix - mirror) > rounding * matrix.maximum(mirror)).nonzero()
    if len(rows) == 0:
        return canonical(matrix.minimum(mirror) + abs(matrix - mirror) / 2)
    i, j = int(rows[0]), int(columns[0])
    raise ValueError(
        f"an undirected network needs a symmetric matrix, but {network._pair(i, j)} weighs {float(matrix[i, j])} "
        f"and its mirror weighs {float(matrix[j, i])}"
    )
