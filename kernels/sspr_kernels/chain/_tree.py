"""A random spanning forest of the support, grown breadth first so that the cycles which other edges close are short.

Vertex 2i is node i as a row, and 2i + 1 is it as a column. An undirected edge joins its ends both ways round. A tree
takes rows of one group only, or columns of one, so a push round any of its cycles keeps the weight of every block.
"""

from typing import Any, NamedTuple

from ..common._jit import Ints, inline
from ..common._random import Stream, below
from ..common._rules import Rules, same_group


class Tree(NamedTuple):
    """The forest by vertex, and room to grow it. All are empty if the chain makes no pushes."""

    root: Ints
    parent: Ints
    depth: Ints
    queue: Ints
    heads: Ints  # the first of a vertex's arcs, or -1
    arcs: Ints  # (arcs, 2): the vertex that it leads to, and the next arc of its own vertex
    order: Ints  # of the edges


@inline
def grow_trees(rules: Rules, edges: Any, members: Ints, tree: Tree, stream: Stream) -> None:
    """Span the edges at the positions `members`. Their order in the array carries the past, so it is shuffled."""
    arcs, side = 0, below(stream, 2)
    for vertex in range(len(tree.root)):
        tree.heads[vertex], tree.root[vertex], tree.parent[vertex], tree.depth[vertex] = -1, -1 - vertex, -1, 0
    for k in range(len(members)):
        other = below(stream, k + 1)
        tree.order[k] = tree.order[other]
        tree.order[other] = members[k]
    for e in tree.order[: len(members)]:
        for turn in range(4 if rules.undirected else 2):
            start, end = 2 * edges[e].row + (turn >> 1), 2 * edges[e].column + 1 - (turn >> 1)
            start, end = (end, start) if turn & 1 else (start, end)
            tree.arcs[arcs, 0], tree.arcs[arcs, 1] = end, tree.heads[start]
            tree.heads[start], arcs = arcs, arcs + 1
    for e in tree.order[: len(members)]:
        first = 2 * (edges[e].column if (below(stream, 2) if rules.undirected else side) else edges[e].row) + side
        if tree.root[first] >= 0:
            continue
        tree.root[first], tree.queue[0], done, queued = first, first, 0, 1
        while done < queued:
            vertex, done = tree.queue[done], done + 1
            arc = tree.heads[vertex]
            while arc >= 0:
                end, arc = tree.arcs[arc, 0], tree.arcs[arc, 1]
                if tree.root[end] < 0 and (end & 1 != side or same_group(rules, first >> 1, end >> 1)):
                    tree.root[end], tree.parent[end], tree.depth[end] = first, vertex, tree.depth[vertex] + 1
                    tree.queue[queued], queued = end, queued + 1
