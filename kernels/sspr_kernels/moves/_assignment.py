"""Swaps of targets between edges of nearly equal weight, wherever in the network they are.

Each edge is cut in two. Its source half keeps the edge's weight and its place in a list that is sorted by weight, and
the target halves are passed around. A target half that joins a source half of another weight leaves the difference as
an imbalance at its node, which `_routing` settles later; here it is only charged for. Since no shared neighbour is
needed, an edge can choose among hundreds of partners, which lie side by side in memory and are scored in one SIMD loop.
"""

from typing import NamedTuple

import numpy as np

from ..common._jit import Flags, Floats, Longs, inline, kernel
from ..common._rules import Rules, is_open, same_group
from ._aim import Aim, advance, curvature, gain, slope

# The rows of `Halves.values`. Weights are in mean weights, and a toll is the charge for a unit of imbalance.
WX0, WX1, WEIGHT, SOURCE_TOLL, Y0, Y1, CARRIED, TARGET_TOLL, CREDIT = range(9)
# The rows of `Halves.nodes`. HOME is the edge's own target, and HOLDER the place that had its target half lately.
SOURCE, HOME, HOLDER, TARGET, HALF = range(5)
WINDOW = 512  # partners scored for each edge; a power of two, so that a place fits in the last bits of its score
_TRIES = 3  # of the best partners, since the very best is often barred by a cell that is taken
_LEAST = 1e-5  # a smaller profit is not worth a swap


class Halves(NamedTuple):
    values: Floats  # (9, edges): weight times the source's features, ..., as named above
    nodes: Longs  # (5, edges)
    taken: Flags  # a Bloom filter of the new cells, whose length is a power of two; a false alarm only bars a swap
    salt: int
    rules: Rules  # with the cells of all the input's edges frozen
    aim: Aim


@kernel
def prepare(halves: Halves) -> None:
    """Fill in CREDIT and `taken`."""
    for k in range(halves.nodes.shape[1]):
        _enter(halves, k)


@kernel
def improve(halves: Halves, places: Longs) -> float:
    """Make the best swap, if one pays, for the edge at each of these places. Returns the total profit."""
    count, total = halves.nodes.shape[1], 0.0
    scores = np.empty(min(WINDOW, count), np.int32)
    for k in places:
        first, other = max(min(k - WINDOW // 2, count - WINDOW), 0), halves.nodes[HOLDER, k]
        for attempt in range(_TRIES + 1):
            if attempt == 1:
                _score(halves.values, halves.aim, k, first, scores)
            if attempt:
                best = np.int32(0)
                for at in range(len(scores)):
                    best = max(best, scores[at])
                if best < WINDOW:
                    break
                other = first + (best & (WINDOW - 1))
                scores[other - first] = 0
            profit = _swap(halves, k, other)
            total += profit
            if profit:
                break
    return total


@inline
def _score(values: Floats, state: Aim, k: int, first: int, scores: np.ndarray) -> None:
    """The first-order profit of each swap, as the bits of a float32, which sort as integers do, ending in its place."""
    wx0, wx1, y0, y1 = values[WX0, first:], values[WX1, first:], values[Y0, first:], values[Y1, first:]
    weight, carried, credit = values[WEIGHT, first:], values[CARRIED, first:], values[CREDIT, first:]
    source_toll, target_toll = values[SOURCE_TOLL, first:], values[TARGET_TOLL, first:]
    p00, p01, p10, p11 = 2 * state.pull[0], 2 * state.pull[1], 2 * state.pull[2], 2 * state.pull[3]
    own_wx0, own_wx1, own_y0, own_y1 = values[WX0, k], values[WX1, k], values[Y0, k], values[Y1, k]
    own_weight, own_carried, own_credit = values[WEIGHT, k], values[CARRIED, k], values[CREDIT, k]
    own_source_toll, own_target_toll = values[SOURCE_TOLL, k], values[TARGET_TOLL, k]
    for at in range(len(scores)):
        d0, d1, z0, z1 = own_wx0 - wx0[at], own_wx1 - wx1[at], y0[at] - own_y0, y1[at] - own_y1
        profit = d0 * (p00 * z0 + p01 * z1) + d1 * (p10 * z0 + p11 * z1) + own_credit + credit[at]
        profit -= abs(own_weight - carried[at]) * min(own_source_toll, target_toll[at])
        profit -= abs(weight[at] - own_carried) * min(source_toll[at], own_target_toll)
        scores[at] = (np.float32(profit).view(np.int32) & -WINDOW) | at


@inline
def _cost(halves: Halves, k: int, other: int) -> float:
    """Of joining the source half at place k to the target half at another."""
    values, moved = halves.values, halves.nodes[TARGET, other] != halves.nodes[HOME, k]
    toll = min(values[SOURCE_TOLL, k], values[TARGET_TOLL, other])
    return 2 * values[WEIGHT, k] * moved + toll * abs(values[WEIGHT, k] - values[CARRIED, other])


@inline
def _bit(halves: Halves, source: int, target: int) -> int:
    if halves.rules.undirected:
        source, target = min(source, target), max(source, target)
    mixed = (source * halves.salt + target) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) & 0xFFFFFFFF
    return (mixed ^ (mixed >> 16)) & (len(halves.taken) - 1)


@inline
def _enter(halves: Halves, k: int) -> None:
    """CREDIT is what an edge saves by leaving its present cell for a new one, before any toll there."""
    halves.values[CREDIT, k] = _cost(halves, k, k) - 2 * halves.values[WEIGHT, k]
    halves.taken[_bit(halves, halves.nodes[SOURCE, k], halves.nodes[TARGET, k])] = True


@inline
def _is_free(halves: Halves, k: int, other: int) -> bool:
    source, target = halves.nodes[SOURCE, k], halves.nodes[TARGET, other]
    if target == halves.nodes[HOME, k]:
        return True
    return not halves.taken[_bit(halves, source, target)] and is_open(halves.rules, source, target)


@inline
def _swap(halves: Halves, k: int, other: int) -> float:
    """Swap two target halves if that pays and the rules allow it, and return the profit."""
    values, nodes, state = halves.values, halves.nodes, halves.aim
    d = values[WX0, k] - values[WX0, other], values[WX1, k] - values[WX1, other]
    z = values[Y0, other] - values[Y0, k], values[Y1, other] - values[Y1, k]
    profit = gain(slope(state, d), curvature(state, d), z)
    profit += _cost(halves, k, k) + _cost(halves, other, other) - _cost(halves, k, other) - _cost(halves, other, k)
    if profit < _LEAST or not same_group(halves.rules, nodes[SOURCE, k], nodes[SOURCE, other]):
        return 0.0
    if not (_is_free(halves, k, other) and _is_free(halves, other, k)):
        return 0.0
    advance(state, d, z)
    for row in range(Y0, CREDIT):
        values[row, k], values[row, other] = values[row, other], values[row, k]
    for row in range(TARGET, HALF + 1):
        nodes[row, k], nodes[row, other] = nodes[row, other], nodes[row, k]
    _enter(halves, k)
    _enter(halves, other)
    return profit
