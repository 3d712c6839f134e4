"""Following a record of steps: the weights that it leads to, and the coefficients along the way.

A step is two halves: (i, j, k, l) moves weight from j to l in row i, and from l to j in row k. Rows do not interact,
so the halves are grouped by row and replayed in a dense scratch row, with no hashing and in their own order.
"""

from typing import NamedTuple

from ..common._jit import Floats, Ints, Longs, inline, kernel, wide
from ..common._prefetch import prefetch
from ..common._statistics import Terms, cell_effect


class Rows(NamedTuple):
    """A CSR matrix."""

    indptr: Ints
    indices: Ints
    data: Floats


class Halves(NamedTuple):
    """Half 2s of step s acts on its row i, and half 2s + 1 on its row k."""

    nodes: Ints  # (2s, 2): the row, and the column that loses; the column that gains is that of the other half
    amounts: Floats  # (s,)
    indptr: Longs  # where each row's halves are in `order`
    order: Longs


class Reached(NamedTuple):
    """Every cell that held weight at some time or is wanted at the end, by row, unsorted within a row."""

    indptr: Longs
    indices: Ints
    weight: Floats  # after the last step
    peak: Floats  # the most that the cell ever held, which sets the scale of its rounding error
    wanted: Floats


@kernel
def group(halves: Halves, free: Longs, first: int, last: int) -> None:
    """File halves `first` to `last` under their rows. `free` is the next place of each row."""
    for half in range(first, last):
        row = halves.nodes[half, 0]
        halves.order[free[row]] = half
        free[row] += 1


@inline
def _cell(reached: Reached, place: Longs, row: int, column: int) -> int:
    """Where the cell is in the row that is being built, which gains it if need be."""
    if place[column] < reached.indptr[row]:
        new = place[column] = reached.indptr[row + 1]
        reached.indptr[row + 1] += 1
        reached.indices[new] = column
        reached.weight[new] = reached.peak[new] = reached.wanted[new] = 0.0
    return place[column]


@kernel
def replay_rows(
    start: Rows, end: Rows, halves: Halves, slack: Floats, reached: Reached, place: Longs, first: int, last: int
) -> int:
    """Replay rows `first` to `last`. Return the earliest half that overdraws its cell by more than `slack`, or -1."""
    overdrawn = -1
    for row in range(first, last):
        reached.indptr[row + 1] = reached.indptr[row]
        for e in range(start.indptr[row], start.indptr[row + 1]):
            cell = _cell(reached, place, row, start.indices[e])
            reached.weight[cell] = reached.peak[cell] = start.data[e]
        for e in range(end.indptr[row], end.indptr[row + 1]):
            reached.wanted[_cell(reached, place, row, end.indices[e])] = end.data[e]
        for h in range(halves.indptr[row], halves.indptr[row + 1]):
            later = halves.order[min(h + 16, len(halves.order) - 1)]
            prefetch(halves.nodes, later)
            prefetch(halves.amounts, later >> 1)
            half = halves.order[h]
            loser = _cell(reached, place, row, halves.nodes[half, 1])
            gainer = _cell(reached, place, row, halves.nodes[half ^ 1, 1])
            reached.weight[loser] -= halves.amounts[half >> 1]
            if reached.weight[loser] < -slack[row] and (overdrawn < 0 or half < overdrawn):
                overdrawn = half
            reached.weight[gainer] += halves.amounts[half >> 1]
            reached.peak[gainer] = max(reached.peak[gainer], reached.weight[gainer])
    return overdrawn


@kernel
def follow(nodes: Ints, shares: Floats, terms: Terms, sums: Floats, skip: int, every: int, rows: Floats) -> None:
    """Add each step's effect on the statistics to `sums`, and note them after `skip` steps, then after each `every`.

    `sums[1]` collects what rounding drops from `sums[0]` (Knuth's two-sum), so the error does not grow with the record.
    """
    noted = 0
    for s in range(len(shares)):
        i, j, k, l = wide(nodes[s, 0]), wide(nodes[s, 1]), wide(nodes[s, 2]), wide(nodes[s, 3])
        for c in range(sums.shape[1]):
            first, second = cell_effect(terms, i, l, c) - cell_effect(terms, i, j, c), cell_effect(terms, k, j, c)
            term = shares[s] * (first + (second - cell_effect(terms, k, l, c)))
            total = sums[0, c] + term
            taken = total - sums[0, c]
            sums[1, c] += (sums[0, c] - (total - taken)) + (term - taken)
            sums[0, c] = total
        if s + 1 == skip + noted * every:
            for c in range(sums.shape[1]):
                rows[noted, c] = sums[0, c] + sums[1, c]
            noted += 1
