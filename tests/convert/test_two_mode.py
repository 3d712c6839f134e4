import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from sspr_fast import Network
from sspr_fast._convert._gate import as_network

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:the input declares two sides")
MATRIX = [[1, 0, 2], [0, 3, 4]]
VISITS = {("bee", "rose"): 1, ("bee", "iris"): 2, ("fly", "lily"): 3, ("fly", "iris"): 4}


def graph(kind=nx.Graph, visits=VISITS, marked=True):
    made = kind([(a, b, {"weight": w}) for (a, b), w in visits.items()])
    if marked:
        nx.set_node_attributes(made, {node: int(node not in ("bee", "fly")) for node in made}, "bipartite")
    return made


@pytest.mark.parametrize("library", ["networkx", "igraph", "pandas"])
@pytest.mark.parametrize("labels", [list("abxyz"), list("abbac")])
@pytest.mark.parametrize("directed", [True, False])
def test_both_sides_come_back(library, labels, directed):
    given = Network(MATRIX, labels=labels, directed=directed, attributes={"size": [5, 4, 3, 2, 1]}, bipartite=True)
    found = as_network(getattr(given, f"to_{library}")())
    assert (found.bipartite, found.directed, found.labels) == (True, directed, labels)
    assert (found.matrix.toarray().tolist(), found.attributes["size"]) == (MATRIX, [5, 4, 3, 2, 1])


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_graph_declares_its_sides_or_has_them_found(edges, kind):
    assert edges(as_network(graph(kind))) == edges(as_network(graph(kind, marked=False), bipartite=True)) == VISITS
    assert as_network(graph(kind), bipartite=False).matrix.shape == (5, 5)
    assert as_network(graph(kind, marked=False)).matrix.shape == (5, 5)


def test_the_rows_are_the_side_that_edges_leave():
    found = as_network(graph(nx.DiGraph).reverse())
    assert found.labels[3:] == ["bee", "fly"]
    assert found.to_networkx().nodes["bee"]["bipartite"] == 0


def test_edges_both_ways_stay_square_and_remember_the_sides():
    found = as_network(graph(nx.DiGraph, VISITS | {("rose", "fly"): 5}))
    assert (found.matrix.shape, found.bipartite, found._sides) == ((5, 5), False, "bipartite")
    assert as_network(found, bipartite=True).matrix.shape == (5, 5)
    assert as_network(found, bipartite=False)._sides is None


def test_igraph_types():
    assert as_network(igraph.Graph.Biadjacency(MATRIX, weighted=True)).matrix.toarray().tolist() == MATRIX
    triangle = igraph.Graph.Ring(3)
    triangle.vs["type"] = [True, False, False]
    assert not as_network(triangle).bipartite


def test_a_graph_without_two_sides_is_refused():
    spoilt = VISITS | {("bee", "fly"): 1}
    with pytest.warns(UserWarning, match="taken as one-mode"):
        assert not as_network(graph(visits=spoilt)).bipartite
    for given, message in (
        (graph(visits=spoilt), "'bee' -> 'fly' joins two nodes with the same"),
        (graph(visits=spoilt, marked=False), "odd cycle"),
        (nx.Graph([(0, 1), (2, 3)]), "in pieces"),
    ):
        with pytest.raises(ValueError, match=message):
            as_network(given, bipartite=True)


def test_tables(edges):
    wide = pd.DataFrame(MATRIX, index=["bee", "fly"], columns=["rose", "lily", "iris"])
    long = pd.DataFrame([(*ends, w) for ends, w in VISITS.items()], columns=["from", "to", "weight"])
    assert edges(as_network(wide, bipartite=True)) == edges(as_network(long, bipartite=True)) == VISITS
    numbered = pd.DataFrame({"source": [1, 1, 2], "target": [1, 2, 3]})
    assert as_network(numbered, bipartite=True).labels == [1, 2, 1, 2, 3]
    for table in (wide, pd.DataFrame(np.ones((3, 6)))):
        with pytest.raises(ValueError, match="bipartite=True"):
            as_network(table)
        assert as_network(table, bipartite=True).matrix.shape == table.shape
