"""Proven bounds from dual prices.

Give each strength a price, u_i or v_j, and the coefficients a 2 x 2 price theta. A unit of weight in cell (i, j)
then scores u_i + v_j + x_i^T theta y_j, and every rewiring has the same total score, but for tau <theta, M>. Letting
each cell take whatever weight suits it best therefore bounds all rewirings. That holds for any prices at all, so no
bound here depends on a solver's accuracy, or on its having finished.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats
from sspr_kernels.proofs._pricing import Side, scan

from .._core._problem import Problem
from .._core._target import Target, demanded
from ._cells import Cells, ceilings

_BATCH = 5 * 10**7  # cells scored in one call of the kernel


class Prices(NamedTuple):
    sources: Floats  # u
    targets: Floats  # v
    theta: Floats  # four numbers, in row order

    def score(self, cells: Cells) -> Floats:
        """The score of a unit of weight in each cell, its mirror included."""
        nodes = self.sources[cells.rows] + self.targets[cells.columns]
        nodes += (self.sources[cells.columns] + self.targets[cells.rows]) * cells.mirrored
        return nodes + (self.theta[:, None] * cells.moments).sum(0)


class Proof(NamedTuple):
    bound: float  # no rewiring that meets the target has a smaller l1_cost * change - tau <direction, M>
    theta: Floats
    allowed: float  # no rewiring at all has a greater <theta, M> - l1_cost * change / tau


NO_PROOF = Proof(-np.inf, np.zeros(4), np.inf)


def reduced_costs(problem: Problem, prices: Prices, l1_cost: float, known: Cells, keep: int = 1) -> tuple[float, Cells]:
    """The sum of cap * max(score - l1_cost, 0) over all cells, and each node's best cells beyond `known`."""
    sources, targets = _sides(problem, prices, l1_cost, problem.margins.strengths > 0)
    pattern = known.write(np.ones(len(known)))
    total, rows, columns = _scan(sources, targets, problem.constraints.self_loops, pattern, keep)
    if problem.directed:
        _, more_columns, more_rows = _scan(targets, sources, problem.constraints.self_loops, pattern.T.tocsr(), keep)
        rows, columns = np.r_[rows, more_rows], np.r_[columns, more_columns]
    return total, Cells.allowed(problem, rows, columns)


def reduced_costs_among(problem: Problem, prices: Prices, l1_cost: float, nodes: Flags) -> float:
    """The part of the `reduced_costs` that lies between some sources (row 0 of `nodes`) and some targets (row 1)."""
    nothing = sp.csr_array(problem.matrix.shape)
    return _scan(*_sides(problem, prices, l1_cost, nodes), problem.constraints.self_loops, nothing, 1)[0]


def prove(
    problem: Problem, target: Target, direction: Floats, prices: Prices, positive: float, l1_cost: float
) -> Proof:
    """What the prices prove, given `positive`, their `reduced_costs` at this l1_cost."""
    margins = problem.margins
    paid = np.r_[prices.sources, prices.targets] * margins.strengths.ravel()
    refund = _refund(problem, prices, l1_cost) if l1_cost else np.zeros(1)
    error = 1e-12 * (positive + np.abs(paid).sum() + np.abs(refund).sum())
    allowed = float(positive + refund.sum() - paid.sum() + error) / margins.total
    return Proof(margins.total * (demanded(target, prices.theta - direction) - allowed), prices.theta, allowed)


def mixed(points: Floats, matrix: Floats) -> Floats:
    """(n, 2) points times a 2 x 2 matrix, without BLAS."""
    top, bottom = matrix.reshape(2, 2)
    return points[:, :1] * top + points[:, 1:] * bottom


def _refund(problem: Problem, prices: Prices, l1_cost: float) -> Floats:
    """What `reduced_costs` misjudged for each edge of the input, which pays for |new - old| and not for |new|."""
    margins, edges = problem.margins, problem.matrix.tocoo()
    (i, j), weight = edges.coords, edges.data
    score = prices.sources[i] + prices.targets[j] + (mixed(margins.x, prices.theta)[i] * margins.y[j]).sum(1)
    cap = Cells(problem, i, j).cap * (problem.constraints.self_loops | (i != j))
    best = np.max([score * w - l1_cost * np.abs(w - weight) for w in (0 * cap, np.minimum(weight, cap), cap)], axis=0)
    return best - cap * np.maximum(score - l1_cost, 0)


def _sides(problem: Problem, prices: Prices, l1_cost: float, chosen: Flags) -> tuple[Side, Side]:
    margins = problem.margins

    def side(index: int, price: Floats, points: Floats) -> Side:
        nodes = np.flatnonzero(chosen[index]).astype(np.int64)
        columns = price, *points.T, margins.strengths[index], ceilings(problem)[index]
        return Side(nodes, *(column[nodes] for column in columns))

    return side(0, prices.sources - l1_cost, mixed(margins.x, prices.theta)), side(1, prices.targets, margins.y)


def _scan(
    rows: Side, columns: Side, loops: bool, known: sp.csr_array, keep: int
) -> tuple[float, np.ndarray, np.ndarray]:
    best = np.empty((len(rows.nodes), keep), np.int64)
    pattern = known.indptr.astype(np.int64), known.indices.astype(np.int64)
    step, total = max(_BATCH // max(len(columns.nodes), 1), 1), 0.0
    for first in range(0, len(best), step):
        part = slice(first, first + step)
        total += scan(Side._make(array[part] for array in rows), columns, loops, pattern, best[part])
    return total, np.repeat(rows.nodes, keep)[best.ravel() >= 0], best[best >= 0]
