"""The swaps of the methods that SSPR is compared with. Each kernel makes a batch of attempts and records its steps."""

from typing import NamedTuple

import numpy as np

from .common._jit import Floats, Ints, inline, kernel
from .common._prefetch import prefetch
from .common._random import Stream, below, bits, uniform

_AHEAD = 16  # a power of two; the first so many attempts of a batch only fill the queue, and swap an edge with itself
_SCAN = 64  # edges of a row that a three-swap looks through


class Swaps(NamedTuple):
    """What all the methods share. In an undirected network each edge is listed once, and steps lack their mirrors."""

    x: Floats  # (n, 2) features of a source, divided by the total weight; of a type, for the Metropolis chain
    y: Floats  # (n, 2) features of a target
    directed: bool
    self_loops: bool
    values: Floats  # the four coefficients
    low: Floats  # the target's intervals
    high: Floats
    tol: float  # a batch ends as soon as the miss is this small
    nodes: Ints  # (attempts, 4): room for the steps of a batch
    amounts: Floats
    stream: Stream


class Wheel(NamedTuple):
    """Edges by column, which a three-swap never changes, and in a ring for each row."""

    indptr: Ints
    column: Ints
    row: Ints
    weight: Floats
    after: Ints  # the next edge of the same row


Four = tuple[float, float, float, float]


@inline
def _effect(swaps: Swaps, i: int, j: int, k: int, l: int, amount: float) -> Four:
    """What a step, with its mirror if it has one, adds to the coefficients."""
    amount *= 1 if swaps.directed else 2
    x0, x1 = amount * (swaps.x[i, 0] - swaps.x[k, 0]), amount * (swaps.x[i, 1] - swaps.x[k, 1])
    y0, y1 = swaps.y[l, 0] - swaps.y[j, 0], swaps.y[l, 1] - swaps.y[j, 1]
    return x0 * y0, x0 * y1, x1 * y0, x1 * y1


@inline
def _outside(swaps: Swaps, c: int, shift: float) -> float:
    value = swaps.values[c] + shift
    return value - min(max(value, swaps.low[c]), swaps.high[c])


@inline
def _distance(swaps: Swaps, metric: Floats, effect: Four) -> float:
    """The squared distance from the target after a step."""
    gaps = (
        _outside(swaps, 0, effect[0]),
        _outside(swaps, 1, effect[1]),
        _outside(swaps, 2, effect[2]),
        _outside(swaps, 3, effect[3]),
    )
    total = 0.0
    for c in range(4):
        total += gaps[c] * (
            metric[c, 0] * gaps[0] + metric[c, 1] * gaps[1] + metric[c, 2] * gaps[2] + metric[c, 3] * gaps[3]
        )
    return total


@inline
def _take(swaps: Swaps, s: int, i: int, j: int, k: int, l: int, amount: float, effect: Four) -> bool:
    """Record step s, and say whether it reached the target."""
    swaps.nodes[s, 0], swaps.nodes[s, 1], swaps.nodes[s, 2], swaps.nodes[s, 3] = i, j, k, l
    swaps.amounts[s] = amount
    miss = 0.0
    for c in range(4):
        swaps.values[c] += effect[c]
        miss = max(miss, abs(_outside(swaps, c, 0.0)))
    return miss <= swaps.tol


