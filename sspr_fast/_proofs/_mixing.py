"""What the strengths alone say about the categorical assortativity and the mean length, each on its own."""

from __future__ import annotations

import numpy as np

from .._core._matrix import group_totals
from .._core._problem import Problem
from .._core._verify import STRENGTH_TOL

_NEIGHBOURS = 32  # the nearest nodes that each node is allowed to fill before the rest are taken to be as near
_ROWS = 2**12  # of lengths, handled at once


def categorical_limits(problem: Problem) -> tuple[float, float]:
    """A class with shares a of the out- and b of the in-strength keeps between a + b - 1 and min(a, b) within it.

    The kept total between two groups that are each of one class lies wholly within a class, or wholly between two.
    """
    shares, terms = problem.statistics.class_shares, problem.statistics.terms
    inside = np.array([np.maximum(shares.sum(axis=0) - 1, 0).sum(), shares.min(axis=0).sum()])
    if (groups := problem.constraints.groups) is not None and len(terms.classes):
        own = np.zeros(groups.max() + 1, np.int32)
        own[groups] = terms.classes
        pure = np.bincount(groups, own[groups] != terms.classes) == 0
        totals = group_totals(problem.matrix, groups).tocoo()
        known = totals.data / problem.margins.total * (pure[totals.row] & pure[totals.col])
        same = own[totals.row] == own[totals.col]
        inside = inside.clip(known[same].sum(), 1 - known[~same].sum())
    low, high = terms.between + (terms.within - terms.between) * inside
    error = 2 * STRENGTH_TOL * (groups is not None) + 1e-13
    error *= terms.within - terms.between
    return float(low - error), float(high + error)


def length_limits(problem: Problem) -> tuple[float, float]:
    """In the unit of length. No node can do better than to fill its nearest, or its farthest, partners first."""
    terms, shares = problem.statistics.terms, problem.margins.strengths / problem.margins.total
    if not (len(terms.lengths) or len(terms.coordinates)):
        return 0.0, 0.0
    low = max(_filled(problem, side, 1) for side in (0, 1))
    if len(terms.lengths):
        high = min(-_filled(problem, side, -1) for side in (0, 1))
    else:  # by the triangle inequality, through the centre of the weight
        points = (terms.coordinates - terms.coordinates[0]) * terms.per_length
        centres = [(points * side[:, None]).sum(axis=0) for side in shares]
        high = float((shares * np.linalg.norm(points - np.mean(centres, axis=0), axis=1)).sum())
        low = max(low, float(np.linalg.norm(centres[0] - centres[1])))
    return max(low - 1e-12 * high, 0.0), min(high * (1 + 1e-12), float(problem.statistics.limits[-1, 1]))


def _filled(problem: Problem, side: int, sign: int) -> float:
    """A lower bound on `sign` times the mean length, from each source (side 0) or target choosing for itself."""
    terms, rules = problem.statistics.terms, problem.constraints
    own, other = problem.margins.strengths[side], problem.margins.strengths[1 - side]
    nodes, partners = np.flatnonzero(own), np.flatnonzero(other)
    count, total = min(_NEIGHBOURS, len(partners)), 0.0
    if len(terms.coordinates):
        from scipy.spatial import KDTree

        points = (terms.coordinates - terms.coordinates[0]) * terms.per_length
        tree = KDTree(points[partners])
    for part in np.array_split(nodes, -(-len(nodes) // _ROWS)):
        if len(terms.coordinates):
            costs, nearest = tree.query(points[part], np.arange(1, count + 1))
        else:
            rows, columns = (partners, part) if side else (part, partners)
            block = sign * terms.per_length * terms.lengths[np.ix_(rows, columns - terms.first_column)]
            block = block.T if side else block
            nearest = np.argsort(block, axis=1)[:, :count]
            costs = np.take_along_axis(block, nearest, axis=1)
        room = np.minimum(other[partners[nearest]], rules.high) * (
            rules.self_loops | (partners[nearest] != part[:, None])
        )
        room[:, -1] = np.inf
        sent = np.diff(np.minimum(room.cumsum(axis=1), own[part, None]), axis=1, prepend=0.0)
        total += float((sent / problem.margins.total * costs).sum())
    return total
