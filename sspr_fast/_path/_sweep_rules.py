"""The two rules that bring the difference of two networks to zero, run in bounded batches."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Ints, Longs
from sspr_kernels.sweep import _closing, _difference, _paper, _peeling
from sspr_kernels.sweep._difference import SIZE, START, STEPS
from sspr_kernels.sweep._pivot import Pivot
from sspr_kernels.sweep._replay import Rows

from .._core._coefficients import strengths_of
from .._core._steps import Steps, joined
from .._core._verify import STRENGTH_TOL
from ._replay import is_whole, mean_weights

_BATCH = 1 << 17  # units of work in one call of a kernel, so that Ctrl-C is heard
_ROUNDS = 8  # of peeling; each finds less than half of what the one before did
_ROUNDING = 2.0**-46  # of a node's mean weight: a smaller difference, 64 units in the last place, counts as none


class Sweeper:
    """The difference start - end, and the steps taken so far. The kernels' `_difference` explains its vertices."""

    def __init__(self, start: sp.csr_array, end: sp.csr_array, directed: bool) -> None:
        self.n, self.directed = start.shape[0], directed
        self.end = Rows(end.indptr, end.indices, end.data)
        difference = start - end
        strengths = strengths_of(start)
        imbalance = np.abs(strengths_of(difference))[strengths > 0] / strengths[strengths > 0]
        self.whole = is_whole(start.data) and is_whole(end.data)
        exact = self.whole and not imbalance.any()
        self._noise = 0.0 if exact else float(np.clip(4 * imbalance.max(), _ROUNDING, STRENGTH_TOL))
        self._floor = self._noise * mean_weights(start)[: 2 if directed else 1].ravel()
        self._taken: list[Steps] = []
        self._build(*self._cells(difference.tocoo()))

    def _cells(self, difference: sp.coo_array) -> tuple[Ints, Floats]:
        rows, columns, values = difference.row, difference.col, difference.data
        if self.directed:
            columns = columns + self.n
        else:
            values = np.where(rows == columns, values / 2, values) * (rows <= columns)
        kept = np.abs(values) > np.minimum(self._floor[rows], self._floor[columns])
        return np.stack([rows[kept], columns[kept]], axis=1).astype(np.int32, copy=False), values[kept]

    def _build(self, ends: Ints, values: Floats) -> None:
        """A step makes at most two cells, so the table never fills; the lists at most quadruple as they move."""
        count, vertices = len(values), len(self._floor)
        steps = count // 2 + vertices // 8 + 1024
        self.psi = _difference.Difference(
            cells=np.zeros(count + 2 * steps + 1, _difference.CELL),
            lists=np.zeros((vertices, 2, 4), np.int64),
            entries=np.empty((11 * count + 32 * steps, 2), np.int32),
            floor=self._floor,
            noise=self._noise,
            used=np.zeros(2, np.int64),
            nodes=np.empty((steps, 4), np.int32),
            amounts=np.empty(steps),
        )
        _difference.lay_out(self.psi, ends, values)
        for first in range(0, count, _BATCH):
            _difference.insert(self.psi, ends[first : first + _BATCH], values[first : first + _BATCH])

    def make_room(self) -> bool:
        """If the record is full, set it aside and pack the cells that are left. Say whether it was."""
        psi = self.psi
        if psi.used[STEPS] < len(psi.amounts):
            return False
        self._taken.append(Steps(psi.nodes, psi.amounts))
        ends, values = np.empty((len(psi.cells), 2), np.int32), np.empty(len(psi.cells))
        count = _difference.extract(psi, ends, values)
        del psi, self.psi
        self._build(ends[:count], values[:count])
        return True

    @property
    def lengths(self) -> Longs:
        """How many entries each row has."""
        return self.psi.lists[: self.n, 0, SIZE] + self.psi.lists[: self.n, 1, SIZE]

    def row(self, vertex: int) -> tuple[Ints, Floats]:
        """The other ends of a vertex's cells, and the sizes of those cells."""
        spans = [self.psi.entries[span[START] : span[START] + span[SIZE]] for span in self.psi.lists[vertex]]
        others, cells = np.concatenate(spans).T
        others, once = np.unique(others, return_index=True)
        sizes = np.abs(self.psi.cells["value"][cells[once]])
        return others[sizes > 0], sizes[sizes > 0]

    def steps(self) -> Steps:
        """The steps so far, without mirrors."""
        steps = joined([*self._taken, Steps(self.psi.nodes, self.psi.amounts)[: self.psi.used[STEPS]]])
        if self.directed:
            at_column = np.flatnonzero(steps.nodes[:, 0] >= self.n)
            steps.nodes[at_column] = steps.nodes[at_column][:, [1, 0, 3, 2]]
            steps.nodes[:, 1::2] -= self.n
        return steps


def closing_rule(sweeper: Sweeper, reorder: bool) -> None:
    """Clear the rows one by one. `reorder` first takes the steps that empty several cells, then the shortest rows."""
    vertices = len(sweeper.psi.lists)
    scratch = np.empty((2, vertices, 2), np.int32), np.empty((2, vertices)), np.full((vertices, 4), -1, np.int32)
    pivot = Pivot(*scratch, np.ones(vertices, bool), reorder, sweeper.whole)

    def visit(kernel: Callable[..., int], order: Longs, *options: Any) -> None:
        left = order.astype(np.int32)
        while len(left):
            left = left[kernel(sweeper.psi, pivot, left, *options, _BATCH) :]
            if sweeper.make_room():
                pivot.marks.fill(-1)  # they name cells of the old table

    def rows() -> Longs:
        return np.flatnonzero(sweeper.lengths)

    if not reorder:
        visit(_closing.close_cycles, rows(), 1, True)
        return
    for ties in (4, 3) if sweeper.whole else ():  # where many amounts are equal, that two of them are says little
        visit(_closing.close_cycles, rows(), ties, False)
    visit(_peeling.peel, rows(), sweeper.end)
    for _ in range(_ROUNDS):
        visit(_peeling.peel, np.flatnonzero(pivot.touched), sweeper.end)
    visit(_closing.close_cycles, rows(), 1, False)
    while len(left := rows()):  # lengths change as the sweep goes, so only the shortest rows are cleared at a time
        lengths = np.minimum(sweeper.lengths[left], 2**16 - 1).astype(np.uint16)
        visit(_closing.close_cycles, left[np.argsort(lengths, kind="stable")[: len(left) // 3 + 16]], 1, True)


def paper_rule(sweeper: Sweeper, reorder: bool) -> None:
    """Algorithm 1. `reorder` puts the heaviest row first before each row, and then that row's largest cells."""
    vertices = len(sweeper.psi.lists)
    rows = np.flatnonzero(sweeper.lengths)
    row_place, column_place, mass = np.arange(vertices), np.arange(vertices), np.zeros(vertices)
    if reorder:
        mass[rows] = [sweeper.row(i)[1].sum() for i in rows.tolist()]
    front = 0  # columns that move to the front get places before all others
    while len(rows):
        if reorder:
            rows = rows[np.argsort(-mass[rows], kind="stable")]
            row_place[rows] = np.arange(len(rows))
            columns, sizes = sweeper.row(int(rows[0]))
            front -= len(columns) + 1
            column_place[columns[np.lexsort((column_place[columns], -sizes))]] = front + 1 + np.arange(len(columns))
            column_place[rows[0]] = front  # an undirected loop goes first, as steps through it add to its own row
        while not _paper.sweep_row(sweeper.psi, _paper.Order(rows, row_place, column_place, mass)):
            sweeper.make_room()
        rows = rows[1:]
