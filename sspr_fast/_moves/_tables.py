"""Between CSR matrices and the editable tables that kernels work on."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Ints
from sspr_kernels.moves import _pool, _table
from sspr_kernels.moves._table import Csr, Table

from .._core._matrix import MAX_INDEX, owners
from .._core._threads import together

_EDGES_A_CALL = 2**18


def arrays_of(matrix: sp.csr_array) -> Csr:
    return Csr(matrix.indptr, matrix.indices, matrix.data)


def matrix_of(source: Csr) -> sp.csr_array:
    n = len(source.indptr) - 1
    return sp.csr_array((source.data, source.indices, source.indptr), shape=(n, n))


def filled(source: Csr, owner: Ints, x: Floats, y: Floats, rng: np.random.Generator, *, spare: int = 3) -> Table:
    """A table of the transpose of `source`, with features x for its rows and y for its columns."""
    rows, counts = np.empty(len(x), _table.ROW), np.zeros(len(x), np.int32)
    size = _table.lay_out(source.indices, x, spare, rows, counts)
    if size > MAX_INDEX:
        raise ValueError(f"moves on {len(owner):,} edges need {size:,} slots, and the limit is {MAX_INDEX:,}")
    slots = np.zeros(size, _table.SLOT)
    table = Table(rows, counts, slots, new_salt(rng))
    split = int(np.searchsorted(rows["start"], len(slots) // 2))

    def fill(upper: bool) -> None:
        for first in range(0, len(owner), _EDGES_A_CALL):
            edges = first + np.flatnonzero((source.indices[first : first + _EDGES_A_CALL] >= split) == upper)
            _table.fill(table, source, owner, y, edges)

    together(len(owner), lambda: fill(False), lambda: fill(True))
    return table


def collected(table: Table) -> Csr:
    """The table's entries, each row unsorted."""
    indptr = np.zeros(len(table.rows) + 1, np.int32)
    np.cumsum(table.counts, out=indptr[1:])
    out = Csr(indptr, np.empty(indptr[-1] + 1, np.int32), np.empty(indptr[-1] + 1))
    _table.compact(table, out)
    return Csr(indptr, out.indices[:-1], out.data[:-1])


def pool_of(source: Csr, rng: np.random.Generator, features: tuple[Floats, Floats] | None = None) -> _pool.Pool:
    """What visits to a table of `source` are drawn from.

    Given the features of its rows and columns, an edge counts as heavier by its `leverage`.
    """
    edges, columns = len(source.data), owners(source.indptr)
    heavy = in_proportion(source.data, max(edges // 16, min(4 * edges, 2**14)), rng)
    if features is not None:
        x, y = features[0].take(source.indices[heavy], axis=0), features[1].take(columns[heavy], axis=0)
        heavy = heavy[in_proportion(leverage(x, y), len(heavy), rng)]
    return _pool.Pool(source.indptr, source.indices, columns, heavy, columns, np.zeros(0, np.int32))


def by_groups(pool: _pool.Pool, groups: Ints, *, need_helpers: bool) -> _pool.Pool:
    """The same pool, in which partners are found within each group.

    If trades `need_helpers`, an edge that is alone in its segment cannot be one, and is left out.
    """
    count = int(groups.max()) + 1
    of_edge = groups.astype(np.min_scalar_type(count))[pool.rows]  # a narrow type sorts in linear time
    order = np.argsort(of_edge, kind="stable")
    columns, of_edge = pool.columns[order], of_edge[order]
    opens = np.r_[True, (columns[1:] != columns[:-1]) | (of_edge[1:] != of_edge[:-1])]
    if need_helpers and not opens.all():
        kept = np.flatnonzero(~(opens & np.r_[opens[1:], True]))
        order, columns, of_edge, opens = order[kept], columns[kept], of_edge[kept], opens[kept]
    place = np.full(len(pool.rows), -1, np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    heavy = place[pool.heavy]
    return _pool.Pool(
        np.r_[np.flatnonzero(opens), len(order)].astype(np.int32),
        pool.rows[order],
        columns,
        heavy[heavy >= 0] if heavy.max() >= 0 else place[order],
        np.cumsum(opens, dtype=np.int32) - np.int32(1),
        np.r_[0, np.cumsum(np.bincount(of_edge, minlength=count))].astype(np.int32),
    )


def leverage(x: Floats, y: Floats) -> Floats:
    """About how much a unit of weight can gain by leaving each edge, whose ends have these features."""
    return np.sqrt((1 + x[:, 0] ** 2 + x[:, 1] ** 2) * (1 + y[:, 0] ** 2 + y[:, 1] ** 2))


def in_proportion(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    drawn, spacing = np.zeros(count, np.int32), float(weights.sum()) / count
    _pool.weigh(weights, spacing, spacing * rng.random(), drawn)
    return drawn


def new_salt(rng: np.random.Generator) -> int:
    return int(rng.integers(2**29, 2**30)) * 2 + 1
