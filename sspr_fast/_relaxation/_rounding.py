"""From the relaxation's optimum to a network with the right edge count and both weight bounds.

Each cell is switched on or off, at first as its weight suggests, and the programme chooses the weights. The
prices estimate what flipping a cell would cost, and a warm-started solve tells the truth. Cheap flips bring the count
to m, and then pairs of flips improve it.
"""

from __future__ import annotations

import contextlib

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats, Longs

from .._core._matrix import canonical, components, edge_count
from .._core._problem import Problem
from .._core._verify import broken_promise
from ._cells import Cells, kept_strengths
from ._duals import reduced_costs
from ._programme import Relaxation, Solution, Stopped, fits_relaxation

# These only rank the flips and size the batches. Each flip is judged by a solve, so a poor guess costs time alone.
_DETOUR = 0.1  # the guessed cost of a unit of weight that must take another path, beyond what the prices say
_KINKED, _UNJOINED = 10, 1000  # detours, if that path must cross a bound or a kink of the cost, and if there is none
_SHARE_TO_REPAIR = 0.25  # of the trials, so that most are left for the edge count
_SHARE_TO_COUNT = 0.25  # of the allowance, which reaching the edge count may use before flips are refused
_PATIENT, _HURRIED = 1.05, 2.0  # what a refusal multiplies a flip's allowance by: within the trials, and after them
_OPPOSITES = 3  # flips that are tried to balance each promising one


def fits_rounding(problem: Problem) -> bool:
    """Whether the relaxation is small enough to solve, and lacks only the edge count and the lower weight bound."""
    return fits_relaxation(problem) and not (problem.constraints.discrete or problem.constraints.keep_degrees)


def rounded(model: Relaxation, relaxed: Solution, allowance: float, trials: int) -> sp.csr_array | None:
    """A network that obeys the rules, as near to the target as it came; `None` if none was found.

    The work ends once the value is within `allowance` of the relaxation's, or after about `trials` more solves.
    """
    support = None
    with contextlib.suppress(Stopped):
        support = _Support(model, relaxed, relaxed.weights >= model.problem.constraints.low / 2)
        support.repair(int(_SHARE_TO_REPAIR * trials))
        support.reach_count(_SHARE_TO_COUNT * allowance, trials)
        # At a coefficient's extreme on ER(200, 0.2), pairs of flips took half of the time and gained under 1e-4.
        if model.l1_cost or support.best is None or not support.feasible:
            support.improve(relaxed.value + allowance, trials)
    return None if support is None else support.best


def with_best_weights(model: Relaxation, matrix: sp.csr_array) -> sp.csr_array:
    """The best weights for the edges of a network that obeys the rules, from a model that is still unused."""
    edges = Cells.of(model.problem, matrix)
    model.add(edges[edges.read(model.problem.matrix) == 0])
    on = model.cells.read(matrix) > 0
    model.switch(np.arange(len(on)), on)
    return written(model, model.solve(), on)


