"""Cycles of a network's support round which weight can be pushed without changing a strength."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common import _forest
from sspr_kernels.common._jit import Floats, Ints, Longs

from .._core._matrix import bipartite_ends, entries_at, owners
from .._core._problem import Problem
from .._core._steps import Steps

_SAMPLE = 2**14


class Cycles(NamedTuple):
    entries: Longs  # the positions in the matrix's `data` that some cycle passes
    signs: sp.csc_array  # (entries, cycles): what a unit push round each cycle adds to each entry
    tours: list[Longs]  # the entries of each cycle in order; those at even places gain


def roomiest_cycles(problem: Problem, matrix: sp.csr_array, count: int) -> Cycles:
    """Up to `count` independent cycles, of the edges that lie furthest from the weight bounds.

    They pass no fixed edge. With no groups, if there are fewer, they span every change that keeps the strengths.
    """
    # A random subgraph has cycles once each of its edges meets another at its source. Hubs bring that about early.
    met = float(np.square(np.diff(matrix.indptr), dtype=float).sum()) / matrix.nnz
    wanted = max(_SAMPLE, int(1.7 * matrix.nnz / met), 4 * count)
    while True:
        edges, ends, vertices = _support(problem, matrix, wanted)
        rank, link, closing = np.zeros(vertices, np.int32), np.zeros(vertices, np.int32), np.zeros(count, np.int32)
        found = _forest.grow_forest(ends, np.arange(vertices, dtype=np.int32), rank, link, closing)
        if found == count or wanted >= matrix.nnz:
            break
        wanted *= 4
    buffer = np.empty(vertices + 1, np.int32)
    cycles = [buffer[: _forest.trace_cycle(ends, rank, link, int(e), buffer)].copy() for e in closing[:found]]
    passed = edges[np.concatenate([buffer[:0], *cycles])]
    lengths = [len(cycle) for cycle in cycles]
    tours, column = np.split(passed, np.cumsum(lengths, dtype=int)), np.repeat(np.arange(found), lengths)
    sign = 1.0 - 2.0 * (np.arange(len(passed)) % 2)  # every cycle has even length
    if found and not problem.directed:
        passed, column, sign = np.r_[passed, mirrors(matrix, passed)], np.tile(column, 2), np.tile(sign, 2)
    entries, row = np.unique(passed, return_inverse=True)
    signs = sp.csc_array((sign, (row, column)), shape=(len(entries), found))
    signs.eliminate_zeros()
    useful = np.flatnonzero(np.diff(signs.indptr))  # a cycle that is its own mirror cancels
    return Cycles(entries, signs[:, useful], [tours[k] for k in useful])


def steps_round(matrix: sp.csr_array, tour: Longs, amount: float) -> Steps:
    """A push round a cycle as a fan of steps from its first source. Each step undoes the chord of the one before."""
    gaining = tour[::2] if amount > 0 else tour[::-2]
    i, j = sources(matrix, gaining), matrix.indices[gaining]
    nodes = np.stack([np.full(len(i) - 1, i[0]), j[1:], i[1:], j[:-1]], axis=1)[::-1]
    return Steps(nodes, np.full(len(nodes), abs(amount)))


def sources(matrix: sp.csr_array, entries: Longs) -> Longs:
    """The row of each of some positions in a matrix's `data`."""
    if len(entries) > matrix.nnz // 32:
        return owners(matrix.indptr)[entries].astype(np.int64)
    return np.searchsorted(matrix.indptr, entries.astype(np.int32), side="right") - 1


def mirrors(matrix: sp.csr_array, entries: Longs) -> Longs:
    """Where a canonical, symmetric matrix stores the mirror of each entry."""
    positions = sp.csr_array((np.arange(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
    return positions[matrix.indices[entries], sources(matrix, entries)]


def _support(problem: Problem, matrix: sp.csr_array, count: int) -> tuple[Longs, Ints, int]:
    """About `count` edges that may change, roomiest first, and their `bipartite_ends`."""
    constraints = problem.constraints
    edges, order = _roomiest_edges(problem, matrix.data, count)
    rows, columns = sources(matrix, edges), matrix.indices[edges]
    if constraints.fixed is not None:
        order = order[(entries_at(constraints.fixed, rows, columns) == 0)[order]]
    ends, vertices = bipartite_ends(matrix.shape[0], rows, columns, constraints.groups)
    return edges[order], ends.take(order, axis=0), vertices


def _roomiest_edges(problem: Problem, weights: Floats, count: int) -> tuple[Longs, Longs]:
    """The positions of about `count` edges, ascending, and the order that puts the roomiest first."""

    def room(values: Floats) -> Floats:
        return np.minimum(values - problem.constraints.low, problem.constraints.high - values)

    least = 0.0
    if count < len(weights):
        sample = np.sort(room(weights[:: max(len(weights) // _SAMPLE, 1)]))
        least = sample[int(len(sample) * (1 - count / len(weights)))]
    edges = np.flatnonzero((weights >= problem.constraints.low + least) & (weights <= problem.constraints.high - least))
    # A 16-bit logarithm is precise enough, and sorts in linear time.
    coarse = (room(weights[edges]) / problem.constraints.high).astype(np.float32).view(np.uint32) >> 16
    return edges, np.argsort(~coarse.astype(np.uint16), kind="stable")
