"""The exact moves. Each trades entries between two rows, a and b, and keeps every strength and the edge count.

A helper is a column that both rows hold. It makes up, in the other direction, whatever weight a move carries across.

- slide: an entry that only one row holds moves to the other row. Two degrees change.
- swap: two such entries cross over. Equal weights need no helper.
- shift: part of the weight of an entry that both rows hold moves across.

A visit lists what each row has on offer, drops what cannot clear the bar, and makes the best moves that remain.
"""

from typing import NamedTuple

import numpy as np

from ._aim import Aim, Vector, advance, apart, bend, curvature, slope
from ._jit import Floats, Ints, Longs, inline
from ._limits import Change, Hold, Limits, count_in, holds, may_create, stretch
from ._random import Stream, below, uniform
from ._table import SIZE, START, Table, add, find, has_room, weight_of

WINDOW = 20  # slots of each row that one visit looks at
MOVES = 4  # at most, in one visit
NONE = -1
WEIGHT, ACROSS, DY0, DY1, LUCK, HOPE = range(6)


class Offers(NamedTuple):
    """Scratch space: row a's offers start at 0, and row b's at WINDOW."""

    columns: Ints
    values: Floats  # (2 WINDOW, 6): the weight here and in the other row, z per unit moved, noise, most it can gain


class Record(NamedTuple):
    nodes: Ints
    amounts: Floats
    length: Longs  # one item
    transposed: bool  # the table's rows are the network's targets


class Walk(NamedTuple):
    table: Table
    aim: Aim
    limits: Limits
    hold: Hold
    offers: Offers
    record: Record
    stream: Stream


class Pair(NamedTuple):
    a: int
    b: int
    helper: int
    in_a: float  # the helper's weights
    in_b: float
    g: Vector
    h: tuple[float, float, float]
    bar: float  # the least gain that is worth a step


class Move(NamedTuple):
    worth: float  # its gain over the bar
    first: int  # the offers that it takes
    second: int
    amount: float  # of the first offer


@inline
def visit(walk: Walk, a: int, b: int, hint_a: int, hint_b: int, bar: float, noise: float) -> None:
    """Trade between two rows. The hints are columns that each row held lately: one of them may serve as helper."""
    table = walk.table
    helper, in_a, in_b = hint_b, weight_of(table, a, hint_b), weight_of(table, b, hint_b)
    if (in_a == 0 or in_b == 0) and hint_a != hint_b:
        helper, in_a, in_b = hint_a, weight_of(table, a, hint_a), weight_of(table, b, hint_a)
    if in_a == 0 or in_b == 0:
        if not walk.limits.ties:
            return
        helper = NONE
    d = apart(walk.aim.x, a, b)
    pair = Pair(a, b, helper, in_a, in_b, slope(walk.aim, d), curvature(walk.aim, d), bar)
    end_a, best_a = _list_offers(walk, pair, 0, hint_a, noise)
    end_b, best_b = _list_offers(walk, pair, WINDOW, hint_b, noise)
    end_a, end_b = _sift(walk, pair, 0, end_a, best_b), _sift(walk, pair, WINDOW, end_b, best_a)
    for _ in range(MOVES):
        move = _best_swap(walk, pair, end_a, end_b)
        if helper != NONE:
            for side in range(2):
                for k in range(side * WINDOW, end_b if side else end_a):
                    move = _better_alone(walk, pair, k, move, noise)
        if move.first == NONE:
            return
        carried = _make(walk, pair, move, d)
        pair = Pair(a, b, helper, pair.in_a + carried, pair.in_b - carried, slope(walk.aim, d), pair.h, bar)


