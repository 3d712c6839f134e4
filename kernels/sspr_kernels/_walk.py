"""The search's inner loop: propose pairs of rows in batches, visit them, and keep the bar at the going rate."""

from typing import NamedTuple

import numpy as np

from ._aim import apart, slope
from ._jit import Floats, Ints, inline, kernel
from ._prefetch import prefetch
from ._random import below, uniform
from ._table import SIZE, START, Csr
from ._trade import MOVES, WINDOW, Walk, visit

BATCH = 64
STEPS_A_BATCH = 2 * MOVES * BATCH  # at most
RIVALS = 4  # partners drawn for each row, of which the most promising is visited
KINDS = 4
HEAVY, APART = 1, 2  # bits of a kind: edges are drawn in proportion to weight; the two need not share a column


class Pool(NamedTuple):
    """The edges as they were when the table was filled. Moves outdate them, which only wastes some proposals."""

    source: Csr
    owner: Ints  # the column of the table that each edge is in
    heavy: Ints  # edges, repeated in proportion to their weight
    drawn: Ints  # (BATCH, 1 + RIVALS) scratch: edges, then rows
    chosen: Ints  # (BATCH, 4) scratch: two rows and their hints


class Pace(NamedTuple):
    rates: Floats  # recent progress for a visit of each kind, then for any visit
    care: float  # a step must gain as much as this many average visits: more care, fewer steps
    noise: float
    near: float  # stop at this distance


@kernel
def weigh(data: Floats, total: float, offset: float, heavy: Ints) -> None:
    """Fill `heavy` by systematic sampling, starting `offset` (in [0, 1)) of the way into the first interval."""
    spacing, k, passed = total / len(heavy), 0, 0.0
    for e in range(len(data)):
        passed += data[e]
        while k < len(heavy) and (k + offset) * spacing < passed:
            heavy[k] = e
            k += 1


@inline
def _draw_edge(walk: Walk, pool: Pool, kind: int) -> int:
    if kind & HEAVY:
        return int(pool.heavy[below(walk.stream, len(pool.heavy))])
    return below(walk.stream, len(pool.owner))


@inline
def _propose(walk: Walk, pool: Pool, kind: int, rivals: int) -> None:
    """Fill `pool.chosen`. Each stage asks for the memory that the next one reads."""
    indptr, indices, drawn, chosen = pool.source.indptr, pool.source.indices, pool.drawn, pool.chosen
    for k in range(BATCH):
        drawn[k, 0] = _draw_edge(walk, pool, kind)
        prefetch(pool.owner, drawn[k, 0])
        prefetch(indices, drawn[k, 0])
    for k in range(BATCH):
        chosen[k, 0], chosen[k, 2] = indices[drawn[k, 0]], pool.owner[drawn[k, 0]]
        prefetch(indptr, chosen[k, 2])
        prefetch(walk.aim.x, chosen[k, 0])
    for k in range(BATCH):
        first, count = indptr[chosen[k, 2]], indptr[chosen[k, 2] + 1] - indptr[chosen[k, 2]]
        for r in range(1, rivals + 1):
            drawn[k, r] = _draw_edge(walk, pool, kind) if kind & APART else first + below(walk.stream, count)
            prefetch(indices, drawn[k, r])
    for k in range(BATCH):
        for r in range(1, rivals + 1):
            prefetch(walk.aim.x, indices[drawn[k, r]])
    for k in range(BATCH):
        best, partner = -1.0, drawn[k, 1]
        for r in range(1, rivals + 1):
            g = slope(walk.aim, apart(walk.aim.x, chosen[k, 0], indices[drawn[k, r]]))
            promise = g[0] * g[0] + g[1] * g[1]
            partner, best = (drawn[k, r], promise) if promise > best else (partner, best)
        chosen[k, 1] = indices[partner]
        chosen[k, 3] = pool.owner[partner] if kind & APART else chosen[k, 2]
        prefetch(walk.table.rows, chosen[k, 0])
        prefetch(walk.table.rows, chosen[k, 1])


@inline
def _fetch_rows(walk: Walk, chosen: Ints, k: int) -> None:
    """Ask for the slots of visit k + 3, and for the features of the columns in visit k + 1."""
    rows, slots = walk.table.rows, walk.table.slots
    for side in range(2):
        row = chosen[min(k + 3, BATCH - 1), side]
        for slot in range(0, WINDOW + 1, 5):  # five slots to a cache line
            prefetch(slots, rows[row, START] + slot)
        row = chosen[min(k + 1, BATCH - 1), side]
        if len(rows) > 2**16 and rows[row, SIZE] <= WINDOW:
            for slot in range(rows[row, START], rows[row, START] + rows[row, SIZE]):
                prefetch(walk.aim.y, slots[slot]["column"])


@inline
def _pick_kind(walk: Walk, rates: Floats) -> int:
    """Kinds are drawn in proportion to the square of their recent progress, and now and then at random."""
    total = 0.0
    for kind in range(KINDS):
        total += rates[kind] ** 2
    if total == 0 or uniform(walk.stream) < 0.1:
        return below(walk.stream, KINDS)
    left = uniform(walk.stream) * total
    for kind in range(KINDS - 1):
        left -= rates[kind] ** 2
        if left < 0:
            return kind
    return KINDS - 1


@kernel
def run(walk: Walk, pool: Pool, pace: Pace, batches: int) -> int:
    """Make up to `batches` batches of visits, while the target is far and the record has room. Returns how many."""
    pull, rates, chosen = walk.aim.pull, pace.rates, pool.chosen
    for batch in range(batches):
        before = np.sqrt(pull[4])
        if before < pace.near or walk.record.length[0] + STEPS_A_BATCH > len(walk.record.amounts):
            return batch
        kind = _pick_kind(walk, rates)
        # Rows far apart gain most, until the target is so near that they overshoot it.
        _propose(walk, pool, kind, RIVALS if before > 8 and not pace.noise else 1)
        for k in range(BATCH):
            _fetch_rows(walk, chosen, k)
            distance = np.sqrt(pull[4])
            if chosen[k, 0] != chosen[k, 1] and distance >= pace.near:
                bar = distance * min(2 * pace.care * rates[KINDS], 0.05 * distance) + 1e-9 * pull[4]
                a, b, hint_a, hint_b = int(chosen[k, 0]), int(chosen[k, 1]), int(chosen[k, 2]), int(chosen[k, 3])
                visit(walk, a, b, hint_a, hint_b, 0.0 if pace.noise else bar, pace.noise)
        progress = max(before - np.sqrt(pull[4]), 0.0) / BATCH
        if not pace.noise:
            rates[kind] += 0.2 * (progress - rates[kind])
            rates[KINDS] += 0.1 * (progress - rates[KINDS])
    return batches
