"""Trades between two cells, each made only if its progress towards the target is worth its change from the input.

Cells (i, j) and (k, l) lose weight, and (i, l) and (k, j) gain it. In a *push* all four amounts are equal, which keeps
the strengths but may change the edge count. In a *swap* two whole edges cross over, which keeps the count but leaves
the difference of their weights as an imbalance at two vertices. The count and the imbalances are charged for here, and
put right later. Where degrees are kept, a *helper* that is joined to both vertices may make up the difference at once.
A trade back towards the input is paid for, so that poor early ones are undone.
"""

from typing import NamedTuple

import numpy as np

from ..common._jit import Floats, inline, wide
from ..common._random import Stream, below
from ..common._rules import Rules, is_open, same_group
from ..common._statistics import mixing_effects
from ._table import NONE, CellArrays, add, ask_for, cell_at, degree, snapped

EFFECTS = 7  # rows of `TradePrices.effects`: the four cells, a helper's two, and a whole trade
_HELPERS = 16  # neighbours that are tried


class TradePrices(NamedTuple):
    """A whitened effect d earns slope . d - d . curvature d / 2, and so does a change of the edge count."""

    slope: Floats
    curvature: Floats
    edges: Floats  # the slope and the curvature for the edge count
    imbalance: float  # the penalty for a unit
    scale: float  # of the slope, beside that of the relaxation's prices
    least: float  # a smaller profit for each unit of weight is not worth a trade
    effects: Floats  # scratch, (EFFECTS, statistics)
    stream: Stream


@inline
def trade(network: CellArrays, prices: TradePrices, i: int, j: int, k: int, l: int) -> bool:
    """Make the best push or swap from (i, j) and (k, l) to (i, l) and (k, j). Returns whether one paid."""
    rules, offset = network.rules, network.offset
    of_sources, of_targets = same_group(rules, i, k), same_group(rules, j - offset, l - offset)
    if (i == k) | (j == l) | (i == l) | (k == j) or not (of_sources or of_targets):
        return False
    ends = (i, j), (k, l), (i, l), (k, j)
    for a, b in ends:
        ask_for(network, a, b)
    cells = cell_at(network, i, j), cell_at(network, k, l), cell_at(network, i, l), cell_at(network, k, j)
    one, other = cells[0][0], cells[1][0]
    if one == 0 or other == 0:
        return False
    for c in range(4):
        if cells[c][0] == 0 and not is_open(rules, ends[c][0], ends[c][1] - offset):
            return False
        _note_effects(network, prices, c, ends[c][0], ends[c][1])
    best, amount = _best_push(rules, prices, cells)
    changes, helper, gainer, loser = (-amount, -amount, amount, amount, 0.0, 0.0), NONE, NONE, NONE
    for side in range(2 if one != other else 0):  # the edges' weights stay with the sources, or with the targets
        a, b, grouped = (i, k, of_sources) if side else (j, l, of_targets)
        routing = np.inf if side and len(rules.groups) else _routing(network.vertices, prices, a, b, other - one)
        if not grouped or (routing == np.inf and not rules.keep_degrees):
            continue
        swap = (-one, -other, other, one, 0.0, 0.0) if side else (-one, -other, one, other, 0.0, 0.0)
        cost, earned = _cost(rules, prices, cells, swap) + prices.least * min(one, other), _earned(prices, swap)
        if earned - cost - routing > best:
            best, changes, helper = earned - cost - routing, swap, NONE
        if rules.keep_degrees and earned - cost + 2 * abs(other - one) > best:
            helped = swap[0], swap[1], swap[2], swap[3], one - other, other - one
            profit, found = _best_helper(network, prices, a, b, (i, j, k, l), helped)
            if profit - cost > best:
                best, changes, helper, gainer, loser = profit - cost, helped, found, a, b
    if best > 0:
        _make(network, prices, (ends[0], ends[1], ends[2], ends[3], (helper, gainer), (helper, loser)), changes)
    return best > 0


@inline
def _best_push(rules: Rules, prices: TradePrices, cells: tuple) -> tuple[float, float]:
    """Its profit and amount. The profit is concave between those at which a cell meets a bound or its old weight."""
    slope, curvature = _combine(prices, (-1.0, -1.0, 1.0, 1.0, 0.0, 0.0))
    one, other, best, chosen = cells[0][0], cells[1][0], 0.0, 0.0
    most = min(one, other, rules.high - max(cells[2][0], cells[3][0]))
    kinks = one - cells[0][1], other - cells[1][1], cells[2][1] - cells[2][0], cells[3][1] - cells[3][0]
    rate = slope - 4
    for kink in kinks:
        rate += 2 * (kink > 0)
    peak = rate / max(curvature, 1e-300)
    peak = np.floor(peak + 0.5) if rules.whole else peak
    for amount in (most, one - rules.low, other - rules.low, rules.low, peak) + kinks:  # noqa: RUF005
        if 0 < amount <= most and amount * (rate - prices.least) + 2 * abs(prices.edges[0]) > best:
            cost = _cost(rules, prices, cells, (-amount, -amount, amount, amount, 0.0, 0.0))
            profit = amount * (slope - amount * curvature / 2 - prices.least) - cost
            if profit > best:
                best, chosen = profit, amount
    return best, chosen


