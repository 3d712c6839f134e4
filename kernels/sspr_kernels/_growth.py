"""Growth by preferential attachment, in O(1) a step.

A node is drawn in proportion to its strength by drawing an edge in proportion to its weight and taking one end of it.
"""

from typing import NamedTuple

from ._jit import Floats, Ints, inline, kernel
from ._random import Stream, below, uniform


class Growth(NamedTuple):
    ends: Ints  # (edges, 2): source and target, filled in as the network grows
    total: Floats  # the weight of each edge and all before it
    guide: Ints  # guide[b] is the first edge whose `total` reaches b * width
    width: float
    alpha: float
    gamma: float
    deltas: Floats  # out, in


@inline
def _edge_at(growth: Growth, position: float, edges: int) -> int:
    """The first edge whose `total` passes `position`. The buckets either side absorb the rounding of the division."""
    bucket = int(position / growth.width)
    low, high = growth.guide[max(bucket - 1, 0)], min(growth.guide[bucket + 2], edges - 1)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if growth.total[middle] <= position else (low, middle)
    return low


@kernel
def grow(growth: Growth, first: int, last: int, nodes: int, stream: Stream) -> int:
    """Add edges `first` to `last` to a network of so many nodes, and return how many it has then."""
    for e in range(first, last):
        scenario, weight = uniform(stream), growth.total[e - 1]
        new = 0 if scenario < growth.alpha else 1 if scenario >= 1 - growth.gamma else -1
        for end in range(2):
            if end == new:
                growth.ends[e, end] = nodes
                continue
            position = uniform(stream) * (weight + nodes * growth.deltas[end])
            if position < weight:
                growth.ends[e, end] = growth.ends[_edge_at(growth, position, e), end]
            else:
                growth.ends[e, end] = below(stream, nodes)
        nodes += new >= 0
    return nodes
