"""Which pairs of rows are visited. A batch is drawn in stages, each asking for the memory that the next one reads."""

from typing import Any, NamedTuple

import numpy as np

from ..common._fields import record_type
from ..common._jit import inline, wide
from ..common._prefetch import prefetch
from ..common._random import Stream, below
from ..common._rules import Rules
from ..moves._aim import Aim, slope
from ..moves._pool import APART, HEAVY, Pool
from ..moves._table import Table, apart

BATCH = 64
CANDIDATES = 4  # partners looked at for each row, of which the most promising is visited
_CHOOSY = 0.7  # a pair whose promise is under this share of the batch's mean is not worth its cache misses

# Two rows, each with a column that it held lately and that edge's segment; then scratch.
_FIELDS = "row", "hint", "segment", "partner", "partner_hint", "partner_segment", "edge", "found"
PROPOSAL = record_type(*((name, np.int64) for name in _FIELDS), ("candidates", np.int32, 2 * CANDIDATES))
PROPOSALS = 3 * BATCH  # two partitions draw twice as many; the last are repeats
Proposal = Any  # a record of PROPOSAL


class Partition(NamedTuple):
    """The rows that one thread may trade between. Partitions share no row, so their moves commute."""

    number: int
    partitions: int  # 1 or 2
    salt: int


@inline
def propose(
    table: Table,
    rules: Rules,
    aim: Aim,
    stream: Stream,
    pool: Pool,
    partition: Partition,
    kind: int,
    far: bool,
    begun: int,
    out: np.ndarray,
) -> int:
    """Write a batch of proposals, and return how many. `far` favours rows whose features differ most usefully.

    If some proposals are `begun`, with a row, its hint and its segment, only those are completed.
    """
    count = begun if begun else _draw_rows(stream, pool, partition, kind, out)
    candidates = partition.partitions * (CANDIDATES if far else 1)
    for k in range(count):
        proposal = out[k]
        prefetch(table.rows, proposal.row)
        proposal.edge = _draw_partner(stream, pool, kind, _span(rules, pool, kind, proposal))
        prefetch(pool.rows, proposal.edge)
    for k in range(count):
        _list_candidates(table, rules, stream, pool, partition, kind, candidates, out[k])
    kept, total = 0, 0.0
    for k in range(count):
        drawn, proposal = out[k], out[kept]
        promise, edge = _best_candidate(table, aim, pool, drawn)
        total += max(promise, 0.0)
        proposal.row, proposal.partner = drawn.row, pool.rows[edge]
        proposal.hint = proposal.partner_hint = drawn.hint
        proposal.segment = proposal.partner_segment = drawn.segment
        if kind & APART:
            proposal.partner_hint, proposal.partner_segment = pool.columns[edge], pool.segments[edge]
        kept += promise * (k + 1) >= far * _CHOOSY * total
    return kept


@inline
def _in_partition(partition: Partition, row: int) -> bool:
    return ((row * partition.salt) >> 31) & (partition.partitions - 1) == partition.number


@inline
def _draw_edge(stream: Stream, pool: Pool, kind: int) -> int:
    if kind & HEAVY:
        return wide(pool.heavy[below(stream, len(pool.heavy))])
    return below(stream, len(pool.rows))


@inline
def _span(rules: Rules, pool: Pool, kind: int, proposal: Proposal) -> tuple[int, int]:
    """The edges whose rows may be a proposal's partner. All are in the group of its own row."""
    if not kind & APART:
        return wide(pool.indptr[proposal.segment]), wide(pool.indptr[proposal.segment + 1])
    if len(pool.group_starts):
        group = rules.groups[proposal.row]
        return wide(pool.group_starts[group]), wide(pool.group_starts[group + 1])
    return wide(0), len(pool.rows)


@inline
def _draw_partner(stream: Stream, pool: Pool, kind: int, span: tuple[int, int]) -> int:
    if kind & APART and not len(pool.group_starts):
        return _draw_edge(stream, pool, kind)
    return span[0] + below(stream, span[1] - span[0])


@inline
def _draw_rows(stream: Stream, pool: Pool, partition: Partition, kind: int, out: np.ndarray) -> int:
    """Start proposals, each with an edge whose row is in the partition. Returns how many."""
    for k in range(partition.partitions * BATCH):
        out[k].edge = edge = _draw_edge(stream, pool, kind)
        prefetch(pool.rows, edge)
    count = 0
    for k in range(partition.partitions * BATCH):
        edge, proposal = out[k].edge, out[count]
        proposal.row, proposal.edge = pool.rows[edge], edge
        count += _in_partition(partition, proposal.row)
    count = min(count, BATCH)
    for k in range(count):
        edge = out[k].edge
        prefetch(pool.columns, edge)
        prefetch(pool.segments, edge)
    for k in range(count):
        proposal = out[k]
        proposal.hint, proposal.segment = pool.columns[proposal.edge], pool.segments[proposal.edge]
        prefetch(pool.indptr, proposal.segment)
    return count


@inline
def _list_candidates(
    table: Table,
    rules: Rules,
    stream: Stream,
    pool: Pool,
    partition: Partition,
    kind: int,
    candidates: int,
    proposal: Proposal,
) -> None:
    """Candidates are neighbours in the pool, so that they share a cache line, except where neighbours are alike."""
    (first, last), edge, found = _span(rules, pool, kind, proposal), proposal.edge, 0
    scattered = kind == HEAVY | APART or (not kind & APART and last - first > 32)
    for _ in range(min(candidates, last - first)):
        row = wide(pool.rows[edge])
        usable = _in_partition(partition, row) & (row != proposal.row)
        prefetch(table.rows, row * usable)
        proposal.candidates[found] = edge
        found += usable
        following = edge + 1 if edge + 1 < last else first
        edge = _draw_partner(stream, pool, kind, (first, last)) if scattered else following
    proposal.found = found


@inline
def _best_candidate(table: Table, aim: Aim, pool: Pool, proposal: Proposal) -> tuple[float, int]:
    """The square of the steepest slope that trades with a candidate have (negative if there is none), and its edge."""
    best, chosen = -1.0, proposal.edge
    for k in range(proposal.found):
        edge = wide(proposal.candidates[k])
        g = slope(aim, apart(table, proposal.row, pool.rows[edge]))
        promise = g[0] * g[0] + g[1] * g[1]
        chosen, best = (edge, promise) if promise > best else (chosen, best)
    return best, chosen
