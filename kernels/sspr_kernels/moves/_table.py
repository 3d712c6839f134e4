"""A sparse matrix that can be edited: each row is a small open-addressing hash table.

A cell is found in O(1) even in the row of a hub, and any run of slots is a random sample of its row. Rows and slots
carry their node's features, so all that a move needs to know of a short row lies in a few adjacent cache lines.
The table holds the transpose of the CSR matrix it is filled from, so that matrix goes on listing, for each column
of the table, the rows that it meets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common._jit import Floats, Ints, Longs, inline, kernel, wide
from ..common._prefetch import AHEAD, prefetch
from ._aim import Vector

ROW = np.dtype([("start", np.int32), ("size", np.int32), ("x0", np.float32), ("x1", np.float32)])
SLOT = np.dtype([("weight", np.float64), ("column", np.int32), ("y0", np.float32), ("y1", np.float32)])  # free if zero


class Table(NamedTuple):
    rows: NDArray[np.void]
    counts: Ints  # entries in each row
    slots: NDArray[np.void]
    salt: int  # odd and under 2**31; a new salt gives each entry new neighbours


class Csr(NamedTuple):
    indptr: Ints
    indices: Ints
    data: Floats


@inline
def home(table: Table, row: int, column: int) -> int:
    """The slot at which the search for a cell begins."""
    mixed = (wide(column) * table.salt) & 0xFFFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) & 0xFFFFFFFF
    return table.rows[row]["start"] + ((mixed * table.rows[row]["size"]) >> 32)


@inline
def following(table: Table, row: int, slot: int) -> int:
    size = table.rows[row]["size"]
    return slot + 1 - size * (slot + 1 == table.rows[row]["start"] + size)


@inline
def find(table: Table, row: int, column: int) -> int:
    """The slot that holds a cell, or the free slot that would."""
    slot = home(table, row, column)
    while (table.slots[slot]["weight"] != 0) & (table.slots[slot]["column"] != column):
        slot = following(table, row, slot)
    return slot


@inline
def weight_of(table: Table, row: int, column: int) -> float:
    return table.slots[find(table, row, column)]["weight"]


@inline
def apart(table: Table, a: int, b: int) -> Vector:
    """The features of row b less those of row a."""
    first, second = table.rows[a], table.rows[b]
    return np.float64(second["x0"]) - first["x0"], np.float64(second["x1"]) - first["x1"]


@inline
def has_room(table: Table, row: int) -> bool:
    """Whether a row can take one more entry and still be searched quickly."""
    size = table.rows[row]["size"]
    return table.counts[row] + 2 + (size >> 3) <= size


@inline
def add(table: Table, row: int, column: int, y: Vector, amount: float) -> int:
    """Add to a cell, which appears if it was absent and vanishes if it comes to exactly zero.

    Returns the change in the row's count. The caller enters it, because most moves have none and need not load it.
    """
    slots, hole = table.slots, find(table, row, column)
    entry = slots[hole]
    entry["column"], entry["y0"], entry["y1"] = column, y[0], y[1]
    born = int(entry["weight"] == 0)
    entry["weight"] += amount
    if entry["weight"] != 0:
        return born
    slot = following(table, row, hole)
    while slots[slot]["weight"] != 0:  # move back each entry whose search would now stop at the hole
        first = home(table, row, wide(slots[slot]["column"]))
        if (first <= hole) ^ (first <= slot) ^ (hole < slot):
            slots[hole] = slots[slot]
            slots[slot]["weight"] = 0.0
            hole = slot
        slot = following(table, row, slot)
    return -1


@kernel
def lay_out(indices: Ints, x: Floats, spare: int, rows: NDArray[np.void], counts: Ints) -> int:
    """Give each row half as many slots again as it has entries, and `spare` more. Returns the total."""
    for e in range(len(indices)):
        prefetch(counts, indices[min(e + AHEAD, len(indices) - 1)])
        counts[indices[e]] += 1
    total = 0
    for row in range(len(rows)):
        size = counts[row] + (counts[row] >> 1) + (spare if counts[row] else 1)
        rows[row]["start"], rows[row]["size"], rows[row]["x0"], rows[row]["x1"] = total, size, x[row, 0], x[row, 1]
        total += size
    return total


@kernel
def fill(table: Table, source: Csr, owner: Ints, y: Floats, edges: Longs) -> None:
    """Enter some edges of `source`, transposed. `owner` gives the row of `source` for each edge."""
    indices, last = source.indices, len(edges) - 1
    for k in range(len(edges)):
        prefetch(table.rows, indices[edges[min(k + 2 * AHEAD, last)]])
        soon = edges[min(k + AHEAD, last)]
        slot = home(table, wide(indices[soon]), wide(owner[soon]))
        prefetch(table.slots, slot)
        prefetch(table.slots, slot + 2)
        e, column = edges[k], wide(owner[edges[k]])
        add(table, wide(indices[e]), column, (y[column, 0], y[column, 1]), source.data[e])


@kernel
def compact(table: Table, out: Csr) -> None:
    """Copy the table to CSR, with each row unsorted. `out` needs one spare entry at its end."""
    e = 0
    for slot in range(len(table.slots)):
        out.indices[e], out.data[e] = table.slots[slot]["column"], table.slots[slot]["weight"]
        e += table.slots[slot]["weight"] != 0
