"""The difference Psi = start - end that a sweep brings to zero, stored as a graph with a value on each cell.

A directed network has a vertex for each row and another for each column. An undirected one has a vertex for each node,
a cell stands for itself and its mirror, and a diagonal cell holds half its entry, since a step and its mirror both
change it. Either way the values at each vertex add up to zero, and one sweep serves both.

A positive cell is a surplus, and a negative one a deficit. A step that takes only from surpluses makes no weight
negative. The lists are cleaned lazily: an entry counts only while its cell has the list's sign.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common._jit import Floats, Ints, Longs, inline, kernel
from ..common._prefetch import prefetch

CELL = np.dtype([("key", np.int64), ("value", np.float64)])  # key 0 marks a free slot
SURPLUS, DEFICIT = 0, 1
START, SIZE, ROOM = 0, 1, 2
ENTRIES, STEPS = 0, 1
_AHEAD = 8


class Difference(NamedTuple):
    """With room for as many steps as `amounts` is long. After them it has to be built again."""

    cells: NDArray[Any]  # a hash table of CELL, with linear probing
    lists: Longs  # (vertices, 2, 4): START, SIZE and ROOM of the SURPLUS and DEFICIT list, padded to a cache line
    entries: Ints  # (.., 2): the vertex at the other end, and the cell
    floor: Floats  # a value under the floors of both its vertices is zero
    noise: float  # and so is a remainder under this share of what the cell held
    used: Longs  # how many ENTRIES and STEPS
    nodes: Ints  # (.., 4) the steps, as vertices
    amounts: Floats


@inline
def _home(psi: Difference, key: np.int64) -> int:
    mixed = (np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)
    return int(np.int64((mixed * np.uint64(len(psi.cells))) >> np.uint64(32)))


@inline
def slot(psi: Difference, a: int, b: int) -> int:
    """The cell between two vertices, or the free slot, of value zero, where it belongs."""
    key = _key(a, b)
    cell = _home(psi, key)
    while psi.cells[cell]["key"] != key and psi.cells[cell]["key"] != 0:
        cell = cell + 1 if cell + 1 < len(psi.cells) else 0
    return cell


@inline
def _key(a: int, b: int) -> np.int64:
    return (np.int64(min(a, b)) << 32) + np.int64(max(a, b)) + 1


@inline
def held(psi: Difference, cell: int, side: int) -> float:
    """The size of the cell's surplus or deficit; not positive if it has none."""
    return psi.cells[cell]["value"] * (1 - 2 * side)


@inline
def full(psi: Difference) -> bool:
    return psi.used[STEPS] == len(psi.amounts)


@inline
def tail(psi: Difference, vertex: int, side: int, count: int) -> tuple[int, int]:
    """The range of the last `count` entries of a list, from which those that no longer count have been removed."""
    start = psi.lists[vertex, side, START]
    first = last = start + psi.lists[vertex, side, SIZE]
    while first > start and last - first < count:
        first -= 1
        if held(psi, psi.entries[first, 1], side) <= 0:
            last -= 1
            psi.entries[first, 0], psi.entries[first, 1] = psi.entries[last, 0], psi.entries[last, 1]
    psi.lists[vertex, side, SIZE] = last - start
    return first, last


@inline
def _append(psi: Difference, vertex: int, side: int, other: int, cell: int) -> None:
    start, size = psi.lists[vertex, side, START], psi.lists[vertex, side, SIZE]
    if size == psi.lists[vertex, side, ROOM]:
        old, start = start, psi.used[ENTRIES]
        for e in range(size):
            psi.entries[start + e, 0], psi.entries[start + e, 1] = psi.entries[old + e, 0], psi.entries[old + e, 1]
        psi.lists[vertex, side, START], psi.lists[vertex, side, ROOM] = start, 2 * size + 2
        psi.used[ENTRIES] += 2 * size + 2
    psi.entries[start + size, 0], psi.entries[start + size, 1] = other, cell
    psi.lists[vertex, side, SIZE] = size + 1


