"""Between CSR matrices and the editable tables that kernels work on."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels import _table
from sspr_kernels._jit import Ints
from sspr_kernels._table import Csr, Table

_EDGES_A_CALL = 2**22  # so that Ctrl-C is heard


def arrays_of(matrix: sp.csr_array) -> Csr:
    return Csr(matrix.indptr, matrix.indices, matrix.data)


def matrix_of(source: Csr) -> sp.csr_array:
    n = len(source.indptr) - 1
    return sp.csr_array((source.data, source.indices, source.indptr), shape=(n, n))


def owners(indptr: Ints) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))


def filled(source: Csr, owner: Ints, rng: np.random.Generator, *, spare: int = 3) -> Table:
    """A table that holds the transpose of `source`, with at least `spare` free slots in each row that is in use."""
    rows = np.zeros((len(source.indptr) - 1, 4), np.int32)
    slots = np.zeros(_table.lay_out(source.indices, rows, spare), _table.SLOT)
    table = Table(rows, slots, int(rng.integers(2**29, 2**30)) * 2 + 1)
    for first in range(0, len(owner), _EDGES_A_CALL):
        _table.fill(table, source, owner, first, min(first + _EDGES_A_CALL, len(owner)))
    return table


def collected(table: Table) -> Csr:
    """The table's entries, each row unsorted."""
    edges = int(table.rows[:, _table.COUNT].sum())
    out = Csr(np.empty(len(table.rows) + 1, np.int32), np.empty(edges + 1, np.int32), np.empty(edges + 1))
    _table.compact(table, out)
    return Csr(out.indptr, out.indices[:-1], out.data[:-1])
