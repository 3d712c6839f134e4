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
from ._aim import Aim, Vector, advance, bend, curvature, slope
from ._distribution import Limits
from ._table import Table, add, apart, find, has_room, weight_of

WINDOW = 24  # slots of each row that one visit looks at
NONE = -1
WEIGHT, Z0, Z1, NET = range(4)
_LEAST = 1e-7  # a smaller profit, in mean weights, may be only rounding


class Market(NamedTuple):
    table: Table
    origin: Table  # the input
    y: Floats  # the features of the columns
    aim: Aim
    limits: Limits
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


class Deal(NamedTuple):
    profit: float
    first: int  # a column, and the weight of it that goes from row a to row b
    sent: float
    second: int  # another, and the weight of it that goes from row b to row a
    returned: float


@kernel
def trade(market: Market, visits: Longs) -> float:
    """Make the visits, each given as two rows and a column that each held lately. Returns the total profit."""
    total, last = 0.0, len(visits) - 1
    for v in range(len(visits)):
        for side in range(2):
            _fetch(market.table, visits[min(v + 4, last), side], visits[min(v + 2, last), side])
            _fetch(market.origin, visits[min(v + 4, last), side], visits[min(v + 2, last), side])
        a, b = visits[v, 0], visits[v, 1]
        for _ in range(0 if a == b else 3):
            profit = _visit(market, a, b, visits[v, 2], visits[v, 3])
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
def _visit(market: Market, a: int, b: int, hint_a: int, hint_b: int) -> float:
    """Make the best move between two rows, if one pays, and return its profit."""
    table, helper = market.table, hint_b
    in_a, in_b = weight_of(table, a, helper), weight_of(table, b, helper)
    over_a = over_b = 0.0
    if in_a == 0 or in_b == 0 or (market.limits.undirected and (helper == a) | (helper == b)):
        if not market.limits.ties:
            return 0.0
        helper = NONE
    else:
        over_a, over_b = in_a - weight_of(market.origin, a, helper), in_b - weight_of(market.origin, b, helper)
    d, state = apart(table, a, b), market.aim.state
    pair = Pair(a, b, helper, (in_a, in_b), (over_a, over_b), slope(state, d), curvature(state, d))
    best, end_a, end_b = Deal(_LEAST, NONE, 0.0, NONE, 0.0), 0, 0
    for side in range(2):
        end_a = end_b
        end_b, best = _list_offers(market, pair, side, hint_b if side else hint_a, best)
    best = _better_swap(market, pair, end_a, end_b, best)
    if best.first == NONE:
        return 0.0
    _make(market, pair, best, d)
    return best.profit


@inline
def _fee(over: float, change: float) -> float:
    """What a change adds to the distance of a weight that is `over` the input's."""
    return abs(over + change) - abs(over)


@inline
def _helper_fee(market: Market, pair: Pair, carried: float) -> float:
    """The fee for returning the weight that a move carries from row a to row b; infinite if the helper cannot."""
    if carried == 0:
        return 0.0
    in_a, in_b = pair.held[0] + carried, pair.held[1] - carried
    if pair.helper == NONE or min(in_a, in_b) < market.limits.low or max(in_a, in_b) > market.limits.high:
        return np.inf
    return market.aim.scale * (_fee(pair.over[0], carried) + _fee(pair.over[1], -carried))


