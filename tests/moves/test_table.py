import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import graphs
from sspr_fast._convert._gate import as_network
from sspr_fast._core._matrix import owners
from sspr_fast._moves._tables import arrays_of, collected, filled, matrix_of
from sspr_kernels.moves import _table


@numba.njit
def edit(table, row, column, weight):
    old = _table.weight_of(table, row, column)
    if old == weight or (old == 0 and not _table.has_room(table, row)):
        return old
    table.counts[row] += _table.add(table, row, column, (0.0, 0.0), weight - old)
    return weight


@given(st.integers(0, 10**6))
def test_a_table_follows_a_dense_matrix_through_any_edits(seed):
    rng, matrix = np.random.default_rng(seed), as_network(graphs.random(12, 0.4, seed, weights="whole")).matrix
    features = np.zeros((12, 2))
    table, dense = filled(arrays_of(matrix), owners(matrix.indptr), features, features, rng), matrix.toarray().T
    np.testing.assert_array_equal(matrix_of(collected(table)).toarray(), dense)
    for row, column, weight in rng.integers((12, 12, 3), size=(300, 3)):
        dense[row, column] = edit(table, row, column, float(weight))
    np.testing.assert_array_equal(matrix_of(collected(table)).toarray(), dense)