@inline
def change(psi: Difference, a: int, b: int, cell: int, amount: float) -> None:
    """Add to a cell that keeps its sign, or comes to zero."""
    old = psi.cells[cell]["value"]
    new = old + amount
    if abs(new) <= psi.noise * abs(old) or (abs(new) <= psi.floor[a] and abs(new) <= psi.floor[b]):
        new = 0.0
    psi.cells[cell]["value"] = new


@inline
def add(psi: Difference, a: int, b: int, amount: float) -> int:
    """Add to a cell that may change sign or not exist yet, and return it."""
    cell = slot(psi, a, b)
    side = SURPLUS if amount > 0 else DEFICIT
    listed = held(psi, cell, side) > 0
    psi.cells[cell]["key"] = _key(a, b)
    change(psi, a, b, cell, amount)
    if not listed and held(psi, cell, side) > 0:
        for end in range(1 if a == b else 2):
            _append(psi, b if end else a, side, a if end else b, cell)
    return cell


@inline
def record(psi: Difference, i: int, j: int, k: int, l: int, amount: float) -> None:
    s = psi.used[STEPS]
    psi.nodes[s, 0], psi.nodes[s, 1], psi.nodes[s, 2], psi.nodes[s, 3] = i, j, k, l
    psi.amounts[s] = amount
    psi.used[STEPS] = s + 1


@inline
def abandon(psi: Difference, vertex: int) -> None:
    """Drop what is left at a vertex that no step can clear: it is residue, since the sums are zero only so nearly."""
    for side in range(2):
        start = psi.lists[vertex, side, START]
        for e in range(start, start + psi.lists[vertex, side, SIZE]):
            psi.cells[psi.entries[e, 1]]["value"] = 0.0
        psi.lists[vertex, side, SIZE] = 0


@kernel
def lay_out(psi: Difference, ends: Ints, values: Floats) -> None:
    """Give each list room for its cells."""
    for c in range(len(values)):
        for end in range(2):
            psi.lists[ends[c, end], SURPLUS if values[c] > 0 else DEFICIT, ROOM] += 1
    for vertex in range(len(psi.lists)):
        psi.lists[vertex, SURPLUS, ROOM] += psi.lists[vertex, SURPLUS, ROOM] // 2
        for side in range(2):
            psi.lists[vertex, side, START] = psi.used[ENTRIES]
            psi.used[ENTRIES] += psi.lists[vertex, side, ROOM]


@kernel
def insert(psi: Difference, ends: Ints, values: Floats) -> None:
    for c in range(len(values)):
        if c + 2 * _AHEAD < len(values):
            far, near = c + 2 * _AHEAD, c + _AHEAD
            prefetch(psi.cells, _home(psi, _key(ends[far, 0], ends[far, 1])))
            prefetch(psi.lists, ends[far, 1])
            prefetch(psi.entries, psi.lists[ends[near, 1], SURPLUS if values[near] > 0 else DEFICIT, START])
        cell = slot(psi, ends[c, 0], ends[c, 1])
        psi.cells[cell]["key"], psi.cells[cell]["value"] = _key(ends[c, 0], ends[c, 1]), values[c]
        for end in range(1 if ends[c, 0] == ends[c, 1] else 2):
            _append(psi, ends[c, end], SURPLUS if values[c] > 0 else DEFICIT, ends[c, 1 - end], cell)


@kernel
def extract(psi: Difference, ends: Ints, values: Floats) -> int:
    """Write out the cells that are not zero, and count them."""
    count = 0
    for cell in range(len(psi.cells)):
        if psi.cells[cell]["value"] != 0:
            key = psi.cells[cell]["key"] - 1
            ends[count, 0], ends[count, 1], values[count] = key >> 32, key & 0xFFFFFFFF, psi.cells[cell]["value"]
            count += 1
    return count
