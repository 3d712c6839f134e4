"""Applying a record of steps to a network."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Longs
from sspr_kernels.sweep import _replay
from sspr_kernels.sweep._replay import Halves, Reached, Rows

from .._convert._gate import as_network, either_mode
from .._core._coefficients import strengths_of
from .._core._docstrings import documented
from .._core._matrix import canonical, degrees_of, owners
from .._core._network import Network
from .._core._steps import Steps, in_square
from .._core._types import NetworkLike
from .._core._verify import STRENGTH_TOL

_BATCH = 1 << 21  # cells in one call of a kernel, so that Ctrl-C is heard
_ROUNDING = 2.0**-44  # what is left of a cell is no edge under this share of the most that it has held,
_FAINT = 2.0**-13  # or under this share of the input's lightest edge, if its nodes' strengths can bear that


@either_mode
@documented()
def replay(
    start: NetworkLike, steps: Steps, *, weight: str | bool | None = None, bipartite: bool | None = None
) -> sp.csr_array:
    """The network that `steps` turn `start` into, in O(edges + steps).

    Returns
    -------
    scipy.sparse.csr_array
        What rounding leaves of an edge that the steps empty is not an edge.

    Raises
    ------
    ValueError
        A step takes more than its edge holds, or names no node.

    Examples
    --------
    >>> replay([[2, 0], [0, 1]], Steps([(0, 0, 1, 1)], [1])).toarray()
    array([[1., 1.],
           [1., 0.]])
    """
    given = as_network(start, weight=weight, bipartite=bipartite)
    network, steps = given._square(), in_square(steps, given)
    reached = replayed(network, steps)
    weights, rows = reached.weight, owners(reached.indptr)
    changed = np.flatnonzero((weights < reached.peak) | (weights < network.matrix.data.min()))
    residue = leeway(network.matrix, rows[changed], reached.indices[changed], reached.peak[changed])[1]
    if is_whole(network.matrix.data) and is_whole(steps.weights):
        residue[:] = 0.0
    weights[changed[weights[changed] <= residue]] = 0.0
    end = sp.csr_array((weights, reached.indices, reached.indptr), shape=network.matrix.shape)
    return given._unsquared(canonical(end))


def leeway(start: sp.csr_array, rows: Any, columns: Any, peak: Floats) -> tuple[Floats, Floats]:
    """For cells that held at most `peak`: the error that their nodes can bear, and what counts as empty.

    The first adds up to a few times the tolerance of a strength over all of a node's cells.
    """
    out, into = mean_weights(start)
    bearable = 2 * STRENGTH_TOL * (np.minimum(out[rows], into[columns]) + peak)
    return bearable, np.maximum(_ROUNDING * peak, np.minimum(bearable, _FAINT * start.data.min()))


def mean_weights(matrix: sp.csr_array) -> Floats:
    """The mean weight of each node's out-edges (row 0) and in-edges (row 1)."""
    return strengths_of(matrix) / np.maximum(degrees_of(matrix), 1)


def is_whole(values: Floats) -> bool:
    """Whether sums of these values are exact."""
    return bool((values == np.rint(values)).all() and values.sum() < 2**53)


def replayed(start: Network, steps: Steps, end: sp.csr_array | None = None) -> Reached:
    """The weights after well-formed `steps`, residue and all, beside those of `end`."""
    matrix, n = start.matrix, start.matrix.shape[0]
    end = canonical(sp.csr_array((n, n))) if end is None else end
    halves = _by_row(steps, n)
    work = 2 * halves.indptr + matrix.indptr + end.indptr  # at most so many cells lie before each row
    room = int(work[-1])
    reached = Reached(np.zeros(n + 1, np.int64), np.empty(room, np.int32), *(np.empty(room) for _ in range(3)))
    both = [Rows(one.indptr, one.indices, one.data) for one in (matrix, end)]
    slack, place = STRENGTH_TOL * strengths_of(matrix)[0], np.full(n, -1)
    found = [_replay.replay_rows(both[0], both[1], halves, slack, reached, place, *rows) for rows in _batches(work)]
    if max(found) >= 0:
        half = min(half for half in found if half >= 0)
        edge = " -> ".join(start._name(node) for node in halves.nodes[half])
        raise ValueError(
            f"step {half // 2} takes {steps.weights[half // 2]:g} from edge {edge}, which holds less by then; "
            "the steps must begin at this network, with its nodes in this order"
        )
    used = slice(reached.indptr[-1])
    return Reached(reached.indptr, reached.indices[used], *(column[used] for column in reached[2:]))


def _by_row(steps: Steps, n: int) -> Halves:
    nodes = steps.nodes.reshape(-1, 2)
    indptr = np.r_[0, np.cumsum(np.bincount(nodes[:, 0], minlength=n))]
    halves, free = Halves(nodes, steps.weights, indptr, np.empty(len(nodes), np.int64)), indptr.copy()
    for first in range(0, len(nodes), _BATCH):
        _replay.group(halves, free, first, min(first + _BATCH, len(nodes)))
    return halves


def _batches(work: Longs) -> list[tuple[int, int]]:
    cuts = [0, *np.searchsorted(work, np.arange(_BATCH, work[-1], _BATCH)).tolist()]
    return list(zip(cuts, [*cuts[1:], len(work) - 1], strict=True))
