import sys

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp

import graphs
from sspr_fast import Network, assortativity
from sspr_fast._convert._gate import as_network

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ENDS = [("a", "b"), ("b", "c"), ("c", "a")]


def build(library, **columns):
    if library == "pandas":
        return pd.DataFrame(ENDS, columns=["source", "target"]).assign(**columns)
    if library == "igraph":
        return igraph.Graph(3, [(0, 1), (1, 2), (2, 0)], True, vertex_attrs={"name": list("abc")}, edge_attrs=columns)
    data = [{name: values[k] for name, values in columns.items() if values[k] is not None} for k in range(3)]
    return nx.DiGraph([(*ends, held) for ends, held in zip(ENDS, data, strict=True)])


@pytest.fixture(params=["networkx", "igraph", "pandas"])
def library(request):
    return request.param


@pytest.mark.parametrize("directed", [True, False])
def test_round_trip(library, directed):
    matrix = graphs.random(5, 0.7, directed=directed)
    labels, attributes = ["z", 7, ("a", 1), "007", 2.5], {"size": [5, 4, 3, 2, 1], "kind": list("vwxyz")}
    given = Network(matrix, labels=labels, directed=directed, attributes=attributes)
    found = as_network(getattr(given, f"to_{library}")(weight="flux"), weight="flux")
    assert (found.matrix != matrix).nnz == 0
    assert (found.labels, found.directed, found.attributes) == (labels, directed, attributes)


def test_isolated_nodes_keep_their_place(library):
    given = Network(sp.csr_array(([2.0], ([3], [1])), shape=(5, 5)))
    assert (as_network(getattr(given, f"to_{library}")()).matrix != given.matrix).nnz == 0


def test_the_weight_is_found(library):
    def weights(weight=None, **columns):
        return as_network(build(library, **columns), weight=weight).matrix.data.tolist()

    assert weights() == weights(colour=["red", "red", "blue"]) == [1, 1, 1]
    assert weights(Weight=[1, 2, 3], length=[9, 9, 9]) == weights(value=[1, 2, 3]) == [1, 2, 3]
    assert weights("length", weight_=[1, 2, 3], length=[7, 8, 9]) == [7, 8, 9]
    assert weights(False, value=[1, -2, 3]) == [1, 1, 1]
    with pytest.warns(UserWarning, match="took 'seats' for the weight"):
        assert weights(seats=[4, 5, 6]) == [4, 5, 6]
    with pytest.warns(UserWarning, match="every edge weighs 1; if 'year'"):
        assert weights(year=[2001, 2002, 2003]) == [1, 1, 1]


@pytest.mark.parametrize(
    ("columns", "weight", "message"),
    [
        ({"seats": [1, 2, 3], "miles": [4, 5, 6]}, None, "'seats', 'miles' could be the weight.*weight="),
        ({"seats": [1, 2, 3]}, "miles", "weight=.miles. names no.*'seats'"),
        ({"weight": [1, None, 3]}, None, "has no 'weight'"),
        ({"weight": [1, "x", 3]}, None, "'x', which is not a number"),
        ({"sales": ["1,200", "3", "4,000"], "miles": [1, 2, 3]}, None, "'sales', 'miles' could be"),
        ({"weight": [1, -2, 3]}, None, "edge 'b' -> 'c' has negative weight -2"),
        ({}, True, "nothing that could be a weight"),
    ],
)
def test_a_doubtful_weight_is_an_error(library, columns, weight, message):
    with pytest.raises(ValueError, match=message):
        as_network(build(library, **columns), weight=weight)


def test_parallel_edges_are_summed_and_a_loop_counts_once():
    graph = nx.MultiGraph([(0, 1, {"weight": 2}), (1, 0, {"weight": 3}), (1, 1, {"weight": 7})])
    with pytest.warns(UserWarning, match="1 duplicate edge summed") as told:
        found = as_network(graph)
    assert told[0].filename == __file__
    assert not found.directed
    assert found.matrix.toarray().tolist() == [[0, 5], [5, 7]]


