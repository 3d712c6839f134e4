"""Trades between two cells, each made only if its progress towards the target is worth its change from the input.

Cells (i, j) and (k, l) lose weight, and (i, l) and (k, j) gain it. In a *push* all four amounts are equal, which keeps
the strengths but may change the edge count. In a *swap* two whole edges cross over, which keeps the count but leaves
the difference of their weights as an imbalance at two vertices. The count and the imbalances are charged for here, and
put right later. A trade back towards the input is paid for, so that poor early ones are undone.
"""

from typing import NamedTuple

import numpy as np

from ..common._jit import Floats, Ints, Longs, inline, kernel, wide
from ..common._random import Stream, below, scrambled
from ..common._rules import Rules, is_open, same_group
from ..common._statistics import Terms, mixing_effects

CELL = np.dtype(
    [
        ("first", np.int32),  # its ends, as vertices
        ("second", np.int32),
        ("weight", np.float64),
        ("base", np.float64),  # the input's weight
        ("kept", np.bool_),  # it must stay an edge
    ],
    align=True,
)
VERTEX = np.dtype(
    [
        ("a", np.float64),  # its whitened features
        ("b", np.float64),
        ("imbalance", np.float64),  # the strength that it has too much of
        ("limit", np.float64),  # on that, beyond which it might not be routed
        ("price", np.float64),  # of its strength in the relaxation
    ]
)
NONE = -1
X0, X1, Y0, Y1, AMOUNT, CREDIT, IMBALANCE, LIMIT, VALUES = range(9)  # the rows of `Offers.values`, and their number
WINDOW = 128  # partners scored at a time; a power of two, so that a place fits in the last bits of its score
_TRIES, _NEIGHBOURS = 4, 2  # partners that are judged in full: the best of a window, and those that share a cell
_REPEATS = 64  # trades in one visit, of which a heavy edge may need many
_ROUNDING = 1e-13


class Network(NamedTuple):
    cells: np.ndarray  # of type CELL
    slots: Ints  # a hash table of their places, whose length is a power of two
    used: Longs  # (1,): the number of cells
    vertices: np.ndarray  # of type VERTEX
    offset: int  # of the targets among the vertices; 0 if the network is undirected
    rules: Rules
    terms: Terms


class Offers(NamedTuple):
    """The cells that may lose weight in a sweep, in order of weight. One that empties hands its place to a new one."""

    ends: Ints  # (offers, 2): an undirected cell faces either way
    values: np.ndarray  # float32, as named above
    indptr: Ints  # for each vertex, the other ends of its offers, and of its cells that have lost weight
    others: Ints


class Prices(NamedTuple):
    """A whitened effect d earns slope . d - d . curvature d / 2, and so does a change of the edge count."""

    slope: Floats
    curvature: Floats
    count: Floats  # the slope and the curvature for the edge count
    imbalance: float  # the penalty for a unit
    scale: float  # of the slope, beside that of the relaxation's prices
    least: float  # a smaller profit for each unit of weight is not worth a trade
    effects: Floats  # scratch, (6, statistics): of the four cells, of a push and of a swap


@kernel
def index(network: Network) -> None:
    """Enter the cells in the empty hash table."""
    for c in range(network.used[0]):
        network.slots[_slot(network, wide(network.cells[c]["first"]), wide(network.cells[c]["second"]))] = c


@kernel
def list_neighbours(cells: np.ndarray, indptr: Ints, others: Ints) -> None:
    """A counting sort of the cells' ends. `indptr` starts as zeros, and has one entry to spare."""
    for c in range(len(cells)):
        indptr[cells[c]["first"] + 2] += 1
        indptr[cells[c]["second"] + 2] += 1
    for vertex in range(2, len(indptr)):
        indptr[vertex] += indptr[vertex - 1]
    for c in range(len(cells)):
        for a, b in ((cells[c]["first"], cells[c]["second"]), (cells[c]["second"], cells[c]["first"])):
            others[indptr[a + 1]] = b
            indptr[a + 1] += 1


@inline
def _slot(network: Network, a: int, b: int) -> int:
    """Where the cell between two vertices is, or would be."""
    a, b, mask = min(a, b), max(a, b), len(network.slots) - 1
    slot = wide(scrambled(np.uint64((a << 32) + b))) & mask
    while network.slots[slot] != NONE:
        cell = network.cells[network.slots[slot]]
        if cell["first"] == a and cell["second"] == b:
            break
        slot = (slot + 1) & mask
    return slot


