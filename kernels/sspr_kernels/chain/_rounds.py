"""Rounds of the chain, and the statistics that are traced along them.

A round is some stages of pairings, of the columns and the rows in turn, and some cycles. A stage may take only the
edges among the strongest nodes, a set that its trades cannot change. A round is *recorded* if its statistics lie within
the target's intervals. The chain seen only at its recorded rounds has the law restricted to those intervals.
"""

from typing import Any, NamedTuple

import numpy as np

from ..common._jit import Floats, Ints, Longs, inline, kernel, wide
from ..common._prefetch import AHEAD, prefetch
from ..common._random import below, scrambled, uniform
from ._cycle import Index, cycles
from ._energy import SUMS, copy, gap, with_edge
from ._pairing import Ranking, Space, pair_off
from ._trade import Context

STAGE = np.dtype(
    [("depth", "i8"), ("pairings", "i8"), ("free", "f8"), ("spreads", "f8", 4), ("members", "i8", 2), ("rows", "i8", 3)]
)
TRACED = SUMS + 9  # the sums of `_observe`
RECORDED, ROUNDS, OUTSIDE, ABANDONED = range(4)  # what `advance` counts; OUTSIDE is the rounds since the last record
_MIXERS = 1_580_030_173, 889_516_853  # of a cell's row and column, in its hash


class Stages(NamedTuple):
    """Who takes part in each stage of a round. Arrays that come in twos are for the columns, then for the rows.

    A stage has the nodes of at least its depth, and depths do not fall. Its pairings are even in number, and a share
    of them is free. Each picks one of the spreads.
    Its `members` and `rows` say where its parts of those two arrays start and end.
    """

    stages: Any  # STAGE
    depths: Ints  # of each node
    members: Ints
    rows: Ints
    lateness: Floats  # (2, nodes)


class Plan(NamedTuple):
    """What else does not change along a chain."""

    fixed: Any  # EDGE
    components: Ints
    cycle_share: float  # of the nodes
    patience: int  # rounds outside the intervals, after which the chain goes back to its last record
    unit: float  # one over the mean weight
    stride: int  # one cell in this many is compared with the input; a power of two
    indptr: Ints  # the input in those cells; an undirected edge is above the diagonal
    indices: Ints
    data: Floats


class Observations(NamedTuple):
    counts: Longs
    trace: Floats  # (rounds, TRACED); the run ends when it is full
    forces: Floats  # the sum of `WeightEnergy.force` over the recorded rounds
    gaps: Floats  # the same of z outside its bounds
    kept: Longs  # (2, compared edges): in how many each was there, and there with its weight
    degrees: Ints  # (2, nodes): working memory
    last: Any  # the edges at the last record, or empty if there are no intervals
    last_memo: Floats


def compared(rows: Any, columns: Any, stride: int) -> Any:
    """Whether cells are among those that are compared with the input. It serves for arrays of int64, too."""
    return (rows * _MIXERS[0] + columns * _MIXERS[1]) >> 24 & (stride - 1) == 0


_compared = inline(compared)


@inline
def _sign(number: int) -> int:
    """A fixed, random 1 or -1."""
    return 2 * wide(scrambled(np.uint64(number + 1)) >> np.uint64(63)) - 1


