"""A two-mode network keeps its shape, its sides and its one coefficient through every call."""

import numpy as np
import pytest
import scipy.sparse as sp

import graphs
import naive
import sspr_fast as sspr

pytestmark = pytest.mark.compiled
TABLE = sp.csr_array(graphs.random(30, 0.35, 1)[:12])


def coefficient(matrix):
    cells = matrix.tocoo()
    moments = np.cov(matrix.sum(1)[cells.row], matrix.sum(0)[cells.col], aweights=cells.data)
    return moments[0, 1] / np.sqrt(moments[0, 0] * moments[1, 1])


@pytest.mark.parametrize("matrix", [TABLE, TABLE.T.tocsr(), TABLE[:, :12]], ids=["wide", "tall", "square"])
@pytest.mark.parametrize("how", [{}, {"objective": "l1"}, {"keep_degrees": True}, {"connected": True}], ids=str)
def test_the_result_and_its_steps_have_the_inputs_shape(matrix, how):
    result = sspr.rewire(matrix, 0.1, bipartite=True, seed=0, **how)
    graphs.assert_rewired(matrix, result.network)
    assert coefficient(result.network) == pytest.approx(0.1, abs=1e-9)
    assert sspr.assortativity(result).out_in == pytest.approx(0.1, abs=1e-9)
    for steps in (result.steps, sspr.sweep(matrix, result.network, bipartite=True)):
        graphs.assert_leads(matrix, result.network, steps)
        assert abs(sspr.replay(matrix, steps, bipartite=True) - result.network).max() < 1e-9
    assert result.trace()[[0, -1], 1] == pytest.approx([coefficient(matrix), 0.1])
    assert f"{matrix.shape[0]} + {matrix.shape[1]} nodes, {matrix.nnz} edges" in repr(result)


def test_witnesses_have_the_inputs_shape():
    found = sspr.bounds(TABLE, bipartite=True, seed=0)
    assert list(found) == ["out_in"]
    assert [coefficient(witness) for witness in found["out_in"].witnesses] == pytest.approx(found["out_in"].attained)


def test_a_row_and_a_column_may_share_a_label():
    network = sspr.Network(TABLE, labels=[*range(100, 112), *range(100, 130)], bipartite=True)
    rows, columns = (ends[:20] for ends in TABLE.nonzero())
    result = sspr.rewire(network, 0.1, fixed=list(zip(rows + 100, columns + 100, strict=True)), seed=0)
    np.testing.assert_array_equal(result.network[rows, columns], TABLE[rows, columns])
    turned = sspr.Network(
        result.network[::-1][:, ::-1], labels=[*range(111, 99, -1), *range(129, 99, -1)], bipartite=True
    )
    graphs.assert_leads(TABLE, result.network, sspr.sweep(network, turned))
    with pytest.raises(ValueError, match="120, the source of pair 1, names no row"):
        sspr.rewire(network, 0.1, forbidden=[(120, 100)])


def test_a_step_must_name_a_column():
    with pytest.raises(ValueError, match="step 0 names row 20, but the matrix is 12 x 30"):
        sspr.replay(TABLE, sspr.Steps([(20, 1, 2, 3)], [0.1]), bipartite=True)


@pytest.mark.parametrize("matrix", [TABLE, graphs.random(20, 0.4, 2)], ids=["two-mode", "one-mode"])
def test_a_saved_result_keeps_its_constraints(matrix, tmp_path):
    marks, two_mode = np.random.default_rng(0).random(matrix.shape) < 0.1, matrix is TABLE
    options = {"forbidden": marks & (naive.dense(matrix) == 0), "fixed": marks & (naive.dense(matrix) > 0)}
    options |= {"groups": np.arange(42 if two_mode else 20) % 2, "connected": True}
    result = sspr.rewire(matrix, 0.05, bipartite=two_mode, seed=3, **options)
    result.save(tmp_path / "run.sspr")
    loaded = sspr.load_result(tmp_path / "run.sspr")
    assert repr(loaded) == repr(result)
    for name, value in options.items():
        kept = loaded.constraints[name]
        np.testing.assert_array_equal(kept.toarray() != 0 if sp.issparse(kept) else kept, value)
    graphs.assert_leads(matrix, result.network, loaded.steps)
    again = sspr.rewire(loaded.start, loaded.target, seed=loaded.seed, **loaded.constraints)
    assert (again.network != result.network).nnz == 0