@inline
def _cell(network: Network, a: int, b: int) -> tuple[float, float, bool]:
    c = network.slots[_slot(network, a, b)]
    return (
        (0.0, 0.0, False)
        if c == NONE
        else (network.cells[c]["weight"], network.cells[c]["base"], network.cells[c]["kept"])
    )


@kernel
def sweep(
    network: Network, offers: Offers, graph: tuple[Ints, Ints], prices: Prices, places: Longs, stream: Stream
) -> float:
    """Visit the offers at these places, and return the total profit. `graph` is the input's pattern, by vertex."""
    count, total = len(offers.ends), 0.0
    scores, extra = np.empty(min(WINDOW, count), np.int32), np.empty(min(WINDOW, count), np.float32)
    for p in places:
        for _ in range(_REPEATS):
            before, amount, q, first = total, offers.values[AMOUNT, p], p, 0
            for attempt in range(2 * _TRIES + _NEIGHBOURS):
                i, j = wide(offers.ends[p, 0]), wide(offers.ends[p, 1])
                if network.used[0] + 2 > len(network.cells):
                    return total
                if attempt < _NEIGHBOURS:
                    q = NONE
                    k, l = _neighbour(offers, graph, j if attempt & 1 else i, stream)
                    if attempt & 1:
                        k, l = l, k
                else:
                    if (attempt - _NEIGHBOURS) % _TRIES == 0:  # the window of like weights, and then any other
                        middle = (
                            p + below(stream, WINDOW) - WINDOW // 2
                            if attempt == _NEIGHBOURS
                            else places[below(stream, len(places))]
                        )
                        first = max(min(middle - WINDOW // 2, count - WINDOW), 0)
                        _score(network, offers, prices, p, first, scores, extra)
                    best = np.int32(0)
                    for at in range(len(scores)):
                        best = max(best, scores[at])
                    if best < WINDOW:
                        continue
                    q = first + (best & (WINDOW - 1))
                    scores[q - first], k, l = 0, wide(offers.ends[q, 0]), wide(offers.ends[q, 1])
                profit = _trade(network, prices, i, j, k, l)
                if profit or q != NONE:
                    _offer(network, offers, p, i, j, l if profit else j)
                    if q != NONE:
                        _offer(network, offers, q, k, l, j if profit else l)
                total += profit
                if profit:
                    break
            if total == before or offers.values[AMOUNT, p] >= amount or offers.ends[p, 1] != j:
                break
    return total


@inline
def _neighbour(offers: Offers, graph: tuple[Ints, Ints], vertex: int, stream: Stream) -> tuple[int, int]:
    """The end of a random path of two cells from a vertex, and its middle. Offers are preferred."""
    middle = vertex
    for step in range(2):
        count = offers.indptr[vertex + 1] - offers.indptr[vertex]
        middle = vertex
        if count > 1 - step and (step or below(stream, 2)):
            vertex = wide(offers.others[offers.indptr[vertex] + below(stream, count)])
        else:
            vertex = wide(graph[1][graph[0][vertex] + below(stream, graph[0][vertex + 1] - graph[0][vertex])])
    return vertex, middle


@kernel
def list_offers(network: Network, offers: Offers) -> None:
    """Fill in the values of the offers, given their ends."""
    for p in range(len(offers.ends)):
        _offer(network, offers, p, wide(offers.ends[p, 0]), wide(offers.ends[p, 1]), wide(offers.ends[p, 1]))


@kernel
def _offer(network: Network, offers: Offers, p: int, i: int, j: int, heir: int) -> None:
    """A cell offers what it has gained, at a credit, or else all that it has. If it is empty, (i, heir) is offered."""
    weight, base, _ = _cell(network, i, j)
    if weight == 0:
        j = heir
        weight, base, _ = _cell(network, i, j)
    values, source, target = offers.values, network.vertices[i], network.vertices[j]
    offers.ends[p, 1] = j
    values[X0, p], values[X1, p], values[Y0, p], values[Y1, p] = source["a"], source["b"], target["a"], target["b"]
    values[AMOUNT, p], values[CREDIT, p] = (weight - base, 0.0) if weight > base else (weight, -2.0)
    values[IMBALANCE, p], values[LIMIT, p] = target["imbalance"], max(source["limit"], target["limit"])


@inline
def _score(
    network: Network, offers: Offers, prices: Prices, p: int, first: int, scores: np.ndarray, extra: np.ndarray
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
    amounts, credits, imbalances, limits = (
        values[AMOUNT, first:],
        values[CREDIT, first:],
        values[IMBALANCE, first:],
        values[LIMIT, first:],
    )
    s00, s01, s10, s11 = single(slope[0]), single(slope[1]), single(slope[2]), single(slope[3])
    own_x0, own_x1, own_y0, own_y1 = values[X0, p], values[X1, p], values[Y0, p], values[Y1, p]
    amount, imbalance, limit = values[AMOUNT, p], values[IMBALANCE, p], values[LIMIT, p]
    penalty, fee = (
        single(prices.imbalance),
        single(np.inf if network.rules.keep_degrees else max(-prices.count[0], 0.0)),
    )
    for at in range(len(scores)):
        d0, d1, z0, z1 = own_x0 - x0[at], own_x1 - x1[at], y0[at] - own_y0, y1[at] - own_y1
        rate = d0 * (s00 * z0 + s01 * z1) + d1 * (s10 * z0 + s11 * z1) + credits[at] + extra[at]
        apart = amounts[at] - amount
        routing = abs(imbalance + apart) - abs(imbalance) + abs(imbalances[at] - apart) - abs(imbalances[at])
        charge = min(penalty * routing, fee) if abs(apart) <= min(limit, limits[at]) else fee
        profit = rate * min(amount, amounts[at]) - charge
        scores[at] = (single(profit).view(np.int32) & -WINDOW) | at


@inline
def _mixing_score(terms: Terms, slope: Floats, i: int, j: int) -> float:
    categorical, length = mixing_effects(terms, i, j)
    return slope[4] * categorical + slope[5] * length


@inline
def _snapped(rules: Rules, weight: float, base: float, change: float) -> float:
    """The weight after a change, which rounding must not leave just beside a bound or the input's."""
    new, near = weight + change, _ROUNDING * max(weight, abs(change))
    for point in (base, rules.low, rules.high, 0.0):
        new = point if abs(new - point) <= near else new
    return new


@inline
def _cost(rules: Rules, prices: Prices, cells: tuple, changes: tuple) -> float:
    """What some changes of four cells add to the distance from the input, with the charge for the edge count."""
    cost, surplus, flips = 0.0, 0, 0
    for c in range(4):
        weight, base, kept = cells[c]
        new = _snapped(rules, weight, base, changes[c])
        if (new != 0 or kept) and not rules.low <= new <= rules.high:
            return np.inf
        cost += abs(new - base) - abs(weight - base)
        surplus += (weight == 0) - (new == 0)
        flips += (weight == 0) | (new == 0)
    if rules.keep_degrees and flips % 4:
        return np.inf
    return cost + (surplus * (surplus * prices.count[1] / 2 - prices.count[0]) if surplus else 0.0)


@inline
def _combine(prices: Prices, row: int, changes: tuple) -> tuple[float, float]:
    """Put the effect of some changes of the four cells in a row of the scratch. Returns its slope and curvature."""
    effects, slope, curvature = prices.effects, 0.0, 0.0
    for s in range(len(prices.slope)):
        effects[row, s] = 0.0
        for c in range(4):
            effects[row, s] += changes[c] * effects[c, s]
        slope += prices.slope[s] * effects[row, s]
    for s in range(len(prices.slope)):
        for t in range(len(prices.slope)):
            curvature += effects[row, s] * prices.curvature[s, t] * effects[row, t]
    return slope, curvature


@kernel
def _trade(network: Network, prices: Prices, i: int, j: int, k: int, l: int) -> float:
    """Make the best push or swap from (i, j) and (k, l) to (i, l) and (k, j), if one pays, and return its profit."""
    rules, vertices, offset = network.rules, network.vertices, network.offset
    of_sources, of_targets = same_group(rules, i, k), same_group(rules, j - offset, l - offset)
    if (i == k) | (j == l) | (i == l) | (k == j) or not (of_sources or of_targets):
        return 0.0
    ends = (i, j), (k, l), (i, l), (k, j)
    cells = _cell(network, i, j), _cell(network, k, l), _cell(network, i, l), _cell(network, k, j)
    one, other = cells[0][0], cells[1][0]
    if one == 0 or other == 0:
        return 0.0
    for c in range(4):
        a, b = ends[c]
        if cells[c][0] == 0 and not is_open(rules, a, b - offset):
            return 0.0
        source, target, effects = vertices[a], vertices[b], prices.effects
        effects[c, 0], effects[c, 1] = source["a"] * target["a"], source["a"] * target["b"]
        effects[c, 2], effects[c, 3] = source["b"] * target["a"], source["b"] * target["b"]
        if len(prices.slope) > 4:
            effects[c, 4], effects[c, 5] = mixing_effects(network.terms, a, b - offset)

    # The profit of a push is concave between the amounts at which a cell meets a bound or the input's weight.
    slope, curvature = _combine(prices, 4, (-1.0, -1.0, 1.0, 1.0))
    most = min(one, other, rules.high - max(cells[2][0], cells[3][0]))
    kinks = one - cells[0][1], other - cells[1][1], cells[2][1] - cells[2][0], cells[3][1] - cells[3][0]
    rate = slope - 4
    for kink in kinks:
        rate += 2 * (kink > 0)
    peak = rate / max(curvature, 1e-300)
    peak = np.floor(peak + 0.5) if rules.whole else peak
    best, changes = 0.0, (0.0, 0.0, 0.0, 0.0)
    for amount in (
        most,
        min(one, other) - rules.low,
        max(one, other) - rules.low,
        rules.low,
        peak,
        kinks[0],
        kinks[1],
        kinks[2],
        kinks[3],
    ):
        if 0 < amount <= most and amount * (rate - prices.least) + 2 * abs(prices.count[0]) > best:
            push = -amount, -amount, amount, amount
            profit = amount * (slope - amount * curvature / 2 - prices.least) - _cost(rules, prices, cells, push)
            if profit > best:
                best, changes = profit, push

    # A swap's edges keep their weights with the sources, or else with the targets, whichever leaves less to route.
    at_targets = _routing(vertices, prices, j, l, other - one) if of_targets else np.inf
    at_sources = _routing(vertices, prices, i, k, other - one) if len(rules.groups) == 0 else np.inf
    if one != other and min(at_targets, at_sources) < max(one, other) * (abs(slope) + 4):
        swap = (-one, -other, one, other) if at_targets <= at_sources else (-one, -other, other, one)
        slope, curvature = _combine(prices, 5, swap)
        profit = slope - curvature / 2 - prices.least * min(one, other) - _cost(rules, prices, cells, swap)
        if profit - min(at_targets, at_sources) > best:
            best, changes = profit - min(at_targets, at_sources), swap
    if best > 0:
        _combine(prices, 4, changes)
        for s in range(len(prices.slope)):
            for t in range(len(prices.slope)):
                prices.slope[s] -= prices.curvature[s, t] * prices.effects[4, t]
        surplus = 0
        for c in range(4):
            surplus += _change(network, ends[c][0], ends[c][1], changes[c])
        prices.count[0] -= surplus * prices.count[1]
        vertices[i]["imbalance"] += changes[2] + changes[0]
        vertices[j]["imbalance"] += changes[3] + changes[0]
        vertices[k]["imbalance"] += changes[3] + changes[1]
        vertices[l]["imbalance"] += changes[2] + changes[1]
    return best


@inline
def _routing(vertices: np.ndarray, prices: Prices, gainer: int, loser: int, amount: float) -> float:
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
def _change(network: Network, a: int, b: int, change: float) -> int:
    """Returns what the change adds to the edge count."""
    slot = _slot(network, a, b)
    if network.slots[slot] == NONE:
        network.slots[slot] = c = network.used[0]
        network.cells[c]["first"], network.cells[c]["second"], network.used[0] = min(a, b), max(a, b), c + 1
    cell = network.cells[network.slots[slot]]
    old, cell["weight"] = cell["weight"], _snapped(network.rules, cell["weight"], cell["base"], change)
    if (old == 0) != (cell["weight"] == 0):
        return 1 if old == 0 else -1
    return 0
