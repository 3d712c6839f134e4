"""Moves that bring a network within rules that it breaks: forbidden self-loops, weight bounds, the edge count.

They keep the strengths, as the search's moves do, but may also split and merge edges. Each offending cell tries
random trades between its row and another, and makes the one that lowers a penalty most. An undirected network is
stored symmetric here.
"""

from typing import NamedTuple

import numpy as np

from ..common._jit import Floats, Ints, Longs, inline, kernel, wide
from ..common._random import Stream, below, uniform
from ..common._rules import Rules, is_frozen, same_group
from ._table import Csr, Table, add, following, weight_of

TRIES = 48  # random trades among which the best is made
ROUNDS = 16  # trades in a row for one cell, at most
CELLS = 6  # that one trade changes, at most
ROUNDING = 1e-13  # a weight this near to zero or a bound, relative to what it was, is put exactly there


class Penalties(NamedTuple):
    unit: float  # the mean weight
    count_price: float  # the penalty for each edge too many or too few
    kick: float  # a first trade may raise the penalty by up to this much, to get out of a local minimum


class Repair(NamedTuple):
    table: Table
    source: Csr  # what the table was filled from
    rules: Rules
    prices: Penalties
    surplus: Longs  # one item: edges over the number wanted
    cells: Longs  # (CELLS, 2) scratch: the cells of the trade in hand
    weights: Floats  # (CELLS, 2) scratch: their old and new weights
    stream: Stream
    evicts: bool  # a frozen cell that has weight is not a fixed edge, but a forbidden one that has to be emptied


class Trade(NamedTuple):
    """Row a gives row b `out` of one column and takes `back` of another; the helper column evens out the two."""

    a: int
    b: int
    given: int
    taken: int
    helper: int
    out: float
    back: float


@inline
def _is_banned(state: Repair, row: int, column: int) -> bool:
    return (row == column and not state.rules.loops) or (state.evicts and is_frozen(state.rules, row, column))


@inline
def _excess(state: Repair, row: int, column: int, weight: float) -> float:
    """How much weight a cell has to lose or gain."""
    if weight == 0 or _is_banned(state, row, column):
        return weight
    return max(weight - state.rules.high, state.rules.low - weight, 0.0)


@inline
def _penalty(state: Repair, row: int, column: int, weight: float) -> float:
    excess = _excess(state, row, column, weight)
    stranded = weight < state.rules.low and _is_banned(state, row, column)  # too light to be moved whole
    return excess / state.prices.unit + (1.0 if stranded else 0.01) if excess else 0.0


@inline
def _any_column(state: Repair, row: int) -> int:
    table = state.table
    slot = table.rows[row]["start"] + below(state.stream, wide(table.rows[row]["size"]))
    while table.slots[slot]["weight"] == 0:
        slot = following(table, row, slot)
    return wide(table.slots[slot]["column"])


@inline
def _draw(state: Repair, a: int, column: int) -> Trade:
    """A random trade that concerns cell (a, column)."""
    stream, table, (indptr, indices, _) = state.stream, state.table, state.source
    helper = column if uniform(stream) < 0.4 else _any_column(state, a)
    first, count = wide(indptr[helper]), wide(indptr[helper + 1]) - indptr[helper]
    b = wide(indices[first + below(stream, count) if uniform(stream) < 0.7 else below(stream, len(indices))])
    given = column if uniform(stream) < 0.6 else _any_column(state, a)
    taken = _any_column(state, b) if uniform(stream) < 0.6 else helper if uniform(stream) < 0.8 else b
    out, back, kind = weight_of(table, a, given), weight_of(table, b, taken), below(stream, 6)
    if state.rules.undirected:  # a self-loop is its own mirror, so it changes by twice the amount
        out, back = out / (1 + (a == given)), back / (1 + (b == taken))
    if kind < 2:
        return Trade(a, b, given, taken, helper, out, back)
    amount = min(out, back)
    if kind == 4:
        amount = _excess(state, a, column, weight_of(table, a, column)) * (1 + uniform(stream) ** 2)
    elif kind == 5:
        amount *= uniform(stream)
    if kind > 3 and state.rules.whole:
        amount = np.floor(amount + 0.5)
    return Trade(a, b, given, taken, helper, amount, amount)


