"""Metropolis tries between two rows a and b, which keep every strength and the edge count.

A column that one row holds is *single*, and one that both hold is *shared*. No try changes which columns are which.

- slide: a single entry goes to the other row, and a shared column, the helper, makes up for its weight.
- swap: a single entry of each row crosses. The helper makes up the difference, if there is one.
- shift: an amount goes from a to b in one shared column, and back in another.
- bundle: a single entry crosses, and several that weigh exactly as much together cross back. It needs no helper.

Each has unit Jacobian. Slides and swaps are as likely as their reverse, and the others carry a Hastings factor.

Indices are made unsigned in the hot loops, which spares Numba's test for a negative one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..common._jit import Floats, Ints, Longs, inline, wide
from ..common._random import Stream, bits, uniform
from ..common._rules import Rules, is_open
from ._energy import Restraint, WeightEnergy, copy, exchanged, respond, rough_mass, step_cost, take_step, with_edge

SLIDE, SWAP, SHIFT, BUNDLE, CYCLE, PUSH = range(6)  # the kinds of move, as they are counted
_LOW_HALF = 2**32 - 1
_RUN = 12  # the fewest tries for which a trade takes up another helper, so that they share the cost of accepting a run
_LARGEST_BUNDLE = 256  # entries; its Hastings factor then cannot overflow on its way to a moderate value


class Context(NamedTuple):
    """What every move needs."""

    rules: Rules
    weights: WeightEnergy
    restraint: Restraint
    memo: Floats  # all that moves keep up to date: z, `pinned` and `force` are parts of it
    amounts: Floats  # quantiles of the input's weights, which give cycles their scale
    effort: Floats  # tries of each kind: for each entry that a trade can move, or for each round
    tally: Longs  # (2, kinds): tried, accepted
    stream: Stream


class Lists(NamedTuple):
    """Positions among the entries of the pair of rows that is trading."""

    marks: Ints  # by column
    singles: Ints  # a's first, then b's
    shared: Ints  # (columns, 2): a's entry, b's entry
    helpers: Ints  # places in `shared`: each once, then as many again in proportion to their weight
    undo: Ints  # (tries, 2): the places in `singles` that each try of a run exchanged
    effects: Floats  # by entry: the step of z if a gains a unit from b in its column
    z: Floats  # before a run


@inline
def picks(stream: Stream, first: int, second: int) -> tuple[int, int]:
    """A whole number under each of two counts."""
    drawn = bits(stream)
    high, low = wide(drawn >> np.uint64(32)), wide(drawn & np.uint64(_LOW_HALF))
    return (high * first) >> 32, (low * second) >> 32


@inline
def _listed(rules: Rules, edges: Any, lists: Lists, middle: int, turned: bool, only: int) -> tuple[int, int, int]:
    """Fill the lists. Returns the number of a's single entries, of all single entries, and of shared columns."""
    a, b, held, shared, marks = wide(edges[0].row), wide(edges[middle].row), 0, 0, lists.marks
    for e in range(middle):
        marks[np.uint32(edges[e].column)] = e
    for e in range(middle, len(edges)):  # each entry is written to its list, and stays there if the count then rises
        column = np.uint32(edges[np.uint64(e)].column)
        other = min(max(wide(marks[column]), 0), middle - 1)  # the mark may be from an earlier trade
        both = edges[np.uint64(other)].column == column
        lists.shared[np.uint64(shared), 0], lists.shared[np.uint64(shared), 1] = other, e
        marks[column] = e - both * (e + 1)
        shared += both & (only < 0 or rules.groups[column] == only)
    singles = 0
    for e in range(len(edges)):
        column, row = wide(edges[e].column), a + (e < middle) * (b - a)
        single = (marks[np.uint32(column)] >= 0) & (only < 0 or rules.groups[column] == only)
        single &= is_open(rules, column if turned else row, row if turned else column)
        lists.singles[np.uint64(singles)] = e
        singles, held = singles + single, held + (single & (e < middle))
    return held, singles, shared


@inline
def _total(edges: Any, lists: Lists, h: int) -> float:
    place = np.uint64(h)
    return edges[np.uint32(lists.shared[place, 0])].weight + edges[np.uint32(lists.shared[place, 1])].weight


