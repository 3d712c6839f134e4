"""Between CSR matrices and the editable tables that kernels work on."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Ints
from sspr_kernels.moves import _propose, _table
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


def pool_of(source: Csr, rng: np.random.Generator, features: tuple[Floats, Floats] | None = None) -> _propose.Pool:
    """What visits to a table of `source` are drawn from.

    Given the features of its rows and columns, edges between extreme nodes count as heavier, since they gain more.
    """
    edges, columns = len(source.data), owners(source.indptr)
    heavy = _in_proportion(source.data, max(edges // 16, min(4 * edges, 2**14)), rng)
    if features is not None:
        x, y = features[0][source.indices[heavy]], features[1][columns[heavy]]
        leverage = np.sqrt((1 + x[:, 0] ** 2 + x[:, 1] ** 2) * (1 + y[:, 0] ** 2 + y[:, 1] ** 2))
        heavy = heavy[_in_proportion(leverage, len(heavy), rng)]
    return _propose.Pool(source.indptr, source.indices, columns, heavy)


def _in_proportion(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    drawn, spacing = np.zeros(count, np.int32), float(weights.sum()) / count
    _propose.weigh(weights, spacing, spacing * rng.random(), drawn)
    return drawn


def new_salt(rng: np.random.Generator) -> int:
    return int(rng.integers(2**29, 2**30)) * 2 + 1
