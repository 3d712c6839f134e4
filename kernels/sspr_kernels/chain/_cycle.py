"""The move that reaches what trades between two rows cannot, such as the reverse of a directed triangle.

It picks some edges (r_i, c_i) at random, takes one amount from each, and adds it to the cells (r_i, c_i+1) round one
or more cycles. Edges may vanish and appear, and the result counts only if it obeys every rule. Its reverse picks the
cells that gained, and is as likely, since the number of edges is the same. Two networks of whole weights with the same
strengths differ by such cycles of amount 1.

In a *pivot* the amount is the weight of the first pick. Any edge that vanishes could have been first, and so could any
that appears in the reverse, so it too is symmetric.

An undirected self-loop counts once in its node's strength. It is picked as an edge to a phantom node, whose own loop
can give and take any amount.
"""

from typing import Any, NamedTuple

import numpy as np

from ..common._forest import root
from ..common._jit import Floats, Ints, Longs, inline, wide
from ..common._random import below, bits, scrambled, uniform
from ..common._rules import Rules, is_open
from ._energy import aim_cost, exchanged, level_of, response_to, snapped, take_step, with_edge
from ._sweep import join, start_forest
from ._trade import CYCLE, Walk, new_budget

CHANGE = np.dtype(
    [*((name, np.int64) for name in ("row", "column", "place", "times", "gains")), ("old", "f8"), ("new", "f8")]
)
_PHANTOM = -1


class Index(NamedTuple):
    """A hash table of the edges that may be picked, and room for one move."""

    members: Ints  # positions in the edge array
    heads: Ints  # by hash: the first place in `members`, or -1; a power of two long
    links: Ints  # the next place with the same hash
    changes: Any  # CHANGE; the cell changes by `times` the amount, and `place` is -1 if it was empty
    levels: Longs  # (2, changes): those that leave, those that enter
    force: Floats  # copies, for taking moves back
    z: Floats


@inline
def _bucket(index: Index, row: int, column: int) -> int:
    return wide(scrambled(np.uint64(row << 32 | column)) >> np.uint64(1)) & (len(index.heads) - 1)


@inline
def _link(index: Index, edges: Any, place: int) -> None:
    edge = edges[index.members[place]]
    bucket = _bucket(index, wide(edge.row), wide(edge.column))
    index.links[place], index.heads[bucket] = index.heads[bucket], place


@inline
def _unlink(index: Index, row: int, column: int, place: int) -> None:
    bucket = _bucket(index, row, column)
    before = index.heads[bucket]
    if before == place:
        index.heads[bucket] = index.links[place]
        return
    while index.links[before] != place:
        before = index.links[before]
    index.links[before] = index.links[place]


@inline
def _indexed(walk: Walk, edges: Any, index: Index, share: float) -> int:
    """Index the edges among a random share of the nodes, a set that no move changes. Returns how many there are."""
    salt, limit, count = bits(walk.stream), np.uint64(share * 2.0**32), 0
    index.heads[:] = -1
    for e in range(len(edges)):
        edge = edges[e]
        if scrambled(salt + np.uint64(edge.row)) >> np.uint64(32) >= limit:
            continue
        if scrambled(salt + np.uint64(edge.column)) >> np.uint64(32) < limit:
            if walk.rules.undirected:
                edge.row, edge.column = min(edge.row, edge.column), max(edge.row, edge.column)
            index.members[count] = e
            _link(index, edges, count)
            count += 1
    return count


@inline
def _picked(walk: Walk, edges: Any, index: Index, members: int) -> tuple[int, int]:
    """The ends of a random edge. An undirected one lies either way round."""
    if not walk.rules.undirected:
        edge = edges[index.members[below(walk.stream, members)]]
        return wide(edge.row), wide(edge.column)
    drawn = below(walk.stream, 2 * members + walk.rules.loops)
    if drawn == 2 * members:
        return _PHANTOM, _PHANTOM
    edge = edges[index.members[drawn >> 1]]
    first, second = wide(edge.row), _PHANTOM if edge.row == edge.column else wide(edge.column)
    return (first, second) if drawn & 1 else (second, first)


@inline
def _noted(rules: Rules, edges: Any, index: Index, count: int, row: int, column: int, sign: int) -> int:
    """Note that a cell gains or loses the amount. Returns the new number of changes, or -1 if it may not."""
    if count < 0 or (row == _PHANTOM and column == _PHANTOM):
        return count
    if rules.undirected:
        if row == column:
            return -1
        row, column = min(row, column), max(row, column)
        row = column if row == _PHANTOM else row
    k = 0
    while k < count and (index.changes[k].row != row or index.changes[k].column != column):
        k += 1
    change = index.changes[k]
    if k == count:
        if not is_open(rules, row, column):
            return -1
        place = wide(index.heads[_bucket(index, row, column)])
        while place >= 0 and (edges[index.members[place]].row != row or edges[index.members[place]].column != column):
            place = wide(index.links[place])
        change.row, change.column, change.place, change.times, change.gains = row, column, place, 0, 0
        change.old = edges[index.members[place]].weight if place >= 0 else 0.0
    change.times += sign
    change.gains += sign > 0
    return max(count, k + 1)


@inline
def _proposed(walk: Walk, edges: Any, index: Index, members: int, pivot: bool) -> int:
    """Note the changes of a random move. Returns their number, or -1."""
    count = length = first = row = 0
    most = len(index.changes) // 2
    for pick in range(most):
        start, column = _picked(walk, edges, index, members)
        if pivot and pick == 0 and start == _PHANTOM and column == _PHANTOM:
            return -1
        count = _noted(walk.rules, edges, index, count, start, column, -1)
        if length:
            count = _noted(walk.rules, edges, index, count, row, column, 1)
        else:
            first = column
        row, length = start, length + 1
        if length >= 2 and uniform(walk.stream) < 0.4:
            count, length = _noted(walk.rules, edges, index, count, row, first, 1), 0
            if pivot or uniform(walk.stream) < 0.75:
                return count
        if count < 0:
            break
    return -1