@inline
def _list_helpers(edges: Any, lists: Lists, shared: int, stream: Stream) -> None:
    """A trade changes no column's total, so a helper is as likely after a move as before it."""
    spacing = 0.0
    for h in range(shared):
        lists.helpers[h] = h
        spacing += _total(edges, lists, h)
        other = picks(stream, h + 1, 1)[0]  # the order of the entries carries the past, which must not steer a move
        for side in range(2):
            lists.shared[h, side], lists.shared[other, side] = lists.shared[other, side], lists.shared[h, side]
    spacing /= shared
    h, ahead = 0, _total(edges, lists, 0) - spacing * uniform(stream)
    for k in range(shared):
        while ahead < 0 and h < shared - 1:
            h += 1
            ahead += _total(edges, lists, h)
        lists.helpers[shared + k] = h
        ahead -= spacing


@inline
def _cost(restraint: Restraint, lists: Lists, entries: tuple[int, int, int], first: float, second: float) -> float:
    """The restraint's change if a gains these amounts in the columns of two entries, and loses both in a third's."""
    i, j, h, effects = np.uint64(entries[0]), np.uint64(entries[1]), np.uint64(entries[2]), lists.effects
    for k in range(len(restraint.z)):
        restraint.step[k] = first * (effects[i, k] - effects[h, k]) + second * (effects[j, k] - effects[h, k])
    return step_cost(restraint)


@inline
def _within(rules: Rules, first: float, second: float) -> bool:
    return (min(first, second) >= rules.low) & (max(first, second) <= rules.high)


@inline
def _either(yes: int, new: float, old: float) -> float:
    """`new` if `yes` is 1, and `old` if it is 0."""
    this, that = np.float64(new).view(np.int64), np.float64(old).view(np.int64)
    return np.int64(that + yes * (this - that)).view(np.float64)


@inline
def _cross(context: Context, edges: Any, lists: Lists, singles: int, held: int, h: int, share: float) -> int:
    """Make a `share` of a trade's slides and swaps, with helper h or none. Returns the new number of a's singles.

    Each try passes the first stage alone, and the run as a whole passes the second or is taken back. This is exact,
    because the kinds alternate from a random first, so that a run is as likely as its reverse. Whether a try is
    accepted cannot be predicted, so arithmetic stands in for branches.
    """
    rules, weights, restraint, stream = context.rules, context.weights, context.restraint, context.stream
    order, ah, bh, mine, yours = lists.singles, 0, 0, rules.low, rules.low  # which put every amount but 0 out of bounds
    if h >= 0:
        ah, bh = wide(lists.shared[h, 0]), wide(lists.shared[h, 1])
        mine, yours = edges[ah].weight, edges[bh].weight
    slides, swaps = context.effort[SLIDE] * (mine + yours >= 3 * rules.low), context.effort[SWAP] * (singles > 1)
    if slides + swaps == 0:
        return held
    # Chance in the number of tries keeps two swaps from always undoing each other.
    tries = max(int((slides + swaps) * singles * share + 3 * uniform(stream)) - 1, 0)
    mass, slid, swapped = rough_mass(weights, mine) * rough_mass(weights, yours), 0, 0
    before, first_held, alternate = (mine, yours), held, wide(slides * swaps > 0)
    slide = picks(stream, 2, 1)[0] if alternate else wide(slides > 0)
    copy(restraint.z, lists.z)
    for t in range(tries):
        slide, drawn = slide ^ alternate, bits(stream)
        place, chance = wide(drawn >> np.uint64(32)), (wide(drawn & np.uint64(_LOW_HALF)) + 0.5) * 2.0**-32
        if slide:
            i = place * singles >> 32
            gives = wide(i < held)
            j, grown, possible = held - gives, 1 - 2 * gives, True
            first = second = wide(order[np.uint64(i)])
            given, taken = -grown * edges[np.uint32(first)].weight, 0.0
        else:
            i, j = place * held >> 32, (place * held & _LOW_HALF) * (singles - held) >> 32
            j, grown, possible = min(held + j, singles - 1), 0, (held > 0) & (held < singles)
            first, second = wide(order[np.uint64(i)]), wide(order[np.uint64(j)])
            given, taken = edges[np.uint32(first)].weight, edges[np.uint32(second)].weight
        more, less = mine + (given - taken), yours - (given - taken)
        possible &= _within(rules, more, less)
        proposed, needed = rough_mass(weights, more) * rough_mass(weights, less), mass * chance
        if len(restraint.z) and possible:
            needed *= math.exp(_cost(restraint, lists, (first, second, ah), -given, taken))
            if proposed > needed:
                take_step(restraint)
        yes = wide(possible & (proposed > needed))
        mine, yours, mass = _either(yes, more, mine), _either(yes, less, yours), _either(yes, proposed, mass)
        here, there = np.uint64(i), np.uint64(i + yes * (j - i))
        order[here], order[there] = order[there], order[here]
        lists.undo[t, 0], lists.undo[t, 1] = here, there
        held, slid, swapped = held + yes * grown, slid + (yes & slide), swapped + (yes & ~slide)
    slide_tries = (tries + slide) >> 1 if alternate else tries * slide
    context.tally[0, SLIDE] += slide_tries
    context.tally[0, SWAP] += tries - slide_tries
    if mine != before[0] or yours != before[1]:
        if not exchanged(weights, before, (mine, yours), 0.0, stream):
            for t in range(tries - 1, -1, -1):
                order[lists.undo[t, 0]], order[lists.undo[t, 1]] = order[lists.undo[t, 1]], order[lists.undo[t, 0]]
            copy(lists.z, restraint.z)
            return first_held
        edges[ah].weight, edges[bh].weight = mine, yours
    context.tally[1, SLIDE] += slid
    context.tally[1, SWAP] += swapped
    return held


