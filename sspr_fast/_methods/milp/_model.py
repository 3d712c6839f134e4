"""The paper's mixed-integer model in CVXPY, over only the cells that can carry weight.

Weights are in units of each cell's cap and strengths in units of their own size, so that a solver's absolute
tolerances are relative to each node. Whole weights keep the unit 1, and unweighted edges need no weight variable.

With a `slack`, every equation and bound gives way by that much in those units. Each true network then lies well inside
the model, where a solver's rounding cannot lose it.
"""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from ..._core._matrix import degrees_of, edge_count
from ..._core._problem import Problem
from ..._core._target import Target
from ..._relaxation._cells import Cells, distance, kept_sums

_MOST_ENTRIES = 4 * 10**6  # of the n x n expression that an objective function is given


class Model:
    def __init__(self, problem: Problem, target: Target, objective: Any, slack: float = 0.0) -> None:
        self.cells = cells = Cells.every(problem)
        self._problem, self._objective, self._slack, rules = problem, objective, slack, problem.constraints
        self._edge = cp.Variable(len(cells), boolean=True)  # the paper's z
        # Whole numbers so large that the slack spans one gain nothing from being whole, and are hard on a solver.
        self._discrete = bool(rules.low == rules.high or (rules.integer and slack * cells.cap.max() < 1))
        if rules.low == rules.high:
            self._unit, self._amount, links = np.full(len(cells), rules.low), self._edge, []
        else:
            self._unit = np.ones(len(cells)) if self._discrete else cells.cap
            give = 0.0 if self._discrete else slack
            least, most = (rules.low / self._unit - give).clip(0), cells.cap / self._unit + give
            self._amount = cp.Variable(len(cells), integer=self._discrete, bounds=[np.zeros(len(cells)), most])
            links = [self._amount >= cp.multiply(least, self._edge), self._amount <= cp.multiply(most, self._edge)]
        self._weights = cp.multiply(self._unit, self._amount)  # the paper's lambda
        goal, self.scale = self._goal()  # the objective is `scale` times the model's
        self.programme = cp.Problem(cp.Minimize(goal), [*links, *self._kept(), *self._aimed(target)])

    def start_from(self, matrix: sp.csr_array) -> None:
        weights = self.cells.read(matrix)
        self._amount.value = self._amount.project(weights / self._unit)
        self._edge.value = (weights > 0).astype(float)

    def solution(self) -> sp.csr_array:
        """The solver's edges, with weights within their bounds. Strengths hold only to the solver's tolerance."""
        on, weights = self._edge.value > 0.5, self._unit * self._amount.value
        weights = np.round(weights) if self._problem.constraints.integer else weights
        return self.cells[on].network(weights[on].clip(self._problem.constraints.low, self._problem.constraints.high))

    def value(self, matrix: sp.csr_array) -> float | None:
        """The objective of a finished network."""
        if self._objective is None:
            return None
        if isinstance(self._objective, str):
            return distance(self._problem.matrix, matrix)
        if callable(self._objective):
            return float(np.ravel(self._objective(cp.Constant(matrix.toarray())).value)[0])
        return float(self._objective.multiply(matrix).sum())

    def _kept(self) -> list[cp.Constraint]:
        problem, sums = self._problem, kept_sums(self._problem)
        terms = self.cells.sums[sums > 0]
        sums = sums[sums > 0]
        rules = problem.constraints
        unit = np.full(len(sums), rules.low if rules.low == rules.high else 1.0) if self._discrete else sums
        give = cp.Variable(len(sums), bounds=[-self._slack, self._slack]) if self._slack else 0
        kept = [sp.diags_array(1 / unit) @ terms @ self._weights + give == sums / unit]
        kept.append(cp.sum(self._edge) == edge_count(problem.movable, problem.directed))
        if problem.constraints.keep_degrees:
            degrees = degrees_of(problem.movable)[: 1 + problem.directed].ravel()
            kept.append(self.cells.ends.tocsr()[degrees > 0] @ self._edge == degrees[degrees > 0])
        return kept

    def _aimed(self, target: Target) -> list[cp.Constraint]:
        if not target.aimed.any():
            return []
        edges, aimed = self._problem.matrix.nnz, target.aimed
        effects = self.cells.moments[aimed] / self._problem.mean_weight
        moments = effects @ self._weights + edges * self._problem.fixed_part[aimed]
        room = edges * target.tol + self._slack * np.abs(effects * self._unit).max(axis=1, initial=1.0)
        return [moments >= edges * target.low[aimed] - room, moments <= edges * target.high[aimed] + room]

    def _goal(self) -> tuple[Any, float]:
        if self._objective is None:
            return 0, 1.0
        if isinstance(self._objective, str):
            return self._change()
        if callable(self._objective):
            return self._called(), 1.0
        costs = self._costs()
        scale = float(np.abs(costs).max() or 1.0) * self._problem.mean_weight
        fixed = self._problem.constraints.fixed
        constant = 0.0 if fixed is None else self._objective.multiply(fixed).sum()
        return costs / scale @ self._weights + constant / scale, scale

    def _change(self) -> tuple[Any, float]:
        """The total weight is fixed, so the change is twice what the input's edges lose: one variable for each."""
        problem, scale = self._problem, self._problem.mean_weight
        before, times = self.cells.read(problem.matrix), 1 + self.cells.mirrored
        edges = np.flatnonzero(before)
        lost = cp.pos(1 - cp.multiply(1 / before[edges], self._weights[edges]))
        forbidden = problem.movable.sum() - (times * before).sum()  # self-loops that must go
        return 2 * ((times * before)[edges] / scale @ lost + forbidden / scale), scale

    def _costs(self) -> Floats:
        """The cost of a unit of weight in each cell, its mirror included."""
        cells, cost = self.cells, self._objective
        return cells.read(cost) + cells.mirrored * Cells(self._problem, cells.columns, cells.rows).read(cost)

    def _called(self) -> Any:
        cells, n = self.cells, self._problem.matrix.shape[0]
        if n * n > _MOST_ENTRIES:
            raise ValueError(f"an objective function needs the whole {n:,} x {n:,} matrix; drop the isolated nodes")
        cell, twice = np.arange(len(cells)), cells.mirrored
        places = (
            np.r_[cells.rows * n + cells.columns, (cells.columns * n + cells.rows)[twice]],
            np.r_[cell, cell[twice]],
        )
        spread = sp.csr_array((np.ones(len(places[0])), places), shape=(n * n, len(cells)))
        matrix, fixed = cp.reshape(spread @ self._weights, (n, n), order="C"), self._problem.constraints.fixed
        goal = self._objective(matrix if fixed is None else matrix + fixed.toarray())
        if not (isinstance(goal, cp.Expression) and goal.is_scalar()):
            raise ValueError(f"the objective function must return a scalar CVXPY expression to minimise, not {goal!r}")
        if not goal.is_convex():
            raise ValueError("the objective function's expression is not convex by CVXPY's rules (DCP)")
        return goal
