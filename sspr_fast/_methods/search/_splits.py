"""Splits and joins: single steps that keep every strength, but not the edge count.

In the step (i, j, k, l), edges i -> j and k -> l lose an amount that i -> l and k -> j gain. It needs no helper, so it
can join two components, or part a heavy edge that no trade can carry whole. Merges then bring the count back.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Ints, Longs
from sspr_kernels.moves._aim import Aim

from ..._core._constraints import Constraints
from ..._core._matrix import canonical, components, embedded, entries_at, owners
from ..._core._problem import Problem
from ..._core._whitening import Whitening
from ..._moves._tables import in_proportion, leverage
from . import _tuning as tuning


def in_parts(problem: Problem, matrix: sp.csr_array) -> bool:
    """Whether much weight lies outside the largest component. Trades with a helper stay within one."""
    held = np.bincount(_parts(problem, matrix), problem.margins.strengths[0])
    return bool(held.max() < tuning.ONE_PART * held.sum())


def _parts(problem: Problem, matrix: sp.csr_array) -> Ints:
    """Each row's component. In a directed network a node is two vertices here, a source and a target."""
    return components(embedded(matrix) if problem.directed else matrix)[: matrix.shape[0]]


def split(
    matrix: sp.csr_array,
    problem: Problem,
    whitening: Whitening,
    aim: Aim,
    rng: np.random.Generator,
    *,
    most: int,
    joins: int,
    only_joins: bool,
) -> sp.csr_array | None:
    """The matrix after the best of some random steps, at most `most`, or `None` if none gains.

    At most `joins` of them are between two components.
    """
    constraints, parts = problem.constraints, _parts(problem, matrix)
    rows, draws = owners(matrix.indptr), min(tuning.SPLIT_DRAWS * most, tuning.MOST_SPLIT_DRAWS)
    levers = leverage(whitening.x[rows], whitening.y[matrix.indices])
    first, second = _pairs(problem, rows, matrix.data - 0.99 * constraints.low, levers, draws, rng)
    i, j, k, l = rows[first], matrix.indices[first], rows[second], matrix.indices[second]
    allowed = (i != k) & (j != l) & np.where(parts[i] != parts[k], joins > 0, not only_joins)
    for row, column in ((i, j), (k, l), (i, l), (k, j)):
        allowed &= constraints.is_open(row, column) & (constraints.directed | (row != column))
    if constraints.groups is not None:
        allowed &= constraints.groups[i] == constraints.groups[k]
    i, j, k, l, first, second = (array[allowed] for array in (i, j, k, l, first, second))
    moments = (whitening.x[k] - whitening.x[i])[:, :, None] * (whitening.y[j] - whitening.y[l])[:, None, :]
    effects = aim.scale * np.einsum("ab,sb->sa", aim.response, moments.reshape(-1, 4))  # of a unit, on the residual
    slope, bend = (effects * aim.residual).sum(1), np.square(effects).sum(1)
    gaining = np.stack([entries_at(matrix, i, l), entries_at(matrix, k, j)])
    amounts = _amounts(constraints, matrix.data[[first, second]], gaining, slope / (bend + 1e-300))
    gains = amounts * (2 * slope - amounts * bend)
    best = np.argsort(-gains)[: min(np.count_nonzero(gains > 0), 4 * most)]
    ends = np.array([[i, k, i, k], [j, l, l, j]], np.int64)[:, :, best]
    cells = np.ravel_multi_index(tuple(ends if constraints.directed else np.sort(ends, axis=0)), matrix.shape).T
    steps = zip(cells.tolist(), (amounts[:, None] * effects)[best].tolist(), (parts[i] != parts[k])[best], strict=True)
    made = _compatible(steps, aim.residual.tolist(), most, joins)
    if not made:
        return None
    changes = np.outer([-1, -1, 1, 1], amounts[best[made]]).ravel()
    change = sp.csr_array((changes, ends[:, :, made].reshape(2, -1).astype(np.int32)), shape=matrix.shape)
    return canonical(matrix + (change if constraints.directed else change + change.T))


def _compatible(
    steps: Iterable[tuple[list[int], list[float], bool]], residual: list[float], most: int, joins: int
) -> list[int]:
    """The places of the first `most` steps that share no cell and still gain, with at most `joins` joins among them.

    A step is its cells, what it takes off the residual, and whether it is a join.
    """
    used: set[int] = set()
    made: list[int] = []
    for place, (cells, effect, is_join) in enumerate(steps):
        if len(made) < most and (joins or not is_join) and used.isdisjoint(cells):
            left = list(map(operator.sub, residual, effect))
            if math.hypot(*left) < math.hypot(*residual):
                residual, joins = left, joins - bool(is_join)
                used.update(cells)
                made.append(place)
    return made


def _pairs(problem: Problem, rows: Ints, spare: Floats, levers: Floats, count: int, rng: np.random.Generator) -> Longs:
    """Two rows of entries, paired within any groups. The first of a pair is drawn by the weight that it can spare.

    Most are paired with any entry. In the other pairs both also count by their leverage, so that hubs' edges meet.
    """
    shares = (spare, 3), (spare * levers, 1), (np.ones(len(rows)), 3), (spare * levers, 1)
    parts = [rng.permutation(in_proportion(chances, count // 4 * share, rng)) for chances, share in shares]
    drawn = np.concatenate(parts).reshape(2, -1).T.ravel()
    if problem.constraints.groups is not None:
        drawn = drawn[np.argsort(problem.constraints.groups[rows[drawn]], kind="stable")]
    return drawn.reshape(-1, 2).T


def _amounts(constraints: Constraints, losing: Floats, gaining: Floats, ideal: Floats) -> Floats:
    """For each step, the amount nearest to `ideal` that leaves all four cells within the bounds, or empty; else 0."""
    low, high = constraints.low, constraints.high
    lighter, heavier = np.sort(losing, axis=0)
    part = np.minimum(ideal, np.minimum(lighter - low, high - gaining.max(0)))
    found = np.zeros(len(ideal))
    for amount in (np.floor(part) if constraints.integer else part, lighter):
        cells = np.r_[losing - amount, gaining + amount]
        fits = (amount > 0) & (((low <= cells) & (cells <= high)) | (cells == 0)).all(0)
        fits &= (amount < heavier) | (not constraints.connected)  # the edge that stays holds the four ends together
        found = np.where(fits & (np.abs(amount - ideal) < np.abs(found - ideal)), amount, found)
    return found
