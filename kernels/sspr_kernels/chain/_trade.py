"""Metropolis tries between two rows a and b, which keep every strength and the edge count.

A column that one row holds is *single*, and one that both hold is *shared*. No try changes which columns are which.

- slide: a single entry goes to the other row, and a shared column, the helper, makes up for its weight.
- swap: a single entry of each row crosses. The helper makes up the difference, if there is one.
- shift: an amount goes from a to b in one shared column, and back in another.

Each has unit Jacobian. Each is as likely as its reverse, except a shift that takes its scale from the lightest of its
four entries, which carries a Hastings factor.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..common._jit import Floats, Ints, Longs, inline, wide
from ..common._random import Stream, bits, uniform
from ..common._rules import Rules, is_open
from ._energy import Aim, Weights, aim_cost, exchanged, level_of, response_to, snapped, take_step

SLIDE, SWAP, SHIFT, CYCLE = range(4)  # the kinds of move, as they are counted


class Walk(NamedTuple):
    """What every move needs. `rules` and `aim` are those of the orientation in which the edges now lie."""

    rules: Rules
    weights: Weights
    aim: Aim
    amounts: Floats  # a sample of the input's weights, which gives moves their scale
    counted: bool  # weights are whole, equal or tied, so that amounts must be as well
    effort: Floats  # tries of each kind: for each entry that a trade can move, or cycles for each round
    tally: Longs  # (2, kinds): tried, accepted
    stream: Stream


class Lists(NamedTuple):
    """Positions in the edge array, for the pair of rows that is trading."""

    marks: Ints  # by column
    singles: Ints  # a's first, then b's
    shared: Ints  # (columns, 2): a's entry, b's entry
    helpers: Ints  # places in `shared`: each once, then as many again in proportion to their weight


@inline
def picks(stream: Stream, first: int, second: int) -> tuple[int, int]:
    """A whole number under each of two counts."""
    drawn = bits(stream)
    high, low = wide(drawn >> np.uint64(32)), wide(drawn & np.uint64(0xFFFFFFFF))
    return (high * first) >> 32, (low * second) >> 32


@inline
def new_budget(stream: Stream) -> float:
    return -math.log(1.0 - uniform(stream))


@inline
def _listed(rules: Rules, edges: Any, lists: Lists, start: int, middle: int, end: int) -> tuple[int, int, int]:
    """Fill the lists. Returns the number of a's single entries, of all single entries, and of shared columns."""
    a, b, held, shared = wide(edges[start].row), wide(edges[middle].row), 0, 0
    for e in range(start, middle):
        lists.marks[edges[e].column] = e
    for e in range(middle, end):
        other = lists.marks[edges[e].column]  # a mark of an earlier trade fails one of these tests
        if start <= other < middle and edges[other].column == edges[e].column:
            lists.shared[shared, 0], lists.shared[shared, 1] = other, e
            lists.marks[edges[e].column] = -1
            shared += 1
        else:
            lists.marks[edges[e].column] = e
    singles = 0
    for e in range(start, end):
        column = wide(edges[e].column)
        if lists.marks[column] >= 0 and is_open(rules, b if e < middle else a, column):
            lists.singles[singles] = e
            singles += 1
            held += e < middle
    return held, singles, shared


@inline
def _total(edges: Any, lists: Lists, h: int) -> float:
    return edges[lists.shared[h, 0]].weight + edges[lists.shared[h, 1]].weight


@inline
def _list_helpers(edges: Any, lists: Lists, shared: int, stream: Stream) -> None:
    """A trade changes no column's total, so a helper is as likely after a move as before it."""
    spacing = 0.0
    for h in range(shared):
        lists.helpers[h] = h
        spacing += _total(edges, lists, h) / shared
        other = picks(stream, h + 1, 1)[0]  # the order of the entries carries the past, which must not steer a move
        for side in range(2):
            lists.shared[h, side], lists.shared[other, side] = lists.shared[other, side], lists.shared[h, side]
    h, ahead = 0, _total(edges, lists, 0) - spacing * uniform(stream)
    for k in range(shared):
        while ahead < 0 and h < shared - 1:
            h += 1
            ahead += _total(edges, lists, h)
        lists.helpers[shared + k] = h
        ahead -= spacing


