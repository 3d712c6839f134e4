"""Metropolis tries between two rows a and b, which keep every strength and the edge count.

A column that one row holds is *single*, and one that both hold is *shared*. No try changes which columns are which.

- slide: a single entry goes to the other row, and a shared column, the helper, makes up for its weight.
- swap: a single entry of each row crosses. The helper makes up the difference, if there is one.
- shift: an amount goes from a to b in one shared column, and back in another.

Each has unit Jacobian. Each is as likely as its reverse, except a shift that takes its scale from the lightest of its
four entries, which carries a Hastings factor.

Indices are made unsigned in the hot loops, which spares Numba's test for a negative one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..common._jit import Floats, Ints, Longs, inline, wide
from ..common._random import Stream, bits, uniform
from ..common._rules import Rules, is_open
from ._energy import Aim, Weights, aim_cost, exchanged, level_of, response_to, rough_mass, snapped, take_step

SLIDE, SWAP, SHIFT, CYCLE = range(4)  # the kinds of move, as they are counted
_LOW_HALF = 2**32 - 1
_RUN = 12  # the fewest tries for which a trade takes up another helper, so that they share the cost of accepting a run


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
    undo: Ints  # (tries, 2): the places in `singles` that each try of a run exchanged


class _Pair(NamedTuple):
    a: int
    b: int
    singles: int
    shared: int


@inline
def picks(stream: Stream, first: int, second: int) -> tuple[int, int]:
    """A whole number under each of two counts."""
    drawn = bits(stream)
    high, low = wide(drawn >> np.uint64(32)), wide(drawn & np.uint64(_LOW_HALF))
    return (high * first) >> 32, (low * second) >> 32


@inline
def new_budget(stream: Stream) -> float:
    return -math.log(1.0 - uniform(stream))


@inline
def _listed(rules: Rules, edges: Any, lists: Lists, start: int, middle: int, end: int) -> tuple[int, int, int]:
    """Fill the lists. Returns the number of a's single entries, of all single entries, and of shared columns."""
    a, b, held, shared = wide(edges[start].row), wide(edges[middle].row), 0, 0
    for e in range(start, middle):
        lists.marks[np.uint32(edges[np.uint64(e)].column)] = e
    for e in range(middle, end):  # each entry is written to its list, and stays there if the count then rises
        column = np.uint32(edges[np.uint64(e)].column)
        other = min(max(wide(lists.marks[column]), start), middle - 1)  # the mark may be from an earlier trade
        both = edges[np.uint64(other)].column == column
        lists.shared[np.uint64(shared), 0], lists.shared[np.uint64(shared), 1] = other, e
        lists.marks[column] = e - both * (e + 1)
        shared += both
    singles = 0
    for e in range(start, end):
        column = np.uint32(edges[np.uint64(e)].column)
        single = (lists.marks[column] >= 0) & is_open(rules, a + (e < middle) * (b - a), wide(column))
        lists.singles[np.uint64(singles)] = e
        singles, held = singles + single, held + (single & (e < middle))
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
def _cross(walk: Walk, edges: Any, lists: Lists, pair: _Pair, held: int, helper: Any, tries: int) -> int:
    """Make a run of slides and swaps with one helper. Returns a's number of single entries, which was `held`.

    The tries are judged by a rough f of the weights, which is one look-up. The run as a whole is then accepted
    by what that left out, or taken back. This is exact, because the kinds alternate from a random first, so that a run
    is as likely as its reverse. Whether a try is accepted cannot be predicted, so arithmetic stands in for branches.
    """
    weights, aim, order, stream = walk.weights, walk.aim, lists.singles, walk.stream
    mine = yours = walk.rules.low  # without a helper, these put every amount but 0 out of bounds
    if pair.shared:
        mine, yours = edges[helper[0]].weight, edges[helper[1]].weight
    mass, slid, swapped = rough_mass(weights, mine) * rough_mass(weights, yours), 0, 0
    before, first_mass, first_held, z = (mine, yours), mass, held, (aim.z[0], aim.z[1], aim.z[2], aim.z[3])
    may_slide, may_swap = pair.shared > 0 and walk.effort[SLIDE] > 0, walk.effort[SWAP] > 0
    alternate = wide(may_slide and may_swap)
    slide = picks(stream, 2, 1)[0] if alternate else wide(may_slide)
    for t in range(tries):
        slide, drawn = slide ^ alternate, bits(stream)
        place, chance = wide(drawn >> np.uint64(32)), (wide(drawn & np.uint64(_LOW_HALF)) + 0.5) * 2.0**-32
        if slide:
            i = place * pair.singles >> 32
            gives = wide(i < held)
            j, grown, possible = held - gives, 1 - 2 * gives, True
            first = second = edges[np.uint32(order[np.uint64(i)])]
            given, taken = -grown * first.weight, 0.0
        else:
            i, j = place * held >> 32, (place * held & _LOW_HALF) * (pair.singles - held) >> 32
            j, grown, possible = min(held + j, pair.singles - 1), 0, (held > 0) & (held < pair.singles)
            first, second = edges[np.uint32(order[np.uint64(i)])], edges[np.uint32(order[np.uint64(j)])]
            given, taken = first.weight, second.weight
        more, less = snapped(weights, mine + (given - taken)), snapped(weights, yours - (given - taken))
        possible &= _within(walk.rules, more, less)
        proposed, needed = rough_mass(weights, more) * rough_mass(weights, less), mass * chance
        if aim.active and possible:
            columns = first.column, second.column, edges[helper[0]].column
            step = _step(aim, pair.a, pair.b, columns, (-given, taken, given - taken))
            needed *= math.exp(aim_cost(aim, step))
            if proposed > needed:
                take_step(aim, step)
        yes = wide(possible & (proposed > needed))
        mine, yours, mass = _either(yes, more, mine), _either(yes, less, yours), _either(yes, proposed, mass)
        here, there = np.uint64(i), np.uint64(i + yes * (j - i))
        order[here], order[there] = order[there], order[here]
        lists.undo[t, 0], lists.undo[t, 1] = here, there
        held, slid, swapped = held + yes * grown, slid + (yes & slide), swapped + (yes & ~slide)
    slides = (tries + slide) >> 1 if alternate else tries * slide
    walk.tally[0, SLIDE] += slides
    walk.tally[0, SWAP] += tries - slides
    if mine != before[0]:
        old, new = (
            (level_of(weights, before[0]), level_of(weights, before[1])),
            (level_of(weights, mine), level_of(weights, yours)),
        )
        if not exchanged(weights, old, new, -math.log((1.0 - uniform(stream)) * mass / first_mass)):
            for t in range(tries - 1, -1, -1):
                order[lists.undo[t, 0]], order[lists.undo[t, 1]] = order[lists.undo[t, 1]], order[lists.undo[t, 0]]
            aim.z[0], aim.z[1], aim.z[2], aim.z[3] = z
            return first_held
    if pair.shared:
        edges[helper[0]].weight, edges[helper[1]].weight = mine, yours
    walk.tally[1, SLIDE] += slid
    walk.tally[1, SWAP] += swapped
    return held


