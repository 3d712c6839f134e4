"""Metropolis tries between two rows a and b, which keep every strength and the edge count.

A column that one row holds is *single*, and one that both hold is *shared*. No try changes which columns are which.

- slide: a single entry goes to the other row, and a shared column, the helper, makes up for its weight.
- swap: a single entry of each row crosses. The helper makes up the difference, if there is one.
- shift: an amount goes from a to b in one shared column, and back in another.
- bundle: a heavy column flips, so that the rows exchange their entries in it, and enough light ones flip the other way
  to outweigh it. The helper makes up the difference, if there is one.
- relay: a single entry of each row crosses, and each has a helper of its own group. Rows of different groups that must
  keep their degrees have no other way to move edges between blocks.

Each has unit Jacobian. Shifts and bundles carry a Hastings factor, and the others are as likely as their reverse.

Indices are made unsigned in the hot loops, which spares Numba's test for a negative one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..common._jit import Floats, Ints, Longs, inline, wide
from ..common._random import Stream, bits, uniform
from ..common._rules import Rules, is_open
from ._energy import Restraint, WeightEnergy, copy, exchanged, respond, rough_mass, step_passes, take_step, with_edge

SLIDE, SWAP, SHIFT, BUNDLE, RELAY, CYCLE, PUSH = range(7)  # the kinds of move, as they are counted
_LOW_HALF = 2**32 - 1
_RUN = 12  # the fewest tries for which a trade takes up another helper, so that they share the cost of accepting a run
_ROOMY = 3.0  # slides are tried up to this many times as often with a heavy helper, which lets degrees go further
_ACROSS = 3.0  # and all crossings this much more between groups, where a trade has few entries to share its fixed cost
_EXCHANGES, _LOCAL = 0.25, 0.25  # shares of the shifts; the others take their scale from the lighter column's total
_LOCAL_REACH, _WIDE_REACH = 2.5, 0.75  # times the lightest of the four entries, or that total
_LARGEST_BUNDLE = 256  # entries; its Hastings factor then cannot overflow on its way to a moderate value

Four = tuple[float, float, float, float]


class Context(NamedTuple):
    """What every move needs."""

    rules: Rules
    weights: WeightEnergy
    restraint: Restraint
    memo: Floats  # all that moves keep up to date: z, `pinned` and `force` are parts of it
    amounts: Floats  # quantiles of the input's weights, which give cycles their scale
    typical: float  # their median
    heavy: float  # a column flips for a bundle if its two entries differ by more than this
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
    flips: Ints  # the columns that can flip, as places in `singles` and then in `shared`; first those where a has more
    sizes: Floats  # by such a place: how much more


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
        own, row = wide(edges[e].column), a + (e < middle) * (b - a)
        single = (marks[np.uint32(own)] >= 0) & (only < 0 or rules.groups[own] == only)
        single &= is_open(rules, own if turned else row, row if turned else own)
        lists.singles[np.uint64(singles)] = e
        singles, held = singles + single, held + (single & (e < middle))
    return held, singles, shared


@inline
def _pair(edges: Any, lists: Lists, h: int) -> tuple[float, float]:
    """The weights of a and of b in a shared column."""
    place = np.uint64(h)
    return edges[np.uint32(lists.shared[place, 0])].weight, edges[np.uint32(lists.shared[place, 1])].weight


@inline
def _total(edges: Any, lists: Lists, h: int) -> float:
    mine, yours = _pair(edges, lists, h)
    return mine + yours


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
def _set_step(restraint: Restraint, lists: Lists, entries: tuple[int, int, int], first: float, second: float) -> None:
    """The step of z if a gains these amounts in the columns of two entries, and loses both in a third's."""
    i, j, h, effects = np.uint64(entries[0]), np.uint64(entries[1]), np.uint64(entries[2]), lists.effects
    for k in range(len(restraint.z)):
        restraint.step[k] = first * (effects[i, k] - effects[h, k]) + second * (effects[j, k] - effects[h, k])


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
    """Make `share` times a trade's slides and swaps, with helper h or none. Returns the new number of a's singles.

    Each try passes the early stages alone, and the run as a whole passes the last or is taken back. This is exact,
    because the kinds alternate from a random first, so that a run is as likely as its reverse. Whether a try is
    accepted cannot be predicted, so arithmetic stands in for branches.
    """
    rules, weights, restraint, stream = context.rules, context.weights, context.restraint, context.stream
    order, ah, bh, mine, yours = lists.singles, 0, 0, rules.low, rules.low  # which put every amount but 0 out of bounds
    if h >= 0:
        ah, bh = wide(lists.shared[h, 0]), wide(lists.shared[h, 1])
        mine, yours = edges[ah].weight, edges[bh].weight
    room = min(max((mine + yours) / (2 * context.typical), 1.0), _ROOMY) * (mine + yours >= 3 * rules.low)
    slides, swaps = context.effort[SLIDE] * room, context.effort[SWAP] * (singles > 1)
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
        proposed = rough_mass(weights, more) * rough_mass(weights, less)
        possible &= proposed > mass * chance
        if len(restraint.z) and possible:
            _set_step(restraint, lists, (first, second, ah), -given, taken)
            possible = step_passes(restraint, proposed / mass, chance)
            if possible:
                take_step(restraint)
        yes = wide(possible)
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
def _moved(
    context: Context, edges: Any, lists: Lists, j: int, h: int, new: Four, odds: float, chance: float, possible: bool
) -> bool:
    """Give the entries of two shared columns new weights, if that is `possible` and passes every stage.

    `odds` is the Hastings factor, and `chance` a uniform number. The restraint's step has been set.
    """
    weights, first, second = context.weights, lists.shared[np.uint64(j)], lists.shared[np.uint64(h)]
    aj, bj = edges[np.uint32(first[0])], edges[np.uint32(first[1])]
    ah, bh = edges[np.uint32(second[0])], edges[np.uint32(second[1])]
    old, mass = (aj.weight, bj.weight, ah.weight, bh.weight), 1.0
    for k in range(4):
        odds, mass = odds * rough_mass(weights, new[k]), mass * rough_mass(weights, old[k])
    if not (possible & (odds > mass * chance) and step_passes(context.restraint, odds / mass, chance)):
        return False
    if not exchanged(weights, old, new, 0.0, context.stream):
        return False
    aj.weight, bj.weight, ah.weight, bh.weight = new
    take_step(context.restraint)
    return True