@inline
def _draw(stream: Stream, edges: Ints, count: int, picks: Ints, attempt: int) -> tuple[int, int]:
    """The two edges of this attempt. Those of a later one are drawn in their place, and fetched meanwhile."""
    place, word = attempt & (_AHEAD - 1), bits(stream)
    e, f = picks[place, 0], picks[place, 1]
    picks[place, 0] = ((word >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)
    picks[place, 1] = ((word & np.uint64(0xFFFFFFFF)) * np.uint64(count)) >> np.uint64(32)
    prefetch(edges, picks[place, 0])
    prefetch(edges, picks[place, 1])
    return e, f


@kernel
def metropolis(swaps: Swaps, edges: Ints, tilt: Floats, unit: float, attempts: int) -> int:
    """Swap the targets of two edges with probability min(1, eta's product for the new pairs / that for the old).

    An edge is (source, target, source's type, target's type). The ratio is exp(tilt . effect), because eta's other
    factors depend on one end only and cancel. Return the number of steps.
    """
    picks, steps = np.zeros((_AHEAD, 2), np.int32), 0
    for attempt in range(_AHEAD + attempts):
        e, f = _draw(swaps.stream, edges, len(edges), picks, attempt)
        head = 1 if swaps.directed else below(swaps.stream, 2)  # the end of f that counts as its target
        i, j, k, l = edges[e, 0], edges[e, 1], edges[f, 1 - head], edges[f, head]
        effect = _effect(swaps, edges[e, 2], edges[e, 3], edges[f, 3 - head], edges[f, 2 + head], unit)
        odds = tilt[0] * effect[0] + tilt[1] * effect[1] + tilt[2] * effect[2] + tilt[3] * effect[3]
        chance = uniform(swaps.stream)
        # 1 + t <= exp(t) <= 1 / (1 - t) decides most attempts without the exponential.
        if chance >= 1 + odds and (chance * (1 - odds) >= 1 or chance >= np.exp(odds)):
            continue
        if i != k and j != l and e != f:
            edges[e, 1], edges[f, head] = l, j
            edges[e, 3], edges[f, 2 + head] = edges[f, 2 + head], edges[e, 3]
            steps += 1
            if _take(swaps, steps - 1, i, j, k, l, unit, effect):
                break
    return steps


@kernel
def two_swaps(swaps: Swaps, metric: Floats, edges: Ints, weights: Floats, count: int, attempts: int) -> tuple[int, int]:
    """Swap the targets of two edges, as far as the lighter goes, if that nears the target.

    What remains of the heavier is added to the `count` edges. Return the numbers of steps and of edges.
    """
    picks, steps = np.zeros((_AHEAD, 2), np.int32), 0
    distance = _distance(swaps, metric, (0.0, 0.0, 0.0, 0.0))
    for attempt in range(_AHEAD + attempts):
        e, f = _draw(swaps.stream, edges, count, picks, attempt)
        for end in range(2):
            prefetch(weights, picks[attempt & (_AHEAD - 1), end])
        e, f = (e, f) if weights[e] <= weights[f] else (f, e)
        head = 1 if swaps.directed else below(swaps.stream, 2)
        i, j, k, l, amount = edges[e, 0], edges[e, 1], edges[f, 1 - head], edges[f, head], weights[e]
        effect = _effect(swaps, i, j, k, l, amount)
        nearer = _distance(swaps, metric, effect)
        if nearer >= distance or e == f or i == k or j == l or (not swaps.self_loops and (i == l or k == j)):
            continue
        if weights[f] - amount > 1e-14 * amount:
            edges[count, 0], edges[count, 1], weights[count] = k, l, weights[f] - amount
            count += 1
        edges[e, 1], edges[f, head], weights[f], distance = l, j, amount, nearer
        steps += 1
        if _take(swaps, steps - 1, i, j, k, l, amount, effect):
            break
    return steps, count


@inline
def _has_edge(wheel: Wheel, k: int, j: int) -> bool:
    found = False
    for e in range(wheel.indptr[j], wheel.indptr[j + 1]):
        found |= wheel.row[e] == k
    return found


@kernel
def three_swaps(swaps: Swaps, metric: Floats, wheel: Wheel, attempts: int) -> int:
    """Turn i -> j (a), i -> l (b), k -> l (a + b) into k -> j (a), i -> l (a + b), k -> l (b) if that nears the target.

    An attempt draws two edges into one node l, and looks for the third among those of i. Return the number of steps.
    """
    steps, distance = 0, _distance(swaps, metric, (0.0, 0.0, 0.0, 0.0))
    for _ in range(attempts):
        il = below(swaps.stream, len(wheel.row))
        l = wheel.column[il]
        kl = wheel.indptr[l] + below(swaps.stream, wheel.indptr[l + 1] - wheel.indptr[l])
        il, kl = (il, kl) if wheel.weight[il] <= wheel.weight[kl] else (kl, il)
        i, k, amount, ij = wheel.row[il], wheel.row[kl], wheel.weight[kl] - wheel.weight[il], il
        for _ in range(_SCAN if amount > 0 else 0):
            before, ij = ij, wheel.after[ij]
            if ij == il:
                break
            j = wheel.column[ij]
            if abs(wheel.weight[ij] - amount) > 1e-14 * amount or (k == j and not swaps.self_loops):
                continue
            effect = _effect(swaps, i, j, k, l, amount)
            nearer = _distance(swaps, metric, effect)
            if nearer < distance and not _has_edge(wheel, k, j):
                wheel.after[before], wheel.after[ij], wheel.after[kl] = wheel.after[ij], wheel.after[kl], ij
                wheel.row[ij], wheel.weight[il], wheel.weight[kl] = k, wheel.weight[kl], wheel.weight[il]
                steps, distance = steps + 1, nearer
                if _take(swaps, steps - 1, i, j, k, l, amount, effect):
                    return steps
                break
    return steps
