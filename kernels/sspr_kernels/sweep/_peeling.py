"""Steps that leave at least two cells fewer. They undo most of a rewiring in about as many steps as it took.

An edge that has moved shows as a surplus (i, j) and a deficit (i, l) of the same size. One step hands both to a row k
that has cells in those two columns anyway, whatever their signs, or that has a surplus (k, l) of that size too.
"""

from ..common._jit import Ints, inline, kernel
from ._difference import DEFICIT, SIZE, START, SURPLUS, Difference, add, change, full, held, record, slot
from ._pivot import WINDOW, Pivot, gather, look_ahead, same, window
from ._replay import Rows


@inline
def _weight_at_end(end: Rows, k: int, l: int) -> float:
    """In the units of the difference."""
    n, row, column = len(end.indptr) - 1, min(k, l), max(k, l)
    column -= n if column >= n else 0
    low, high = end.indptr[row], end.indptr[row + 1]
    while low < high:
        middle = (low + high) >> 1
        if end.indices[middle] == column:
            return end.data[middle] / (2 if k == l else 1)
        low, high = (middle + 1, high) if end.indices[middle] < column else (low, middle)
    return 0.0


@inline
def _empties(psi: Difference, k: int, surplus: float, amount: float) -> bool:
    return surplus > 0 and same(psi, k, surplus, amount)


@inline
def _worth(psi: Difference, end: Rows, k: int, l: int, loses: float, gains: float, amount: float) -> int:
    """0 if row k, whose cells hold `loses` and `gains`, should not take the step; else more the more it empties."""
    emptied = _empties(psi, k, loses, amount)
    if (gains == 0 or loses == 0) and not emptied:
        return 0
    if loses < amount and not emptied:
        holds = loses + _weight_at_end(end, k, l)
        if holds - amount < 4 * (psi.noise * holds + min(psi.floor[k], psi.floor[l])):
            return 0
    return 1 + 2 * emptied + 2 * same(psi, k, -gains, amount) - 2 * (gains == 0)


@inline
def _length(psi: Difference, vertex: int) -> int:
    return psi.lists[vertex, SURPLUS, SIZE] + psi.lists[vertex, DEFICIT, SIZE]


@inline
def _find(psi: Difference, vertex: int, k: int) -> int:
    """The cell between the two, or -1. A short list is in the cache already, and the hash table is not."""
    if _length(psi, vertex) > WINDOW:
        return slot(psi, vertex, k)
    found = -1
    for side in range(2):
        start = psi.lists[vertex, side, START]
        for e in range(start, start + psi.lists[vertex, side, SIZE]):
            found = psi.entries[e, 1] if psi.entries[e, 0] == k else found
    return found


@inline
def _taker(psi: Difference, pivot: Pivot, end: Rows, i: int, j: int, l: int, amount: float) -> int:
    """The best row k to hand the pair to, or -1. Rows that have both cells are sought in the shorter column."""
    scanned, other = (l, j) if _length(psi, l) <= _length(psi, j) else (j, l)
    best, best_worth = -1, 0
    for side in range(2):
        first, last = window(psi, scanned, side)
        for e in range(first, last):
            k = psi.entries[e, 0]
            cell = _find(psi, other, k)
            # Undirected, k could be one of the other three. Such steps are left to the closing rule.
            if cell >= 0 and k != i and k != j and k != l:
                kl, kj = (psi.entries[e, 1], cell) if scanned == l else (cell, psi.entries[e, 1])
                worth = _worth(psi, end, k, l, held(psi, kl, SURPLUS), held(psi, kj, SURPLUS), amount)
                if worth > best_worth:
                    best = k
                    best_worth = worth
    if best < 0 and not pivot.whole:
        first, last = window(psi, l, SURPLUS)
        for e in range(first, last):
            k = psi.entries[e, 0]
            if k != j and _empties(psi, k, held(psi, psi.entries[e, 1], SURPLUS), amount):
                return k
    return best


@inline
def _hand_on(psi: Difference, pivot: Pivot, end: Rows, i: int, p: int, q: int) -> None:
    """Take a step for the pivot's surplus p and its deficit q, if there is a row to hand them to."""
    j, ij = pivot.entries[SURPLUS, p, 0], pivot.entries[SURPLUS, p, 1]
    l, il = pivot.entries[DEFICIT, q, 0], pivot.entries[DEFICIT, q, 1]
    amount = min(held(psi, ij, SURPLUS), held(psi, il, DEFICIT))
    k = _taker(psi, pivot, end, i, j, l, amount) if amount > 0 and i != j and i != l else -1
    if k < 0:
        return
    loses = held(psi, slot(psi, k, l), SURPLUS)
    amount = min(amount, loses) if _empties(psi, k, loses, amount) else amount
    change(psi, i, j, ij, -amount)
    change(psi, i, l, il, amount)
    for turn in range(2):
        add(psi, k, j if turn else l, amount if turn else -amount)
    record(psi, i, j, k, l, amount)
    pivot.touched[j] = pivot.touched[k] = pivot.touched[l] = True


@kernel
def peel(psi: Difference, pivot: Pivot, order: Ints, end: Rows, work: int) -> int:
    """Hand on the equal pairs of each vertex of `order`. Return how many vertices are done after about `work` cells."""
    for done in range(len(order)):
        if work <= 0 or full(psi):
            return done
        look_ahead(psi, order, done)
        i = order[done]
        pivot.touched[i] = False
        surpluses, deficits = gather(psi, pivot, i, True)
        work -= 1 + surpluses + deficits
        p = q = 0
        while p < surpluses and q < deficits and not full(psi):
            surplus, deficit = pivot.sizes[SURPLUS, p], pivot.sizes[DEFICIT, q]
            equal = same(psi, i, surplus, deficit)
            if equal:
                _hand_on(psi, pivot, end, i, p, q)
            p, q = p + (equal or surplus > deficit), q + (equal or surplus < deficit)
    return len(order)