@inline
def _shifted(context: Context, edges: Any, lists: Lists, shared: int) -> bool:
    """Try a shift: a gains an amount in column j and loses it in column h."""
    rules, (j, h), drawn = context.rules, picks(context.stream, 2 * shared, 2 * shared), bits(context.stream)
    j, h = wide(lists.helpers[np.uint64(j)]), wide(lists.helpers[np.uint64(h)])
    h = h if h != j else (j + 1) * (j + 1 < shared)
    (aj, bj), (ah, bh) = _pair(edges, lists, j), _pair(edges, lists, h)
    kind, size = wide(drawn & np.uint64(255)) / 256, (wide(drawn >> np.uint64(36)) + 0.5) * 2.0**-27 - 1
    chance = ((wide(drawn >> np.uint64(8)) & 2**28 - 1) + 0.5) * 2.0**-28
    local, exchange = kind >= 1 - _LOCAL, kind < _EXCHANGES  # in an exchange, the entries of j change places
    reach = _reach(rules, _LOCAL_REACH * min(aj, bj, ah, bh) if local else _WIDE_REACH * min(aj + bj, ah + bh))
    amount = bj - aj if exchange else math.copysign(_reach(rules, abs(size) * reach), size)
    new = (bj if exchange else aj + amount, aj if exchange else bj - amount, ah - amount, bh + amount)
    back = _reach(rules, _LOCAL_REACH * min(new)) if local else reach
    possible = (amount != 0) & _within(rules, min(new), max(new)) & (exchange | (abs(amount) <= back))
    if len(context.restraint.z) and possible:
        _set_step(context.restraint, lists, (wide(lists.shared[j, 0]), 0, wide(lists.shared[h, 0])), amount, 0.0)
    return _moved(context, edges, lists, j, h, new, reach / back, chance, possible)