@inline
def _observe(context: Context, plan: Plan, edges: Any, record: Observations, out: Floats) -> None:
    """Write the sums of weight times effect; for the rows and then the columns, the sums of degree^2 and of degree with
    a fixed sign; the sum of (weight / mean weight)^2; the number and the weight of the edges shared with the input;
    and the number of edges within groups, and of all edges with a fixed sign for each block.
    """
    terms, groups, undirected = context.restraint.terms, context.rules.groups, context.rules.undirected
    sums, degrees = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), record.degrees
    squares, kept, kept_weight, within, blocks = 0.0, 0, 0.0, 0, 0
    for e in range(len(edges)):
        prefetch(terms.y, edges[min(e + AHEAD, len(edges) - 1)].column)
        row, column, weight = wide(edges[e].row), wide(edges[e].column), edges[e].weight
        row, column = (min(row, column), max(row, column)) if undirected else (row, column)
        loop = undirected and row == column
        sums = with_edge(terms, sums, row, column, weight / 2 if loop else weight)
        squares += (weight * plan.unit) ** 2
        degrees[0, np.uint64(row)] += 1
        degrees[np.uint64(1 - undirected), np.uint64(column)] += not loop
        if len(groups):
            g, h = wide(groups[row]), wide(groups[column])
            within, blocks = within + (g == h), blocks + _sign(g * g + h * h + g * h if undirected else g << 32 | h)
        if _compared(row, column, plan.stride):
            first, count = wide(plan.indptr[row]), wide(plan.indptr[row + 1] - plan.indptr[row])
            while count > 1:
                half = count >> 1
                first, count = first + half * (plan.indices[first + half] <= column), count - half
            if count and plan.indices[first] == column:
                kept, kept_weight = kept + 1, kept_weight + min(plan.data[first], weight)
                record.kept[0, first] += 1
                record.kept[1, first] += plan.data[first] == weight
    for k in range(SUMS):
        out[k] = sums[k]
    for side in range(2):
        second = contrast = 0
        for node in range(degrees.shape[1]):
            degree, degrees[side, node] = wide(degrees[side, node]), 0
            second, contrast = second + degree * degree, contrast + degree * _sign(node)
        out[SUMS + 2 * side], out[SUMS + 2 * side + 1] = second, contrast
    out[SUMS + 4], out[SUMS + 5], out[SUMS + 6] = squares, kept, kept_weight
    out[SUMS + 7], out[SUMS + 8] = within, blocks


@inline
def _gathered(edges: Any, depths: Ints, depth: int) -> int:
    """Move the edges among the nodes of at least this depth to the front. Returns their number."""
    count = 0
    for e in range(len(edges)):
        edge, other = edges[e], edges[np.uint64(count)]
        row, column, weight = edge.row, edge.column, edge.weight
        edge.row, edge.column, edge.weight = other.row, other.column, other.weight
        other.row, other.column, other.weight = row, column, weight
        count += min(depths[np.uint32(row)], depths[np.uint32(column)]) >= depth
    return count


@inline
def _pairings(context: Context, stages: Stages, fixed: Any, buffers: tuple[Any, Any], space: Space) -> None:
    count, depth, stream = len(buffers[0]), 0, context.stream
    for stage in stages.stages:
        if stage.depth > depth:
            count, depth = _gathered(buffers[0][:count], stages.depths, stage.depth), stage.depth
        members = stages.members[stage.members[0] : stage.members[1]]
        for turn in range(stage.pairings):
            side, spread = turn & 1, stage.spreads[below(stream, len(stage.spreads))]
            rows = stages.rows[stage.rows[side] : stage.rows[side + 1]]
            ranking, anchored = Ranking(members, rows, spread, stages.lateness[side]), uniform(stream) >= stage.free
            pair_off(context, ranking, buffers[side][:count], fixed, buffers[1 - side], space, anchored, side == 0)


@kernel
def advance(
    context: Context,
    stages: Stages,
    plan: Plan,
    buffers: tuple[Any, Any],
    space: Space,
    index: Index,
    record: Observations,
    rounds: int,
) -> None:
    """Make up to so many rounds on the edges in the first buffer."""
    restraint, edges, counts = context.restraint, buffers[0], record.counts
    for _ in range(rounds):
        if counts[RECORDED] == len(record.trace):
            return
        if len(record.last) and counts[OUTSIDE] == 0:
            copy(edges, record.last)
            copy(context.memo, record.last_memo)
        _pairings(context, stages, plan.fixed, buffers, space)
        cycles(context, edges, plan.fixed, plan.components, buffers[1], space.parent, index, plan.cycle_share)
        counts[ROUNDS] += 1
        outside = 0.0
        for k in range(len(restraint.z)):
            outside += restraint.penalties[k].linear * abs(gap(restraint.penalties[k], restraint.z[k]))
        if outside and len(record.last):
            counts[OUTSIDE] += 1
            if counts[OUTSIDE] < plan.patience:
                continue
            copy(record.last, edges)
            copy(record.last_memo, context.memo)
            counts[ABANDONED] += 1
        _observe(context, plan, edges, record, record.trace[counts[RECORDED]])
        for k in range(len(record.forces)):
            record.forces[k] += context.weights.force[k]
        for k in range(len(restraint.z)):
            record.gaps[k] += gap(restraint.penalties[k], restraint.z[k])
        counts[RECORDED] += 1
        counts[OUTSIDE] = 0
