"""The search's inner loop: propose pairs of rows in batches, visit them, and keep the bar at the going rate."""

from typing import NamedTuple

import numpy as np

from ._aim import slope, squared_distance
from ._jit import Floats, Ints, Longs, inline, kernel, wide
from ._prefetch import prefetch
from ._random import Stream, below, uniform
from ._table import Table, apart
from ._trade import TURNS, WINDOW, Walk, visit

BATCH = 64
STEPS_A_BATCH = 2 * TURNS * BATCH  # at most
RIVALS = 4  # partners drawn for each row, of which the most promising is visited
PROPOSALS = (2 * BATCH, 4 + 2 * RIVALS)  # the shape of the scratch space: two rows, their hints, and edges drawn
KINDS = 4
HEAVY, APART = 1, 2  # bits of a kind: edges are drawn in proportion to weight; the two need not share a column


class Pool(NamedTuple):
    """The edges as they were when the table was filled. Moves outdate them, which only wastes some proposals."""

    indptr: Ints  # for each column of the table, where its edges start
    rows: Ints  # of each edge
    columns: Ints
    heavy: Ints  # edges, repeated in proportion to their weight


class Lane(NamedTuple):
    """The rows that one thread may trade between. Lanes share no row, so their moves commute."""

    number: int
    lanes: int  # 1 or 2
    salt: int


class Pace(NamedTuple):
    rates: Floats  # recent progress for a visit of each kind, then for any visit
    care: float  # a step must gain as much as this many average visits: more care, fewer steps
    noise: float
    near: float  # stop at this distance
    pick: float


@kernel
def weigh(data: Floats, spacing: float, offset: float, heavy: Ints) -> None:
    """Fill `heavy` by systematic sampling: the edge at every `spacing` of weight, from `offset` on."""
    k, passed = 0, -offset
    for e in range(len(data)):
        passed += data[e]
        while k < len(heavy) and k * spacing < passed:
            heavy[k] = e
            k += 1


@inline
def _in_lane(lane: Lane, row: int) -> bool:
    return ((row * lane.salt) >> 31) & (lane.lanes - 1) == lane.number


@inline
def _draw_edge(stream: Stream, pool: Pool, kind: int) -> int:
    if kind & HEAVY:
        return wide(pool.heavy[below(stream, len(pool.heavy))])
    return below(stream, len(pool.rows))


@inline
def _draw_rows(stream: Stream, pool: Pool, lane: Lane, kind: int, proposals: Longs) -> int:
    """Start proposals, each with an edge whose row is in the lane. Returns how many."""
    for k in range(lane.lanes * BATCH):
        proposals[k, 4] = _draw_edge(stream, pool, kind)
        prefetch(pool.rows, proposals[k, 4])
        prefetch(pool.columns, proposals[k, 4])
    count = 0
    for k in range(lane.lanes * BATCH):
        proposals[count, 0], proposals[count, 2] = pool.rows[proposals[k, 4]], pool.columns[proposals[k, 4]]
        prefetch(pool.indptr, proposals[count, 2])
        count += _in_lane(lane, proposals[count, 0])
    return min(count, BATCH)


@inline
def _draw_rivals(stream: Stream, pool: Pool, kind: int, proposal: Longs, rivals: int) -> None:
    first, last = pool.indptr[proposal[2]], pool.indptr[proposal[2] + 1]
    for r in range(4, 4 + rivals):
        proposal[r] = _draw_edge(stream, pool, kind) if kind & APART else first + below(stream, last - first)
        prefetch(pool.rows, proposal[r])


@inline
def _choose_rival(table: Table, state: Floats, pool: Pool, lane: Lane, proposal: Longs, rivals: int) -> float:
    """Complete a proposal with the rival for which trades have the steepest slope, and return that slope squared."""
    best, chosen = -1.0, proposal[4]
    for r in range(4, 4 + rivals):
        row = wide(pool.rows[proposal[r]])
        usable = _in_lane(lane, row) & (row != proposal[0])
        g = slope(state, apart(table, proposal[0], row if usable else proposal[0]))
        promise = g[0] * g[0] + g[1] * g[1] if usable else -1.0
        chosen, best = (proposal[r], promise) if promise > best else (chosen, best)
    proposal[1], proposal[3] = pool.rows[chosen], chosen
    return best


