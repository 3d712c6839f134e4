"""The search's moves (swap, slide and shift between two rows), each charged for its change from the input.

A move is made if its gain towards the target, as the aim prices it, exceeds what it adds to the sum of
|w - lambda|. A move that goes back towards the input is paid for it, so that poor early moves are undone.
An undirected network is held in both directions, and each move is made with its mirror.
"""

from typing import NamedTuple

import numpy as np

from ..common._jit import Floats, Longs, inline, kernel, wide
from ..common._prefetch import prefetch
from ..common._random import Stream, below
from ..common._rules import Rules, is_open, same_group
from ._aim import Aim, Vector, advance, bend, curvature, slope
from ._table import Table, add, apart, find, has_room, weight_of

WINDOW = 24  # slots of each row that one visit looks at
NONE = -1
WEIGHT, Z0, Z1, NET = range(4)
_LEAST = 1e-7  # a smaller profit, in mean weights, may be only rounding


class State(NamedTuple):
    table: Table
    origin: Table  # the input
    y: Floats  # the features of the columns
    aim: Aim
    rules: Rules
    columns: Longs  # scratch: the entries that could cross whole; row a's start at 0, and row b's at WINDOW
    offers: Floats  # (2 WINDOW, 4) scratch: the weight, z of the crossing, and its first-order profit
    stream: Stream


class Pair(NamedTuple):
    a: int
    b: int
    helper: int
    held: Vector  # the helper's weights in the two rows
    over: Vector  # how far they are above the input's
    g: Vector
    h: tuple[float, float, float]


class Move(NamedTuple):
    profit: float
    first: int  # a column, and the weight of it that goes from row a to row b
    sent: float
    second: int  # another, and the weight of it that goes from row b to row a
    returned: float


@kernel
def trade(work: State, visits: Longs) -> float:
    """Make the visits, each given as two rows and a column that each held lately. Returns the total profit."""
    total, last = 0.0, len(visits) - 1
    for v in range(len(visits)):
        for side in range(2):
            _fetch(work.table, visits[min(v + 4, last), side], visits[min(v + 2, last), side])
            _fetch(work.origin, visits[min(v + 4, last), side], visits[min(v + 2, last), side])
        a, b = visits[v, 0], visits[v, 1]
        for _ in range(3 if a != b and same_group(work.rules, a, b) else 0):
            profit = _visit(work, a, b, visits[v, 2], visits[v, 3])
            if profit == 0:
                break
            total += profit
    return total


@inline
def _fetch(table: Table, later: int, sooner: int) -> None:
    prefetch(table.rows, later)
    for slot in range(0, min(table.rows[sooner]["size"], WINDOW) + 2, 3):
        prefetch(table.slots, table.rows[sooner]["start"] + slot)


@inline
def _visit(work: State, a: int, b: int, hint_a: int, hint_b: int) -> float:
    """Make the best move between two rows, if one pays, and return its profit."""
    table, helper = work.table, hint_b
    in_a, in_b = weight_of(table, a, helper), weight_of(table, b, helper)
    over_a = over_b = 0.0
    if in_a == 0 or in_b == 0 or not _tradable(work.rules, a, b, helper):
        if work.rules.connected:
            return 0.0
        helper = NONE
    else:
        over_a, over_b = in_a - weight_of(work.origin, a, helper), in_b - weight_of(work.origin, b, helper)
    d, state = apart(table, a, b), work.aim
    pair = Pair(a, b, helper, (in_a, in_b), (over_a, over_b), slope(state, d), curvature(state, d))
    best, end_a, end_b = Move(_LEAST, NONE, 0.0, NONE, 0.0), 0, 0
    for side in range(2):
        end_a = end_b
        end_b, best = _list_offers(work, pair, side, hint_b if side else hint_a, best)
    best = _better_swap(work, pair, end_a, end_b, best)
    if best.first == NONE:
        return 0.0
    _make(work, pair, best, d)
    return best.profit


@inline
def _tradable(rules: Rules, a: int, b: int, column: int) -> bool:
    """Whether weight may pass between two rows in this column. Undirected self-loops stay as they are."""
    loop = rules.undirected and (column == a) | (column == b)
    return not loop and is_open(rules, a, column) and is_open(rules, b, column)


@inline
def _cost(over: float, change: float) -> float:
    """What a change adds to the distance of a weight that is `over` the input's."""
    return abs(over + change) - abs(over)


@inline
def _helper_cost(work: State, pair: Pair, carried: float) -> float:
    """The cost for returning the weight that a move carries from row a to row b; infinite if the helper cannot."""
    if carried == 0:
        return 0.0
    in_a, in_b = pair.held[0] + carried, pair.held[1] - carried
    if pair.helper == NONE or min(in_a, in_b) < work.rules.low or max(in_a, in_b) > work.rules.high:
        return np.inf
    return work.aim.scale * (_cost(pair.over[0], carried) + _cost(pair.over[1], -carried))