@inline
def _reach(rules: Rules, scale: float) -> float:
    return np.ceil(scale) if rules.whole else scale


@inline
def _mass(weights: WeightEnergy, w: tuple[float, float, float, float]) -> float:
    return rough_mass(weights, w[0]) * rough_mass(weights, w[1]) * rough_mass(weights, w[2]) * rough_mass(weights, w[3])


@inline
def _shifted(context: Context, edges: Any, lists: Lists, shared: int) -> bool:
    """Try a shift: a gains an amount in column j and loses it in column h."""
    rules, weights, restraint, stream, knob = (
        context.rules,
        context.weights,
        context.restraint,
        context.stream,
        context.effort,
    )
    j, h = picks(stream, int(shared * knob[6]), 2 * shared - int(shared * knob[7]))
    j, h = np.uint32(lists.helpers[np.uint64(j)]), np.uint32(lists.helpers[np.uint64(2 * shared - 1 - h)])
    h = np.uint32(h if h != j else (j + 1) * (j + 1 < shared))
    aj, bj = edges[np.uint32(lists.shared[j, 0])], edges[np.uint32(lists.shared[j, 1])]
    ah, bh = edges[np.uint32(lists.shared[h, 0])], edges[np.uint32(lists.shared[h, 1])]
    old, drawn = (aj.weight, bj.weight, ah.weight, bh.weight), bits(stream)
    kind, size = wide(drawn & np.uint64(255)) / 256, (wide(drawn >> np.uint64(36)) + 0.5) * 2.0**-27 - 1
    needed = ((wide(drawn >> np.uint64(8)) & 2**28 - 1) + 0.5) * 2.0**-28
    local, exchange = kind >= knob[9], kind < knob[8]
    scale = knob[10] * min(old) if local else knob[11] * min(old[0] + old[1], old[2] + old[3])
    reach = _reach(rules, scale)
    amount = old[1] - old[0] if exchange else math.copysign(_reach(rules, abs(size) * reach), size)
    first, second = (old[1], old[0]) if exchange else (old[0] + amount, old[1] - amount)
    new = (first, second, old[2] - amount, old[3] + amount)
    back = _reach(rules, knob[10] * min(new)) if local else reach
    possible = (amount != 0) & _within(rules, min(new), max(new)) & (exchange | (abs(amount) <= back))
    proposed, needed = _mass(weights, new) * reach, _mass(weights, old) * back * needed
    if len(restraint.z) and possible:
        entries = wide(lists.shared[j, 0]), 0, wide(lists.shared[h, 0])
        needed *= math.exp(_cost(restraint, lists, entries, amount, 0.0))
    if not (possible & (proposed > needed) and exchanged(weights, old, new, 0.0, stream)):
        return False
    aj.weight, bj.weight, ah.weight, bh.weight = new
    take_step(restraint)
    return True


