"""Growth by preferential attachment, in O(1) a step.

A node is drawn in proportion to its strength by drawing an edge in proportion to its weight and taking one end of it.
"""

from typing import NamedTuple

import numpy as np

from .common._jit import Floats, Ints, inline, kernel
from .common._prefetch import prefetch
from .common._random import Stream, below, uniform

_AHEAD = 8


class Growth(NamedTuple):
    ends: Ints  # (edges, 2): source and target, filled in as the network grows
    total: Floats  # the weight of each edge and all before it
    guide: Ints  # guide[b] is the first edge whose `total` reaches b * width
    width: float
    alpha: float
    gamma: float
    deltas: Floats  # out, in


@inline
def _bucket(growth: Growth, position: float) -> tuple[int, int]:
    """A range of edges that holds `position`. The buckets either side absorb the rounding of the division."""
    bucket = int(position / growth.width)
    return growth.guide[max(bucket - 1, 0)], growth.guide[bucket + 2]


@inline
def _edge_at(growth: Growth, position: float, edges: int) -> int:
    """The first edge whose `total` passes `position`."""
    low, high = _bucket(growth, position)
    high = min(high, edges - 1)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if growth.total[middle] <= position else (low, middle)
    return low


@kernel
def grow(growth: Growth, first: int, last: int, nodes: int, stream: Stream) -> int:
    """Add edges `first` to `last` to a network of so many nodes, and return how many it has then.

    No draw depends on the ends of earlier edges, so all are made first, and the look-ups can be fetched ahead.
    """
    positions = np.full((last - first + 2 * _AHEAD, 2), -1.0)
    for e in range(first, last):
        scenario, weight = uniform(stream), growth.total[e - 1]
        new = 0 if scenario < growth.alpha else 1 if scenario >= 1 - growth.gamma else -1
        for end in range(2):
            position = uniform(stream) * (weight + nodes * growth.deltas[end])
            if end != new and position < weight:
                positions[e - first, end] = position
            else:
                growth.ends[e, end] = nodes if end == new else below(stream, nodes)
        nodes += new >= 0
    for e in range(first, last):
        for end in range(2):
            prefetch(growth.guide, int(max(positions[e - first + 2 * _AHEAD, end], 0.0) / growth.width))
            soon = growth.guide[int(max(positions[e - first + _AHEAD, end], 0.0) / growth.width)]
            prefetch(growth.total, soon)
            prefetch(growth.ends, soon)
            if positions[e - first, end] >= 0:
                growth.ends[e, end] = growth.ends[_edge_at(growth, positions[e - first, end], e), end]
    return nodes
