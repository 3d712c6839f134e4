"""Finding partners for trades: among neighbours, and in windows of the offers, which are scored in SIMD loops."""

from typing import NamedTuple

import numpy as np

from ..common._jit import Floats, Ints, Longs, inline, kernel, wide
from ..common._prefetch import AHEAD, prefetch
from ..common._random import below
from ..common._statistics import Terms, mixing_effects
from ._table import NONE, Adjacency, CellArrays, any_neighbour, ask_for, cell_at, degree
from ._trade import TradePrices, trade

X0, X1, Y0, Y1, AMOUNT, CREDIT, IMBALANCE, LIMIT, VALUES = range(9)  # the rows of `Offers.values`, and their number
WINDOW = 128  # partners scored at a time; a power of two, so that a place fits in the last bits of its score
_TRIES = 4  # of a window's best partners, since the cells that hubs would gain are often taken
_DRAWS = 12  # of a hub's offers, from which a neighbour is chosen
_REPEATS = 64  # trades in one visit, of which a heavy edge may need many


class Offers(NamedTuple):
    """The cells that may lose weight in an epoch, in order of weight. One that empties hands its place to a new one."""

    ends: Ints  # (offers, 2): an undirected cell faces either way
    values: np.ndarray  # float32, as named above
    offered: Adjacency  # by the cells that are offered
    lost: Adjacency  # by those that have lost weight
    neighbours: int  # partners that a visit tries among those that share a cell with the offer


@kernel
def epoch(network: CellArrays, offers: Offers, prices: TradePrices, places: Longs) -> None:
    """Visit the offers at these places, as long as the table has room.

    The far window moves along with the place, so that rising places keep both windows in the cache.
    """
    size = min(WINDOW, len(offers.ends))
    scores, extra = np.empty(size, np.int32), np.empty(size, np.float32)
    shift = below(prices.stream, len(places))
    for at in range(len(places)):
        p, ahead = places[at], places[min(at + 2, len(places) - 1)]
        ask_for(network, wide(offers.ends[ahead, 0]), wide(offers.ends[ahead, 1]))
        for side in range(2):
            for graph in (offers.offered, offers.lost, network.edges):
                prefetch(graph.indptr, offers.ends[ahead, side])
        for repeat in range(1, _REPEATS + 1):
            amount, end = offers.values[AMOUNT, p], offers.ends[p, 1]
            if network.used[0] + 2 > len(network.cells):
                return
            _visit(network, offers, prices, p, places[(at + repeat * shift) % len(places)], scores, extra)
            if offers.values[AMOUNT, p] >= amount or offers.ends[p, 1] != end:
                break


@inline
def _visit(
    network: CellArrays, offers: Offers, prices: TradePrices, p: int, far: int, scores: Ints, extra: np.ndarray
) -> None:
    """Make the first trade that pays: with a neighbour, in a window of like weights, or in one at a `far` place."""
    first = 0
    for attempt in range(-offers.neighbours, 2 * _TRIES):
        i, j, q = wide(offers.ends[p, 0]), wide(offers.ends[p, 1]), NONE
        if attempt < 0:
            k, l = _neighbour(network, offers, prices, j if attempt & 1 else i, i if attempt & 1 else j)
            k, l = (l, k) if attempt & 1 else (k, l)
            if network.rules.keep_degrees and attempt & 2:  # or the two cells that gain are the known ones
                k, l = (
                    _neighbour(network, offers, prices, j, i)[1],
                    _neighbour(network, offers, prices, i, j)[1],
                )
        else:
            if attempt % _TRIES == 0:
                first = far - WINDOW // 2 if attempt else p - below(prices.stream, WINDOW)
                first = max(min(first, len(offers.ends) - WINDOW), 0)
                _score(network, offers, prices, p, first, attempt == 0, scores, extra)
            best = np.int32(0)
            for at in range(len(scores)):
                best = max(best, scores[at])
            if best < WINDOW:
                continue
            q = first + wide(best & (WINDOW - 1))
            scores[q - first], k, l = 0, wide(offers.ends[q, 0]), wide(offers.ends[q, 1])
        made = trade(network, prices, i, j, k, l)
        if made or attempt == 0:  # a failure may come of a change that the offer has missed
            _offer(network, offers, p, i, j, l if made else j)
        if q != NONE:
            _offer(network, offers, q, k, l, j if made else l)
        if made:
            break


