"""The cells of the vertex that a sweep is working on, which is called the pivot."""

from typing import NamedTuple

from ..common._jit import Flags, Floats, Ints, inline
from ..common._prefetch import prefetch
from ._difference import DEFICIT, SIZE, START, SURPLUS, Difference, held, tail

WINDOW = 24  # entries of a neighbour's list that are searched, which keeps the cost of a step constant next to a hub


class Pivot(NamedTuple):
    """Scratch space for the pivot i."""

    entries: Ints  # (2, vertices, 2): its surpluses and deficits, as in the lists
    sizes: Floats  # (2, vertices): what they held when they were gathered
    marks: Ints  # (vertices, 4): for k, the vertices i and j, and the cells (i, j) and (k, j)
    touched: Flags  # vertices whose cells have changed since they were the pivot
    largest_first: bool
    whole: bool


@inline
def look_ahead(psi: Difference, order: Ints, place: int) -> None:
    """Fetch what the next pivots will read. Each stage needs the one before, so they run a pivot apart."""
    if place + 4 >= len(order):
        return
    prefetch(psi.lists, order[place + 4])
    for side in range(2):
        prefetch(psi.entries, psi.lists[order[place + 3], side, START])
        start, size = psi.lists[order[place + 2], side, START], psi.lists[order[place + 2], side, SIZE]
        for e in range(start, start + min(size, WINDOW)):
            prefetch(psi.cells, psi.entries[e, 1])
            prefetch(psi.lists, psi.entries[e, 0])
        start, size = psi.lists[order[place + 1], side, START], psi.lists[order[place + 1], side, SIZE]
        for e in range(start, start + min(size, WINDOW)):
            prefetch(psi.entries, psi.lists[psi.entries[e, 0], SURPLUS, START])
            prefetch(psi.entries, psi.lists[psi.entries[e, 0], DEFICIT, START])


@inline
def _sort(entries: Ints, sizes: Floats, count: int) -> None:
    """Shell sort, largest first: most lists are a handful long."""
    gap = count
    while gap > 1:
        gap = 1 if gap < 16 else gap * 3 // 8 | 1
        for p in range(gap, count):
            size, other, cell, q = sizes[p], entries[p, 0], entries[p, 1], p
            while q >= gap and sizes[q - gap] < size:
                sizes[q], entries[q, 0], entries[q, 1] = sizes[q - gap], entries[q - gap, 0], entries[q - gap, 1]
                q -= gap
            sizes[q], entries[q, 0], entries[q, 1] = size, other, cell


@inline
def gather(psi: Difference, pivot: Pivot, i: int, largest_first: bool) -> tuple[int, int]:
    """Copy out the surpluses and deficits of vertex i, and count them."""
    surpluses = count = 0
    for side in range(2):
        first, last = tail(psi, i, side, pivot.sizes.shape[1])
        surpluses, count = count, last - first
        for p in range(count):
            cell = psi.entries[first + p, 1]
            pivot.entries[side, p, 0], pivot.entries[side, p, 1] = psi.entries[first + p, 0], cell
            pivot.sizes[side, p] = held(psi, cell, side)
        if largest_first:
            _sort(pivot.entries[side], pivot.sizes[side], count)
    return surpluses, count


@inline
def window(psi: Difference, vertex: int, side: int) -> tuple[int, int]:
    """A short list as it is, which saves a look at each cell, or the cleaned end of a long one."""
    start, size = psi.lists[vertex, side, START], psi.lists[vertex, side, SIZE]
    return (start, start + size) if size <= WINDOW else tail(psi, vertex, side, WINDOW)


@inline
def same(psi: Difference, i: int, a: float, b: float) -> bool:
    """Whether two amounts at vertex i differ only by rounding."""
    return abs(a - b) <= max(psi.noise * a, psi.floor[i] / 2)