class _Support:
    """Local search over which cells are edges. `best` is the best network met on the way that obeys every rule."""

    def __init__(self, model: Relaxation, found: Solution, on: Flags) -> None:
        self.model, self.problem = model, model.problem
        self.wanted = edge_count(self.problem.movable, self.problem.directed)
        self.on = on
        self.pseudocosts = np.full(len(self.on), -np.inf)  # what flipping a cell cost, if that was tried
        self.best: sp.csr_array | None = None
        self._best_value = np.inf
        self.solves = 0
        self.found = found
        self._add_cells(2 + 2 * max(-self.excess, 0) // max(int(np.count_nonzero(kept_strengths(self.problem))), 1))
        model.switch(np.arange(len(self.on)), self.on)
        self._solve()

    @property
    def excess(self) -> int:
        """The number of edges over the input's."""
        return int(self.on.sum()) - self.wanted

    @property
    def feasible(self) -> bool:
        return self.found.keeps_strengths and self.found.meets_target

    def repair(self, trials: int) -> None:
        """Make any flips that lower the penalties, which the lower weight bound may have brought on."""
        end = self.solves + trials
        while not self.feasible and self.solves < end:
            costs = self._costs()
            cell = self._cheapest(costs, costs < 0, 1)
            if not len(cell):
                if not self._add_cells(2):
                    break
                end -= 1
            elif self._try(cell, 0.0):
                self.pseudocosts[:] = -np.inf
        self.pseudocosts[:] = -np.inf

    def reach_count(self, allowance: float, trials: int) -> None:
        """Flip the cheapest cells in batches, halving a batch that costs much more than was estimated."""
        each, size = allowance / max(abs(self.excess), 1), abs(self.excess)
        end = self.solves + trials
        while self.excess:
            size = max(min(size, (abs(self.excess) + 1) // 2), 1)
            costs = self._costs()
            batch = self._cheapest(costs, self.on == (self.excess > 0), size)
            if not len(batch):
                if self.excess < 0 and self._add_cells(4):
                    continue
                return
            hurried = self.solves > end
            if self._try(batch, 2 * costs[batch].clip(0).sum() + each * len(batch)):
                size *= 2
            else:
                size //= 2
                each *= _HURRIED if hurried else _PATIENT

    def improve(self, enough: float, trials: int) -> None:
        """Make the most promising flip, and the cheapest opposite one, if together they gain."""
        end, tried = self.solves + trials, np.zeros(len(self.on), bool)
        while not self.excess and self.found.value > enough and self.solves < end:
            self.pseudocosts[:] = -np.inf
            first, before = self._cheapest(self._costs(), ~tried, 1), self.found
            if not len(first):
                return
            tried[first] = True
            self._flip(first)
            self._solve()
            if not self._balance(first, before.value - self.found.value):
                self._flip(first)
                self.found = before

    def _balance(self, first: Longs, gained: float) -> bool:
        """Restore the edge count by another flip that costs less than the first one gained, if one is found."""
        self.pseudocosts[first] = np.inf
        for _ in range(_OPPOSITES):
            costs = self._costs()
            second = self._cheapest(costs, self.on == (self.excess > 0), 1)
            if not len(second) or costs[second] >= gained:
                break
            if self._try(second, gained):
                return True
        return False

    def _costs(self) -> Floats:
        """The estimated cost of flipping each cell."""
        model, weights, low = self.model, self.found.weights, self.problem.constraints.low
        score, l1_cost = self.found.prices.score(model.cells), model.l1_cost * (1 + model.cells.mirrored)

        def net(weight: Floats | float) -> Floats:
            return l1_cost * np.abs(weight - model.base) - score * weight

        typical = np.clip(np.where(model.base > 0, model.base, 2 * low), low, model.cells.cap)
        opening = np.minimum(net(low), net(typical)) - net(0.0) + _DETOUR * low * self._detours()
        closing = net(0.0) - net(weights) + _DETOUR * weights
        if self.feasible:
            closing[~_on_cycles(model.cells, self.on)] = model.penalty * low
        return np.maximum(np.where(self.on, closing, opening), self.pseudocosts)

    def _detours(self) -> Floats:
        """For each cell, how far its price understates the cost of opening it, in units of `_DETOUR`.

        Weight that is put in a cell must flow back between its ends along other edges. The price is exact if they can
        all be edges at no bound and not at the input's weight, where |w - lambda| has its kink.
        """
        model, weights = self.model, self.found.weights
        slack = np.min(
            [weights - self.problem.constraints.low, model.cells.cap - weights, np.abs(weights - model.base)], axis=0
        )
        ends, (first, last) = model.cells.ends, model.cells.end_pairs
        detours = np.zeros(len(weights))
        for usable, count in ((self.on & (slack > self.problem.constraints.low / 2), _KINKED), (self.on, _UNJOINED)):
            graph = sp.csr_array((np.ones(usable.sum()), (first[usable], last[usable])), shape=(ends.shape[0],) * 2)
            component = components(canonical(graph))
            detours[component[first] != component[last]] = count
        return detours

    def _cheapest(self, costs: Floats, among: Flags, size: int) -> Longs:
        """Up to `size` cells to flip, such that every node's strength can still be split among its edges."""
        ends, strengths = self.model.cells.ends, kept_strengths(self.problem)
        degree = ends @ self.on.astype(float)
        to_open = np.floor(strengths / self.problem.constraints.low + 1e-9) - degree
        to_close = degree - np.ceil(strengths / self.problem.constraints.high - 1e-9)
        first, last = self.model.cells.end_pairs
        candidates = np.flatnonzero(among & (costs < np.inf))
        rooms = (np.minimum(room[first[candidates]], room[last[candidates]]) for room in (to_close, to_open))
        candidates = candidates[np.where(self.on[candidates], *rooms) >= 1]
        if size == 1 and len(candidates):
            return candidates[[costs[candidates].argmin()]]
        chosen: list[int] = []
        for cell in candidates[np.argsort(costs[candidates], kind="stable")]:
            nodes = [first[cell], last[cell]]
            room = to_close if self.on[cell] else to_open
            if room[nodes].min() >= 1:
                room[nodes] -= 1
                chosen.append(cell)
                if len(chosen) == size:
                    break
        return np.array(chosen, np.int64)

    def _add_cells(self, keep: int) -> bool:
        """Bring in each node's best cells beyond the model's, switched off."""
        _, cells = reduced_costs(self.problem, self.found.prices, self.model.l1_cost, self.model.cells, keep)
        self.model.add(cells, closed=True)
        self.on = np.r_[self.on, np.zeros(len(cells), bool)]
        self.pseudocosts = np.r_[self.pseudocosts, np.full(len(cells), -np.inf)]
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
            self._record_cost(int(cells[0]), rise)
        return False

    def _record_cost(self, cell: int, rise: float) -> None:
        """A cell that was dear to open is blamed on its weaker end, whose other cells would be dear too."""
        self.pseudocosts[cell] = rise
        if not self.on[cell]:
            cells, (out, into) = self.model.cells, self.problem.margins.strengths
            row, column = cells.rows[cell], cells.columns[cell]
            alike = ~self.on & (cells.rows == row if out[row] < into[column] else cells.columns == column)
            self.pseudocosts[alike] = np.maximum(self.pseudocosts[alike], rise)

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


def _on_cycles(cells: Cells, used: Flags) -> Flags:
    """The cells in use that are left once trees are pruned away. The strengths fix the weights of all the others."""
    first, last = cells.end_pairs
    while True:
        degree = cells.ends @ used.astype(float)
        kept = used & (degree[first] > 1) & (degree[last] > 1)
        if kept.sum() == used.sum():
            return kept
        used = kept


def written(model: Relaxation, found: Solution, on: Flags) -> sp.csr_array:
    """The solution as a matrix, with what rounding put outside the weight bounds cut off."""
    return model.cells[on].network(
        found.weights[on].clip(model.problem.constraints.low, model.problem.constraints.high)
    )