@inline
def _list_offers(market: Market, pair: Pair, side: int, hint: int, best: Deal) -> tuple[int, Deal]:
    """List a window of one row. Returns the end of the list, and its best slide or shift if that beats `best`."""
    table, limits, scale, offers = market.table, market.limits, market.aim.scale, market.offers
    row, other, sign = (pair.b, pair.a, -1.0) if side else (pair.a, pair.b, 1.0)
    start, size, offset, end = wide(table.rows[row]["start"]), wide(table.rows[row]["size"]), 0, side * WINDOW
    y0, y1 = market.y[max(pair.helper, 0), 0], market.y[max(pair.helper, 0), 1]  # with no helper, it cancels
    if size > WINDOW:
        offset = below(market.stream, size) if hint == pair.helper else find(table, row, hint) - start
    for k in range(offset, offset + min(size, WINDOW)):
        slot = table.slots[start + (k if k < size else k - size)]
        column, weight = wide(slot["column"]), slot["weight"]
        if weight == 0 or column == pair.helper or (limits.undirected and (column == row) | (column == other)):
            continue
        over, across = weight - weight_of(market.origin, row, column), weight_of(table, other, column)
        over_across = across - weight_of(market.origin, other, column)
        dy = sign * scale * (slot["y0"] - y0), sign * scale * (slot["y1"] - y1)
        if across != 0:
            if pair.helper != NONE:
                amount, profit = _shift(market, pair, sign, dy, (weight, across), (over, over_across))
                best = Deal(profit, column, sign * amount, NONE, 0.0) if profit > best.profit else best
        elif column != other or limits.loops:
            z, fee = (weight * dy[0], weight * dy[1]), scale * (_fee(over, -weight) + _fee(over_across, weight))
            net = 2 * (pair.g[0] * z[0] + pair.g[1] * z[1]) - fee
            market.columns[end], offers[end, WEIGHT], offers[end, NET] = column, weight, net
            offers[end, Z0], offers[end, Z1] = z
            end += 1
            profit = net - bend(pair.h, z) - _helper_fee(market, pair, sign * weight)
            if profit > best.profit and limits.slides and has_room(table, other):
                best = Deal(profit, column, sign * weight, NONE, 0.0)
    return end, best


@inline
def _shift(market: Market, pair: Pair, sign: float, dy: Vector, weights: Vector, overs: Vector) -> Vector:
    """The best part of an entry to move to a row that holds it too, up to the next kink in the fee, and its profit."""
    limits = market.limits
    giver, taker = (pair.held[1], pair.held[0]) if sign > 0 else pair.held
    over_giver, over_taker = (pair.over[1], pair.over[0]) if sign > 0 else pair.over
    most = min(min(weights[0], giver) - limits.low, limits.high - max(weights[1], taker))
    rate = 2 * (pair.g[0] * dy[0] + pair.g[1] * dy[1])
    for homeward in (overs[0], -overs[1], over_giver, -over_taker):
        if homeward * market.aim.scale > _LEAST:
            rate, most = rate + market.aim.scale, min(most, homeward)
        else:
            rate -= market.aim.scale
    if rate <= 0:
        return 0.0, 0.0
    curve = bend(pair.h, dy)
    amount = min(most, rate / (2 * curve + 1e-300))
    amount = np.floor(amount + 0.5) if limits.whole else amount * (1 - 1e-13)  # rounding must not cross a bound
    within = min(weights[0], giver) - amount >= limits.low and max(weights[1], taker) + amount <= limits.high
    return amount, amount * (rate - amount * curve) if within else 0.0


@inline
def _better_swap(market: Market, pair: Pair, end_a: int, end_b: int, best: Deal) -> Deal:
    offers = market.offers
    refund = 0.0 if pair.helper == NONE else market.aim.scale * (abs(pair.over[0]) + abs(pair.over[1]))
    for k in range(end_a):
        for l in range(WINDOW, end_b):
            profit = offers[k, NET] + offers[l, NET]
            if profit + refund > best.profit:
                profit -= _helper_fee(market, pair, offers[k, WEIGHT] - offers[l, WEIGHT])
                profit -= bend(pair.h, (offers[k, Z0] + offers[l, Z0], offers[k, Z1] + offers[l, Z1]))
                if profit > best.profit:
                    best = Deal(profit, market.columns[k], offers[k, WEIGHT], market.columns[l], offers[l, WEIGHT])
    return best


@inline
def _make(market: Market, pair: Pair, deal: Deal, d: Vector) -> None:
    for part in range(3):
        column, amount = deal.first, deal.sent
        if part:
            column, amount = (deal.second, -deal.returned) if part == 1 else (pair.helper, deal.returned - deal.sent)
        if amount == 0:
            continue
        y, moved = market.y, market.aim.scale * amount
        advance(market.aim.state, d, (moved * y[column, 0], moved * y[column, 1]))
        giver, taker = (pair.a, pair.b) if amount > 0 else (pair.b, pair.a)
        for step in range(4 if market.limits.undirected else 2):  # the giver first, so that no row overflows
            row, change = (taker, abs(amount)) if step & 1 else (giver, -abs(amount))
            at, to = (column, row) if step & 2 else (row, column)
            market.table.counts[at] += add(market.table, at, to, (y[to, 0], y[to, 1]), change)
