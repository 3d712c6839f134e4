"""The choices of the paper's Algorithm 1, found with heaps in place of its loops over all k and l.

The cells (i, j) of a row are cleared in the order of their columns. A surplus is paired with the first surplus (k, l)
below and to the right of it, and a deficit with the first surplus (k, j) below it and the first (i, l) to its right.
"""

from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from ..common._jit import Floats, Longs, inline, kernel, wide
from ._difference import DEFICIT, SURPLUS, Difference, abandon, add, change, full, held, record, tail

_ALL = 1 << 62
Heap = list[tuple[Any, ...]]  # the places of a cell's row and column, the row, the column, the cell


class Order(NamedTuple):
    """The arrangement of the matrix while one row is swept."""

    rows: Longs  # those not yet swept, the current one first
    row_place: Longs  # rises along `rows`; beyond all of them for a vertex that is not a row
    column_place: Longs
    mass: Floats  # the sum of |psi| at each vertex, kept up to date for the next arrangement


@kernel
def _offer(heap: Heap, order: Order, k: int, l: int, cell: int) -> None:
    heappush(heap, (order.row_place[k], order.column_place[l], np.int64(k), np.int64(l), np.int64(cell)))


@kernel
def _load(heap: Heap, psi: Difference, order: Order, k: int, side: int, after: int) -> None:
    """Offer the cells of row k that lie to the right of place `after`."""
    first, last = tail(psi, k, side, _ALL)
    for e in range(first, last):
        if order.column_place[psi.entries[e, 0]] > after:
            _offer(heap, order, k, psi.entries[e, 0], psi.entries[e, 1])


@kernel
def _has_surplus(heap: Heap, psi: Difference, after: int) -> bool:
    """Whether a surplus to the right of place `after` is left; it is then on top."""
    while len(heap) and (heap[0][1] <= after or held(psi, heap[0][4], SURPLUS) <= 0):
        heappop(heap)
    return len(heap) > 0


@inline
def _first_below(psi: Difference, order: Order, j: int, last_resort: int) -> tuple[int, int]:
    """The row and the cell of the first surplus in column j; the cell is -1 if there is none."""
    first, last = tail(psi, j, SURPLUS, _ALL)
    k, cell, least = 0, -1, _ALL + 1
    for e in range(first, last):
        place = _ALL if psi.entries[e, 1] == last_resort else order.row_place[psi.entries[e, 0]]
        if place < least:
            k, cell, least = psi.entries[e, 0], psi.entries[e, 1], place
    return k, cell


@inline
def _weigh(order: Order, a: int, b: int, value: float, amount: float) -> None:
    """Note that a cell has come to `value` by a change of `amount`."""
    order.mass[a] += abs(value) - abs(value - amount)
    order.mass[b] += abs(value) - abs(value - amount)


@kernel
def sweep_row(psi: Difference, order: Order) -> bool:
    """Clear the first of the rows. Return False if the record filled up first; a later call then carries on."""
    i, loaded = order.rows[0], 1
    # Row i's cells to clear, its surpluses, and those of the rows loaded so far. Numba types a list by example.
    pending, own, below = [(0, 0, 0, 0, 0)][:0], [(0, 0, 0, 0, 0)][:0], [(0, 0, 0, 0, 0)][:0]
    for side in range(2):
        _load(pending, psi, order, i, side, wide(-_ALL))
    own.extend(pending)
    while len(pending) and not full(psi):
        _, place, _, j, ij = pending[0]
        amount, k, l, kl = 0.0, 0, 0, 0
        if held(psi, ij, SURPLUS) > 0:
            while not _has_surplus(below, psi, place) and loaded < len(order.rows):
                _load(below, psi, order, order.rows[loaded], wide(SURPLUS), place)
                loaded += 1
            if len(below):
                _, _, k, l, kl = below[0]
                amount = min(held(psi, ij, SURPLUS), held(psi, kl, SURPLUS))
        elif held(psi, ij, DEFICIT) > 0 and _has_surplus(own, psi, place):
            deficit, l, j, ij = held(psi, ij, DEFICIT), j, own[0][3], own[0][4]
            k, kl = _first_below(psi, order, l, ij)
            if kl >= 0:  # towards an undirected loop, one edge may have to give twice
                amount = min(deficit, held(psi, ij, SURPLUS), held(psi, kl, SURPLUS) / (2 if kl == ij else 1))
        if amount <= 0:  # the cell is clear, or only residue is left
            change(psi, i, i, pending[0][4], -held(psi, pending[0][4], SURPLUS))
            heappop(pending)
            continue
        record(psi, i, j, k, l, amount)
        for a, b, cell in ((i, j, ij), (k, l, kl)):
            change(psi, a, b, cell, -amount)
            _weigh(order, a, b, held(psi, cell, SURPLUS), -amount)
        for a, b in ((i, l), (k, j)):
            cell = add(psi, a, b, amount)
            _weigh(order, a, b, held(psi, cell, SURPLUS), amount)
            for row, column in ((a, b), (b, a)):
                if row == i:
                    _offer(pending, order, row, column, cell)
                    _offer(own, order, row, column, cell)
                elif order.row_place[row] <= order.row_place[order.rows[loaded - 1]]:
                    _offer(below, order, row, column, cell)
    if len(pending) == 0:
        abandon(psi, i)
    return len(pending) == 0
