"""A pairing: pair off the rows by a rule that no trade can change, and let each pair trade.

In a sparse network two random rows share no column, so they have no helper. An *anchored* pairing therefore ranks the
columns at random and pairs rows whose first column is the same (MinHash). Both keep that column, and trade only later
ones, so the pairs would be the same afterwards as before. A *free* pairing pairs any rows.

Two rows of one group may trade in all columns. Rows of different groups trade only in the columns of their anchor's
group, which also keeps the weight of every block, and moves edges from one block to another.

An undirected network is cut at random into rows and columns, and only the edges across the cut take part.
Where components must stay connected, a free pairing leaves half of the columns idle, and pairs only rows that the idle
edges join. So no trade of either kind changes the components.
"""

from typing import Any, NamedTuple

import numpy as np

from ..common._forest import root
from ..common._jit import Floats, Ints, inline, wide
from ..common._prefetch import AHEAD, prefetch
from ..common._random import Stream
from ..common._rules import same_group
from ._trade import Context, Lists, picks, trade

NODE = np.dtype([("anchor", np.int64), ("count", np.int32), ("role", np.int32)], align=True)
_ROW, _COLUMN = 1, 2  # the low bits of a node's role; the others hold its rank as a column
_CACHED = 2**16  # edges; up to this many stay in the cache, and a prefetch only costs time
_NO_ANCHOR = 2**63 - 1


class Ranking(NamedTuple):
    """Who takes part in a pairing."""

    members: Ints  # the nodes at either end of its edges
    rows: Ints  # (rows, 3): a node, and the places where its group starts and ends; in a group the strongest is first
    spread: float  # how far the pairing may depart from that order
    lateness: Floats  # of each column, at most 1: its random rank is scaled by this


class Space(NamedTuple):
    """Working memory. Nothing in it outlasts a pairing."""

    nodes: Any  # NODE
    order: Ints
    waiting: Ints  # by anchor: the row that has no partner yet
    parent: Ints  # a union-find forest
    pairs: Ints  # (pairs, 3): where the entries of the second row start and end, and the anchor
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
def _survey(context: Context, ranking: Ranking, edges: Any, fixed: Any, space: Space, anchored: bool) -> None:
    """Turn the edges round, and find each row's role, number of entries and anchor."""
    nodes, undirected, linked = space.nodes, context.rules.undirected, context.rules.connected and not anchored
    space.waiting[0] = -1
    for member in ranking.members:
        role, node = _ROW | _COLUMN, np.uint32(member)
        if anchored or undirected or linked:
            rank, coins = picks(context.stream, 2**29, 4)
            role = (_ROW if coins & 1 else _COLUMN) if undirected else role
            role &= _ROW if linked and coins & 2 else role
            role |= int(rank * ranking.lateness[node]) << 2
        nodes[node].anchor, nodes[node].count, nodes[node].role = _NO_ANCHOR if anchored else 0, 0, role
        space.waiting[node] = -1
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
        for node in ranking.members:
            nodes[node].anchor = root(space.parent, wide(node))
            space.waiting[nodes[node].anchor] = -1


@inline
def _paired(ranking: Ranking, space: Space, stream: Stream) -> tuple[int, int]:
    """Pair neighbours in the order that have one anchor, and turn each row's count into the place of its entries.

    The order is the ranking, with each row moved within its group by about `spread` times its rank.
    Returns the number of pairs, and of the entries that take part.
    """
    nodes, order, waiting, rows, pairs, filled = space.nodes, space.order, space.waiting, ranking.rows, 0, 0
    for place in range(len(rows)):
        order[place] = rows[place, 0]
    for place in range(len(rows)):
        reach = int(min(rows[place, 2] - place, 4 + ranking.spread * (place - rows[place, 1] + 1)))
        other = np.uint64(place + picks(stream, reach, 1)[0])
        order[place], order[other] = order[other], order[place]
    for place in range(len(rows)):
        b = nodes[np.uint32(order[place])]
        if b.count == 0:
            continue
        anchor = np.uint32(b.anchor & 0xFFFFFFFF)
        if waiting[anchor] < rows[place, 1]:  # none, or one of an earlier group
            waiting[anchor] = place
            continue
        a = nodes[np.uint32(order[np.uint32(waiting[anchor])])]
        middle, end = filled + a.count, filled + a.count + b.count
        space.pairs[pairs, 0], space.pairs[pairs, 1], space.pairs[pairs, 2] = middle, end, anchor
        a.count, b.count, a.anchor, b.anchor = filled, middle, -1, -1
        waiting[anchor], pairs, filled = -1, pairs + 1, end
    return pairs, filled


@inline
def pair_off(
    context: Context, ranking: Ranking, edges: Any, fixed: Any, out: Any, space: Space, anchored: bool, turned: bool
) -> None:
    """Let the columns of `edges` trade, and write the transpose of the result to `out`. `edges` is used up."""
    rules, nodes, start = context.rules, space.nodes, 0
    everyone = not rules.undirected and (anchored or not rules.connected)
    _survey(context, ranking, edges, fixed, space, anchored)
    pairs, idle = _paired(ranking, space, context.stream)
    for e in range(len(edges)):
        if len(edges) > _CACHED and e + 2 * AHEAD < len(edges):
            prefetch(nodes, edges[e + 2 * AHEAD].row)
            prefetch(out, nodes[edges[e + AHEAD].row].count)
        node = nodes[np.uint32(edges[e].row)]
        trades = wide((node.anchor < 0) & (everyone or _takes_part(nodes, edges[e])))
        out[np.uint64(idle + trades * (node.count - idle))] = edges[e]
        node.count, idle = node.count + trades, idle + 1 - trades
    for k in range(pairs):
        middle, end, anchor = space.pairs[k, 0], space.pairs[k, 1], space.pairs[k, 2]
        only = -1 if same_group(rules, wide(out[start].row), wide(out[middle].row)) else wide(rules.groups[anchor])
        trade(context, out[start:end], space.lists, middle - start, turned, only)
        start = wide(end)