@inline
def _propose(walk: Walk, pool: Pool, lane: Lane, kind: int, rivals: int, proposals: Longs, pick: float) -> int:
    """Make a batch of proposals, and return how many. Each stage asks for the memory that the next one reads."""
    count, rows = _draw_rows(walk.stream, pool, lane, kind, proposals), walk.table.rows
    for k in range(count):
        prefetch(rows, proposals[k, 0])
        _draw_rivals(walk.stream, pool, kind, proposals[k], rivals)
    for k in range(count):
        for r in range(4, 4 + rivals):
            row = wide(pool.rows[proposals[k, r]])
            prefetch(rows, row if _in_lane(lane, row) else 0)
    kept, mean = 0, 0.0
    for k in range(count):
        promise = _choose_rival(walk.table, walk.aim.state, pool, lane, proposals[k], rivals)
        mean += (max(promise, 0.0) - mean) / (k + 1)
        if promise >= (pick * mean if rivals > 2 else 0.0):
            proposals[kept, 0], proposals[kept, 1], proposals[kept, 2] = (
                proposals[k, 0],
                proposals[k, 1],
                proposals[k, 2],
            )
            proposals[kept, 3] = pool.columns[proposals[k, 3]] if kind & APART else proposals[k, 2]
            kept += 1
    return kept


@inline
def _fetch(table: Table, proposal: Longs) -> None:
    """Ask for the slots of two short rows, or for those at which long ones are searched."""
    for side in range(2):
        row = table.rows[proposal[side]]
        if row["size"] <= WINDOW:
            for slot in range(row["start"], row["start"] + row["size"] + 2, 3):  # three slots to a cache line
                prefetch(table.slots, slot)


@inline
def _pick_kind(stream: Stream, rates: Floats) -> int:
    """Kinds are drawn in proportion to the square of their recent progress, and now and then at random."""
    total = rates[0] ** 2 + rates[1] ** 2 + rates[2] ** 2 + rates[3] ** 2
    if total == 0 or uniform(stream) < 0.1:
        return int(uniform(stream) * KINDS)
    left, kind = uniform(stream) * total - rates[0] ** 2, 0
    while left >= 0 and kind < KINDS - 1:
        kind += 1
        left -= rates[kind] ** 2
    return kind


@kernel
def run(walk: Walk, pool: Pool, lane: Lane, pace: Pace, proposals: Longs, batches: int) -> int:
    """Make up to `batches` batches of visits, while the target is far and the record has room. Returns how many."""
    state, rates = walk.aim.state, pace.rates
    for batch in range(batches):
        before = np.sqrt(squared_distance(state))
        if before < pace.near or walk.record.length[0] + STEPS_A_BATCH > len(walk.record.amounts):
            return batch
        kind = _pick_kind(walk.stream, rates)
        rivals = RIVALS if before > 8 and not pace.noise else 1  # near the target, rows far apart overshoot it
        count = _propose(walk, pool, lane, kind, rivals * lane.lanes, proposals, pace.pick)
        for k in range(-2, count):
            if k + 2 < count:
                _fetch(walk.table, proposals[k + 2])
            distance = np.sqrt(squared_distance(state))
            if k >= 0 and distance >= pace.near:
                bar = distance * min(2 * pace.care * rates[KINDS] + 1e-9 * distance, 0.05 * distance)
                visit(walk, proposals[k], 0.0 if pace.noise else bar, pace.noise)
        if not pace.noise:
            progress = max(before - np.sqrt(squared_distance(state)), 0.0) / BATCH
            rates[kind] += 0.2 * (progress - rates[kind])
            rates[KINDS] += 0.1 * (progress - rates[KINDS])
    return batches
