"""A first network with given strengths and about a given number of edges, for repair to finish.

1. Each node gets a degree in proportion to its strength, within what the weight bounds allow, and random stubs are
   paired into distinct cells.
2. Most of those cells get random weights, scaled by iterative proportional fitting so that each node keeps a part of
   its strength in reserve.
3. The north-west corner rule routes the reserves, which makes every strength exact at about one more edge a node.

How many cells step 2 takes is then adjusted until the edge count is nearly right.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels import _margins
from sspr_kernels.common._jit import Floats, Ints
from sspr_kernels.common._random import new_stream

from .._core._clock import Clock
from .._core._coefficients import strengths_of
from .._core._matrix import canonical, degrees_of, owners
from .._proofs._counting import Counts, degree_range

_RESERVE = 2.0  # edges' worth of strength that a node keeps for step 3, which gives it two edges on average
_FITS, _SWEEPS = 3, 4  # the fit need not converge, since step 3 routes what it leaves; weights are capped between fits
_ADJUSTMENTS = 12
_NEAR = 1e-4  # a share of the edge count that repair corrects faster than another adjustment would
_PATIENCE = 32  # pairs of stubs in a row that make no new cell, after which more stubs are cheaper than more tries
_GROWTH = 1.25  # of the degrees, each time that the stubs run out; it is hubs' stubs that find no new cell


def rough_network(counts: Counts, rng: np.random.Generator, clock: Clock) -> sp.csr_array:
    """A canonical matrix with the strengths. A few of its edges may break the bounds, or be self-loops."""
    cells = _random_cells(counts, rng, clock)
    taken, least = counts.edges - int(np.count_nonzero(counts.strengths)) + 1, np.inf
    for _ in range(_ADJUSTMENTS):
        taken = min(max(taken, 0), len(cells))
        matrix = _completed(counts, _fitted(counts, cells[:taken], rng), rng)
        short = counts.edges - matrix.nnz
        if abs(short) < least:
            best, least = matrix, abs(short)
        if abs(short) <= _NEAR * counts.edges or clock.expired:
            break
        taken += short
    return best


def _random_cells(counts: Counts, rng: np.random.Generator, clock: Clock) -> Ints:
    """Up to `counts.edges` distinct cells, in random order."""
    strengths, low, n = counts.strengths, counts.constraints.low, counts.strengths.shape[1]
    # What a node leaves for step 3 must be nothing, or enough for an edge.
    room = np.floor(strengths / low + 1e-12)
    most = np.minimum([degree_range(counts, side)[1] for side in (0, 1)], room - (strengths / low > room + 1e-12))
    cells, seen = np.empty((counts.edges, 2), np.int32), np.zeros(2 ** (2 * counts.edges).bit_length(), np.int64)
    count, rate, nodes, stream = 0, counts.edges / strengths[0].sum(), np.arange(n, dtype=np.int32), new_stream(rng)
    degrees, rounding = np.zeros((2, n), np.int64), rng.random((2, n))
    while count < counts.edges and not clock.expired:
        wanted = np.minimum(np.floor(rate * strengths + rounding), most).astype(np.int64)
        stubs = [np.repeat(nodes, left) for left in wanted - degrees]
        before, last = count, bool((wanted == most).all())
        patience = _PATIENCE + last * 4 * max(map(len, stubs))  # the last cells of a full matrix are hard to hit
        loops = counts.constraints.self_loops
        count = _margins.pair_stubs(stubs[0], stubs[1], loops, patience, seen, cells, count, stream)
        degrees += [np.bincount(ends, minlength=n) for ends in cells[before:count].T]
        if count == before and last:
            break
        rate *= _GROWTH if count > before else 2 * _GROWTH
    return cells[:count]


def _fitted(counts: Counts, cells: Ints, rng: np.random.Generator) -> sp.csr_array:
    """Weights within the bounds on these cells, which leave each node nothing or enough for one more edge."""
    constraints, n = counts.constraints, counts.strengths.shape[1]
    matrix = canonical(sp.csr_array((rng.gamma(2.0, size=len(cells)), tuple(cells.T)), shape=(n, n)))
    rows, columns, degrees = owners(matrix.indptr), matrix.indices, degrees_of(matrix)
    # What is fitted is each weight's excess over the lower bound.
    spare = (counts.strengths - (degrees + 1) * constraints.low).clip(0)
    goal = spare * degrees / (degrees + _RESERVE)
    for _ in range(_FITS):
        by_column = np.ones(n)
        for _ in range(_SWEEPS):
            by_row = _ratio(goal[0], matrix @ by_column)
            by_column = _ratio(goal[1], matrix.T @ by_row)
        np.minimum(matrix.data * by_row[rows] * by_column[columns], constraints.high - constraints.low, out=matrix.data)
    shrink = np.minimum(_ratio(spare, strengths_of(matrix)), 1.0)
    matrix.data *= np.minimum(shrink[0][rows], shrink[1][columns])
    matrix.data = (np.floor(matrix.data) if _whole(counts) else matrix.data) + constraints.low
    return matrix


def _completed(counts: Counts, matrix: sp.csr_array, rng: np.random.Generator) -> sp.csr_array:
    """`matrix` and the edges that carry the rest of each strength."""
    left = counts.strengths - strengths_of(matrix)
    left[left <= 1e-12 * counts.strengths] = 0
    if not left.any(axis=1).all():
        return matrix
    (sources, supply), (targets, demand) = (_pieces(counts, side, left[side], rng) for side in (0, 1))
    size, constraints = len(sources) + len(targets), counts.constraints
    cells, weights = np.empty((size, 2), np.int32), np.empty(size)
    size = _margins.north_west(
        sources, supply, targets, demand, constraints.low, constraints.self_loops, cells, weights
    )
    found = canonical(matrix + sp.csr_array((weights[:size], tuple(cells[:size].T)), shape=matrix.shape))
    for bound in (constraints.low, constraints.high):
        found.data[np.abs(found.data - bound) <= 1e-12 * bound] = bound  # rounding may have crossed it
    return found


def _pieces(counts: Counts, side: int, left: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Nodes in random order, each with its amount in even pieces that one edge can carry.

    A strongest node comes last, where the rounding of all the others is least felt.
    """
    parts = np.ceil(left / counts.constraints.high * (1 - 1e-12)).astype(np.int64)
    nodes = np.repeat(np.arange(len(left), dtype=np.int32), parts)
    amounts = left[nodes] / parts[nodes]
    if _whole(counts):
        place = np.arange(len(nodes)) - (np.cumsum(parts) - parts)[nodes]
        amounts = np.floor(amounts) + (place < left[nodes] % parts[nodes])
    order = rng.permutation(len(nodes))
    strongest = int(counts.strengths[side][nodes[order]].argmax()) if side else -1
    order[[strongest, -1]] = order[[-1, strongest]]
    return nodes[order], amounts[order]


def _whole(counts: Counts) -> bool:
    """Whole strengths over a whole lower bound are best split into whole weights, which leave no slivers."""
    return counts.constraints.low % 1 == 0 and counts.constraints.high % 1 == 0 and not (counts.strengths % 1).any()


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
