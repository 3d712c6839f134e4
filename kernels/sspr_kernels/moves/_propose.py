"""Which pairs of rows are visited. A batch is drawn in stages, each asking for the memory that the next one reads."""

from typing import NamedTuple

from ..common._jit import Floats, Ints, Longs, inline, kernel, wide
from ..common._prefetch import prefetch
from ..common._random import Stream, below
from ..common._rules import Rules
from ._aim import slope
from ._table import Table, apart

BATCH = 64
CANDIDATES = 4  # partners looked at for each row, of which the most promising is visited
KINDS = 4
HEAVY, APART = 1, 2  # bits of a kind: edges are drawn in proportion to weight; the two need not share a column
# A proposal: two rows, a column of each, the segments of those two edges, and scratch.
ROW, PARTNER, HINT, PARTNER_HINT, SEGMENT, PARTNER_SEGMENT, EDGE, FOUND, CANDIDATE = range(9)
PROPOSALS = (3 * BATCH, CANDIDATE + 2 * CANDIDATES)  # two partitions draw twice as many; the last are repeats
_CHOOSY = 0.7  # a pair whose promise is under this share of the batch's mean is not worth its cache misses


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


class Partition(NamedTuple):
    """The rows that one thread may trade between. Partitions share no row, so their moves commute."""

    number: int
    partitions: int  # 1 or 2
    salt: int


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
def propose(
    table: Table,
    rules: Rules,
    state: Floats,
    stream: Stream,
    pool: Pool,
    partition: Partition,
    kind: int,
    far: bool,
    begun: int,
    out: Longs,
) -> int:
    """Write a batch of proposals, and return how many. `far` favours rows whose features differ most usefully.

    If some proposals are `begun`, with a row, its hint and its segment, only those are completed.
    """
    count = begun if begun else _draw_rows(stream, pool, partition, kind, out)
    candidates = partition.partitions * (CANDIDATES if far else 1)
    for k in range(count):
        prefetch(table.rows, out[k, ROW])
        out[k, EDGE] = _draw_partner(stream, pool, kind, _span(rules, pool, kind, out[k]))
        prefetch(pool.rows, out[k, EDGE])
    for k in range(count):
        _list_candidates(table, rules, stream, pool, partition, kind, candidates, out[k])
    kept, total = 0, 0.0
    for k in range(count):
        promise, edge = _best_candidate(table, state, pool, out[k])
        total += max(promise, 0.0)
        out[kept, ROW], out[kept, HINT], out[kept, PARTNER] = out[k, ROW], out[k, HINT], pool.rows[edge]
        out[kept, SEGMENT] = out[kept, PARTNER_SEGMENT] = out[k, SEGMENT]
        out[kept, PARTNER_HINT] = out[k, HINT]
        if kind & APART:
            out[kept, PARTNER_HINT], out[kept, PARTNER_SEGMENT] = pool.columns[edge], pool.segments[edge]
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
def _span(rules: Rules, pool: Pool, kind: int, proposal: Longs) -> tuple[int, int]:
    """The edges whose rows may be a proposal's partner. All are in the group of its own row."""
    if not kind & APART:
        return wide(pool.indptr[proposal[SEGMENT]]), wide(pool.indptr[proposal[SEGMENT] + 1])
    if len(pool.group_starts):
        group = rules.groups[proposal[ROW]]
        return wide(pool.group_starts[group]), wide(pool.group_starts[group + 1])
    return wide(0), len(pool.rows)


@inline
def _draw_partner(stream: Stream, pool: Pool, kind: int, span: tuple[int, int]) -> int:
    if kind & APART and not len(pool.group_starts):
        return _draw_edge(stream, pool, kind)
    return span[0] + below(stream, span[1] - span[0])


@inline
def _draw_rows(stream: Stream, pool: Pool, partition: Partition, kind: int, out: Longs) -> int:
    """Start proposals, each with an edge whose row is in the partition. Returns how many."""
    for k in range(partition.partitions * BATCH):
        out[k, EDGE] = _draw_edge(stream, pool, kind)
        prefetch(pool.rows, out[k, EDGE])
    count = 0
    for k in range(partition.partitions * BATCH):
        out[count, ROW], out[count, EDGE] = pool.rows[out[k, EDGE]], out[k, EDGE]
        count += _in_partition(partition, out[count, ROW])
    count = min(count, BATCH)
    for k in range(count):
        prefetch(pool.columns, out[k, EDGE])
        prefetch(pool.segments, out[k, EDGE])
    for k in range(count):
        out[k, HINT], out[k, SEGMENT] = pool.columns[out[k, EDGE]], pool.segments[out[k, EDGE]]
        prefetch(pool.indptr, out[k, SEGMENT])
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
    proposal: Longs,
) -> None:
    """Candidates are neighbours in the pool, so that they share a cache line, except where neighbours are alike."""
    (first, last), edge, found = _span(rules, pool, kind, proposal), proposal[EDGE], 0
    scattered = kind == HEAVY | APART or (not kind & APART and last - first > 32)
    for _ in range(min(candidates, last - first)):
        row = wide(pool.rows[edge])
        usable = _in_partition(partition, row) & (row != proposal[ROW])
        prefetch(table.rows, row * usable)
        proposal[CANDIDATE + found] = edge
        found += usable
        following = edge + 1 if edge + 1 < last else first
        edge = _draw_partner(stream, pool, kind, (first, last)) if scattered else following
    proposal[FOUND] = found


@inline
def _best_candidate(table: Table, state: Floats, pool: Pool, proposal: Longs) -> tuple[float, int]:
    """The square of the steepest slope that trades with a candidate have (negative if there is none), and its edge."""
    best, chosen = -1.0, proposal[EDGE]
    for r in range(CANDIDATE, CANDIDATE + proposal[FOUND]):
        g = slope(state, apart(table, proposal[ROW], wide(pool.rows[proposal[r]])))
        promise = g[0] * g[0] + g[1] * g[1]
        chosen, best = (proposal[r], promise) if promise > best else (chosen, best)
    return best, chosen
