"""The closing rule: at vertex i take a surplus (i, j), a deficit (i, l) and a surplus (k, l).

The step empties at least one of the three, and (k, j) gains. If that is a deficit, the step closes a cycle and makes no
new cell, so such steps go first. Only the last few entries of a neighbour's list are looked at, which keeps the cost of
a step constant next to a hub.
"""

import numpy as np

from ..common._jit import Ints, inline, kernel
from ._difference import DEFICIT, SIZE, STEPS, SURPLUS, Difference, abandon, add, change, full, held, record, slot, tail
from ._pivot import WINDOW, Pivot, gather, look_ahead, same, window

_CHOICE = 6  # surpluses (k, l) that a step chooses from


@inline
def _mark(psi: Difference, pivot: Pivot, i: int, surpluses: int) -> None:
    for p in range(surpluses):
        j, ij = pivot.entries[SURPLUS, p, 0], pivot.entries[SURPLUS, p, 1]
        first, last = window(psi, j, DEFICIT)
        for e in range(first, last):
            k = psi.entries[e, 0]
            pivot.marks[k, 0], pivot.marks[k, 1], pivot.marks[k, 2], pivot.marks[k, 3] = i, j, ij, psi.entries[e, 1]


@inline
def _close(psi: Difference, pivot: Pivot, i: int, l: int, il: int, ties: int) -> None:
    """Take the steps through deficit (i, l) that close a cycle and empty at least `ties` of its four cells."""
    first, last = window(psi, l, SURPLUS)
    for e in range(first, last):
        k, kl = psi.entries[e, 0], psi.entries[e, 1]
        if pivot.marks[k, 0] != i or full(psi):
            continue
        j, ij, kj = pivot.marks[k, 1], pivot.marks[k, 2], pivot.marks[k, 3]
        sizes = held(psi, ij, SURPLUS), held(psi, il, DEFICIT), held(psi, kl, SURPLUS), held(psi, kj, DEFICIT)
        amount, emptied = min(sizes), 0
        for size in sizes:
            emptied += same(psi, i, size, amount)
        if amount > 0 and emptied >= ties and ij != kl and il != kj:
            change(psi, i, j, ij, -amount)
            change(psi, k, l, kl, -amount)
            change(psi, i, l, il, amount)
            change(psi, k, j, kj, amount)
            record(psi, i, j, k, l, amount)


@inline
def _partner(psi: Difference, pivot: Pivot, j: int, ij: int, l: int, want: float) -> tuple[int, int, float]:
    """The best surplus (k, l) for a step that could move `want`, and what it can give, which is 0 if there is none."""
    first, last = tail(psi, l, SURPLUS, _CHOICE)
    unsearched = psi.lists[j, DEFICIT, SIZE] >= WINDOW or psi.lists[l, SURPLUS, SIZE] >= WINDOW
    best, best_score, best_size = 0, -1.0, 0.0
    for e in range(first, last):
        size = held(psi, psi.entries[e, 1], SURPLUS)
        if psi.entries[e, 1] == ij:  # towards an undirected loop, one edge may have to give twice
            size = np.floor(size / 2) if pivot.whole and size >= 2 else size / 2
        # Best is one that closes a cycle or fits exactly, then the tightest that suffices, then the largest.
        score = 2.0 * same(psi, l, size, want) + (1 + want / size if size >= want else size / want)
        if unsearched and held(psi, slot(psi, psi.entries[e, 0], j), DEFICIT) > 0:
            score += 2.0
        if psi.entries[e, 1] == ij:
            score = 0.0
        if score > best_score:
            best, best_score, best_size = e, score, size
    return psi.entries[best, 0], psi.entries[best, 1], best_size


@inline
def _transfer(psi: Difference, pivot: Pivot, i: int, p: int, q: int) -> None:
    """Move weight from the pivot's surplus p to its deficit q, until one of them, or l's surplus, is used up."""
    j, ij = pivot.entries[SURPLUS, p, 0], pivot.entries[SURPLUS, p, 1]
    l, il = pivot.entries[DEFICIT, q, 0], pivot.entries[DEFICIT, q, 1]
    while not full(psi):
        want = min(held(psi, ij, SURPLUS), held(psi, il, DEFICIT))
        if want <= 0:
            return
        k, kl, size = _partner(psi, pivot, j, ij, l, want)
        amount = min(want, size)
        if amount <= 0:
            return
        change(psi, i, j, ij, -amount)
        change(psi, k, l, kl, -amount)
        change(psi, i, l, il, amount)
        add(psi, k, j, amount)
        record(psi, i, j, k, l, amount)


@inline
def _pair_off(psi: Difference, pivot: Pivot, i: int, surpluses: int, deficits: int, equal_only: bool) -> None:
    """Walk down the surpluses and the deficits together."""
    p = q = 0
    while p < surpluses and q < deficits:
        surplus, deficit = pivot.sizes[SURPLUS, p], pivot.sizes[DEFICIT, q]
        if equal_only and not same(psi, i, surplus, deficit):
            p, q = (p + 1, q) if surplus > deficit else (p, q + 1)
            continue
        _transfer(psi, pivot, i, p, q)
        spent = held(psi, pivot.entries[SURPLUS, p, 1], SURPLUS) <= 0
        p, q = p + spent, q + (equal_only or not spent)


@kernel
def close_cycles(psi: Difference, pivot: Pivot, order: Ints, ties: int, clear: bool, work: int) -> int:
    """Close the cycles at each vertex of `order` and, if `clear`, empty it. Return how many vertices are done.

    It stops early when the record is full, or after about `work` cells and steps.
    """
    done = 0
    while done < len(order) and work > 0 and not full(psi):
        look_ahead(psi, order, done)
        i, before = order[done], psi.used[STEPS]
        surpluses, deficits = gather(psi, pivot, i, clear and pivot.largest_first)
        if surpluses and deficits:
            _mark(psi, pivot, i, surpluses)
            for q in range(deficits):
                _close(psi, pivot, i, pivot.entries[DEFICIT, q, 0], pivot.entries[DEFICIT, q, 1], ties)
            for turn in range(0 if pivot.largest_first else 1, 2 * clear):
                _pair_off(psi, pivot, i, surpluses, deficits, turn == 0)
        work -= 1 + surpluses + deficits + psi.used[STEPS] - before
        if not clear:
            done += 1
        elif psi.used[STEPS] == before:  # steps through a loop give the vertex new cells, so it is looked at again
            abandon(psi, i)
            done += 1
    return done
