"""The move that reaches what trades between two rows cannot, such as the reverse of a directed triangle.

It picks some edges (r_i, c_i) at random, takes one amount from each, and adds it to the cells (r_i, c_i+1) round one
or more cycles. Edges may vanish and appear, and the result counts only if it obeys every rule. Its reverse picks the
cells that gained, and is as likely, since the number of edges is the same. Two networks of whole weights with the same
strengths differ by such cycles of amount 1.

In a *pivot* the amount is the weight of the first pick. Any edge that vanishes could have been first, and so could any
that appears in the reverse, so it too is symmetric.

A *push* sends the amount round the cycle that a random edge closes in a random spanning forest. It changes neither the
support nor the forest, so it is symmetric. It moves weight where forbidden cells leave two rows little to share.

An undirected self-loop counts once in its node's strength. It is picked as an edge to a phantom node, whose own loop
can give and take any amount.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..common._forest import root
from ..common._jit import Floats, Ints, inline, wide
from ..common._random import below, bits, scrambled, uniform
from ..common._rules import Rules, is_open
from ._energy import copy, exchanged, passes, respond, rough_mass, step_cost, take_step, with_edge
from ._pairing import join, start_forest
from ._trade import CYCLE, PUSH, Context
from ._tree import Tree, grow_trees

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
    weights: Floats  # (2, changes): those that leave, those that enter
    memo: Floats  # a copy, for taking moves back
    tree: Tree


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
def _indexed(context: Context, edges: Any, index: Index, share: float) -> int:
    """Index the edges among a random share of the nodes, a set that no move changes. Returns how many there are."""
    salt, limit, count = bits(context.stream), np.uint64(share * 2.0**32), 0
    index.heads[:] = -1
    for e in range(len(edges)):
        edge = edges[e]
        if scrambled(salt + np.uint64(edge.row)) >> np.uint64(32) >= limit:
            continue
        if scrambled(salt + np.uint64(edge.column)) >> np.uint64(32) < limit:
            if context.rules.undirected:
                edge.row, edge.column = min(edge.row, edge.column), max(edge.row, edge.column)
            index.members[count] = e
            _link(index, edges, count)
            count += 1
    return count


@inline
def _picked(context: Context, edges: Any, index: Index, members: int) -> tuple[int, int]:
    """The ends of a random edge. An undirected one lies either way round."""
    if not context.rules.undirected:
        edge = edges[index.members[below(context.stream, members)]]
        return wide(edge.row), wide(edge.column)
    drawn = below(context.stream, 2 * members + context.rules.loops)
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
def _proposed(context: Context, edges: Any, index: Index, members: int, pivot: bool) -> int:
    """Note the changes of a random move. Returns their number, or -1."""
    count = length = first = row = 0
    most = len(index.changes) // 2
    for pick in range(most):
        start, column = _picked(context, edges, index, members)
        if pivot and pick == 0 and start == _PHANTOM and column == _PHANTOM:
            return -1
        count = _noted(context.rules, edges, index, count, start, column, -1)
        if length:
            count = _noted(context.rules, edges, index, count, row, column, 1)
        else:
            first = column
        row, length = start, length + 1
        if length >= 2 and uniform(context.stream) < 0.4:
            count, length = _noted(context.rules, edges, index, count, row, first, 1), 0
            if pivot or uniform(context.stream) < 0.75:
                return count
        if count < 0:
            break
    return -1


@inline
def _pushed(context: Context, edges: Any, index: Index, members: int) -> int:
    """Note the changes of a random push. Returns their number, or -1."""
    rules, tree, edge = context.rules, index.tree, edges[index.members[below(context.stream, members)]]
    coins, count = below(context.stream, 4), 0
    row, column = (edge.column, edge.row) if rules.undirected and coins & 2 else (edge.row, edge.column)
    here, there, sign = 2 * row, 2 * column + 1, 2 * (coins & 1) - 1
    if tree.root[here] != tree.root[there] or tree.parent[here] == there or tree.parent[there] == here:
        return -1
    child, parent, gain = here, there, sign
    while 0 <= count < len(index.changes):
        row, column = (parent >> 1, child >> 1) if child & 1 else (child >> 1, parent >> 1)
        loop = rules.undirected and row == column  # it is its own mirror, and so changes twice
        count = _noted(rules, edges, index, count, _PHANTOM if loop else row, column, gain * (1 + loop))
        if here == there:
            return count
        # On the way up from the row, a row's edge to its parent loses. From the column, a column's does.
        if tree.depth[here] > tree.depth[there]:
            child, gain = here, sign * (2 * (here & 1) - 1)
            here = parent = tree.parent[here]
        else:
            child, gain = there, sign * (1 - 2 * (there & 1))
            there = parent = tree.parent[there]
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
def _accepted(context: Context, index: Index, count: int, amount: float, pivot: bool) -> bool:
    """Work out the new weights, and make the Metropolis test if they obey the rules."""
    rules, weights, restraint, changes = context.rules, context.weights, context.restraint, index.changes
    leaving, entering, vanished, cost, sums = 0, 0, 0, 0.0, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for change in changes[:count]:
        change.new = change.old + change.times * amount
        if pivot and (abs(change.times) != 1 or change.gains != max(change.times, 0)):  # a cell came twice
            return False
        if change.new != 0 or change.gains:  # the reverse must be able to pick each cell that gained
            if not rules.low <= change.new <= rules.high:
                return False
            index.weights[1, entering], entering = change.new, entering + 1
        if change.old != 0:
            index.weights[0, leaving], leaving = change.old, leaving + 1
        vanished += change.new == 0
        half = 0.5 if rules.undirected and change.row == change.column else 1.0  # a loop has no mirror
        sums = with_edge(restraint.terms, sums, change.row, change.column, half * change.times * amount)
    if leaving != entering or (not (rules.whole or rules.low == rules.high) and vanished != pivot):
        return False
    if rules.keep_degrees and not _keeps_degrees(rules, changes, count):
        return False
    if len(rules.groups) and not _keeps_groups(rules, changes, count):
        return False
    old, new = index.weights[0, :leaving], index.weights[1, :leaving]
    for k in range(leaving):
        cost += math.log(rough_mass(weights, old[k]) / rough_mass(weights, new[k]))
    respond(restraint, sums, restraint.step)
    if not (passes(context.stream, step_cost(restraint)) and exchanged(weights, old, new, cost, context.stream)):
        return False
    take_step(restraint)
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
def cycles(
    context: Context, edges: Any, fixed: Any, components: Ints, spare: Any, parent: Ints, index: Index, share: float
) -> None:
    """Make a round's pushes, and then its other tries, among a random `share` of the nodes.

    If components must stay connected, the other tries together are one proposal, which is taken back if it parts one.
    A run of reversible moves is reversible, so this keeps the law. Its length is drawn from all scales.
    """
    rules, stream, members = context.rules, context.stream, _indexed(context, edges, index, share)
    pushes, tries, accepted = int(context.effort[PUSH] * members), context.effort[CYCLE], 0
    if pushes:
        grow_trees(rules, edges, index.members[:members], index.tree, stream)
    if rules.connected:
        tries = tries ** uniform(stream) if tries else 0.0
    tries = int(tries + uniform(stream)) * (members > 0)
    for t in range(-pushes, tries):
        if t == 0 and rules.connected:
            copy(edges, spare)
            copy(context.memo, index.memo)
        pivot = t >= 0 and uniform(stream) < 0.5
        count = _pushed(context, edges, index, members) if t < 0 else _proposed(context, edges, index, members, pivot)
        amount = context.amounts[below(stream, len(context.amounts))]
        if rules.whole:
            amount = np.floor(amount * uniform(stream)) + 1
        elif rules.low < rules.high:
            amount *= uniform(stream)
        if count > 0 and _accepted(context, index, count, index.changes[0].old if pivot else amount, pivot):
            _apply(edges, index, count)
            accepted += t >= 0
            context.tally[1, PUSH] += t < 0
    if accepted and rules.connected and not _holds_together(edges, fixed, components, parent):
        copy(spare, edges)
        copy(index.memo, context.memo)
        accepted = 0
    context.tally[0, PUSH] += pushes
    context.tally[0, CYCLE] += tries
    context.tally[1, CYCLE] += accepted