@inline
def _keeps_degrees(rules: Rules, changes: Any, count: int) -> bool:
    for k in range(count):
        row, column, out, into = changes[k].row, changes[k].column, 0, 0
        for other in changes[:count]:
            gained = wide(other.new > 0) - wide(other.old > 0)
            out += gained * (other.row == row or (rules.undirected and other.column == row))
            into += gained * (other.column == column or (rules.undirected and other.row == column))
        if out or into:
            return False
    return True


@inline
def _keeps_groups(rules: Rules, changes: Any, count: int) -> bool:
    for k in range(count):
        ends, net = (rules.groups[changes[k].row], rules.groups[changes[k].column]), 0
        for other in changes[:count]:
            source, target = rules.groups[other.row], rules.groups[other.column]
            mirrored = rules.undirected and other.row != other.column and (target, source) == ends
            net += other.times * (wide((source, target) == ends) + wide(mirrored))
        if net:
            return False
    return True


@inline
def _accepted(walk: Walk, index: Index, count: int, amount: float, pivot: bool) -> bool:
    """Work out the new weights, and make the Metropolis test if they obey the rules."""
    rules, changes, leaving, entering, vanished, moments = walk.rules, index.changes, 0, 0, 0, (0.0, 0.0, 0.0, 0.0)
    for change in changes[:count]:
        change.new = snapped(walk.weights, change.old + change.times * amount)
        if pivot and (abs(change.times) != 1 or change.gains != max(change.times, 0)):  # a cell came twice
            return False
        if change.new != 0 or change.gains:  # the reverse must be able to pick each cell that gained
            if not rules.low <= change.new <= rules.high:
                return False
            index.levels[1, entering] = level_of(walk.weights, change.new)
            entering += 1
        if change.old != 0:
            index.levels[0, leaving] = level_of(walk.weights, change.old)
            leaving += 1
        vanished += change.new == 0
        half = 0.5 if rules.undirected and change.row == change.column else 1.0  # a loop has no mirror
        moments = with_edge(walk.aim, moments, change.row, change.column, half * change.times * amount)
    if leaving != entering or (not walk.counted and vanished != pivot):
        return False
    if rules.keep_degrees and not _keeps_degrees(rules, changes, count):
        return False
    if len(rules.groups) and not _keeps_groups(rules, changes, count):
        return False
    step = response_to(walk.aim, moments)
    budget = new_budget(walk.stream) - aim_cost(walk.aim, step)
    if not exchanged(walk.weights, index.levels[0, :leaving], index.levels[1, :leaving], budget):
        return False
    take_step(walk.aim, step)
    return True


@inline
def _apply(edges: Any, index: Index, count: int) -> None:
    """Each edge that appears takes the place of one that vanishes."""
    gone = 0
    for change in index.changes[:count]:
        place = change.place
        if place < 0:
            while index.changes[gone].new != 0:
                gone += 1
            place = index.changes[gone].place
            _unlink(index, index.changes[gone].row, index.changes[gone].column, place)
            edges[index.members[place]].row, edges[index.members[place]].column = change.row, change.column
            _link(index, edges, place)
            gone += 1
        if change.new != 0:
            edges[index.members[place]].weight = change.new


@inline
def _holds_together(edges: Any, fixed: Any, components: Ints, parent: Ints) -> bool:
    start_forest(parent, fixed)
    for e in range(len(edges)):
        join(parent, wide(edges[e].row), wide(edges[e].column))
    for node in range(len(parent)):  # noqa: SIM110  Numba compiles no generator here
        if root(parent, node) != root(parent, wide(components[node])):
            return False
    return True


@inline
def copy(source: Any, out: Any) -> None:
    for k in range(len(source)):
        out[k] = source[k]


@inline
def cycles(
    walk: Walk, edges: Any, fixed: Any, components: Ints, spare: Any, parent: Ints, index: Index, share: float
) -> None:
    """Make a round's tries among a random `share` of the nodes.

    If components must stay connected, the tries together are one proposal, which is taken back if it parts one. A run
    of reversible moves is reversible, so this keeps the law. Its length is drawn from all scales.
    """
    members, tries, accepted = _indexed(walk, edges, index, share), walk.effort[CYCLE], 0
    if walk.rules.connected:
        tries = tries ** uniform(walk.stream) if tries else 0.0
        copy(edges, spare)
        copy(walk.weights.force, index.force)
        copy(walk.aim.z, index.z)
    tries = int(tries + uniform(walk.stream)) * (members > 0)
    for _ in range(tries):
        pivot = uniform(walk.stream) < 0.5
        count = _proposed(walk, edges, index, members, pivot)
        amount = walk.amounts[below(walk.stream, len(walk.amounts))]
        if walk.rules.whole:
            amount = np.floor(amount * uniform(walk.stream)) + 1
        elif not walk.counted:
            amount *= uniform(walk.stream)
        if count > 0 and _accepted(walk, index, count, index.changes[0].old if pivot else amount, pivot):
            _apply(edges, index, count)
            accepted += 1
    if accepted and walk.rules.connected and not _holds_together(edges, fixed, components, parent):
        copy(spare, edges)
        copy(index.force, walk.weights.force)
        copy(index.z, walk.aim.z)
        accepted = 0
    walk.tally[0, CYCLE] += tries
    walk.tally[1, CYCLE] += accepted
