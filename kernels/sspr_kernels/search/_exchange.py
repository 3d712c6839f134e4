"""Exchanges: two edges of nearly equal weight swap their columns, with no helper.

Each edge keeps its row and its weight, so every row sum and every degree stays. A column is left with a small
*imbalance*, its strength less its present sum, which `route` later clears along a spanning forest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common._jit import Flags, Floats, Ints, Longs, inline, kernel, wide
from ..common._random import Stream, below
from ..common._rules import Rules, is_open
from ..moves._aim import Aim, Vector, advance, curvature, gain, slope, squared_distance

BLOCK = 32  # adjacent edges that are scored together, in vector registers; a power of two
_REACH = 1024  # how far a block strays from a running position, so that a large class is read in order
_SPARES = 128  # spare edges that `attach` looks at on each side


class Classes(NamedTuple):
    """Edges in classes of nearly equal weight. An exchange swaps `columns`, `owed` and rows 2 and 3 of `points`."""

    rows: Ints
    columns: Ints
    weights: Floats
    owed: Floats  # the weight that the column had on this edge before any exchange
    points: NDArray[np.float32]  # (4, edges): the row's two features, and the column's


class Exchange(NamedTuple):
    edges: Classes
    aim: Aim
    rules: Rules
    taken: NDArray[np.uint8]  # a Bloom filter of the cells in use; a false alarm only costs one exchange
    salt: int


@inline
def _place(work: Exchange, row: int, column: int) -> tuple[int, int]:
    """The byte and the bit of a cell in the filter. An undirected cell shares them with its mirror."""
    if work.rules.undirected:
        row, column = min(row, column), max(row, column)
    mixed = np.uint64((row << 32) + column + work.salt) * np.uint64(0x9E3779B97F4A7C15)
    mixed = ((mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)) >> np.uint64(24)
    return (wide(mixed) >> 3) & (len(work.taken) - 1), 1 << (wide(mixed) & 7)


@inline
def _take(work: Exchange, k: int) -> None:
    byte, bit = _place(work, wide(work.edges.rows[k]), wide(work.edges.columns[k]))
    work.taken[byte] |= bit


@inline
def _is_free(work: Exchange, k: int, l: int) -> bool:
    """Whether edge k may take the column of edge l."""
    row, column = wide(work.edges.rows[k]), wide(work.edges.columns[l])
    byte, bit = _place(work, row, column)
    loop = work.rules.undirected and row == column
    return not (work.taken[byte] & bit or loop) and is_open(work.rules, row, column)


@inline
def _effect(work: Exchange, k: int, l: int) -> tuple[Vector, Vector]:
    """d and z of the change d z^T in the moments, as if both edges had the weight of the first."""
    p, a, b, amount = work.edges.points, np.uint64(k), np.uint64(l), work.edges.weights[np.uint64(k)] * work.aim.scale
    d = np.float64(p[0, b] - p[0, a]), np.float64(p[1, b] - p[1, a])
    return d, (amount * (p[2, a] - p[2, b]), amount * (p[3, a] - p[3, b]))


@inline
def _worth(work: Exchange, k: int, l: int) -> float:
    d, z = _effect(work, k, l)
    return gain(slope(work.aim, d), curvature(work.aim, d), z)


@inline
def _swap(work: Exchange, k: int, l: int) -> None:
    _, columns, weights, owed, p = work.edges
    for one, other in ((k, l), (l, k)):
        amount, row = weights[one] * work.aim.scale, (np.float64(p[0, one]), np.float64(p[1, one]))
        advance(work.aim, row, (amount * (p[2, other] - p[2, one]), amount * (p[3, other] - p[3, one])))
    columns[k], columns[l], owed[k], owed[l] = columns[l], columns[k], owed[l], owed[k]
    p[2, k], p[2, l], p[3, k], p[3, l] = p[2, l], p[2, k], p[3, l], p[3, k]
    _take(work, k)
    _take(work, l)


@kernel
def mark(work: Exchange) -> None:
    """Enter every edge in the filter."""
    for k in range(len(work.edges.rows)):
        _take(work, k)


@kernel
def improve(work: Exchange, runs: Longs, threshold: float, near: float, stream: Stream) -> None:
    """Give each edge of some runs its best exchange with a block of its class, if that gains over `threshold`.

    A run is four positions: its own start and end, and those of its class. The work ends within `near` of the aim.
    """
    for r in range(len(runs)):
        first, size = runs[r, 2], min(runs[r, 3] - runs[r, 2], BLOCK)
        starts = runs[r, 3] - first - size + 1
        position = below(stream, starts)
        for k in range(runs[r, 0], runs[r, 1]):
            start, best = first + (position + k + below(stream, _REACH)) % starts, wide(0)
            for j in range(size):  # positive floats order as their bits do, and the lowest bits can carry the index
                worth = np.float64(_worth(work, k, start + j) - threshold)
                best = max(best, wide(worth.view(np.int64)) & -BLOCK | j)
            l = start + (best & (BLOCK - 1))
            if best >= BLOCK and _is_free(work, k, l) and _is_free(work, l, k):
                _swap(work, k, l)
                if squared_distance(work.aim) < near * near:
                    return


@kernel
def attach(work: Exchange, loose: Longs, places: Longs, spare: Longs, slack: float) -> None:
    """Exchange each loose edge with the best of the `spare` edges around its place among them, each used once.

    Their weights differ by at most the share `slack`.
    """
    weights = work.edges.weights
    for at in range(len(loose)):
        k, best, chosen = loose[at], -np.inf, -1
        for s in range(max(places[at] - _SPARES, 0), min(places[at] + _SPARES, len(spare))):
            l = spare[s]
            if l >= 0 and abs(weights[l] - weights[k]) <= slack * weights[k]:
                worth = _worth(work, k, l)
                if worth > best and _is_free(work, k, l) and _is_free(work, l, k):
                    best, chosen = worth, s
        if chosen >= 0:
            _swap(work, k, spare[chosen])
            spare[chosen] = -1


@kernel
def route(
    ends: Ints, leaves: Longs, link: Ints, low: float, high: float, weights: Floats, imbalances: Floats, full: Flags
) -> None:
    """Pass each vertex's imbalance towards the root, as far as the bounds let it; `full` marks where they do not."""
    for leaf in leaves:
        e = link[leaf]
        wanted = weights[e] + imbalances[leaf]
        weight = min(max(wanted, low), high)
        full[e] = abs(weight - wanted) > 1e-14 * weight
        paid = weight - weights[e] if full[e] else imbalances[leaf]
        imbalances[leaf] -= paid
        imbalances[ends[e, 0] + ends[e, 1] - leaf] -= paid
        weights[e] = weight
