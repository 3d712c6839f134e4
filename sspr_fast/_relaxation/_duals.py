"""Proven bounds from dual prices.

Give each strength a price, u_i or v_j, and each statistic a price theta. A unit of weight in a cell with effects e_ij
then scores u_i + v_j + <theta, e_ij>, and every rewiring has the same total score, but for tau <theta, M>. Letting
each cell take whatever weight suits it best therefore bounds all rewirings. That holds for any prices at all, so no
bound here depends on a solver's accuracy, or on its having finished. Fixed edges are taken out first, and a total
between two groups may have a price too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats
from sspr_kernels.common._statistics import CATEGORICAL
from sspr_kernels.proofs._pricing import MixingPrices, Side, scan

from .._core._matrix import canonical, owners
from .._core._problem import Problem
from .._core._target import Target, demanded
from ._cells import Cells

_BATCH = 5 * 10**7  # cells scored in one call of the kernel


class Prices(NamedTuple):
    sources: Floats  # u
    targets: Floats  # v
    theta: Floats  # of each statistic; those of the coefficients are a 2 x 2 matrix in row order
    blocks: Floats | None = None  # of the total from each group to each; -inf where that total is zero

    def score(self, cells: Cells) -> Floats:
        """The score of a unit of weight in each cell, its mirror included."""
        nodes = self.sources[cells.rows] + self.targets[cells.columns]
        nodes += (self.sources[cells.columns] + self.targets[cells.rows]) * cells.mirrored
        if self.blocks is not None:
            groups = np.asarray(cells.problem.constraints.groups)
            nodes += self.blocks[groups[cells.rows], groups[cells.columns]] * (1 + cells.mirrored)
        return nodes + (self.theta[:, None] * cells.moments).sum(0)


class Proof(NamedTuple):
    bound: float  # no rewiring that meets the target has a smaller l1_cost * change - tau <direction, M>
    theta: Floats
    allowed: float  # no rewiring at all has a greater <theta, M> - l1_cost * change / tau
    prices: Prices | None = None  # that prove it


NO_PROOF = Proof(-np.inf, np.zeros(4), np.inf)


def block_prices(problem: Problem, duals: Floats) -> Floats | None:
    """`Prices.blocks`, from the duals of the totals that are not zero. Only the small linear programme has them."""
    if problem.constraints.groups is None:
        return None
    prices = np.full(problem.constraints.movable_totals.shape, -np.inf)
    prices[problem.constraints.movable_totals.nonzero()] = duals
    return prices if problem.directed else (prices + prices.T) / 2


def reduced_costs(problem: Problem, prices: Prices, l1_cost: float, known: Cells, keep: int = 1) -> tuple[float, Cells]:
    """The sum of cap * max(score - l1_cost, 0) over all cells, and each node's best open cells beyond `known`."""
    sides, frozen = _sides(problem, prices, l1_cost, problem.movable_strengths > 0), problem.constraints.frozen
    pattern = known.write(np.ones(len(known)))
    pattern = pattern if frozen is None else canonical(pattern + frozen)
    total, rows, columns = _scan(problem, *sides, prices, pattern, keep)
    if problem.directed:
        _, more_columns, more_rows = _scan(problem, *sides[::-1], prices, pattern.T.tocsr(), keep, by_source=False)
        rows, columns = np.r_[rows, more_rows], np.r_[columns, more_columns]
    return total, Cells.allowed(problem, rows, columns)


def reduced_costs_among(problem: Problem, prices: Prices, l1_cost: float, nodes: Flags) -> float:
    """The part of `reduced_costs` that lies between some sources (row 0 of `nodes`) and some targets (row 1)."""
    nothing = sp.csr_array(problem.matrix.shape)
    return _scan(problem, *_sides(problem, prices, l1_cost, nodes), prices, nothing, 1)[0]


def prove(
    problem: Problem, target: Target, direction: Floats, prices: Prices, positive: float, l1_cost: float
) -> Proof:
    """What the prices prove, given `positive`, the sum that `reduced_costs` finds for them."""
    total = problem.margins.total
    paid = np.r_[prices.sources, prices.targets] * problem.movable_strengths.ravel()
    if prices.blocks is not None:
        totals = problem.constraints.movable_totals
        paid = np.r_[paid, prices.blocks[totals.nonzero()] * totals.data]
    corrections = _corrections(problem, prices, l1_cost)
    error = 1e-12 * (positive + np.abs(paid).sum() + np.abs(corrections).sum())
    allowed = float(positive + corrections.sum() - paid.sum() + error) / total + float(
        prices.theta @ problem.fixed_part
    )
    return Proof(total * (demanded(problem, target, prices.theta - direction) - allowed), prices.theta, allowed, prices)


