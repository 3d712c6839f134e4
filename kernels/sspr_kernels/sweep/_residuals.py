"""Moving residue from cells where it matters to cells where it does not, by augmenting paths.

Vertices are the rows, then the columns. Going from a row to a column adds to their cell, and going from a column to a
row takes from it, so a cycle keeps every strength. Each cell's error may range from `low` to `high`.
"""

from typing import NamedTuple

from ..common._jit import Floats, Longs, inline, kernel


class Residue(NamedTuple):
    indptr: Longs  # each vertex's range in `others` and `cells`
    others: Longs
    cells: Longs
    error: Floats  # for each cell, what it holds less what it should
    low: Floats
    high: Floats
    came: Longs  # (vertices, 3): the vertex and cell from which the search arrived, and the cell to the goal; else -1
    queue: Longs


@inline
def _room(residue: Residue, cell: int, adds: bool) -> float:
    return residue.high[cell] - residue.error[cell] if adds else residue.error[cell] - residue.low[cell]


@kernel
def find_path(residue: Residue, source: int, goal: int, least: float, path: Longs) -> int:
    """A shortest path whose cells each have room for `least`, as (vertex, cell from it) from the goal's end back.

    Return its length, or 0 if there is none. Each vertex is first checked for a cell that leads straight to the goal,
    which saves the widest level of the search.
    """
    rows, came, queue = len(residue.came) // 2, residue.came, residue.queue
    for e in range(residue.indptr[goal], residue.indptr[goal + 1]):
        if _room(residue, residue.cells[e], goal >= rows) >= least:
            came[residue.others[e], 2] = residue.cells[e]
    queue[0], came[source, 0], head, count, last = source, source, 0, 1, -1
    while head < count and last < 0:
        vertex = queue[head]
        head += 1
        for e in range(residue.indptr[vertex], residue.indptr[vertex + 1]):
            other = residue.others[e]
            if came[other, 0] < 0 and other != goal and _room(residue, residue.cells[e], vertex < rows) >= least:
                came[other, 0], came[other, 1], queue[count] = vertex, residue.cells[e], other
                count += 1
                if came[other, 2] >= 0:
                    last = other
                    break
    length = 0
    if last >= 0:
        path[0, 0], path[0, 1], length = last, came[last, 2], 1
        while last != source:
            path[length, 0], path[length, 1] = came[last, 0], came[last, 1]
            last, length = came[last, 0], length + 1
    for q in range(count):
        came[queue[q], 0] = -1
    for e in range(residue.indptr[goal], residue.indptr[goal + 1]):
        came[residue.others[e], 2] = -1
    return length
