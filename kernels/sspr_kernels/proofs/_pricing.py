"""Scoring every cell of the adjacency matrix under dual prices, without storing the cells."""

from typing import NamedTuple

import numpy as np

from ..common._jit import Flags, Floats, Longs, kernel
from ..common._statistics import Terms, mixing_effects

_BLOCK = 512  # points that meet all the planes together, and stay in the first cache meanwhile


class Side(NamedTuple):
    """The sources or the targets. Cell (i, j) scores the sum of its ends' prices plus the product of their points."""

    nodes: Longs
    price: Floats
    first: Floats  # the two coordinates of each point
    second: Floats
    strength: Floats


class MixingPrices(NamedTuple):
    """The part of a cell's score that is not a product of its ends' points."""

    terms: Terms
    categorical: float
    length: float
    by_source: bool  # the rows of the scan are the sources


@kernel
def scan(
    rows: Side, columns: Side, mixing: MixingPrices, loops: bool, high: float, known: tuple[Longs, Longs], best: Longs
) -> float:
    """The sum of cap times score over all cells that score above 0. A cap is `high`, or a lesser strength.

    `best[r]` is filled with the highest-scoring nodes for row r, or -1, leaving out the cells in `known` (the pointers
    and the sorted nodes of a CSR pattern).
    """
    pointers, taken = known
    keep = best.shape[1]
    scores = np.empty(keep)
    total, mixed = 0.0, mixing.categorical != 0 or mixing.length != 0
    for r in range(len(rows.nodes)):
        i = rows.nodes[r]
        at, end = pointers[i], pointers[i + 1]
        for k in range(keep):
            best[r, k], scores[k] = -1, -np.inf
        for c in range(len(columns.nodes)):
            score = rows.price[r] + columns.price[c] + rows.first[r] * columns.first[c]
            score += rows.second[r] * columns.second[c]
            j = columns.nodes[c]
            if mixed:
                effects = mixing_effects(mixing.terms, i if mixing.by_source else j, j if mixing.by_source else i)
                score += mixing.categorical * effects[0] + mixing.length * effects[1]
            if (score <= 0 and score <= scores[keep - 1]) or (i == j and not loops):
                continue
            cap = min(rows.strength[r], columns.strength[c], high)
            total += max(score, 0.0) * cap
            while at < end and taken[at] < j:
                at += 1
            if score > scores[keep - 1] and not (at < end and taken[at] == j):
                k = keep - 1
                while k > 0 and scores[k - 1] < score:
                    best[r, k], scores[k] = best[r, k - 1], scores[k - 1]
                    k -= 1
                best[r, k], scores[k] = j, score
    return total


@kernel
def highest(points: Floats, planes: Floats, values: Floats, which: Longs) -> None:
    """For each point (a, b), the greatest a p + b q + r over the planes (p, q, r), and which plane gives it."""
    a, b, top, at = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK, np.int64)
    for first in range(0, len(points), _BLOCK):
        size = min(_BLOCK, len(points) - first)
        for i in range(size):
            a[i], b[i], top[i], at[i] = points[first + i, 0], points[first + i, 1], -np.inf, 0
        for k in range(len(planes)):
            p, q, r = planes[k, 0], planes[k, 1], planes[k, 2]
            for i in range(size):  # over the points, so that it runs in vector registers
                value = a[i] * p + b[i] * q + r
                at[i], top[i] = k if value > top[i] else at[i], value if value > top[i] else top[i]
        for i in range(size):
            values[first + i], which[first + i] = top[i], at[i]


@kernel
def corners(points: Floats, group: Longs, order: Longs) -> Flags:
    """Which points are corners of their group's convex hull. `order` sorts by group, then by each coordinate."""
    found = np.zeros(len(points), np.bool_)
    chain = np.empty(len(points), np.int64)
    for side in (1.0, -1.0):  # Andrew's lower chain, then the upper
        size = 0
        for c in order:
            while size >= 2 and group[chain[size - 2]] == group[c]:
                a, b = chain[size - 2], chain[size - 1]
                left = (points[b, 0] - points[a, 0]) * (points[c, 1] - points[a, 1])
                if side * (left - (points[b, 1] - points[a, 1]) * (points[c, 0] - points[a, 0])) > 0:
                    break
                size -= 1
            chain[size] = c
            size += 1
        for k in range(size):
            found[chain[k]] = True
    return found
