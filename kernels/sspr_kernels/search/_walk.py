"""The search's inner loop: propose pairs of rows in batches, visit them, and keep the threshold at the going rate."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ..common._jit import Floats, inline, kernel, wide
from ..common._prefetch import prefetch
from ..common._random import Stream, below, uniform
from ..moves._aim import squared_distance
from ..moves._pool import KINDS, Pool
from ..moves._table import Table, home
from ._propose import BATCH, Partition, Proposal, propose
from ._trade import HUB, TURNS, WINDOW, Trader, side_of, visit, window_start

STEPS_A_BATCH = 2 * TURNS * BATCH  # at most
_LUCKY, _REPEATS = 4.0, 16  # a hub's visit that gains as much as 4 others is made 16 more times
_AHEAD = 3  # visits
_FAR = 8.0  # nearer to the target than this, rows that lie far apart overshoot it


class Pace(NamedTuple):
    rates: Floats  # recent progress for a visit of each kind, then for any visit
    threshold_factor: float  # a step must gain as much as this many average visits: a higher one makes fewer steps
    noise: float
    near: float  # stop at this distance


@inline
def _fetch(table: Table, proposal: Proposal) -> None:
    """Ask for the slots that a visit will look at."""
    for side in range(2):
        row, hint, _ = side_of(proposal, side)
        first = window_start(table, proposal, side)
        prefetch(table.slots, home(table, row, hint))
        for slot in range(first, first + min(table.rows[row]["size"], WINDOW) + 2, 3):  # three slots to a cache line
            prefetch(table.slots, slot)


@inline
def _pick_kind(stream: Stream, rates: Floats) -> int:
    """Kinds are drawn in proportion to the square of their recent progress, and now and then at random."""
    total = 0.0
    for kind in range(KINDS):
        total += rates[kind] * rates[kind]
    if total == 0 or uniform(stream) < 0.1:
        return below(stream, KINDS)
    left = uniform(stream) * total
    for kind in range(KINDS - 1):
        left -= rates[kind] * rates[kind]
        if left < 0:
            return kind
    return KINDS - 1


@inline
def _note_again(table: Table, proposal: Proposal, again: np.ndarray, count: int) -> int:
    """List the longer row of a proposal, with its helper, for more visits. Returns the new length of the list."""
    own, other = table.rows[proposal.row]["size"], table.rows[proposal.partner]["size"]
    end = min(count + _REPEATS, BATCH) if own > HUB or other > HUB else count
    for k in range(count, end):
        repeat = again[2 * BATCH + k]
        repeat.row, repeat.hint, repeat.segment = side_of(proposal, wide(other > own))
    return end


@kernel
def run(trader: Trader, pool: Pool, partition: Partition, pace: Pace, proposals: np.ndarray, batches: int) -> int:
    """Make about `batches` batches of visits, while the target is far and the record has room. Returns how many.

    An edge between two hubs can be the helper of hundreds of trades, but is drawn no more often than another. So a
    hub's visit that gains far more than most is repeated with other partners, for as long as that goes on.
    """
    aim, rates = trader.aim, pace.rates
    made = repeats = wide(0)
    while made < batches * BATCH:
        before = distance = sqrt(squared_distance(aim))
        if before < pace.near or trader.record.length[0] + STEPS_A_BATCH > len(trader.record.amounts):
            break
        kind, drawn = (0, repeats) if repeats else (_pick_kind(trader.stream, rates), BATCH)
        for k in range(repeats):
            proposals[k] = proposals[2 * BATCH + k]
        far = before > _FAR and not pace.noise
        count = propose(trader.table, trader.rules, aim, trader.stream, pool, partition, kind, far, repeats, proposals)
        fresh, repeats = not repeats, 0
        for k in range(-_AHEAD, count):
            if k + _AHEAD < count:
                _fetch(trader.table, proposals[k + _AHEAD])
            if k >= 0 and distance >= pace.near:
                threshold = distance * min(2 * pace.threshold_factor * rates[KINDS] + 1e-9 * distance, 0.05 * distance)
                visit(trader, proposals[k], 0.0 if pace.noise else threshold, pace.noise)
                was, distance = distance, sqrt(squared_distance(aim))
                if was - distance > _LUCKY * rates[KINDS] and not pace.noise:
                    repeats = _note_again(trader.table, proposals[k], proposals, repeats)
        made += drawn
        if not pace.noise:
            progress = max(before - distance, 0.0) / BATCH
            rates[kind] += 0.2 * fresh * (progress - rates[kind])
            rates[KINDS] += 0.02 * (progress - rates[KINDS] * drawn / BATCH)
    return made // BATCH
