"""A sparse matrix that can be edited: each row is a small open-addressing hash table.

A cell is found in O(1) even in the row of a hub, a short row spans a few cache lines, and any run of slots is a
random sample of its row. The table holds the transpose of the CSR matrix it is filled from, so that matrix goes on
listing, for each column of the table, the rows that it meets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._jit import Floats, Ints, inline, kernel
from ._prefetch import prefetch

SLOT = np.dtype([("column", np.int32), ("weight", np.float64)])  # weight 0 marks a free slot, so zeros are empty
START, SIZE, COUNT = 0, 1, 2
AHEAD = 16  # how many iterations early a loop asks for the memory that it will need


class Table(NamedTuple):
    rows: Ints  # (n, 4): each row's first slot, its number of slots and of entries; padded to 16 bytes
    slots: NDArray[np.void]
    salt: int  # odd and under 2**31; a new salt gives each entry new neighbours


class Csr(NamedTuple):
    indptr: Ints
    indices: Ints
    data: Floats


@inline
def home(table: Table, row: int, column: int) -> int:
    """The slot at which the search for a cell begins."""
    mixed = (np.int64(column) * table.salt) & 0xFFFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) & 0xFFFFFFFF
    return table.rows[row, START] + ((mixed * table.rows[row, SIZE]) >> 32)


@inline
def following(table: Table, row: int, slot: int) -> int:
    start = np.int64(table.rows[row, START])
    return slot + 1 if slot + 1 < start + table.rows[row, SIZE] else int(start)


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
def has_room(table: Table, row: int) -> bool:
    """Whether a row can take one more entry and still be searched quickly."""
    size = table.rows[row, SIZE]
    return table.rows[row, COUNT] + 2 + (size >> 3) <= size


@inline
def add(table: Table, row: int, column: int, amount: float) -> None:
    """Add to a cell, which appears if it was absent and vanishes if it comes to exactly zero."""
    slots, hole = table.slots, find(table, row, column)
    if slots[hole]["weight"] == 0:
        table.rows[row, COUNT] += 1
    slots[hole]["column"] = column
    slots[hole]["weight"] += amount
    if slots[hole]["weight"] != 0:
        return
    table.rows[row, COUNT] -= 1
    slot = following(table, row, hole)
    while slots[slot]["weight"] != 0:  # move back each entry whose search would now stop at the hole
        first = home(table, row, slots[slot]["column"])
        if (first <= hole) ^ (first <= slot) ^ (hole < slot):
            slots[hole]["column"], slots[hole]["weight"] = slots[slot]["column"], slots[slot]["weight"]
            slots[slot]["weight"] = 0.0
            hole = slot
        slot = following(table, row, slot)


@kernel
def lay_out(indices: Ints, rows: Ints, spare: int) -> int:
    """Give each of the zeroed `rows` half as many slots again as it has entries, and `spare` more. Returns the total."""
    for e in range(len(indices)):
        prefetch(rows, indices[min(e + AHEAD, len(indices) - 1)])
        rows[indices[e], COUNT] += 1
    total = 0
    for row in range(len(rows)):
        count = rows[row, COUNT]
        rows[row, START], rows[row, SIZE] = total, count + (count >> 1) + (spare if count else 1)
        total += int(rows[row, SIZE])
    return total


@kernel
def fill(table: Table, source: Csr, owner: Ints, first: int, last: int) -> None:
    """Enter edges `first` to `last` of `source`, transposed. `owner` gives the row of `source` for each edge."""
    indices, end = source.indices, len(source.indices) - 1
    for e in range(first, last):
        prefetch(table.rows, indices[min(e + 2 * AHEAD, end)])
        soon = min(e + AHEAD, end)
        prefetch(table.slots, home(table, indices[soon], owner[soon]))
        slot = find(table, indices[e], owner[e])
        table.slots[slot]["column"], table.slots[slot]["weight"] = owner[e], source.data[e]


@kernel
def compact(table: Table, out: Csr) -> None:
    """Copy the table to CSR, with each row unsorted. `out` needs one spare entry at its end."""
    e = 0
    for row in range(len(table.rows)):
        out.indptr[row] = e
        for slot in range(table.rows[row, START], table.rows[row, START] + table.rows[row, SIZE]):
            out.indices[e], out.data[e] = table.slots[slot]["column"], table.slots[slot]["weight"]
            e += table.slots[slot]["weight"] != 0
    out.indptr[len(table.rows)] = e
