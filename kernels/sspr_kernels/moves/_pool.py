"""The edges that visits are drawn from."""

from typing import NamedTuple

from ..common._jit import Floats, Ints, kernel

KINDS = 4  # of proposal
HEAVY, APART = 1, 2  # bits of a kind: edges are drawn in proportion to weight; the two need not share a column


class Pool(NamedTuple):
    """The edges as they were when the table was filled. Moves outdate them, which only wastes some proposals.

    They are sorted by their row's group, and then by column. A *segment* has the edges that agree in both, so without
    groups it is a column.
    """

    indptr: Ints  # where each segment starts
    rows: Ints  # of each edge
    columns: Ints
    heavy: Ints  # edges, repeated in proportion to their weight
    segments: Ints  # of each edge
    group_starts: Ints  # empty without groups


@kernel
def weigh(data: Floats, spacing: float, offset: float, heavy: Ints) -> None:
    """Fill `heavy` by systematic sampling: the edge at every `spacing` of weight, from `offset` on."""
    k, passed = 0, -offset
    for e in range(len(data)):
        passed += data[e]
        while k < len(heavy) and k * spacing < passed:
            heavy[k] = e
            k += 1
