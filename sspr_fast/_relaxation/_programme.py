"""The paper's model without the edge count and the lower weight bound: a linear programme, by column generation.

It minimises either the change from the input, or minus tau <direction, M>. Strengths and statistics may
miss at a steep penalty, so the programme always has a solution and prices, which lead to the cells that it lacks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats, Longs

from .._core._clock import Clock
from .._core._highs import new_highs, run
from .._core._problem import Problem
from .._core._target import Target
from ._cells import Cells, kept_strengths, kept_sums
from ._duals import NO_PROOF, Prices, block_prices, prove, reduced_costs

_PENALTY = 1e3  # for a unit of weight times moment that the target is missed by; a unit of change costs 1
_STRENGTH_PENALTY = 1e2  # for a unit of strength, as a multiple of that
_ROUNDS = 200  # of column generation, at most; about ten are usual
# The rows are scaled already, and presolve would discard the basis that each solve starts from.
_OPTIONS = {"presolve": "off", "simplex_scale_strategy": 0, "primal_feasibility_tolerance": 1e-10}
_MOST_SUMS, _MOST_EDGES = 900, 12_000  # beyond these, the simplex method is slower than moves


class Stopped(Exception):
    """The time ran out, or the solver gave up."""


class Solution(NamedTuple):
    weights: Floats  # of each cell
    value: float  # penalties included
    prices: Prices
    keeps_strengths: bool
    meets_target: bool


def fits_relaxation(problem: Problem) -> bool:
    return int(np.count_nonzero(kept_sums(problem))) <= _MOST_SUMS and problem.matrix.nnz <= _MOST_EDGES


class Relaxation:
    """Each cell has a column for its gain, and another for its loss if it has weight to lose.

    Columns are in units of the cell's cap and rows in units of the node's strength, so that the solver's absolute
    tolerances are relative to each node, however widely the weights range.
    """

    def __init__(self, problem: Problem, target: Target, direction: Floats | None, clock: Clock) -> None:
        """With no `direction`, the change is minimised."""
        self.problem, self.target, self.clock = problem, target, clock
        self.l1_cost = float(direction is None)
        self.direction = np.zeros(len(problem.statistics)) if direction is None else direction
        self.proof = NO_PROOF  # the best that `generate` has found
        self._unit = problem.mean_weight
        self._sums = kept_sums(problem)
        self._active = np.flatnonzero(self._sums)
        self._scale = np.r_[1 / self._sums[self._active], np.full(len(self.direction), 1 / self._unit)]
        self._highs = new_highs(_OPTIONS)
        self.cells = Cells.of(problem, problem.matrix)
        self.base = self.l1_cost * self.cells.read(problem.matrix)  # the weight that gains and losses are counted from
        # The part of -tau <direction, M> that no column carries.
        self._constant = problem.margins.total * float(self.direction @ problem.fixed_part)
        self._add_rows()
        self._add_penalties()
        self._losses = np.count_nonzero(self.base)  # these cells come first
        if self._losses:
            self._add_columns(self.cells, -1)
        self._add_columns(self.cells, 1)
        self.restrict(np.arange(len(self.cells)), 0.0, self.cells.cap)

    def add(self, cells: Cells, *, closed: bool = False) -> None:
        """Add cells that are not yet in the model."""
        self._add_columns(cells, 1, 0.0 if closed else 1.0)
        self.cells, self.base = self.cells + cells, np.r_[self.base, np.zeros(len(cells))]

    def restrict(self, which: Longs, least: Floats | float, most: Floats | float) -> None:
        """Hold the weights of these cells within a range."""
        base, cap = self.base[which], self.cells.cap[which]
        under, over = (least - base) / cap, (most - base) / cap
        loses = which < self._losses
        columns = self._first + np.r_[which[loses], self._losses + which]
        lower, upper = np.r_[-over[loses], under].clip(0), np.r_[-under[loses], over].clip(0)
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def switch(self, which: Longs, on: Flags | bool) -> None:
        """Make each of these cells an edge within the weight bounds, or no edge."""
        cap = self.cells.cap[which]
        self.restrict(which, np.minimum(self.problem.constraints.low, cap) * on, cap * on)

    def solve(self) -> Solution:
        """The optimum over the cells in the model."""
        for _ in range(2):
            self._highs.setOptionValue("simplex_iteration_limit", 10**4 + 20 * len(self.cells))
            status = "kTimeLimit" if self.clock.expired else run(self._highs, self.clock)
            if status == "kOptimal":
                return self._solution()
            if self.clock.expired:
                break
            self._highs.clearSolver()  # numerical trouble rarely recurs from a fresh basis
        raise Stopped(status)

    def generate(self, gap: float = 1e-6) -> Solution:
        """The optimum over all cells, to a relative gap."""
        found, raised = self.solve(), 0
        for _ in range(_ROUNDS):
            positive, cells = reduced_costs(self.problem, found.prices, self.l1_cost, self.cells, keep=3)
            proof = prove(self.problem, self.target, self.direction, found.prices, positive, self.l1_cost)
            self.proof = max(self.proof, proof, key=lambda proof: proof.bound)
            cells = cells[found.prices.score(cells) > self.l1_cost * (1 + cells.mirrored) + 1e-7]
            met = found.keeps_strengths and found.meets_target
            if len(cells) and found.value - self.proof.bound > gap * abs(found.value):
                self.add(cells)
            elif met or self.refuted or raised == 2:
                break
            else:  # nearly collinear features can put the true prices above any fixed penalty
                raised += 1
                self._set_penalties(_PENALTY * 100**raised)
            found = self.solve()
        return found

    @property
    def refuted(self) -> bool:
        """Whether the bound exceeds any value that a network can have, so that none meets the request."""
        most = np.abs(self.direction) @ np.abs(self.problem.statistics.limits).max(axis=1)
        return self.proof.bound > (2 * self.l1_cost + most + 1e-6) * self.problem.margins.total

    def _add_rows(self) -> None:
        margins = self.problem.margins
        present = self._equations(self.cells) @ self.base
        wanted = (
            np.r_[np.ones(len(self._active)), (end - self.problem.fixed_part) * margins.total / self._unit]
            for end in (self.target.low, self.target.high)
        )
        lower, upper = (end - present for end in wanted)
        self._highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])

    def _add_penalties(self) -> None:
        rows = len(self._scale)
        self._first = 2 * rows
        self._append(sp.hstack([sp.eye_array(rows), -sp.eye_array(rows)]), np.zeros(2 * rows), np.inf)
        self._set_penalties(_PENALTY)

    def _set_penalties(self, penalty: float) -> None:
        self.penalty = penalty
        sizes = np.maximum(self._sums[self._active] / self._unit, 1e-3)
        costs = penalty * np.tile(np.r_[_STRENGTH_PENALTY * sizes, np.ones(len(self.direction))], 2)
        self._highs.changeColsCost(self._first, np.arange(self._first, dtype=np.int32), costs)

    def _equations(self, cells: Cells) -> sp.csc_array:
        stacked = sp.vstack([cells.sums[self._active], sp.csr_array(cells.moments * self.target.aimed[:, None])])
        return sp.diags_array(self._scale) @ stacked

    def _add_columns(self, cells: Cells, sign: int, upper: float = 1.0) -> None:
        cost = self.l1_cost * (1 + cells.mirrored) - (self.direction[:, None] * cells.moments).sum(0)
        self._append(self._equations(cells) @ sp.diags_array(sign * cells.cap), cost * cells.cap / self._unit, upper)

    def _append(self, columns: sp.sparray, cost: Floats, upper: float) -> None:
        block, count = columns.tocsc(), len(cost)
        layout = block.indptr[:-1].astype(np.int32), block.indices.astype(np.int32), block.data
        self._highs.addCols(count, cost, np.zeros(count), np.full(count, upper), block.nnz, *layout)

    def _solution(self) -> Solution:
        found = self._highs.getSolution()
        missed, lost, gained = np.split(np.array(found.col_value), [self._first, self._first + self._losses])
        gained[: self._losses] -= lost
        missed = np.abs(missed.reshape(2, -1)).max(0)
        duals = np.array(found.row_dual) * self._scale * self._unit
        of_sums, sums = np.zeros(len(self._sums)), len(self._active)
        of_sums[self._active] = duals[:sums]
        nodes, blocks = np.split(of_sums, [len(kept_strengths(self.problem))])
        sources, targets = np.split(nodes, 2) if self.problem.directed else (nodes / 2, nodes / 2)
        prices = Prices(
            sources, targets, duals[sums:] * self.target.aimed + self.direction, block_prices(self.problem, blocks)
        )
        return Solution(
            self.base + gained * self.cells.cap,
            self._highs.getObjectiveValue() * self._unit - self._constant,
            prices,
            bool(missed[:sums].max(initial=0) <= 1e-10),
            bool(missed[sums:].max() <= min(self.target.tol, 1e-9) * self.problem.matrix.nnz),
        )