@inline
def _relayed(context: Context, edges: Any, lists: Lists, singles: int, held: int, shared: int) -> bool:
    """Try a relay: a gives one single and makes up for it in column j, and takes another and pays for it in h."""
    (i, k), (j, h) = picks(context.stream, held, singles - held), picks(context.stream, shared, shared)
    order, groups, restraint = lists.singles, context.rules.groups, context.restraint
    ends = order[i], lists.shared[j, 0], order[held + k], lists.shared[h, 0]
    if j == h or groups[edges[ends[0]].column] != groups[edges[ends[1]].column]:
        return False
    if groups[edges[ends[2]].column] != groups[edges[ends[3]].column]:
        return False
    given, taken, effects = edges[ends[0]].weight, edges[ends[2]].weight, lists.effects
    (aj, bj), (ah, bh) = _pair(edges, lists, j), _pair(edges, lists, h)
    for t in range(len(restraint.z)):
        restraint.step[t] = given * (effects[ends[1], t] - effects[ends[0], t])
        restraint.step[t] += taken * (effects[ends[2], t] - effects[ends[3], t])
    new = aj + given, bj - given, ah - taken, bh + taken
    possible = _within(context.rules, min(new), max(new))
    if not _moved(context, edges, lists, j, h, new, 1.0, uniform(context.stream), possible):
        return False
    order[i], order[held + k] = ends[2], ends[0]
    return True


@inline
def _entries(lists: Lists, singles: int, place: int) -> tuple[int, int]:
    """Those of a column that can flip. A single's are the same."""
    if place < singles:
        return wide(lists.singles[place]), wide(lists.singles[place])
    return wide(lists.shared[place - singles, 0]), wide(lists.shared[place - singles, 1])


@inline
def _bundle(context: Context, edges: Any, lists: Lists, counts: tuple[int, int, int], i: int, h: int) -> int:
    """Try to flip the column at place i of `flips` for a bundle. Returns the last place of the bundle, or -1.

    The bundle is picked at random from the y columns of the other kind, and gathered at the border between the kinds.
    If there are x of this kind, k picks are prod_t<k (y - t) / (x + t) times less likely than the same in reverse.
    """
    (singles, count, held), weights, restraint, order = counts, context.weights, context.restraint, lists.flips
    sign, x = (1, held) if i < held else (-1, count - held)
    left, odds, border = lists.sizes[order[i]], 1.0, held - (i < held)
    for t in range(min(count - x, _LARGEST_BUNDLE)):
        border += sign
        other = border + sign * picks(context.stream, count - x - t, 1)[0]
        order[border], order[other] = order[other], order[border]
        left, odds = left - lists.sizes[order[border]], odds * (count - x - t) / (x + t)
        if left <= 0:
            break
    if left > 0 or (left < 0 and h < 0):
        return -1
    old = _pair(edges, lists, h) if left else (context.rules.low, context.rules.low)
    new = old[0] + sign * left, old[1] - sign * left
    for k in range(len(restraint.z)):
        step = left * lists.effects[lists.shared[h, 0], k] if left else 0.0
        step -= lists.sizes[order[i]] * lists.effects[_entries(lists, singles, order[i])[0], k]
        for place in range(held - (i >= held), border + sign, sign):
            step += lists.sizes[order[place]] * lists.effects[_entries(lists, singles, order[place])[0], k]
        restraint.step[k] = sign * step
    odds *= rough_mass(weights, new[0]) * rough_mass(weights, new[1])
    odds, chance = odds / (rough_mass(weights, old[0]) * rough_mass(weights, old[1])), uniform(context.stream)
    if not (_within(context.rules, *new) and chance < odds and step_passes(restraint, odds, chance)):
        return -1
    if left:
        if not exchanged(weights, old, new, 0.0, context.stream):
            return -1
        edges[lists.shared[h, 0]].weight, edges[lists.shared[h, 1]].weight = new
    take_step(restraint)
    return border


