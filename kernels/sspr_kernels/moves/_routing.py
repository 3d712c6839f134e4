"""Settling imbalances of strength along shortest alternating paths, on which edges gain and lose weight in turn."""

from typing import NamedTuple

from ..common._jit import Floats, Ints, Longs, inline, kernel, wide

_NARROW = 0.05  # an edge with room for less than this share of an excess is no way for it


class Graph(NamedTuple):
    """A bipartite graph. Flow from a source to a target adds to their edge's weight, and flow back takes from it."""

    sources: int  # the vertices under this number
    indptr: Ints
    neighbours: Ints
    edges: Ints  # that lead to them
    weights: Floats  # of each edge
    low: float
    high: float
    excess: Floats  # the flow that each vertex has to send, or if negative to receive
    slack: Floats  # an excess that is only rounding


class Search(NamedTuple):
    """Scratch, with an entry for each vertex."""

    seen: Ints  # the start of the last search that reached it
    queue: Ints
    parent: Ints
    via: Ints  # the edge from the parent


@kernel
def settle(graph: Graph, search: Search, starts: Longs, reach: int) -> bool:
    """Cancel each start's excess against the nearest opposite ones among `reach` vertices, by breadth-first search.

    Returns False as soon as a search that the reach does not limit can send nothing.
    """
    excess, seen, queue = graph.excess, search.seen, search.queue
    for start in starts:
        before, head, tail = abs(excess[start]), 0, 1
        sign = 1.0 if excess[start] > 0 else -1.0
        queue[0], seen[start] = start, start
        while head < tail and tail < reach and sign * excess[start] > graph.slack[start]:
            vertex = wide(queue[head])
            head += 1
            for at in range(graph.indptr[vertex], graph.indptr[vertex + 1]):
                found, edge = wide(graph.neighbours[at]), wide(graph.edges[at])
                if seen[found] == start or _room(graph, vertex, edge, sign) < _NARROW * before:
                    continue
                seen[found], search.parent[found], search.via[found], queue[tail] = start, vertex, edge, found
                tail += 1
                if sign * excess[found] < 0:
                    _push(graph, search, start, found, sign)
                    if excess[start] == 0:
                        break
        if reach > len(seen) and abs(excess[start]) == before > graph.slack[start]:
            return False
    return True


@inline
def _room(graph: Graph, vertex: int, edge: int, sign: float) -> float:
    """How much flow of this sign may leave a vertex by an edge."""
    gains = (vertex < graph.sources) == (sign > 0)
    return graph.high - graph.weights[edge] if gains else graph.weights[edge] - graph.low


@inline
def _push(graph: Graph, search: Search, start: int, end: int, sign: float) -> None:
    amount, vertex = min(sign * graph.excess[start], -sign * graph.excess[end]), end
    while vertex != start:
        edge, vertex = wide(search.via[vertex]), wide(search.parent[vertex])
        amount = min(amount, _room(graph, vertex, edge, sign))
    vertex = end
    while vertex != start:
        edge, vertex = wide(search.via[vertex]), wide(search.parent[vertex])
        weight = graph.weights[edge] + (sign if vertex < graph.sources else -sign) * amount
        graph.weights[edge] = min(max(weight, graph.low), graph.high)  # rounding must not cross a bound
    graph.excess[start] -= sign * amount
    graph.excess[end] += sign * amount
