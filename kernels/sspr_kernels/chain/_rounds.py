"""Rounds of the chain, and the statistics that are traced along them.

A round is some sweeps, of the columns and the rows in turn, and some cycles. It ends in a *look* if the coefficients
lie within the target's intervals. The chain seen only at its looks has the law restricted to those intervals.
"""

from typing import Any, NamedTuple

import numpy as np

from ..common._jit import Floats, Ints, Longs, inline, kernel, wide
from ..common._prefetch import AHEAD, prefetch
from ..common._random import scrambled, uniform
from ._cycle import Index, copy, cycles
from ._energy import WALL, Aim, gap, with_edge
from ._sweep import Ranking, Space, sweep
from ._trade import Walk

STATISTICS = 11  # four moments, and the seven sums of `observe`
LOOKS, ROUNDS, OUTSIDE, ABANDONED = range(4)  # what `advance` counts; OUTSIDE is the rounds since the last look


class Plan(NamedTuple):
    """What does not change along a chain."""

    fixed: Any  # EDGE
    components: Ints
    passes: int  # in a round; each is a sweep of the columns and one of the rows
    free: float  # the share of the sweeps that are not anchored
    cycle_share: float  # of the nodes
    patience: int  # rounds outside the intervals, after which the chain goes back to its last look
    indptr: Ints  # the input, with which each look is compared
    indices: Ints
    data: Floats
    stride: int  # one cell in this many is compared; a power of two


class Record(NamedTuple):
    counts: Longs
    trace: Floats  # (looks, STATISTICS); the run ends when it is full
    forces: Floats  # the sum of `Weights.force` over the looks
    gaps: Floats  # the same of z outside its bounds
    last: Any  # the edges at the last look, or empty if there are no intervals
    last_force: Floats
    last_z: Floats


@inline
def _in_input(plan: Plan, row: int, column: int) -> float:
    first, count = wide(plan.indptr[row]), wide(plan.indptr[row + 1] - plan.indptr[row])
    while count > 1:
        half = count >> 1
        first += half * (plan.indices[first + half] <= column)
        count -= half
    return plan.data[first] if count and plan.indices[first] == column else 0.0


@inline
def observe(walk: Walk, plan: Plan, edges: Any, degrees: Any, unit: float, out: Floats) -> None:
    """Write the moments; for the rows and then the columns, the sums of degree^2 and of degree with a fixed random
    sign; the sum of (weight / unit)^2; and the number and the weight of the edges shared with the input.
    """
    moments, squares, kept, kept_weight, undirected = (0.0, 0.0, 0.0, 0.0), 0.0, 0, 0.0, walk.rules.undirected
    degrees[:] = 0
    for e in range(len(edges)):
        ahead = edges[min(e + AHEAD, len(edges) - 1)].column
        prefetch(walk.aim.y, ahead)
        row, column, weight = wide(edges[e].row), wide(edges[e].column), edges[e].weight
        loop = undirected and row == column
        moments = with_edge(walk.aim, moments, row, column, weight / 2 if loop else weight)
        squares += (weight * unit) ** 2
        degrees[0, row] += 1
        degrees[1 - undirected, column] += not loop
        if (row ^ column) & (plan.stride - 1) == plan.stride >> 1:
            before = _in_input(plan, row, column)
            kept, kept_weight = kept + (before > 0), kept_weight + min(before, weight)
    out[0], out[1], out[2], out[3] = moments
    for side in range(2):
        second = contrast = 0
        for node in range(degrees.shape[1]):
            second += wide(degrees[side, node]) ** 2
            contrast += degrees[side, node] * (2 * wide(scrambled(np.uint64(node + 1)) >> np.uint64(63)) - 1)
        out[4 + 2 * side], out[5 + 2 * side] = second, contrast
    out[8], out[9], out[10] = squares, kept, kept_weight


@inline
def _inside(aim: Aim) -> bool:
    outside = 0.0
    for k in range(4):
        outside += aim.terms[WALL, k] * abs(gap(aim, k, aim.z[k]))
    return outside == 0


@kernel
def advance(
    walks: tuple[Walk, Walk],
    rankings: tuple[Ranking, Ranking],
    plan: Plan,
    buffers: tuple[Any, Any],
    space: Space,
    index: Index,
    degrees: Ints,
    unit: float,
    record: Record,
    rounds: int,
) -> None:
    """Make up to so many rounds on the edges in the first buffer. Each pair is for the columns, then for the rows."""
    walk, edges, counts, walled = walks[1], buffers[0], record.counts, len(record.last) > 0
    for _ in range(rounds):
        if counts[LOOKS] == len(record.trace):
            return
        if walled and counts[OUTSIDE] == 0:
            copy(edges, record.last)
            copy(walk.weights.force, record.last_force)
            copy(walk.aim.z, record.last_z)
        for turn in range(2 * plan.passes):
            side, anchored = turn & 1, uniform(walk.stream) >= plan.free
            sweep(walks[side], rankings[side], buffers[side], plan.fixed, buffers[1 - side], space, anchored)
        cycles(walk, edges, plan.fixed, plan.components, buffers[1], space.parent, index, plan.cycle_share)
        counts[ROUNDS] += 1
        if walled and not _inside(walk.aim):
            counts[OUTSIDE] += 1
            if counts[OUTSIDE] < plan.patience:
                continue
            copy(record.last, edges)
            copy(record.last_force, walk.weights.force)
            copy(record.last_z, walk.aim.z)
            counts[ABANDONED] += 1
        observe(walk, plan, edges, degrees, unit, record.trace[counts[LOOKS]])
        for k in range(len(record.forces)):
            record.forces[k] += walk.weights.force[k]
        for k in range(4):
            record.gaps[k] += gap(walk.aim, k, walk.aim.z[k])
        counts[LOOKS] += 1
        counts[OUTSIDE] = 0