@inline
def _list_offers(work: State, pair: Pair, side: int, hint: int, best: Move) -> tuple[int, Move]:
    """List a window of one row. Returns the end of the list, and its best slide or shift if that beats `best`."""
    table, rules, scale, offers = work.table, work.rules, work.aim.scale, work.offers
    row, other, sign = (pair.b, pair.a, -1.0) if side else (pair.a, pair.b, 1.0)
    start, size, offset, end = wide(table.rows[row]["start"]), wide(table.rows[row]["size"]), 0, side * WINDOW
    y0, y1 = work.y[max(pair.helper, 0), 0], work.y[max(pair.helper, 0), 1]  # with no helper, it cancels
    if size > WINDOW:
        offset = below(work.stream, size) if hint == pair.helper else find(table, row, hint) - start
    for k in range(offset, offset + min(size, WINDOW)):
        slot = table.slots[start + (k if k < size else k - size)]
        column, weight = wide(slot["column"]), slot["weight"]
        if weight == 0 or column == pair.helper or not _tradable(rules, row, other, column):
            continue
        over, across = weight - weight_of(work.origin, row, column), weight_of(table, other, column)
        over_across = across - weight_of(work.origin, other, column)
        dy = sign * scale * (slot["y0"] - y0), sign * scale * (slot["y1"] - y1)
        if across != 0:
            if pair.helper != NONE:
                amount, profit = _shift(work, pair, sign, dy, (weight, across), (over, over_across))
                best = Move(profit, column, sign * amount, NONE, 0.0) if profit > best.profit else best
        else:
            z, cost = (weight * dy[0], weight * dy[1]), scale * (_cost(over, -weight) + _cost(over_across, weight))
            net = 2 * (pair.g[0] * z[0] + pair.g[1] * z[1]) - cost
            work.columns[end], offers[end, WEIGHT], offers[end, NET] = column, weight, net
            offers[end, Z0], offers[end, Z1] = z
            end += 1
            profit = net - bend(pair.h, z) - _helper_cost(work, pair, sign * weight)
            if profit > best.profit and not rules.keep_degrees and has_room(table, other):
                best = Move(profit, column, sign * weight, NONE, 0.0)
    return end, best


@inline
def _shift(work: State, pair: Pair, sign: float, dy: Vector, weights: Vector, overs: Vector) -> Vector:
    """The best part of an entry to move to a row that holds it too, up to the next kink in the cost, and its profit."""
    rules = work.rules
    giver, taker = (pair.held[1], pair.held[0]) if sign > 0 else pair.held
    over_giver, over_taker = (pair.over[1], pair.over[0]) if sign > 0 else pair.over
    most = min(min(weights[0], giver) - rules.low, rules.high - max(weights[1], taker))
    rate = 2 * (pair.g[0] * dy[0] + pair.g[1] * dy[1])
    for homeward in (overs[0], -overs[1], over_giver, -over_taker):
        if homeward * work.aim.scale > _LEAST:
            rate, most = rate + work.aim.scale, min(most, homeward)
        else:
            rate -= work.aim.scale
    if rate <= 0:
        return 0.0, 0.0
    curve = bend(pair.h, dy)
    amount = min(most, rate / (2 * curve + 1e-300))
    amount = np.floor(amount + 0.5) if rules.whole else amount * (1 - 1e-13)  # rounding must not cross a bound
    within = min(weights[0], giver) - amount >= rules.low and max(weights[1], taker) + amount <= rules.high
    return amount, amount * (rate - amount * curve) if within else 0.0


@inline
def _better_swap(work: State, pair: Pair, end_a: int, end_b: int, best: Move) -> Move:
    offers = work.offers
    refund = 0.0 if pair.helper == NONE else work.aim.scale * (abs(pair.over[0]) + abs(pair.over[1]))
    for k in range(end_a):
        for l in range(WINDOW, end_b):
            profit = offers[k, NET] + offers[l, NET]
            if profit + refund > best.profit:
                profit -= _helper_cost(work, pair, offers[k, WEIGHT] - offers[l, WEIGHT])
                profit -= bend(pair.h, (offers[k, Z0] + offers[l, Z0], offers[k, Z1] + offers[l, Z1]))
                if profit > best.profit:
                    best = Move(profit, work.columns[k], offers[k, WEIGHT], work.columns[l], offers[l, WEIGHT])
    return best


@inline
def _make(work: State, pair: Pair, move: Move, d: Vector) -> None:
    for part in range(3):
        column, amount = move.first, move.sent
        if part:
            column, amount = (move.second, -move.returned) if part == 1 else (pair.helper, move.returned - move.sent)
        if amount == 0:
            continue
        y, moved = work.y, work.aim.scale * amount
        advance(work.aim, d, (moved * y[column, 0], moved * y[column, 1]))
        giver, taker = (pair.a, pair.b) if amount > 0 else (pair.b, pair.a)
        for step in range(4 if work.rules.undirected else 2):  # the giver first, so that no row overflows
            row, change = (taker, abs(amount)) if step & 1 else (giver, -abs(amount))
            at, to = (column, row) if step & 2 else (row, column)
            work.table.counts[at] += add(work.table, at, to, (y[to, 0], y[to, 1]), change)