@inline
def _either(yes: int, new: float, old: float) -> float:
    """`new` if `yes` is 1, and `old` if it is 0."""
    this, that = np.float64(new).view(np.int64), np.float64(old).view(np.int64)
    return np.int64(that + yes * (this - that)).view(np.float64)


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
    budget, step = new_budget(walk.stream), (0.0, 0.0, 0.0, 0.0)
    if local:
        back = _reach(walk, min(new[0], new[1], new[2], new[3]) * (kind - 3))
        if abs(amount) > back:
            return False
        budget += math.log(reach / back)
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
    held, singles, shared = _listed(walk.rules, edges, lists, start, middle, end)
    pair, stream = _Pair(wide(edges[start].row), wide(edges[middle].row), singles, shared), walk.stream
    if shared > 1:
        _list_helpers(edges, lists, shared, stream)
    crossings = (walk.effort[SLIDE] * (shared > 0) + walk.effort[SWAP]) * singles * (singles > 1 or shared > 0)
    runs = 1 + int(max(min(shared - 1, crossings / _RUN), 2 * crossings / len(lists.undo)))
    for _ in range(runs):
        h = wide(lists.helpers[picks(stream, 2 * shared, 1)[0]]) if shared > 1 else 0
        helper = (wide(lists.shared[h, 0]), wide(lists.shared[h, 1])) if shared else (start, middle)
        if crossings:  # chance in the number of tries keeps two swaps from always undoing each other
            tries = max(int(crossings / runs + 3 * uniform(stream)) - 1, 0)
            held = _cross(walk, edges, lists, pair, held, helper, tries)
        for _ in range(int(walk.effort[SHIFT] * 2 * shared / runs + uniform(stream)) if shared > 1 else 0):
            walk.tally[0, SHIFT] += 1
            walk.tally[1, SHIFT] += _shifted(walk, edges, lists, pair.a, pair.b, shared)
    for i in range(singles):
        edges[np.uint32(lists.singles[i])].row = pair.b + (i < held) * (pair.a - pair.b)