@inline
def _neighbour(network: CellArrays, offers: Offers, prices: TradePrices, vertex: int, other: int) -> tuple[int, int]:
    """The end of a path of two cells from a vertex, and its middle. The trade would join that end to `other`.

    The first cell gains, so it is best one that has lost. The second is best an offer; of a hub's many, that of a few
    whose new cell has room and scores most under the relaxation's prices.
    """
    stream, slope, first = prices.stream, prices.slope, network.edges
    if degree(offers.lost, vertex) and below(stream, 4):
        first = offers.lost
    elif degree(offers.offered, vertex) > 1 and below(stream, 2):
        first = offers.offered
    middle = any_neighbour(first, vertex, stream)
    count, best, chosen = degree(offers.offered, middle), -np.inf, vertex
    if count < 4:
        return any_neighbour(offers.offered if count else network.edges, middle, stream), middle
    for _ in range(min(count // 2, _DRAWS)):
        end = any_neighbour(offers.offered, middle, stream)
        x, y = network.vertices[min(end, other)], network.vertices[max(end, other)]
        score = x["a"] * (slope[0] * y["a"] + slope[1] * y["b"]) + x["b"] * (slope[2] * y["a"] + slope[3] * y["b"])
        score += prices.scale * network.vertices[end]["price"]
        if score > best and end != vertex and cell_at(network, end, other)[0] < network.rules.high:
            best, chosen = score, end
    return chosen, middle


@kernel
def list_offers(network: CellArrays, offers: Offers) -> None:
    """Fill in the values of the offers, given their ends."""
    for p in range(len(offers.ends)):
        ahead = min(p + AHEAD, len(offers.ends) - 1)
        ask_for(network, wide(offers.ends[ahead, 0]), wide(offers.ends[ahead, 1]))
        _offer(network, offers, p, wide(offers.ends[p, 0]), wide(offers.ends[p, 1]), wide(offers.ends[p, 1]))


@kernel
def _offer(network: CellArrays, offers: Offers, p: int, i: int, j: int, heir: int) -> None:
    """A cell offers what it has gained, at a credit, or else all that it has. If it is empty, (i, heir) is offered."""
    weight, base, _ = cell_at(network, i, j)
    if weight == 0:
        j = heir
        weight, base, _ = cell_at(network, i, j)
    values, source, target = offers.values, network.vertices[i], network.vertices[j]
    offers.ends[p, 1] = j
    values[X0, p], values[X1, p], values[Y0, p], values[Y1, p] = source["a"], source["b"], target["a"], target["b"]
    values[AMOUNT, p], values[CREDIT, p] = (weight - base, 0.0) if weight > base else (weight, -2.0)
    values[IMBALANCE, p], values[LIMIT, p] = target["imbalance"], max(source["limit"], target["limit"])


@inline
def _score(
    network: CellArrays,
    offers: Offers,
    prices: TradePrices,
    p: int,
    first: int,
    alike: bool,
    scores: np.ndarray,
    extra: np.ndarray,
) -> None:
    """Each partner's first-order profit as the bits of a float32, which sort as integers do, ending in its place."""
    values, slope, single = offers.values, prices.slope, np.float32
    for at in range(len(scores)):
        extra[at] = values[CREDIT, p] - prices.least
    if len(slope) > 4:
        terms, i, j = network.terms, wide(offers.ends[p, 0]), offers.ends[p, 1] - network.offset
        own = _mixing_score(terms, slope, i, j)
        for at in range(len(scores)):
            k, l = wide(offers.ends[first + at, 0]), offers.ends[first + at, 1] - network.offset
            gained = _mixing_score(terms, slope, i, l) + _mixing_score(terms, slope, k, j)
            extra[at] += gained - own - _mixing_score(terms, slope, k, l)
    x0, x1, y0, y1 = values[X0, first:], values[X1, first:], values[Y0, first:], values[Y1, first:]
    amounts, credits = values[AMOUNT, first:], values[CREDIT, first:]
    imbalances, limits = values[IMBALANCE, first:], values[LIMIT, first:]
    s00, s01, s10, s11 = single(slope[0]), single(slope[1]), single(slope[2]), single(slope[3])
    own_x0, own_x1, own_y0, own_y1 = values[X0, p], values[X1, p], values[Y0, p], values[Y1, p]
    amount, imbalance, limit = values[AMOUNT, p], values[IMBALANCE, p], values[LIMIT, p]
    # Unequal amounts cost an imbalance or one more edge; where degrees are kept, a helper, unless they are pushed.
    helped = network.rules.keep_degrees
    penalty, fee, helper = (
        single(prices.imbalance),
        single(max(-prices.edges[0], 0.0) * (not helped)),
        single(2 * (helped and alike)),
    )
    for at in range(len(scores)):
        d0, d1, z0, z1 = own_x0 - x0[at], own_x1 - x1[at], y0[at] - own_y0, y1[at] - own_y1
        rate = d0 * (s00 * z0 + s01 * z1) + d1 * (s10 * z0 + s11 * z1) + credits[at] + extra[at]
        apart = amounts[at] - amount
        routing = abs(imbalance + apart) - abs(imbalance) + abs(imbalances[at] - apart) - abs(imbalances[at])
        charge = fee + helper * abs(apart)
        charge = min(penalty * routing, charge) if abs(apart) <= min(limit, limits[at]) else charge
        profit = rate * min(amount, amounts[at]) - charge
        scores[at] = (single(profit).view(np.int32) & -WINDOW) | at


@inline
def _mixing_score(terms: Terms, slope: Floats, i: int, j: int) -> float:
    categorical, length = mixing_effects(terms, i, j)
    return slope[4] * categorical + slope[5] * length