@inline
def _list_offers(walk: Walk, pair: Pair, first: int, hint: int, noise: float) -> tuple[int, float]:
    """List a window of one row from offer `first` on. Returns the end of the list, and its greatest hope."""
    table, values, y = walk.table, walk.offers.values, walk.aim.y
    row, sign = (pair.b, -walk.aim.scale) if first else (pair.a, walk.aim.scale)
    start, size, offset = table.rows[row, START], table.rows[row, SIZE], 0
    if size > WINDOW:
        offset = below(walk.stream, size) if hint == pair.helper else find(table, row, hint) - start
    end, best, origin = first, -np.inf, max(pair.helper, 0)  # with no helper, the origin cancels in every move
    for k in range(offset, offset + min(size, WINDOW)):
        slot = table.slots[start + (k if k < size else k - size)]
        column, weight = slot["column"], slot["weight"]
        dy = apart(y, origin, column)
        luck = noise * (uniform(walk.stream) - 0.5) if noise else 0.0
        hope = 2 * weight * sign * (pair.g[0] * dy[0] + pair.g[1] * dy[1]) + luck
        walk.offers.columns[end] = column
        values[end, WEIGHT], values[end, LUCK], values[end, HOPE] = weight, luck, hope
        values[end, DY0], values[end, DY1] = sign * dy[0], sign * dy[1]
        real = (weight != 0) & (column != pair.helper)  # no branch: free slots are overwritten
        best = max(best, hope if real else -np.inf)
        end += real
    return end, best


@inline
def _sift(walk: Walk, pair: Pair, first: int, end: int, best_other: float) -> int:
    """Keep the offers that might clear the bar and are allowed to cross. Returns the new end of the list."""
    columns, values = walk.offers.columns, walk.offers.values
    row, other = (pair.b, pair.a) if first else (pair.a, pair.b)
    least = 2 * pair.bar - best_other if pair.helper == NONE else min(pair.bar, 2 * pair.bar - best_other)
    kept = first
    for k in range(first, end):
        if values[k, HOPE] <= least:
            continue
        column = columns[k]
        values[k, ACROSS] = weight_of(walk.table, other, column)
        if values[k, ACROSS] != 0 or (
            stretch(walk.limits, row, column) == 1 and may_create(walk.table, walk.limits, other, column)
        ):
            columns[kept] = column
            for field in range(6):
                values[kept, field] = values[k, field]
            kept += 1
    return kept


@inline
def _gain(pair: Pair, z: Vector) -> float:
    return 2 * (pair.g[0] * z[0] + pair.g[1] * z[1]) - bend(pair.h, z)


@inline
def _moved(limits: Limits, pair: Pair, column: int, in_a: float, in_b: float, amount: float) -> Change:
    """The edge weights of a column that both rows hold, before and after `amount` goes from row a to row b."""
    at_a, at_b = stretch(limits, pair.a, column), stretch(limits, pair.b, column)
    return at_a * in_a, at_b * in_b, at_a * (in_a - amount), at_b * (in_b + amount)


@inline
def _bounded(limits: Limits, change: Change) -> bool:
    return min(change[2], change[3]) >= limits.low and max(change[2], change[3]) <= limits.high


@inline
def _helper_returns(walk: Walk, pair: Pair, carried: float) -> bool:
    """Whether the helper can make up for weight that whole entries carry from row a to row b."""
    change = _moved(walk.limits, pair, pair.helper, pair.in_a, pair.in_b, -carried)
    return _bounded(walk.limits, change) and holds(walk.hold, change, (0.0, 0.0, 0.0, 0.0))


@inline
def _best_swap(walk: Walk, pair: Pair, end_a: int, end_b: int) -> Move:
    values, best = walk.offers.values, Move(0.0, NONE, NONE, 0.0)
    for k in range(end_a):
        if values[k, ACROSS] != 0:
            continue
        for l in range(WINDOW, end_b):
            out, back = values[k, WEIGHT], values[l, WEIGHT]
            z = out * values[k, DY0] + back * values[l, DY0], out * values[k, DY1] + back * values[l, DY1]
            worth = _gain(pair, z) + values[k, LUCK] + values[l, LUCK] - 2 * pair.bar
            if worth <= best.worth or values[l, ACROSS] != 0:
                continue
            if out == back or (pair.helper != NONE and _helper_returns(walk, pair, out - back)):
                best = Move(worth, k, l, out)
    return best


@inline
def _better_alone(walk: Walk, pair: Pair, k: int, best: Move, noise: float) -> Move:
    """The slide or shift of offer k, if it is possible and beats `best`."""
    values = walk.offers.values
    if values[k, HOPE] - pair.bar <= best.worth:
        return best
    if values[k, ACROSS] != 0:
        return _better_shift(walk, pair, k, best, noise)
    weight = values[k, WEIGHT]
    worth = _gain(pair, (weight * values[k, DY0], weight * values[k, DY1])) + values[k, LUCK] - pair.bar
    receiver, carried = (pair.b, weight) if k < WINDOW else (pair.a, -weight)
    possible = worth > best.worth and walk.limits.slides and has_room(walk.table, receiver)
    return Move(worth, k, NONE, weight) if possible and _helper_returns(walk, pair, carried) else best