@inline
def _list_cells(state: Repair, trade: Trade) -> int:
    """Write the distinct cells that a trade changes to the scratch space, and return how many there are."""
    cells, weights, count = state.cells, state.weights, 0
    # In the helper's own column an amount cancels. Adding it and taking it away again would round a light edge.
    out, back = trade.out * (trade.given != trade.helper), trade.back * (trade.taken != trade.helper)
    for part in range(CELLS):
        row = trade.b if part & 1 else trade.a
        column = trade.given if part < 2 else trade.taken if part < 4 else trade.helper
        sent = out if part < 2 else -back if part < 4 else back - out
        if not sent:
            continue
        if state.rules.undirected:
            row, column, sent = min(row, column), max(row, column), sent * (1 + (row == column))
        k = 0
        while k < count and (cells[k, 0] != row or cells[k, 1] != column):
            k += 1
        if k == count:
            cells[k, 0], cells[k, 1], count = row, column, count + 1
            weights[k, 0] = weights[k, 1] = weight_of(state.table, row, column)
        weights[k, 1] += sent if part & 1 else -sent
    for k in range(count):
        for exact in (0.0, state.rules.low, state.rules.high):
            if abs(weights[k, 1] - exact) <= ROUNDING * weights[k, 0]:
                weights[k, 1] = exact
    return count


@inline
def _born(state: Repair, k: int) -> int:
    return int(state.weights[k, 1] != 0) - int(state.weights[k, 0] != 0)


@inline
def _keeps_degrees(state: Repair, count: int) -> bool:
    cells = state.cells
    for k in range(2 * count):
        side, change = k & 1, 0
        for other in range(count):
            node = cells[k >> 1, side]
            if cells[other, side] == node or (state.rules.undirected and cells[other, 1 - side] == node):
                change += _born(state, other)
        if change:
            return False
    return True


@inline
def _keeps_connected(state: Repair, count: int, trade: Trade) -> bool:
    """The columns stay with one row or the other, so it is enough that no edge is lost or the rows share the helper."""
    shared = weight_of(state.table, trade.a, trade.helper) != 0 and weight_of(state.table, trade.b, trade.helper) != 0
    for k in range(count):
        row, column = state.cells[k, 0], state.cells[k, 1]
        at_helper = column == trade.helper or (state.rules.undirected and row == trade.helper)
        if state.weights[k, 1] == 0 and row != column and (at_helper or not shared):
            return False
    return True


@inline
def _cost(state: Repair, count: int, trade: Trade) -> float:
    """What the listed change adds to the penalty; infinite if it cannot be made."""
    rules, table, cost, born = state.rules, state.table, 0.0, 0
    if trade.a == trade.b or trade.given == trade.taken or not same_group(rules, trade.a, trade.b):
        return np.inf
    if rules.connected and not _keeps_connected(state, count, trade):
        return np.inf
    for k in range(count):
        row, column, old, new = state.cells[k, 0], state.cells[k, 1], state.weights[k, 0], state.weights[k, 1]
        if new < 0 or (rules.whole and new != np.floor(new)):
            return np.inf
        if not (state.evicts and old) and is_frozen(rules, row, column):
            return np.inf
        for grown in (row, column if rules.undirected else row):
            if old == 0 and table.counts[grown] + CELLS >= table.rows[grown]["size"]:
                return np.inf
        cost += _penalty(state, row, column, new) - _penalty(state, row, column, old)
        born += _born(state, k)
    if rules.keep_degrees and not _keeps_degrees(state, count):
        return np.inf
    return cost + state.prices.count_price * (abs(state.surplus[0] + born) - abs(state.surplus[0]))


@inline
def _make(state: Repair, count: int) -> None:
    for k in range(count):
        row, column = state.cells[k, 0], state.cells[k, 1]
        state.surplus[0] += _born(state, k)
        for _ in range(1 + (state.rules.undirected and row != column)):
            for change in (-state.weights[k, 0], state.weights[k, 1]):  # in two parts, so that nothing is rounded
                if change:
                    state.table.counts[row] += add(state.table, row, column, (0.0, 0.0), change)
            row, column = column, row


@kernel
def mend(state: Repair, rows: Ints, columns: Ints) -> None:
    """Work on each of some cells of the table, for as long as it offends or the edge count is wrong."""
    for k in range(len(rows)):
        a, column = wide(rows[k]), wide(columns[k])
        for turn in range(ROUNDS):
            offends = _excess(state, a, column, weight_of(state.table, a, column)) > 0
            if not offends and (turn or state.surplus[0] == 0):
                break
            least, kick = -1e-12, state.prices.kick if offends and turn == 0 else 0.0
            best, found = Trade(a, a, a, a, a, 0.0, 0.0), False
            for attempt in range(TRIES + 1):  # the last turn of this loop lists the best trade again
                trade = _draw(state, a, column) if attempt < TRIES else best
                count = _list_cells(state, trade)
                cost = _cost(state, count, trade) - kick * uniform(state.stream)
                if cost < least and count and attempt < TRIES:
                    best, least, found = trade, cost, True
            if not found:
                break
            _make(state, count)
