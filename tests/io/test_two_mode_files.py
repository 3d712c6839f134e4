import numpy as np
import pandas as pd
import pytest

from sspr_fast import Network, Steps, read_network, write_network, write_steps
from sspr_fast._convert._gate import as_network
from sspr_fast.io._steps import read_steps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MATRIX = [[1, 0, 2], [0, 3, 4]]
LIST = "1 1 1\n1 3 2\n2 2 3\n2 3 4"


@pytest.mark.parametrize(
    "content",
    [
        "% bip posweighted\n% 4 2 3\n" + LIST,
        "*Vertices 5 2\n*Edges\n1 3 1\n1 5 2\n4 2 3\n2 5 4",
        "*Vertices 5 2\n*Matrix\n1 0 2\n0 3 4",
        "dl nr=2, nc=3\ndata:\n1 0 2 0 3 4",
        "dl nr=2 nc=3 format=edgelist2\ndata:\n" + LIST,
    ],
)
def test_a_file_declares_two_modes(read, content):
    with pytest.warns(UserWarning, match="bipartite=True .* bipartite=False"):
        network = read(content)
    assert (network.bipartite, network.matrix.toarray().tolist()) == (True, MATRIX)
    one_mode = read(content, bipartite=False)
    assert (one_mode.matrix.shape, len(set(one_mode.labels))) == ((5, 5), 5)


def test_the_option_settles_a_rectangular_pajek_matrix(read):
    content = "*Vertices 5 2\n*Matrix\n1 0 2\n0 3 4"
    assert read(content, bipartite=True).matrix.toarray().tolist() == MATRIX
    assert read(content, bipartite=False).matrix.toarray()[:2, 2:].tolist() == MATRIX


@pytest.mark.parametrize(
    "content",
    [
        ",x,y,z\na,1,0,2\nb,0,3,4",
        "site,x,y,z\na,1,0,2\nb,0,3,4",
        "user,7,8,9\n5,1,0,2\n6,0,3,4",
        ",x,y,z,Total\na,1,0,2,3\nb,0,3,4,7\nTotal,1,3,6,10",
        "1,0,2\n0,3,4",
        "user,item,rating\na,1,1\na,3,2\nb,2,3\nb,3,4",
        LIST,
        "%%MatrixMarket matrix coordinate real general\n2 3 4\n" + LIST,
    ],
)
def test_the_option_makes_two_modes(read, content):
    bare = content.startswith("1,")
    assert read(content, bipartite=True, format="matrix" if bare else None).matrix.toarray().tolist() == MATRIX


def test_a_column_of_few_kinds_is_no_end_beside_one_of_more(read):
    with pytest.raises(ValueError, match=r"columns=\('bee', 'herb'\)"):
        read("site,bee,herb,n\nhill,a,x,3\nhill,b,y,1\nhill,c,y,2\nbog,a,z,2\nbog,b,x,1", bipartite=True)


def test_times_after_the_named_ends_are_no_second_mode(read, edges):
    found = read("node1,node2,start,end,weight\na,x,1,2,5\nb,x,2,3,6", bipartite=True)
    assert edges(found) == {("a", "x"): 5, ("b", "x"): 6}


def test_a_narrow_table_of_numbers_with_zeros_is_ambiguous(read):
    with pytest.raises(ValueError, match="format="):
        read("1,2,0\n3,0,4\n1,1,1\n2,2,0", bipartite=True)


@pytest.mark.parametrize("directed", [True, False])
def test_matrix_market_keeps_the_modes(tmp_path, directed):
    write_network(Network([[1, 2], [0, 3]], bipartite=True, directed=directed), tmp_path / "n.mtx")
    found = read_network(tmp_path / "n.mtx")
    assert (found.bipartite, found.directed, found.labels) == (True, directed, [1, 2, 1, 2])


@pytest.mark.parametrize("suffix", ["npz", "graphml", "net"])
def test_sides_with_edges_both_ways_are_kept(read, tmp_path, suffix):
    write_network(read("*Vertices 4 2\n*Arcs\n1 3\n4 2"), tmp_path / f"n.{suffix}")
    assert read_network(tmp_path / f"n.{suffix}")._sides == "bipartite"


def test_steps_name_rows_and_columns(tmp_path):
    labels = as_network(Network(MATRIX, labels=list("abxya"), bipartite=True)).labels
    write_steps(Steps([(0, 0, 1, 2)], [1.0]), tmp_path / "s.csv", labels=labels)
    assert (tmp_path / "s.csv").read_text().split()[1] == "a,x,b,a,1.0"
    assert read_steps(tmp_path / "s.csv", labels=labels).nodes.tolist() == [[0, 0, 1, 2]]
    with pytest.raises(ValueError, match="a row or a column"):
        write_steps(Steps([(2, 0, 1, 2)], [1.0]), tmp_path / "s.csv", labels=labels)


@pytest.mark.parametrize("as_frame", [False, True])
def test_a_wide_table_of_numbers(tmp_path, as_frame):
    def load(table):
        table.to_csv(tmp_path / "n.csv", index=False)
        return as_network(table, bipartite=True) if as_frame else read_network(tmp_path / "n.csv", bipartite=True)

    counts = pd.DataFrame(np.tri(8, 5, dtype=int) * (np.arange(8) % 2)[:, None], columns=list("pqrst"))
    assert np.array_equal(load(counts).matrix.toarray(), counts)
    assert np.array_equal(load(counts.set_axis(range(11, 19)).reset_index(names="site")).matrix.toarray(), counts)
    with pytest.raises(ValueError, match=r"could .* matrix"):
        load(pd.DataFrame(np.arange(40).reshape(8, 5) % 7 + 1, columns=["user", "item", "stars", "hour", "price"]))