@inline
def _better_shift(walk: Walk, pair: Pair, k: int, best: Move, noise: float) -> Move:
    values, limits = walk.offers.values, walk.limits
    here, there, dy = values[k, WEIGHT], values[k, ACROSS], (values[k, DY0], values[k, DY1])
    sign, in_a, in_b = (1.0, here, there) if k < WINDOW else (-1.0, there, here)
    helper_here, helper_there = (pair.in_a, pair.in_b) if k < WINDOW else (pair.in_b, pair.in_a)
    most = min(min(here, helper_there) - limits.low, limits.high - max(there, helper_here))
    if noise:
        most *= uniform(walk.stream)
    else:
        most = min(most, (pair.g[0] * dy[0] + pair.g[1] * dy[1]) / (bend(pair.h, dy) + 1e-300))
    for attempt in range(3):
        amount = most
        if attempt == 1:  # two weights change places, which the distribution does not notice
            amount = min(most, here - there, helper_there - helper_here)
        elif attempt == 2:
            amount = most * uniform(walk.stream)
        if limits.whole:
            amount = np.floor(amount + 0.5)
        worth = _gain(pair, (amount * dy[0], amount * dy[1])) + values[k, LUCK] - pair.bar
        if amount <= 0 or worth <= best.worth:
            continue
        moved = _moved(limits, pair, walk.offers.columns[k], in_a, in_b, sign * amount)
        returned = _moved(limits, pair, pair.helper, pair.in_a, pair.in_b, -sign * amount)
        if _bounded(limits, moved) and _bounded(limits, returned) and holds(walk.hold, moved, returned):
            return Move(worth, k, NONE, amount)
    return best


@inline
def _make(walk: Walk, pair: Pair, move: Move, d: Vector) -> float:
    """Carry out a move and record it. Returns the weight that the helper took from row b to row a."""
    values, columns = walk.offers.values, walk.offers.columns
    k, l, out = move.first, move.first if move.second == NONE else move.second, move.amount
    back = 0.0 if move.second == NONE else values[l, WEIGHT]
    sent = out if k < WINDOW else -out
    carried = sent - back
    advance(walk.aim, d, (out * values[k, DY0] + back * values[l, DY0], out * values[k, DY1] + back * values[l, DY1]))
    if values[k, ACROSS] != 0:
        in_a, in_b = (values[k, WEIGHT], values[k, ACROSS]) if k < WINDOW else (values[k, ACROSS], values[k, WEIGHT])
        count_in(walk.hold, _moved(walk.limits, pair, columns[k], in_a, in_b, sent))
    if carried:
        count_in(walk.hold, _moved(walk.limits, pair, pair.helper, pair.in_a, pair.in_b, -carried))
    for part in range(6):
        column, amount = (
            (columns[k], sent) if part < 2 else (columns[l], -back) if part < 4 else (pair.helper, -carried)
        )
        if amount:
            add(walk.table, pair.b if part & 1 else pair.a, column, amount if part & 1 else -amount)
    if back:
        note(walk.record, pair.a, columns[k], pair.b, columns[l], min(out, back))
    if carried > 0:
        note(walk.record, pair.a, columns[k], pair.b, pair.helper, carried)
    elif carried < 0:
        note(walk.record, pair.b, columns[l], pair.a, pair.helper, -carried)
    for spent in (k, l):
        values[spent, ACROSS], values[spent, HOPE] = 1.0, -np.inf
    return carried


@inline
def note(record: Record, a: int, c: int, b: int, e: int, amount: float) -> None:
    """Record the step in which cells (a, c) and (b, e) of the table lose the amount, and (a, e) and (b, c) gain it."""
    s, flip = record.length[0], int(record.transposed)
    record.nodes[s, flip], record.nodes[s, 1 - flip] = a, c
    record.nodes[s, 2 + flip], record.nodes[s, 3 - flip] = b, e
    record.amounts[s] = amount
    record.length[0] = s + 1