@inline
def _step(aim: Aim, a: int, b: int, columns: Any, gains: Any) -> tuple[float, float, float, float]:
    """The step of z if row a gains these amounts from row b in these columns."""
    first = second = 0.0
    for k in range(len(columns)):
        first += gains[k] * aim.y[columns[k], 0]
        second += gains[k] * aim.y[columns[k], 1]
    p, q = aim.x[a, 0] - aim.x[b, 0], aim.x[a, 1] - aim.x[b, 1]
    return response_to(aim, (p * first, p * second, q * first, q * second))


@inline
def _within(rules: Rules, first: float, second: float) -> bool:
    return (min(first, second) >= rules.low) & (max(first, second) <= rules.high)


@inline
def _crossed(walk: Walk, edges: Any, a: int, b: int, given: Any, taken: Any, helper: Any, helped: bool) -> bool:
    """Try a slide or swap: a gives one (column, weight) and takes another. The caller moves those entries."""
    weights, aim, amount = walk.weights, walk.aim, given[1] - taken[1]
    mine, yours = edges[helper[0]], edges[helper[1]]
    more, less = snapped(weights, mine.weight + amount), snapped(weights, yours.weight - amount)
    if amount != 0 and not (helped & _within(walk.rules, more, less)):
        return False
    if amount == 0 and not (helped or walk.counted):  # a chance tie of real weights must not part a component
        return False
    if amount == 0 and not aim.active:
        return True
    budget, step = new_budget(walk.stream), (0.0, 0.0, 0.0, 0.0)
    if aim.active:
        step = _step(aim, a, b, (given[0], taken[0], mine.column), (-given[1], taken[1], amount))
        budget -= aim_cost(aim, step)
    if amount != 0:
        old = level_of(weights, mine.weight), level_of(weights, yours.weight)
        if not exchanged(weights, old, (level_of(weights, more), level_of(weights, less)), budget):
            return False
        mine.weight, yours.weight = more, less
    elif budget < 0:
        return False
    if aim.active:
        take_step(aim, step)
    return True


@inline
def _reach(walk: Walk, scale: float) -> float:
    return np.ceil(scale) if walk.rules.whole else scale


@inline
def _shifted(walk: Walk, edges: Any, lists: Lists, a: int, b: int, shared: int) -> bool:
    """Try a shift: a gains an amount in column j and loses it in column h."""
    weights, aim = walk.weights, walk.aim
    j, h = picks(walk.stream, shared, 2 * shared)
    h = wide(lists.helpers[h])
    if j == h:
        h = (j + 1) % shared
    aj, bj = edges[lists.shared[j, 0]], edges[lists.shared[j, 1]]
    ah, bh = edges[lists.shared[h, 0]], edges[lists.shared[h, 1]]
    kind, drawn = picks(walk.stream, 8, len(walk.amounts))
    size, reach, local = 2 * uniform(walk.stream) - 1, 0.0, False
    if kind == 0:  # the two entries of column j change places
        amount = bj.weight - aj.weight
    elif walk.counted and not walk.rules.whole:
        amount = math.copysign(walk.amounts[drawn], size)
    else:
        local = kind >= 4
        least = min(aj.weight, bj.weight, ah.weight, bh.weight)
        scale = least * (kind - 3) if local else min(aj.weight + bj.weight, ah.weight + bh.weight) / kind**2
        reach = _reach(walk, scale)
        amount = math.copysign(_reach(walk, abs(size) * reach), size)
    new = (
        snapped(weights, aj.weight + amount),
        snapped(weights, bj.weight - amount),
        snapped(weights, ah.weight - amount),
        snapped(weights, bh.weight + amount),
    )
    if amount == 0 or not (_within(walk.rules, new[0], new[1]) & _within(walk.rules, new[2], new[3])):
        return False
    chance, step = 1.0 - uniform(walk.stream), (0.0, 0.0, 0.0, 0.0)
    if local:
        back = _reach(walk, min(new[0], new[1], new[2], new[3]) * (kind - 3))
        if abs(amount) > back:
            return False
        chance *= back / reach
    budget = -math.log(chance)
    if aim.active:
        step = _step(aim, a, b, (aj.column, ah.column), (amount, -amount))
        budget -= aim_cost(aim, step)
    if not exchanged(
        weights, _levels(weights, (aj.weight, bj.weight, ah.weight, bh.weight)), _levels(weights, new), budget
    ):
        return False
    aj.weight, bj.weight, ah.weight, bh.weight = new
    if aim.active:
        take_step(aim, step)
    return True