@inline
def _bundle(context: Context, edges: Any, lists: Lists, singles: int, held: int, i: int) -> int:
    """Try to exchange the single at place i for a bundle. Returns the new number of a's singles.

    The bundle is picked at random from the other row's y singles, and gathered at the border between the two rows.
    If this row has x, then k picks are prod_t<k (y - t) / (x + t) times less likely than the same picks in reverse.
    """
    restraint, order, stream, sign = context.restraint, lists.singles, context.stream, 1 if i < held else -1
    x = held if i < held else singles - held
    left, odds, border = edges[order[i]].weight, 1 / (1 - uniform(stream)), held - (i < held)
    for k in range(len(restraint.z)):
        restraint.step[k] = -sign * left * lists.effects[order[i], k]
    for t in range(min(singles - x, _LARGEST_BUNDLE)):
        border += sign
        other = border + sign * picks(stream, singles - x - t, 1)[0]
        order[border], order[other] = order[other], order[border]
        weight = edges[order[border]].weight
        left, odds = left - weight, odds * (singles - x - t) / (x + t)
        for k in range(len(restraint.z)):
            restraint.step[k] += sign * weight * lists.effects[order[border], k]
        if left <= 0:
            break
    context.tally[0, BUNDLE] += 1
    if left != 0 or odds <= (math.exp(step_cost(restraint)) if len(restraint.z) else 1.0):
        return held
    take_step(restraint)
    order[i], order[border] = order[border], order[i]
    context.tally[1, BUNDLE] += 1
    return border + (sign < 0)


@inline
def trade(context: Context, edges: Any, lists: Lists, middle: int, turned: bool, only: int) -> None:
    """Trade between the row whose entries are edges[:middle] and that of edges[middle:].

    If `turned`, rows are the network's targets. If `only` is a group, the columns of other groups take no part.
    How many tries of each kind are made depends only on what they cannot change.
    """
    held, singles, shared = _listed(context.rules, edges, lists, middle, turned, only)
    a, b, stream, effort = wide(edges[0].row), wide(edges[middle].row), context.stream, context.effort
    for e in range(len(edges) if len(context.restraint.z) else 0):
        sums, column = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), wide(edges[e].column)
        for row, sign in ((a, 1.0), (b, -1.0)):
            sums = with_edge(context.restraint.terms, sums, column if turned else row, row if turned else column, sign)
        respond(context.restraint, sums, lists.effects[e])
    if shared > 1:
        _list_helpers(edges, lists, shared, stream)
    crossings = (effort[SLIDE] + effort[SWAP]) * singles
    runs = 1 + int(max(min(shared - 1, crossings / _RUN), 2 * crossings / len(lists.undo)))
    for _ in range(runs):
        h = wide(lists.helpers[picks(stream, 2 * shared, 1)[0]]) if shared > 1 else shared - 1
        if singles:
            held = _cross(context, edges, lists, singles, held, h, 1 / runs)
        tries, accepted = int(effort[SHIFT] * 2 * shared / runs + uniform(stream)) if shared > 1 else 0, 0
        for _ in range(tries):
            accepted += _shifted(context, edges, lists, shared)
        context.tally[0, SHIFT] += tries
        context.tally[1, SHIFT] += accepted
    for _ in range(int(effort[BUNDLE] * singles + uniform(stream)) if effort[BUNDLE] and singles > 2 else 0):
        i = picks(stream, singles, 1)[0]
        if edges[np.uint32(lists.singles[np.uint64(i)])].weight > context.rules.low:
            held = _bundle(context, edges, lists, singles, held, i)
    for i in range(singles):
        edges[np.uint32(lists.singles[i])].row = b + (i < held) * (a - b)