def test_coefficients_agree_with_igraph():
    graph = Network(graphs.random(weights="unit")).to_igraph()
    assert assortativity(graph).out_in == pytest.approx(graph.assortativity_degree())


def test_tables(edges):
    table = pd.DataFrame({"n": pd.array([5, 6], "Int64"), "To": ["y", "z"], "From": ["x", "y"]})
    before = table.copy()
    assert edges(as_network(table)) == {("x", "y"): 5, ("y", "z"): 6}
    assert len(edges(as_network(table, directed=False))) == 4
    pd.testing.assert_frame_equal(table, before)
    with pytest.raises(ValueError, match="row 1 has no target"):
        as_network(table.assign(To=["y", None]))
    with pytest.raises(ValueError, match="row 0 has no 'n'"):
        as_network(table.assign(n=pd.array([None, 6], "Int64")))


@pytest.mark.parametrize("kind", ["table", "batch", "polars"])
def test_arrow_and_polars_tables_are_tables_of_edges(edges, kind):
    columns = {"source": [0, 1, 2], "target": [1, 2, 0], "weight": [5, 6, 7]}
    make = (
        pytest.importorskip("polars").DataFrame
        if kind == "polars"
        else pa.table
        if kind == "table"
        else pa.record_batch
    )
    assert edges(as_network(make(columns))) == {(0, 1): 5, (1, 2): 6, (2, 0): 7}


def test_a_table_that_is_a_matrix(edges):
    table = pd.DataFrame([[1, 0], [0, 2]], index=["a", "b"], columns=["b", "a"])
    assert edges(as_network(table)) == {("a", "b"): 1, ("b", "a"): 2}
    assert as_network(pd.DataFrame(np.eye(5))).matrix.nnz == 5
    for doubtful in (pd.DataFrame(np.ones((3, 3))), pd.DataFrame(np.eye(4), columns=list("wxyz"))):
        with pytest.raises(ValueError, match="to_numpy"):
            as_network(doubtful)


@pytest.mark.usefixtures("recwarn")
def test_tables_as_pandas_shapes_them(edges):
    table = pd.DataFrame({"o": list("abcca"), "d": list("bcabd"), "n": [1, 2, 3, 4, 5]})
    shapes = [
        table.pivot(index="o", columns="d", values="n"),
        table.pivot(index="o", columns="d", values="n").reset_index(),
        pd.crosstab(table.o, table.d, table.n, aggfunc="sum", margins=True),
        table.groupby(["o", "d"]).sum(),
    ]
    for shaped in shapes:
        assert edges(as_network(shaped)) == {(o, d): n for o, d, n in table.to_numpy()}


def test_the_content_of_a_table_must_bear_out_its_names():
    with pytest.raises(ValueError, match="'tf' and 'target' share their labels"):
        as_network(pd.DataFrame({"tf": list("abc"), "target": list("bca"), "source": "curated"}))
    with pytest.raises(ValueError, match="same type"):
        as_network(pd.DataFrame({"source": [1, 2], "target": ["2", "1"]}))


def test_repeated_labels_do_not_merge_nodes():
    with pytest.raises(ValueError, match="more than one node has the label 'a'"):
        Network(np.ones((2, 2)), labels=["a", "a"]).to_networkx()


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    with pytest.raises(ImportError, match=r"\.\[graphs\].* clone"):
        Network(np.ones((2, 2))).to_igraph()


@pytest.mark.parametrize("names", [["a", "b"], ["source", "target"], ["source", "target", "kind", "weight"]])
def test_a_table_without_rows_is_refused_as_empty(names):
    with pytest.raises(ValueError, match="the network is empty"):
        as_network(pd.DataFrame(columns=names))


def test_a_table_that_was_read_with_the_wrong_delimiter_shows_its_one_column():
    with pytest.raises(ValueError, match="columns are: 'source;target'"):
        as_network(pd.DataFrame({"source;target": ["a;b", "b;c"]}))