@inline
def _levels(weights: Weights, w: Any) -> tuple[int, int, int, int]:
    return level_of(weights, w[0]), level_of(weights, w[1]), level_of(weights, w[2]), level_of(weights, w[3])


@inline
def trade(walk: Walk, edges: Any, lists: Lists, start: int, middle: int, end: int) -> None:
    """Trade between the row whose entries are edges[start:middle] and that of edges[middle:end].

    How many tries of each kind are made depends only on what they cannot change.
    """
    a, b, order, stream = wide(edges[start].row), wide(edges[middle].row), lists.singles, walk.stream
    held, singles, shared = _listed(walk.rules, edges, lists, start, middle, end)
    helped, helper = shared > 0, (start, middle)
    if helped:
        _list_helpers(edges, lists, shared, stream)
        helper = wide(lists.shared[0, 0]), wide(lists.shared[0, 1])
    # Rounding at random also keeps two swaps from always undoing each other.
    slides = int(walk.effort[SLIDE] * singles * helped + uniform(stream))
    swaps = int(walk.effort[SWAP] * singles * (0.5 + uniform(stream)) + uniform(stream))
    shifts = int(walk.effort[SHIFT] * 2 * shared * (shared > 1) + uniform(stream))
    steps, slide_due, swap_due, shift_due = max(slides, swaps, shifts), 0, 0, 0
    slid = swapped = shifted = 0
    for _ in range(steps):  # the kinds take turns, each at its own even pace
        slide_due, swap_due, shift_due = slide_due + slides, swap_due + swaps, shift_due + shifts
        if shared > 1:
            h = lists.helpers[picks(stream, 2 * shared, 1)[0]]
            helper = wide(lists.shared[h, 0]), wide(lists.shared[h, 1])
        if swap_due >= steps:
            swap_due -= steps
            if 0 < held < singles:
                i, j = picks(stream, held, singles - held)
                first, second = edges[order[i]], edges[order[held + j]]
                given, taken = (first.column, first.weight), (second.column, second.weight)
                if _crossed(walk, edges, a, b, given, taken, helper, helped):
                    order[i], order[held + j] = order[held + j], order[i]
                    swapped += 1
        if slide_due >= steps:
            slide_due -= steps
            i = picks(stream, singles, 1)[0]
            entry, gives = edges[order[i]], wide(i < held)
            given, taken = (entry.column, entry.weight * gives), (entry.column, entry.weight * (1 - gives))
            if _crossed(walk, edges, a, b, given, taken, helper, helped):
                order[i], order[held - gives] = order[held - gives], order[i]
                held += 1 - 2 * gives
                slid += 1
        if shift_due >= steps:
            shift_due -= steps
            shifted += _shifted(walk, edges, lists, a, b, shared)
    for i in range(singles):
        edges[order[i]].row = a if i < held else b
    for kind, tried, accepted in ((SLIDE, slides, slid), (SWAP, swaps, swapped), (SHIFT, shifts, shifted)):
        walk.tally[0, kind] += tried
        walk.tally[1, kind] += accepted