@inline
def _bundles(context: Context, edges: Any, lists: Lists, singles: int, shared: int, a: int, b: int) -> None:
    """Try bundles with one helper, if the rows share a column. A flip changes no column's size."""
    order, count, held = lists.flips, 0, 0
    h = wide(lists.helpers[picks(context.stream, 2 * shared, 1)[0]]) if shared > 1 else shared - 1
    for place in range(singles + shared):
        first, second = _entries(lists, singles, place)
        size = edges[first].weight * (1 if edges[first].row == a else -1) - edges[second].weight * (first != second)
        if size != 0 and (h < 0 or place != singles + h):
            order[count], lists.sizes[place] = place, abs(size)
            if size > 0:
                order[count], order[held], held = order[held], place, held + 1
            count += 1
    for _ in range(int(context.effort[BUNDLE] * count + uniform(context.stream)) if count > 1 else 0):
        i = picks(context.stream, count, 1)[0]
        if lists.sizes[np.uint32(order[np.uint64(i)])] <= context.heavy:
            continue
        border = _bundle(context, edges, lists, (singles, count, held), i, h)
        context.tally[0, BUNDLE] += 1
        if border < 0:
            continue
        context.tally[1, BUNDLE] += 1
        sign = 1 if i < held else -1
        for place in range(held - (i >= held) - sign, border + sign, sign):  # the first stands for i
            first, second = _entries(lists, singles, order[place if (place < held) != (i < held) else i])
            edges[first].weight, edges[second].weight = edges[second].weight, edges[first].weight
            edges[first].row = a + b - edges[first].row if first == second else a
        order[i], order[border], held = order[border], order[i], border + (sign < 0)


@inline
def trade(context: Context, edges: Any, lists: Lists, middle: int, turned: bool, only: int) -> None:
    """Trade between the row whose entries are edges[:middle] and that of edges[middle:].

    If `turned`, rows are the network's targets. If `only` is a group, the columns of other groups take part in
    relays alone. How many tries of each kind are made depends only on what they cannot change.
    """
    relays = only >= 0 and context.effort[RELAY] > 0
    held, singles, shared = _listed(context.rules, edges, lists, middle, turned, -1 if relays else only)
    a, b, stream, effort = wide(edges[0].row), wide(edges[middle].row), context.stream, context.effort
    for e in range(len(edges) if len(context.restraint.z) else 0):
        sums, column = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), wide(edges[e].column)
        for row, sign in ((a, 1.0), (b, -1.0)):
            sums = with_edge(context.restraint.terms, sums, column if turned else row, row if turned else column, sign)
        respond(context.restraint, sums, lists.effects[e])
    tries, accepted = int(effort[RELAY] * singles) * (relays and shared > 1 and 0 < held < singles), 0
    for _ in range(tries):
        accepted += _relayed(context, edges, lists, singles, held, shared)
    context.tally[0, RELAY] += tries
    context.tally[1, RELAY] += accepted
    if shared > 1 and not relays:
        _list_helpers(edges, lists, shared, stream)
    boost = _ACROSS if only >= 0 else 1.0
    crossings = boost * (effort[SLIDE] + effort[SWAP]) * singles
    runs = 0 if relays else 1 + int(max(min(shared - 1, crossings / _RUN), 2 * _ROOMY * crossings / len(lists.undo)))
    for _ in range(runs):
        h = wide(lists.helpers[picks(stream, 2 * shared, 1)[0]]) if shared > 1 else shared - 1
        if singles:
            held = _cross(context, edges, lists, singles, held, h, boost / runs)
        tries, accepted = int(effort[SHIFT] * 2 * shared / runs + uniform(stream)) if shared > 1 else 0, 0
        for _ in range(tries):
            accepted += _shifted(context, edges, lists, shared)
        context.tally[0, SHIFT] += tries
        context.tally[1, SHIFT] += accepted
    for i in range(singles):
        edges[np.uint32(lists.singles[i])].row = b + (i < held) * (a - b)
    heaviest = 0.0
    for e in range(len(edges) if effort[BUNDLE] and not relays else 0):
        heaviest = max(heaviest, edges[e].weight)
    if heaviest > context.heavy:
        _bundles(context, edges, lists, 0 if context.rules.keep_degrees else singles, shared, a, b)
