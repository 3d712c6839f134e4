"""A sweep: pair off the rows by a rule that no trade can change, and let each pair trade.

In a sparse network two random rows share no column, so they have no helper. An *anchored* sweep therefore ranks the
columns at random and pairs rows whose first column is the same (MinHash). Both keep that column, and trade only later
ones, so the pairs would be the same after the sweep as before it. A *free* sweep pairs any rows.

An undirected network is cut at random into rows and columns, and only the edges across the cut take part.
Where components must stay connected, a free sweep leaves half of the columns idle, and pairs only rows that the idle
edges join. So no trade of either kind changes the components.
"""

from typing import Any, NamedTuple

import numpy as np

from ..common._forest import root
from ..common._jit import Floats, Ints, inline, wide
from ..common._prefetch import AHEAD, prefetch
from ..common._random import Stream, below, bits, uniform
from ._trade import Lists, Walk, trade

NODE = np.dtype([("anchor", np.int64), ("count", np.int32), ("role", np.int32)], align=True)
_ROW, _COLUMN = 1, 2  # the low bits of a node's role; the others hold its rank as a column
_CACHED = 2**16  # edges; up to this many stay in the cache, and a prefetch only costs time
_NO_ANCHOR = 2**63 - 1


class Ranking(NamedTuple):
    """The nodes that have edges as rows, group by group and from the strongest down."""

    nodes: Ints
    spans: Ints  # (nodes, 2): where the group at each place starts and ends
    spreads: Floats  # how far a sweep may depart from that order; it picks one of these
    lateness: Floats  # of each column, at most 1: its random rank is scaled by this


class Space(NamedTuple):
    """Working memory. Nothing in it outlasts a sweep."""

    nodes: Any  # NODE
    order: Ints
    waiting: Ints  # by anchor: the row that has no partner yet
    parent: Ints  # a union-find forest
    pairs: Ints  # (pairs, 3): the `start`, `middle` and `end` of a trade
    lists: Lists


@inline
def join(parent: Ints, first: int, second: int) -> None:
    first, second = root(parent, first), root(parent, second)
    parent[max(first, second)] = min(first, second)


@inline
def start_forest(parent: Ints, fixed: Any) -> None:
    """The components of the fixed edges alone."""
    for node in range(len(parent)):
        parent[node] = node
    for e in range(len(fixed)):
        join(parent, wide(fixed[e].row), wide(fixed[e].column))


@inline
def _takes_part(nodes: Any, edge: Any) -> bool:
    return (nodes[edge.row].role & _ROW != 0) & (nodes[edge.column].role & _COLUMN != 0)


@inline
def _survey(walk: Walk, ranking: Ranking, edges: Any, fixed: Any, space: Space, anchored: bool) -> None:
    """Turn the edges round, and find each row's role, number of entries and anchor."""
    nodes, undirected, linked = space.nodes, walk.rules.undirected, walk.rules.connected and not anchored
    for node in range(len(nodes)):
        role = _ROW | _COLUMN
        if undirected or linked:
            coins = wide(bits(walk.stream) >> np.uint64(62))
            role = (_ROW if coins & 1 else _COLUMN) if undirected else role
            role &= _ROW if linked and coins & 2 else role
        role |= int(uniform(walk.stream) * ranking.lateness[node] * 2.0**29) << 2
        nodes[node].anchor, nodes[node].count, nodes[node].role = _NO_ANCHOR if anchored else 0, 0, role
    if linked:
        start_forest(space.parent, fixed)
    for e in range(len(edges)):
        if len(edges) > _CACHED and e + AHEAD < len(edges):
            prefetch(nodes, edges[e + AHEAD].column)
        edge = edges[e]
        if not undirected or nodes[edge.column].role & _ROW:
            edge.row, edge.column = edge.column, edge.row
        if not (undirected or linked) or _takes_part(nodes, edge):
            owner, rank = nodes[np.uint32(edge.row)], wide(nodes[np.uint32(edge.column)].role)
            owner.anchor, owner.count = min(owner.anchor, rank << 32 | edge.column), owner.count + 1
        elif linked:
            join(space.parent, wide(edge.row), wide(edge.column))
    if linked:
        for node in range(len(nodes)):
            nodes[node].anchor = root(space.parent, node)


@inline
def _disorder(ranking: Ranking, order: Ints, spread: float, stream: Stream) -> None:
    """The ranking, with each node moved within its group by about `spread` times its rank."""
    for place in range(len(ranking.nodes)):
        order[place] = ranking.nodes[place]
    for place in range(len(ranking.nodes)):
        first, end = ranking.spans[place, 0], ranking.spans[place, 1]
        other = place + below(stream, int(min(end - place, 4 + spread * (place - first + 1))))
        order[place], order[other] = order[other], order[place]


@inline
def _paired(ranking: Ranking, space: Space) -> tuple[int, int]:
    """Pair neighbours in the order that have one anchor, and turn each row's count into the place of its entries.

    Returns the number of pairs, and of the entries that take part.
    """
    nodes, order, waiting, pairs, filled = space.nodes, space.order, space.waiting, 0, 0
    waiting[:] = -1
    for place in range(len(ranking.nodes)):
        b = nodes[order[place]]
        if b.count == 0:
            continue
        anchor = b.anchor & 0xFFFFFFFF
        if waiting[anchor] < ranking.spans[place, 0]:  # none, or one of an earlier group
            waiting[anchor] = place
            continue
        a = nodes[order[waiting[anchor]]]
        middle, end = filled + a.count, filled + a.count + b.count
        space.pairs[pairs, 0], space.pairs[pairs, 1], space.pairs[pairs, 2] = filled, middle, end
        a.count, b.count, a.anchor, b.anchor = filled, middle, -1, -1
        waiting[anchor], pairs, filled = -1, pairs + 1, end
    return pairs, filled


@inline
def sweep(walk: Walk, ranking: Ranking, edges: Any, fixed: Any, out: Any, space: Space, anchored: bool) -> None:
    """Let the columns of `edges` trade, and write the transpose of the result to `out`. `edges` is used up."""
    nodes, everyone = space.nodes, not walk.rules.undirected and (anchored or not walk.rules.connected)
    _survey(walk, ranking, edges, fixed, space, anchored)
    _disorder(ranking, space.order, ranking.spreads[below(walk.stream, len(ranking.spreads))], walk.stream)
    pairs, idle = _paired(ranking, space)
    for e in range(len(edges)):
        if len(edges) > _CACHED and e + 2 * AHEAD < len(edges):
            prefetch(nodes, edges[e + 2 * AHEAD].row)
            prefetch(out, nodes[edges[e + AHEAD].row].count)
        node = nodes[np.uint32(edges[e].row)]
        trades = wide((node.anchor < 0) & (everyone or _takes_part(nodes, edges[e])))
        out[np.uint64(idle + trades * (node.count - idle))] = edges[e]
        node.count, idle = node.count + trades, idle + 1 - trades
    for k in range(pairs):
        trade(walk, out, space.lists, wide(space.pairs[k, 0]), wide(space.pairs[k, 1]), wide(space.pairs[k, 2]))
