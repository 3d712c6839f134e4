"""The search's inner loop: propose pairs of rows in batches, visit them, and keep the threshold at the going rate."""

from typing import NamedTuple

import numpy as np

from ..common._jit import Floats, Longs, inline, kernel, wide
from ..common._prefetch import prefetch
from ..common._random import Stream, uniform
from ._aim import squared_distance
from ._propose import BATCH, HINT, KINDS, PARTNER, ROW, SEGMENT, Partition, Pool, propose
from ._table import Table, home
from ._trade import HUB, TURNS, WINDOW, Walk, visit, window_start

STEPS_A_BATCH = 2 * TURNS * BATCH  # at most
_LUCKY, _REPEATS = (
    4.0,
    16,
)  # a hub's visit that gains as much as 4 others is made 16 more times
_AHEAD = 3  # visits
_FAR = 8.0  # nearer to the target than this, rows that lie far apart overshoot it


class Pace(NamedTuple):
    rates: Floats  # recent progress for a visit of each kind, then for any visit
    threshold_factor: float  # a step must gain as much as this many average visits: a higher one makes fewer steps
    noise: float
    near: float  # stop at this distance


@inline
def _fetch(table: Table, proposal: Longs) -> None:
    """Ask for the slots that a visit will look at."""
    for side in range(2):
        row = proposal[ROW + side]
        first = window_start(table, proposal, side)
        prefetch(table.slots, home(table, row, proposal[HINT + side]))
        for slot in range(first, first + min(table.rows[row]["size"], WINDOW) + 2, 3):  # three slots to a cache line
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


@inline
def _note_again(table: Table, proposal: Longs, again: Longs, count: int) -> int:
    """List the longer row of a proposal, with its helper, for more visits. Returns the new length of the list."""
    side = int(table.rows[proposal[PARTNER]]["size"] > table.rows[proposal[ROW]]["size"])
    if table.rows[proposal[ROW + side]]["size"] <= HUB:
        return count
    for k in range(count, min(count + _REPEATS, BATCH)):
        for field in (ROW, HINT, SEGMENT):
            again[k, field] = proposal[field + side]
    return min(count + _REPEATS, BATCH)


@kernel
def run(walk: Walk, pool: Pool, partition: Partition, pace: Pace, proposals: Longs, batches: int) -> int:
    """Make about `batches` batches of visits, while the target is far and the record has room. Returns how many.

    An edge between two hubs can be the helper of hundreds of trades, but is drawn no more often than another. So a
    hub's visit that gains far more than most is repeated with other partners, for as long as that goes on.
    """
    state, rates, again = walk.aim.state, pace.rates, proposals[2 * BATCH :]
    made = repeats = wide(0)
    while made < batches * BATCH:
        before = distance = np.sqrt(squared_distance(state))
        if before < pace.near or walk.record.length[0] + STEPS_A_BATCH > len(walk.record.amounts):
            break
        kind, drawn = (0, repeats) if repeats else (_pick_kind(walk.stream, rates), BATCH)
        for k in range(repeats):
            for field in (ROW, HINT, SEGMENT):
                proposals[k, field] = again[k, field]
        far = before > _FAR and not pace.noise
        count = propose(walk.table, walk.rules, state, walk.stream, pool, partition, kind, far, repeats, proposals)
        fresh, repeats = not repeats, 0
        for k in range(-_AHEAD, count):
            if k + _AHEAD < count:
                _fetch(walk.table, proposals[k + _AHEAD])
            if k >= 0 and distance >= pace.near:
                threshold = distance * min(2 * pace.threshold_factor * rates[KINDS] + 1e-9 * distance, 0.05 * distance)
                visit(walk, proposals[k], 0.0 if pace.noise else threshold, pace.noise)
                was, distance = distance, np.sqrt(squared_distance(state))
                if was - distance > _LUCKY * rates[KINDS] and not pace.noise:
                    repeats = _note_again(walk.table, proposals[k], again, repeats)
        made += drawn
        if not pace.noise:
            progress = max(before - distance, 0.0) / BATCH
            rates[kind] += 0.2 * fresh * (progress - rates[kind])
            rates[KINDS] += 0.02 * (progress - rates[KINDS] * drawn / BATCH)
    return made // BATCH
