"""Restoring the strengths after edges have changed targets, by small changes to the weights of other edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats, Ints, Longs
from sspr_kernels.moves import _routing

from .._core._clock import Clock
from .._core._matrix import MAX_INDEX, canonical, components, owners
from .._core._problem import Problem

_ROOM = 0.05  # of a typical weight: an edge nearer than this to a weight bound may be no way for an imbalance
_SLACK = 1e-11  # of a strength: well within what verification allows for rounding
_REACHES = (2**7, 2**9, 2**11, *[MAX_INDEX] * 6)  # vertices that a search may visit, in each pass
_BATCH = 2**10  # searches in one call of the kernel


class Edges(NamedTuple):
    """The edges that may change, each once: an undirected one points either way. The rest are kept as a matrix."""

    sources: Ints
    targets: Ints
    weights: Floats
    entries: Longs  # their places in the matrix
    rest: sp.csr_array

    @classmethod
    def of(cls, problem: Problem, matrix: sp.csr_array, rng: np.random.Generator) -> Edges:
        rows, columns = owners(matrix.indptr), matrix.indices
        free = listed = problem.constraints.is_open(rows, columns)
        if not problem.directed:
            free, colour = free & (rows != columns), rng.integers(2, size=matrix.shape[0], dtype=np.bool_)
            listed = free & ((rows < columns) == (colour[rows] ^ colour[columns]))
        rest = sp.csr_array((matrix.data[~free], (rows[~free], columns[~free])), shape=matrix.shape)
        return cls(rows[listed], columns[listed], matrix.data[listed], np.flatnonzero(listed), rest)


def anchored(problem: Problem, edges: Edges, chosen: Longs) -> Flags:
    """For the chosen edges' sources (row 0) and targets (row 1), whether an imbalance there can be routed.

    It can within the largest component of the other edges that have room to gain weight and to lose it.
    """
    rules, room = problem.constraints, _ROOM * np.median(edges.weights[chosen])
    usable = (edges.weights >= rules.low + room) & (edges.weights <= rules.high - room)
    usable[chosen] = False
    ends, size = _vertices(problem, edges.sources, edges.targets)
    indptr = np.r_[0, np.bincount(edges.sources[usable], minlength=size).cumsum()].astype(np.int32)
    roots = components(sp.csr_array((edges.weights[usable], ends[usable], indptr), shape=(size, size)))
    sizes, group = np.bincount(roots, minlength=size), _groups(problem, edges.sources[chosen])
    found = sizes[roots[np.array([edges.sources[chosen], ends[chosen]])]]
    largest = np.full(group.max() + 1, 2)
    np.maximum.at(largest, group, found.max(0))
    return found == largest[group]


def routed(problem: Problem, edges: Edges, targets: Ints, clock: Clock) -> sp.csr_array | None:
    """The network in which the edges have these targets and every strength is as before; `None` if routing fails."""
    weights, moved = edges.weights.copy(), np.flatnonzero(targets != edges.targets)
    equal = problem.constraints.low == problem.constraints.high
    if not (equal or _settled(_graph(problem, edges, targets, moved, weights), clock)):
        return None
    matrix = sp.csr_array((weights, (edges.sources, targets)), shape=edges.rest.shape)
    return canonical((matrix if problem.directed else matrix + matrix.T) + edges.rest)


def _graph(problem: Problem, edges: Edges, targets: Ints, moved: Longs, weights: Floats) -> _routing.Graph:
    """An undirected edge links its ends both ways round, and the two links share its weight."""
    numbers, rows, columns = np.arange(len(weights), dtype=np.int32), edges.sources, targets
    if not problem.directed:
        numbers, rows, columns = np.r_[numbers, numbers], np.r_[rows, columns], np.r_[columns, rows]
    ends, size = _vertices(problem, np.r_[rows, edges.sources[moved]], np.r_[columns, edges.targets[moved]])
    new, old = np.split(ends, [len(rows)])
    excess: np.ndarray = np.bincount(new[moved], weights[moved], size) - np.bincount(old, weights[moved], size)
    slack: np.ndarray = _SLACK * np.bincount(new, weights[numbers], size)
    links = sp.csr_array((numbers + 1, (rows, new)), shape=(size, size))
    links = links + links.T
    layout = links.indptr.astype(np.int32), links.indices.astype(np.int32), links.data - np.int32(1)
    rules = problem.constraints
    return _routing.Graph(problem.matrix.shape[0], *layout, weights, rules.low, rules.high, excess, slack)


def _settled(graph: _routing.Graph, clock: Clock) -> bool:
    """Near pairs go first, so that a long path does not take the partner of a short one.

    Searches start from the rarer sign, whose partners are the nearer.
    """
    size = len(graph.excess)
    for reach in _REACHES:
        starts = np.flatnonzero(np.abs(graph.excess) > graph.slack)
        if not len(starts):
            return True
        sends = graph.excess[starts] > 0
        if 0 < sends.sum() < len(starts):
            starts = starts[sends == (2 * sends.sum() < len(starts))]
        starts = starts[np.argsort(np.abs(graph.excess[starts]), kind="stable")]
        search = _routing.Search(*np.full((4, size), -1, np.int32))
        for first in range(0, len(starts), _BATCH):
            if clock.expired or not _routing.settle(graph, search, starts[first : first + _BATCH], reach):
                return False
    return bool((np.abs(graph.excess) <= graph.slack).all())


def _groups(problem: Problem, nodes: Ints) -> Ints:
    return np.zeros_like(nodes) if problem.constraints.groups is None else problem.constraints.groups[nodes]


def _vertices(problem: Problem, sources: Ints, targets: Ints) -> tuple[Ints, int]:
    """The second ends of edges in the bipartite graph, whose first n vertices are the sources, and its size.

    With groups, a target has a vertex for each group that it receives from, so that routing keeps every such total.
    """
    n, groups = problem.matrix.shape[0], problem.constraints.groups
    if groups is None:
        return targets + np.int32(n), 2 * n
    keys, numbers = np.unique(targets + np.int64(n) * groups[sources], return_inverse=True)
    return (numbers + n).astype(np.int32), n + len(keys)