@inline
def _best_helper(
    network: CellArrays, prices: TradePrices, a: int, b: int, taken: tuple, changes: tuple
) -> tuple[float, int]:
    """What a swap earns, less what its helper costs, with the best of some common neighbours; and that neighbour."""
    edges, best, chosen = network.edges, -np.inf, NONE
    lesser = a if degree(edges, a) < degree(edges, b) else b
    count = degree(edges, lesser)
    first = below(prices.stream, count)
    for place in range(first, first + min(count, _HELPERS)):
        helper = wide(edges.others[edges.indptr[lesser] + place % count])
        giving, taking = cell_at(network, helper, a), cell_at(network, helper, b)
        if giving[0] == 0 or taking[0] == 0 or helper in taken:
            continue
        _note_effects(network, prices, 4, helper, a)
        _note_effects(network, prices, 5, helper, b)
        own = changes[4], changes[5], 0.0, 0.0, 0.0, 0.0
        profit = _earned(prices, changes) - _cost(network.rules, prices, (giving, taking, giving, taking), own)
        if profit > best:
            best, chosen = profit, helper
    return best, chosen


@inline
def _note_effects(network: CellArrays, prices: TradePrices, row: int, a: int, b: int) -> None:
    source, target, effects = network.vertices[min(a, b)], network.vertices[max(a, b)], prices.effects
    effects[row, 0], effects[row, 1] = source["a"] * target["a"], source["a"] * target["b"]
    effects[row, 2], effects[row, 3] = source["b"] * target["a"], source["b"] * target["b"]
    if len(prices.slope) > 4:
        effects[row, 4], effects[row, 5] = mixing_effects(network.terms, min(a, b), max(a, b) - network.offset)


@inline
def _combine(prices: TradePrices, changes: tuple) -> tuple[float, float]:
    """Put the effect of six changes in the last row of the scratch. Returns its slope and curvature."""
    effects, slope, curvature = prices.effects, 0.0, 0.0
    for s in range(len(prices.slope)):
        effect = 0.0
        for c in range(EFFECTS - 1):
            effect += changes[c] * effects[c, s]
        effects[-1, s], slope = effect, slope + prices.slope[s] * effect
    for s in range(len(prices.slope)):
        for t in range(len(prices.slope)):
            curvature += effects[-1, s] * prices.curvature[s, t] * effects[-1, t]
    return slope, curvature


@inline
def _earned(prices: TradePrices, changes: tuple) -> float:
    slope, curvature = _combine(prices, changes)
    return slope - curvature / 2


@inline
def _cost(rules: Rules, prices: TradePrices, cells: tuple, changes: tuple) -> float:
    """What some changes of four cells add to the distance from the input, with the charge for the edge count."""
    cost, surplus, flips = 0.0, 0, 0
    for c in range(4):
        weight, base, kept = cells[c]
        new = snapped(rules, weight, base, changes[c])
        if (new != 0 or kept) and not rules.low <= new <= rules.high:
            return np.inf
        cost += abs(new - base) - abs(weight - base)
        surplus += (weight == 0) - (new == 0)
        flips += (weight == 0) | (new == 0)
    if rules.keep_degrees and flips % 4:
        return np.inf
    return cost + (surplus * (surplus * prices.edges[1] / 2 - prices.edges[0]) if surplus else 0.0)


@inline
def _routing(vertices: np.ndarray, prices: TradePrices, gainer: int, loser: int, amount: float) -> float:
    """The charge for one vertex gaining an amount and another losing it.

    Routing will take back whatever progress came only from the changed strengths, which their prices tell.
    """
    charge = 0.0
    for vertex, change in ((vertices[gainer], amount), (vertices[loser], -amount)):
        if abs(vertex["imbalance"] + change) > vertex["limit"]:
            return np.inf
        charge += prices.imbalance * (abs(vertex["imbalance"] + change) - abs(vertex["imbalance"]))
        charge -= prices.scale * vertex["price"] * change
    return charge


@inline
def _make(network: CellArrays, prices: TradePrices, ends: tuple, changes: tuple) -> None:
    surplus = 0
    for c in range(EFFECTS - 1):
        if changes[c] != 0:
            a, b = ends[c]
            _note_effects(network, prices, c, a, b)
            surplus += add(network, a, b, changes[c])
    if changes[4] == 0:
        for c in range(4):  # each of the four vertices is an end of one cell that loses, and one that gains
            network.vertices[ends[c >> 1][c & 1]]["imbalance"] += changes[c >> 1] + changes[2 + ((c ^ (c >> 1)) & 1)]
    prices.edges[0] -= surplus * prices.edges[1]
    _combine(prices, changes)
    for s in range(len(prices.slope)):
        for t in range(len(prices.slope)):
            prices.slope[s] -= prices.curvature[s, t] * prices.effects[-1, t]