def mixed(points: Floats, matrix: Floats) -> Floats:
    """(n, 2) points times a 2 x 2 matrix, or the first four of some prices, without BLAS."""
    top, bottom = matrix.ravel()[:4].reshape(2, 2)
    return points[:, :1] * top + points[:, 1:] * bottom


def _corrections(problem: Problem, prices: Prices, l1_cost: float) -> Floats:
    """What `reduced_costs` misjudged: a frozen cell takes no weight, and an edge pays for |new - old|, not |new|."""
    found = [np.zeros(1)]
    if problem.constraints.frozen is not None:
        score, cap = scores_and_caps(problem, prices, problem.constraints.frozen)
        found.append(-cap * np.maximum(score - l1_cost, 0))
    if l1_cost:
        (score, cap), old = scores_and_caps(problem, prices, problem.movable), problem.movable.data
        best = np.max([score * new - l1_cost * np.abs(new - old) for new in (0, np.minimum(old, cap), cap)], axis=0)
        found.append(best - cap * np.maximum(score - l1_cost, 0))
    return np.concatenate(found)


def scores_and_caps(problem: Problem, prices: Prices, matrix: sp.csr_array) -> tuple[Floats, Floats]:
    """For each entry of a matrix on its own, without its mirror."""
    margins, groups, i, j = problem.margins, problem.constraints.groups, owners(matrix.indptr), matrix.indices
    points = mixed(margins.x, prices.theta)
    score = prices.sources[i] + prices.targets[j] + points[i, 0] * margins.y[j, 0] + points[i, 1] * margins.y[j, 1]
    if prices.theta[CATEGORICAL:].any():
        score += (problem.statistics.mixing_effects(i, j) * prices.theta[CATEGORICAL:]).sum(axis=1)
    if prices.blocks is not None and groups is not None:
        score += prices.blocks[groups[i], groups[j]]
    return score, Cells(problem, i, j).cap * (problem.constraints.self_loops | (i != j))


def _sides(problem: Problem, prices: Prices, l1_cost: float, chosen: Flags) -> tuple[Side, Side]:
    margins = problem.margins

    def side(index: int, price: Floats, points: Floats) -> Side:
        nodes = np.flatnonzero(chosen[index]).astype(np.int64)
        columns = price, *points.T, problem.movable_strengths[index]
        return Side(nodes, *(column[nodes] for column in columns))

    return side(0, prices.sources - l1_cost, mixed(margins.x, prices.theta)), side(1, prices.targets, margins.y)


def _scan(
    problem: Problem,
    rows: Side,
    columns: Side,
    prices: Prices,
    known: sp.csr_array,
    keep: int,
    *,
    by_source: bool = True,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Rows are scanned a group at a time, since within one the price of a block is part of the column's price."""
    groups, loops, high = problem.constraints.groups, problem.constraints.self_loops, problem.constraints.high
    blocks = prices.blocks if by_source or prices.blocks is None else prices.blocks.T
    categorical, length = np.r_[prices.theta[CATEGORICAL:], 0.0, 0.0][:2]
    mixing = MixingPrices(problem.statistics.terms, float(categorical), float(length), by_source)
    parts = [(np.arange(len(rows.nodes)), columns)]
    if blocks is not None and groups is not None:
        priced_by = {
            group: columns.price + blocks[group, groups[columns.nodes]] for group in np.unique(groups[rows.nodes])
        }
        parts = [(np.flatnonzero(groups[rows.nodes] == g), columns._replace(price=p)) for g, p in priced_by.items()]
    best = np.empty((len(rows.nodes), keep), np.int64)
    pattern = known.indptr.astype(np.int64), known.indices.astype(np.int64)
    step, total = max(_BATCH // max(len(columns.nodes), 1), 1), 0.0
    for members, priced in parts:
        for first in range(0, len(members), step):
            batch = members[first : first + step]
            found = np.empty((len(batch), keep), np.int64)
            total += scan(Side._make(array[batch] for array in rows), priced, mixing, loops, high, pattern, found)
            best[batch] = found
    return total, np.repeat(rows.nodes, keep)[best.ravel() >= 0], best[best >= 0]
