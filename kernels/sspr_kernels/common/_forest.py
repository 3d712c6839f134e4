"""Spanning forests: a graph's components, and the cycles that its other edges close."""

from ._jit import Ints, inline, kernel, wide


@inline
def root(parent: Ints, vertex: int) -> int:
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@kernel
def components(indptr: Ints, indices: Ints, parent: Ints) -> None:
    """Turn `parent` from the identity into each vertex's least companion in its weak component."""
    for row in range(len(indptr) - 1):
        first = root(parent, row)
        for e in range(indptr[row], indptr[row + 1]):
            second = root(parent, wide(indices[e]))
            parent[max(first, second)] = first = min(first, second)
    for vertex in range(len(parent)):
        parent[vertex] = parent[parent[vertex]]


@kernel
def grow_forest(ends: Ints, parent: Ints, degree: Ints, link: Ints, closing: Ints) -> int:
    """Kruskal's algorithm over `ends` (edges, 2), until `closing` is full of edges that close a cycle.

    Returns how many did. `parent` starts as the identity and the others as zeros. Afterwards `link` holds each
    vertex's edge towards the root of its tree, and `degree` a rank that rises on the way there.
    """
    found = 0
    for e in range(len(ends)):
        first, second = root(parent, wide(ends[e, 0])), root(parent, wide(ends[e, 1]))
        if first == second:
            closing[found] = e
            found += 1
            if found == len(closing):
                break
        else:
            parent[max(first, second)] = min(first, second)
            for side in range(2):
                degree[ends[e, side]] += 1
                link[ends[e, side]] ^= e
    # Peel leaves off. A leaf's XOR of edges is its last edge, so the forest needs no adjacency lists.
    rank = -len(degree) - 1
    for start in range(len(degree)):
        leaf = start
        while degree[leaf] == 1:
            e = link[leaf]
            degree[leaf], rank = rank, rank + 1
            leaf = ends[e, 0] + ends[e, 1] - leaf
            degree[leaf] -= 1
            link[leaf] ^= e
    return found


@kernel
def trace_cycle(ends: Ints, rank: Ints, link: Ints, closing: int, cycle: Ints) -> int:
    """Write the edges of the cycle that edge `closing` makes, in order and from its target on. Returns their count."""
    cycle[0] = closing
    target, source, front, back = ends[closing, 1], ends[closing, 0], 1, len(cycle)
    while source != target:
        if rank[target] < rank[source]:
            cycle[front] = link[target]
            target = ends[cycle[front], 0] + ends[cycle[front], 1] - target
            front += 1
        else:
            back -= 1
            cycle[back] = link[source]
            source = ends[cycle[back], 0] + ends[cycle[back], 1] - source
    for k in range(back, len(cycle)):
        cycle[front + k - back] = cycle[k]
    return front + len(cycle) - back
