"""Restoring the strengths after edges have changed ends, by small changes of weight along shortest paths."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats, Ints
from sspr_kernels.moves import _routing

from .._core._clock import Clock
from .._core._matrix import MAX_INDEX, bipartite_ends, canonical, components
from .._core._problem import Problem

_SLACK = 1e-11  # of a strength: well within what verification allows for rounding
_REACHES = (2**7, 2**9, 2**11, *[MAX_INDEX] * 6)  # vertices that a search may visit, in each pass
_BATCH = 2**10  # searches in one call of the kernel


class Routes:
    """The graph of some edges, each given once, along which imbalances can pass.

    Imbalances are (2, n): what each node has too much of as a source, and as a target. In an undirected network, or
    with groups, only targets have them. With groups, a path passes only targets of one group, and so keeps the totals.
    """

    def __init__(self, problem: Problem, rows: Ints, columns: Ints) -> None:
        self._problem, self._n, self._edges = problem, problem.matrix.shape[0], np.arange(len(rows), dtype=np.int32)
        if not problem.directed:  # an edge links its ends both ways round, and the two links share its weight
            self._edges, rows, columns = np.tile(self._edges, 2), np.r_[rows, columns], np.r_[columns, rows]
        ends, size = bipartite_ends(self._n, columns, rows, problem.constraints.groups)
        self._links = canonical(sp.csr_array((self._edges + 1, ends.T), shape=(size, size)))

    def connected(self) -> Flags:
        """(2, n): the nodes in the largest component, or with groups the targets in the largest of their group."""
        roots, groups, n = components(self._links), self._problem.constraints.groups, self._n
        sizes = np.bincount(roots)[roots]
        if groups is None:
            return (sizes == max(sizes.max(), 2)).reshape(2, n)[::-1]
        largest = np.full(groups.max() + 1, 2)
        np.maximum.at(largest, groups, sizes[:n])
        return np.stack([np.zeros(n, bool), sizes[:n] == largest[groups]])

    def settle(self, weights: Floats, imbalances: Floats, clock: Clock) -> bool:
        """Change the weights, within their bounds, so that no imbalance is left. Returns whether that succeeded.

        Near pairs go first, so that a long path does not take the partner of a short one. Searches start from the
        rarer sign, whose partners are the nearer.
        """
        rules, links, n = self._problem.constraints, self._links + self._links.T, self._n
        excess, slack = np.zeros((2, links.shape[0]))
        for place, side, sign in ((0, 1, -1), (n, 0, 1))[: 1 + (rules.groups is None)]:
            excess[place : place + n] = sign * imbalances[side]
            slack[place : place + n] = _SLACK * self._problem.margins.strengths[side]
        layout = links.indptr.astype(np.int32), links.indices.astype(np.int32), links.data - np.int32(1)
        graph = _routing.Graph(n, *layout, weights, rules.low, rules.high, excess, slack)
        for reach in _REACHES:
            starts = np.flatnonzero(np.abs(excess) > slack)
            if not len(starts):
                break
            sends = excess[starts] > 0
            if 0 < sends.sum() < len(starts):
                starts = starts[sends == (2 * sends.sum() < len(starts))]
            starts = starts[np.argsort(np.abs(excess[starts]), kind="stable")]
            search = _routing.Search(*np.full((4, len(excess)), -1, np.int32))
            for first in range(0, len(starts), _BATCH):
                if clock.expired or not _routing.settle(graph, search, starts[first : first + _BATCH], reach):
                    return False
        return bool((np.abs(excess) <= slack).all())
