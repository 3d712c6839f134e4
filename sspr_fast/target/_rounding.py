"""From the relaxation's optimum to a network with the right edge count and both weight bounds.

Each cell is switched on or off, and the programme chooses the weights. The prices estimate what flipping a cell would
cost, and a warm-started solve tells the truth. Cheap flips bring the count to m, and then pairs of flips improve it.
"""

from __future__ import annotations

import contextlib

import numpy as np
import scipy.sparse as sp

from sspr_kernels._jit import Flags, Floats, Longs

from .._verify import broken_promise, edge_count
from ._cells import kept_strengths
from ._duals import surplus
from ._relaxation import Relaxation, Solution, Stopped

_DETOUR = 0.1  # the guessed cost of a unit of weight that must find another way, beyond what the prices say


def rounded(model: Relaxation, relaxed: Solution, allowance: float, trials: int) -> sp.csr_array | None:
    """A network that obeys the rules, but for degrees and whole weights; `None` if none was found.

    The work ends once the value is within `allowance` of the relaxation's, or after about `trials` more solves.
    """
    support = None
    with contextlib.suppress(Stopped):
        support = _Support(model, relaxed)
        support.repair(trials)
        support.reach_count(allowance / 4, 4 * trials)
        support.improve(relaxed.value + allowance, trials)
    return None if support is None else support.best


class _Support:
    def __init__(self, model: Relaxation, relaxed: Solution) -> None:
        self.model, self.problem = model, model.problem
        self.wanted = edge_count(self.problem.matrix, self.problem.directed)
        self.on = relaxed.weights > np.minimum(1e-9 * model.cells.cap, self.problem.low / 2)
        self.learnt = np.full(len(self.on), -np.inf)  # what flipping a cell was found to cost
        self.best: sp.csr_array | None = None
        self._best_value = np.inf
        self.solves = 0
        self.found = relaxed
        self._widen(2 + 2 * max(-self.excess, 0) // np.count_nonzero(kept_strengths(self.problem)))
        model.switch(np.arange(len(self.on)), self.on)
        self._solve()

    @property
    def excess(self) -> int:
        return int(self.on.sum()) - self.wanted

    @property
    def feasible(self) -> bool:
        return self.found.keeps_strengths and self.found.meets_target

    def repair(self, trials: int) -> None:
        """Make any flips that lower the penalties, which the lower weight bound may have brought on."""
        end = self.solves + trials
        while not self.feasible and self.solves < end:
            costs = self._costs()
            cell = np.argmin(costs, keepdims=True)
            if costs[cell] >= 0:
                break
            self._try(cell, 0.0)
        self.learnt[:] = -np.inf

    def reach_count(self, allowance: float, trials: int) -> None:
        """Flip the cheapest cells in batches, halving a batch that costs much more than was estimated."""
        each, size = allowance / max(abs(self.excess), 1), abs(self.excess)
        end = self.solves + trials
        while self.excess:
            size = max(min(size, (abs(self.excess) + 1) // 2), 1)
            costs = self._costs()
            batch = self._cheapest(costs, self.excess > 0, size)
            if not len(batch):
                if self.excess < 0 and self._widen(4):
                    continue
                return
            hurried = self.solves > end
            if self._try(batch, 2 * costs[batch].clip(0).sum() + each * len(batch)):
                size *= 2
            else:
                size //= 2
                each *= 2 if hurried else 1.05

    def improve(self, enough: float, trials: int) -> None:
        """Make the most promising flip, and the cheapest opposite one, if together they gain."""
        end, tried = self.solves + trials, np.zeros(len(self.on), bool)
        while not self.excess and self.found.value > enough and self.solves < end:
            self.learnt[:] = -np.inf
            costs, before = np.where(tried, np.inf, self._costs()), self.found
            first = np.argmin(costs, keepdims=True)
            if costs[first] == np.inf:
                return
            tried[first] = True
            self._flip(first)
            self._solve()
            if not self._balance(first, before.value - self.found.value):
                self._flip(first)
                self.found = before

    def _balance(self, first: Longs, gained: float) -> bool:
        self.learnt[first] = np.inf
        for _ in range(3):
            costs = self._costs()
            second = self._cheapest(costs, self.excess > 0, 1)
            if not len(second) or costs[second] >= gained:
                break
            if self._try(second, gained):
                return True
        return False

    def _costs(self) -> Floats:
        """The estimated cost of flipping each cell."""
        model, weights, low = self.model, self.found.weights, self.problem.low
        score, fee = self.found.prices.score(model.cells), model.fee * (1 + model.cells.mirrored)

        def net(weight: Floats | float) -> Floats:
            return fee * np.abs(weight - model.base) - score * weight

        typical = np.clip(np.where(model.base > 0, model.base, 2 * low), low, model.cells.cap)
        opening = np.minimum(net(low), net(typical)) - net(0.0)
        closing = net(0.0) - net(weights) + _DETOUR * weights
        return np.maximum(np.where(self.on, closing, opening), self.learnt)

    def _cheapest(self, costs: Floats, closing: bool, size: int) -> Longs:
        """Up to `size` cells to flip, such that every node's strength can still be split among its edges."""
        ends, strengths = self.model.cells.ends, kept_strengths(self.problem)
        degree = ends @ self.on.astype(float)
        if closing:
            room = degree - np.ceil(strengths / self.problem.high - 1e-9)
        else:
            room = np.floor(strengths / self.problem.low + 1e-9) - degree
        candidates = np.flatnonzero((self.on == closing) & (costs < np.inf))
        chosen: list[int] = []
        for cell in candidates[np.argsort(costs[candidates], kind="stable")]:
            nodes = ends.indices[ends.indptr[cell] : ends.indptr[cell + 1]]
            if room[nodes[0]] >= 1 and room[nodes[-1]] >= 1:
                room[nodes] -= 1
                chosen.append(cell)
                if len(chosen) == size:
                    break
        return np.array(chosen, np.int64)

    def _widen(self, keep: int) -> bool:
        """Bring in each node's best cells beyond the model's, switched off."""
        _, cells = surplus(self.problem, self.found.prices, self.model.fee, self.model.cells, keep)
        self.model.add(cells, closed=True)
        self.on = np.r_[self.on, np.zeros(len(cells), bool)]
        self.learnt = np.r_[self.learnt, np.full(len(cells), -np.inf)]
        self.found = self.found._replace(weights=np.r_[self.found.weights, np.zeros(len(cells))])
        return len(cells) > 0

    def _try(self, cells: Longs, most: float) -> bool:
        """Flip the cells, unless that raises the value by `most` or more."""
        before = self.found
        self._flip(cells)
        self._solve()
        rise = self.found.value - before.value
        if rise < most:
            return True
        self._flip(cells)
        self.found = before
        if len(cells) == 1:
            self.learnt[cells] = rise
        return False

    def _flip(self, cells: Longs) -> None:
        self.on[cells] ^= True
        self.model.switch(cells, self.on[cells])

    def _solve(self) -> None:
        self.found = self.model.solve()
        self.solves += 1
        if not self.excess and self.found.keeps_strengths and self.found.value < self._best_value:
            matrix = written(self.model, self.found, self.on)
            if broken_promise(self.problem, matrix) is None:
                self.best, self._best_value = matrix, self.found.value


def written(model: Relaxation, found: Solution, on: Flags) -> sp.csr_array:
    """The solution as a matrix, with what rounding put outside the weight bounds cut off."""
    return model.cells[on].write(found.weights[on].clip(model.problem.low, model.problem.high))
