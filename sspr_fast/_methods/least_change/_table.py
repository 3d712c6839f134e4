"""The cells that trades may change, in the form that their kernel takes."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Ints, Longs
from sspr_kernels.least_change._epoch import VALUES, Offers, epoch, list_offers
from sspr_kernels.least_change._table import CELL, NONE, VERTEX, Adjacency, CellArrays, index, list_neighbours
from sspr_kernels.least_change._trade import TradePrices

from ..._core._clock import Clock
from ..._core._matrix import canonical, entries_at
from ..._core._problem import Problem
from ..._core._whitening import Whitening
from ..._moves._routing import Routes
from ..._relaxation._cells import Cells
from ._tuning import Tuning

_BATCH = 2**14  # visits in one call of the kernel: some tens of milliseconds


class CellTable:
    """The first `listed` cells are the edges of the input and of the start, and keep their places.

    A vertex is a source, or n more than a target. An undirected edge is one cell, and its ends are plain nodes.
    """

    def __init__(self, problem: Problem, whitening: Whitening, start: sp.csr_array, tuning: Tuning) -> None:
        self._tuning = tuning
        self._problem, n, rules = problem, problem.matrix.shape[0], problem.constraints
        rows, columns = (start if start is problem.matrix else canonical(start + problem.matrix)).tocoo().coords
        free = rules.is_open(rows, columns) & (problem.directed | (rows != columns))
        self._rest = _matrix(problem, rows[~free], columns[~free], entries_at(start, rows[~free], columns[~free]))
        listed = free & (problem.directed | (rows < columns))
        self.rows, self.columns, self.listed = rows[listed], columns[listed], int(listed.sum())
        cells, self._offset = np.zeros(self.listed, CELL), n * problem.directed
        cells["first"], cells["second"] = self.rows, self.columns + self._offset
        for name, matrix in (("weight", start), ("base", problem.matrix)):
            same = start is problem.matrix
            cells[name] = matrix.data[listed] if same else entries_at(matrix, self.rows, self.columns)
        self.vertices = np.zeros(n + self._offset, VERTEX)
        self.vertices["a"], self.vertices["b"] = np.r_[whitening.x, whitening.y][: len(self.vertices)].T
        self._graph = self._adjacency(cells)
        scarce = rules.keep_degrees and self.listed <= tuning.scarce_edges
        self._neighbours = tuning.scarce_neighbours if scarce else tuning.neighbours
        self._lay_out(cells)
        self._note_changes()
        self._start_part, self._start_edges = problem.statistics.measure(start) - self._moved_part, self._new_edges

    @property
    def cells(self) -> np.ndarray:
        return self._network.cells[: self._network.used[0]]

    def measure(self) -> Floats:
        """The statistics, with the imbalances as they stand."""
        return self._start_part + self._moved_part

    @property
    def surplus(self) -> int:
        """The number of edges over the input's."""
        return self._new_edges - self._start_edges

    def epoch(self, edges: Longs, prices: TradePrices, most: float, rng: np.random.Generator, clock: Clock) -> None:
        """Offer some listed cells and the changed ones, about `most` at most. Light ones are offered less often.

        Each offer gets a visit, or more in proportion to its weight.
        """
        offered = np.zeros(len(self.cells), bool)
        offered[edges] = offered[self._changed] = True
        cells = self.cells.take(rng.permutation(np.flatnonzero(offered)))
        amounts = np.where(cells["weight"] > cells["base"], cells["weight"] - cells["base"], cells["weight"])
        if not amounts.any():
            return
        stakes = np.maximum(amounts, -prices.edges[0]) * (amounts > 0)
        chances = np.minimum(stakes / (self._tuning.light * amounts[amounts > 0].mean()), 1)
        order = np.flatnonzero(rng.random(len(cells)) < chances * min(most / chances.sum(), 1))
        order = order[np.argsort(amounts[order])]
        ends = np.stack([cells["first"][order], cells["second"][order]], axis=1)
        ends = ends if self._problem.directed else rng.permuted(ends, axis=1)
        graphs = (self._adjacency(cells.compress(which)) for which in (amounts > 0, cells["weight"] < cells["base"]))
        offers = Offers(ends, np.empty((VALUES, len(ends)), np.float32), next(graphs), next(graphs), self._neighbours)
        list_offers(self._network, offers)
        visits = np.maximum(self._tuning.heavy_visits * amounts[order] / amounts[order].mean(), 1)
        places = np.repeat(np.arange(len(ends)), (visits + rng.random(len(ends))).astype(np.int64))
        rng.shuffle(places)
        batches = np.array_split(places, len(places) // _BATCH + 1) if len(places) else []
        for number, batch in enumerate(batches):
            if len(self._network.cells) - len(self.cells) < 2 * len(batch):
                needed = (self.cells["weight"] > 0) | (np.arange(len(self.cells)) < self.listed)
                self._lay_out(self.cells[needed])
            walks = number % self._tuning.neighbour_batches == 0 or self._problem.constraints.keep_degrees
            if not clock.expired:
                offers = offers._replace(neighbours=self._neighbours * walks)
                epoch(self._network, offers, prices, np.sort(batch) if len(batches) > 1 else batch)
        self._note_changes()

    def matrix(self, clock: Clock) -> sp.csr_array | None:
        """The network with its imbalances routed; `None` if they cannot be."""
        problem, cells = self._problem, self.cells.take(np.flatnonzero(self.cells["weight"]))
        rows, columns, weights = cells["first"], cells["second"] - np.int32(self._offset), cells["weight"].copy()
        imbalances = np.r_[np.zeros(problem.matrix.shape[0] - self._offset), self.vertices["imbalance"]].reshape(2, -1)
        if imbalances.any() and not Routes(problem, rows, columns).settle(weights, imbalances, clock):
            return None
        found = _matrix(problem, rows, columns, weights)
        return canonical((found if problem.directed else found + found.T) + self._rest)

    def _lay_out(self, cells: np.ndarray) -> None:
        """Make room for half as many cells again, and more than any batch of visits usually needs."""
        room, rules = np.zeros(len(cells) * 3 // 2 + 4 * _BATCH, CELL), self._problem.constraints.rules()
        room[: len(cells)] = cells
        slots, terms = np.full(1 << (3 * len(room) // 2).bit_length(), NONE, np.int32), self._problem.statistics.terms
        self._network = CellArrays(
            room, slots, np.array([len(cells)]), self.vertices, self._graph, self._offset, rules, terms
        )
        index(self._network)

    def _adjacency(self, cells: np.ndarray) -> Adjacency:
        indptr, others = np.zeros(len(self.vertices) + 2, np.int32), np.empty(2 * len(cells), np.int32)
        list_neighbours(cells, indptr, others)
        return Adjacency(indptr, others)

    def _note_changes(self) -> None:
        self._changed = np.flatnonzero(self.cells["weight"] != self.cells["base"])
        problem, cells = self._problem, self.cells.take(self._changed)
        rows, columns, changes = cells["first"], cells["second"] - self._offset, cells["weight"] - cells["base"]
        self.change = float(np.abs(changes).sum()) * (1 if problem.directed else 2)  # before routing
        self._new_edges = int(np.count_nonzero(cells["weight"]) - np.count_nonzero(cells["base"]))
        self._moved_part = np.einsum("ke,e->k", Cells(problem, rows, columns).moments, changes) / problem.margins.total


def _matrix(problem: Problem, rows: Ints, columns: Ints, weights: Floats) -> sp.csr_array:
    return sp.csr_array((weights, (rows, columns)), shape=problem.matrix.shape)
