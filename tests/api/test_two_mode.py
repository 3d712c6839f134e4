"""A two-mode network keeps its shape, its sides and its one coefficient through every call."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import graphs
import naive
import sspr_fast as sspr
from sspr_fast._cli import main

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


def two_mode_graph():
    graph = nx.Graph()
    graph.add_nodes_from((f"r{i}" for i in range(12)), bipartite=0)
    graph.add_nodes_from((f"c{j}" for j in range(30)), bipartite=1)
    graph.add_weighted_edges_from((f"r{i}", f"c{j}", TABLE[i, j]) for i, j in zip(*TABLE.nonzero(), strict=True))
    return graph


@pytest.mark.filterwarnings("ignore:the input declares two sides")
def test_a_graph_that_declares_itself_stays_two_mode_in_every_call():
    graph = two_mode_graph()
    results = [sspr.rewire(graph, 0.1, seed=0), sspr.shuffle(graph, seed=0), *sspr.sample(graph, 0.1, size=1, seed=0)]
    for new in (result.to_networkx() for result in [*results, *sspr.ensemble(graph, 0.1, 1, seed=0)]):
        assert dict(new.nodes(data="bipartite")) == dict(graph.nodes(data="bipartite"))
        assert all(a[0] != b[0] for a, b in new.edges)
        assert dict(new.degree(weight="weight")) == pytest.approx(dict(graph.degree(weight="weight")))


@pytest.mark.filterwarnings("ignore:the input declares two sides")
def test_a_directed_graph_with_edges_both_ways_gets_none_within_a_side():
    graph = nx.DiGraph(two_mode_graph())
    graph.remove_edges_from(list(graph.edges)[::3])
    new = sspr.rewire(graph, {"out_in": sspr.assortativity(graph).out_in + 0.1}, seed=0).to_networkx()
    assert all(a[0] != b[0] for a, b in new.edges)
    assert set(new.edges) != set(graph.edges)


@pytest.mark.filterwarnings("ignore:the input declares two sides")
def test_the_command_replays_its_steps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sspr.write_network(two_mode_graph(), "in.net")
    line = "rewire in.net -t 0.1 --seed 0 -o out.net --steps s.csv --save r.sspr --plot p.png"
    assert main(line.split()) == 0
    for source in ("in.net s.csv", "r.sspr"):
        assert main(f"replay {source} -o again.net".split()) == 0
        assert abs(sspr.read_network("again.net").matrix - sspr.read_network("out.net").matrix).max() < 1e-9
