"""Join the pieces of a network before a chain starts.

A piece is a component of the graph whose vertices are the rows and the columns. Trades with a helper never join two,
and real weights are never equal, so no swap does. Here an edge on a cycle of one piece is given the weight of an edge
of another, by a push round that cycle, and the two then swap their columns. Degrees stay as they are.

Small pieces without a cycle are left. In sparse noise they arise by chance, and their strengths then give them away:
given the strengths, such a piece is all but certain. Joining them would make the null model differ from that noise.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ..._core._matrix import bipartite_ends, canonical, components, entries_at, owners
from ..._core._problem import Problem
from ..._moves._cycles import mirrors
from . import _tuning as tuning

_OFFERS, _NEIGHBOURS, _TRIES = 64, 8, 32  # edges of a piece; the nearest weights looked at for each; pairs tried


def pieces_of(problem: Problem, matrix: sp.csr_array) -> np.ndarray:
    """A number for the piece of each stored entry."""
    n, rows = matrix.shape[0], owners(matrix.indptr)
    roots = components(_linked(rows, matrix.indices + n, 2 * n))
    return roots[rows] if problem.directed else np.minimum(roots[rows], roots[matrix.indices])


def pieces_apart(problem: Problem, movable: sp.csr_array) -> tuple[int, int]:
    """How many pieces lie apart from the largest, and how many stored entries they have."""
    sizes = np.bincount(pieces_of(problem, movable), minlength=1)
    return max(int(np.count_nonzero(sizes)) - 1, 0), int(sizes.sum() - sizes.max())


def pieces_joined(
    problem: Problem, movable: sp.csr_array, pins: tuple[float, float], rng: np.random.Generator
) -> sp.csr_array:
    """The edges that may move, with as many of their pieces joined as pushes within the bounds allow."""
    if not pieces_apart(problem, movable)[0]:
        return movable
    joiner = _Joiner(problem, movable, pins)
    for edges in joiner.pieces():
        joiner.join(rng.permutation(edges)[:_OFFERS])
    return canonical(sp.csr_array((joiner.weights, (joiner.rows, joiner.columns)), shape=movable.shape))


def _linked(first: np.ndarray, second: np.ndarray, vertices: int) -> sp.csr_array:
    """The graph of these edges, whose `first` ends ascend."""
    indptr = np.searchsorted(first, np.arange(vertices + 1)).astype(np.int32)
    return sp.csr_array((np.arange(1.0, len(first) + 1), second.astype(np.int32), indptr), shape=(vertices, vertices))


class _Joiner:
    def __init__(self, problem: Problem, matrix: sp.csr_array, pins: tuple[float, float]) -> None:
        from scipy.sparse.csgraph import dijkstra

        self._rules, self._matrix, n, everyone = problem.constraints, matrix, matrix.shape[0], np.arange(matrix.nnz)
        self.rows, self.columns, self.weights = owners(matrix.indptr), matrix.indices.copy(), matrix.data.copy()
        self._mirror = everyone if problem.directed else mirrors(matrix, everyone)
        self._group = np.zeros(matrix.nnz, int) if self._rules.groups is None else self._rules.groups[self.rows]
        self._ends, vertices = bipartite_ends(n, self.rows, self.columns, self._rules.groups)
        graph = _linked(self.rows, self._ends[:, 1], vertices)
        self._roots = components(graph)
        self._piece = self._roots[self.rows]
        self._depth, self._parent, _ = dijkstra(
            graph, False, np.unique(self._roots), return_predecessors=True, unweighted=True, min_only=True
        )
        self._link, in_tree = np.zeros(len(self._parent), int), np.zeros(matrix.nnz, bool)  # the edge to each parent
        for child, other in (self._ends.T, self._ends.T[::-1]):
            below = self._parent[child] == other
            self._link[child[below]], in_tree = everyone[below], in_tree | below
        self._cyclic = ~in_tree & ~in_tree[self._mirror]
        self._key = self._group + self.weights / (2 * self.weights.max())
        self._spare = everyone[self._cyclic][np.argsort(self._key[self._cyclic], kind="stable")]
        self._spare_keys = self._key[self._spare]
        self._used = self.rows == self.columns if not problem.directed else np.zeros(matrix.nnz, bool)
        pinned = [(self.weights == pin).argmax() for pin in pins if pin]
        self._used[pinned] = self._used[self._mirror[pinned]] = True
        self._made: set[tuple[int, int]] = set()

    def pieces(self) -> list[np.ndarray]:
        """The edges of each piece that is to be joined, the smallest first."""
        sizes = np.bincount(self._piece)
        wanted = (sizes >= tuning.SMALL_TREE) | (np.bincount(self._piece, self._cyclic) > 0)
        edges = np.flatnonzero(wanted[self._piece])
        edges = edges[np.argsort(self._piece[edges], kind="stable")]
        return sorted(np.split(edges, np.cumsum(sizes[wanted]))[:-1], key=len) if len(self._spare) else []

    def join(self, offers: np.ndarray) -> None:
        """Swap one of these edges with an edge of another piece, trying the nearest weights first."""
        near = np.searchsorted(self._spare_keys, self._key[offers])[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
        others = self._spare[near.clip(0, len(self._spare) - 1)].ravel()
        offers = np.repeat(offers, 2 * _NEIGHBOURS)
        fit = (self._group[offers] == self._group[others]) & ~self._used[offers] & ~self._used[others]
        fit &= self._root(self._piece[offers]) != self._root(self._piece[others])
        offers, others = offers[fit], others[fit]
        for k in np.argsort(np.abs(self.weights[offers] - self.weights[others]), kind="stable")[:_TRIES]:
            if self._swapped(offers[k], others[k]):
                return

    def _root(self, pieces: np.ndarray) -> np.ndarray:
        while (self._roots[pieces] != pieces).any():
            pieces = self._roots[pieces]
        return pieces

    def _cycle(self, edge: int) -> np.ndarray:
        """The edges of the cycle that an edge closes in the forest, in order and from that edge on."""
        ends, paths = list(self._ends[edge]), ([edge], list[int]())
        while ends[0] != ends[1]:
            side = int(self._depth[ends[1]] > self._depth[ends[0]])
            paths[side].append(self._link[ends[side]])
            ends[side] = self._parent[ends[side]]
        return np.array(paths[0] + paths[1][::-1])

    def _swapped(self, first: int, second: int) -> bool:
        rules, pair, cycle = self._rules, np.array([first, second]), self._cycle(second)
        rows, columns = self.rows[pair], self.columns[pair[::-1]]
        cells = set(zip(rows.tolist(), columns.tolist(), strict=True))
        signs = (-1.0) ** np.arange(len(cycle))
        if not rules.directed:
            cycle, signs = np.r_[cycle, self._mirror[cycle]], np.r_[signs, signs]
            cells |= {(column, row) for row, column in cells}
        passed, places = np.unique(cycle, return_inverse=True)
        weights = self.weights[passed] + np.bincount(places, signs) * (self.weights[first] - self.weights[second])
        weights[np.isin(passed, [second, self._mirror[second]])] = self.weights[first]
        if self._used[passed].any() or first in passed or weights.min() < rules.low or weights.max() > rules.high:
            return False
        taken = (
            cells & self._made or len(cells) < 4 - 2 * rules.directed or entries_at(self._matrix, rows, columns).any()
        )
        if taken or not rules.is_open(rows, columns).all():
            return False
        self.weights[passed], self.columns[pair] = weights, columns
        if not rules.directed:
            self.rows[self._mirror[pair]] = columns
        for edges in (pair, self._mirror[pair]):
            self._used[edges] = True
            roots = self._root(self._piece[edges])
            self._roots[roots[0]] = roots[1]
        self._made |= cells
        return True
