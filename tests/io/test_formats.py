import io
import zipfile

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.sparse as sp

import graphs
from sspr_fast import Network
from sspr_fast.io import _limits
from sspr_fast.io._atomic import atomic, check_writable
from sspr_fast.io._read import read_network
from sspr_fast.io._write import write_network

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LABELS = ["007", "NA", "=1+1", "#tag", "São Paulo", "a,b;c", "R&D <1>", "北京", "1e3", "%x"]
EDGE_LISTS = ["csv", "tsv", "txt", "konect", "xlsx", "CSV.gz", "edges.bz2", "tsv.xz"]
WHOLE = ["graphml", "gml", "gexf", "npz", "graphml.gz"]


def sample(directed=True, **more):
    matrix = graphs.random(len(LABELS), 0.6, weights="heavy", directed=directed) * 1e-4
    return Network(matrix, labels=LABELS, directed=directed, **more)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("suffix", [*EDGE_LISTS, *WHOLE, "net", "parquet", "mat"])
def test_labels_direction_and_every_digit_survive(tmp_path, edges, suffix, directed):
    write_network(sample(directed), tmp_path / f"n.{suffix}")
    found = read_network(tmp_path / f"n.{suffix}")
    assert edges(found) == edges(sample(directed))
    assert found.directed == directed
    assert [path.name for path in tmp_path.iterdir()] == [f"n.{suffix}"]


@pytest.mark.parametrize("suffix", WHOLE)
def test_order_isolated_nodes_and_attributes_survive(tmp_path, suffix):
    attributes = {"size": [1.5, None, 3.0], "kind": ["é", "y", None], "rank": [3, 2, 1], "name": ["p", "q", "r"]}
    given = Network(sp.csr_array(([2.0], ([2], [0])), shape=(3, 3)), labels=["z", "alone", "a"], attributes=attributes)
    write_network(given, tmp_path / f"n.{suffix}")
    found = read_network(tmp_path / f"n.{suffix}")
    assert (found.labels, found.attributes, (found.matrix != given.matrix).nnz) == (given.labels, attributes, 0)


@pytest.mark.parametrize("suffix", ["csv", "txt", "xlsx"])
def test_a_matrix_survives(tmp_path, suffix):
    write_network(sample(), tmp_path / f"m.{suffix}", format="matrix")
    found = read_network(tmp_path / f"m.{suffix}")
    assert (found.labels, (found.matrix != sample().matrix).nnz) == (LABELS, 0)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("suffix", ["mtx", "mtx.gz"])
def test_matrix_market_survives(tmp_path, suffix, directed):
    with pytest.warns(UserWarning, match="leaves out the labels"):
        write_network(sample(directed), tmp_path / f"n.{suffix}")
    found = read_network(tmp_path / f"n.{suffix}")
    assert (found.directed, (found.matrix != sample(directed).matrix).nnz) == (directed, 0)


def test_what_a_format_cannot_hold_is_told(tmp_path):
    lonely = Network(sp.csr_array(([2.0], ([2], [0])), shape=(4, 4)))
    with pytest.warns(UserWarning, match="2 nodes without edges"):
        write_network(lonely, tmp_path / "n.csv")
    assert (tmp_path / "n.csv").read_text() == "source,target,weight\n2,0,2\n"
    for suffix in ("csv", "net", "gml"):
        with pytest.warns(UserWarning, match="attributes 'x'"):
            write_network(sample(attributes={"x": [(1, 2)] * len(LABELS)}), tmp_path / f"n.{suffix}")
    with pytest.raises(ValueError, match="more than one node has the label '1'"):
        write_network(Network(np.ones((2, 2)), labels=[1, "1"]), tmp_path / "n.csv")
    with pytest.raises(ValueError, match="suffix names no format"):
        write_network(lonely, tmp_path / "n.docx")


def test_other_programs_open_our_files(tmp_path):
    given = Network(graphs.random(8, 0.5))
    for suffix in ("npz", "edgelist", "net", "gml", "graphml"):
        write_network(given, tmp_path / f"n.{suffix}")
    assert (sp.load_npz(tmp_path / "n.npz") != given.matrix).nnz == 0
    total = pytest.approx(given.matrix.sum())
    assert nx.read_weighted_edgelist(tmp_path / "n.edgelist", create_using=nx.DiGraph).size("weight") == total
    assert sum(igraph.read(str(tmp_path / "n.net")).es["weight"]) == total
    assert nx.read_gml(tmp_path / "n.gml").size("weight") == total
    assert nx.read_graphml(tmp_path / "n.graphml").size("weight") == total


def test_a_label_is_no_formula(tmp_path):
    write_network(sample(), tmp_path / "n.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "n.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert {cell.data_type for cell in cells} == {"s", "n"}


def test_sheets(tmp_path, edges):
    book = openpyxl.Workbook()
    book.active.append(["Some notes"])
    for name, weight in (("2010", 1.425), ("2011", 7)):
        page = book.create_sheet(name)
        for row in ([], [None, "From", "To", "Count"], [None, 1, "b", weight]):
            page.append(row)
    book.save(tmp_path / "n.xlsx")
    with pytest.raises(ValueError, match="'2010', '2011'; choose one, as in sheet="):
        read_network(tmp_path / "n.xlsx")
    assert edges(read_network(tmp_path / "n.xlsx", sheet="2010")) == {("1", "b"): 1.425}
    with pytest.raises(ValueError, match='sheet="2012" names no'):
        read_network(tmp_path / "n.xlsx", sheet="2012")


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "bsr", "dia", "npy", "npz"])
def test_files_of_numpy_and_scipy(read, kind):
    matrix, stream = graphs.random(6, 0.5), io.BytesIO()
    if kind in ("npy", "npz"):
        (np.save if kind == "npy" else np.savez)(stream, matrix.toarray())
    else:
        sp.save_npz(stream, matrix.asformat(kind))
    assert (read(stream.getvalue(), "n.bin").matrix != matrix).nnz == 0


def test_gml_with_duplicates_and_exponents(read, edges):
    nodes = 'node [ id 5 label "a" ] node [ id 9 label "b" ]'
    text = f"graph [ directed 1 {nodes} edge [ source 5 target 9 value 1e-05 ] edge [ source 5 target 9 value 1 ] ]"
    with pytest.warns(UserWarning, match="1 duplicate"):
        assert edges(read(text, "n.txt")) == {("a", "b"): 1.00001}


GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>4</default></key>
<graph edgedefault="directed"><node id="é"/><node id="b"/>
<edge source="é" target="b"/><edge source="b" target="é"><data key="w">2</data></edge></graph></graphml>"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">
<nodes><node id="0" label="a"/><node id="1" label="b"/></nodes>
<edges><edge id="0" source="0" target="1"/><edge id="1" source="1" target="0" weight="2"/></edges></graph></gexf>"""


def test_default_weights_and_a_declared_encoding(read, edges):
    assert edges(read(GRAPHML.encode("latin-1"), "n.xml")) == {("é", "b"): 4, ("b", "é"): 2}
    assert edges(read(GEXF, "n.gexf")) == {("a", "b"): 1, ("b", "a"): 2}


def test_pajek_with_arcs_and_edges(read, edges):
    text = '*Vertices 3\n1 "a b" 0.1 0.2\n2 c\n*Arcs\n1 2 5 c Blue\n*Edges\n2 3\n*Arcslist\n3 1 3'
    assert edges(read(text)) == {("a b", "c"): 5, ("c", "3"): 1, ("3", "c"): 1, ("3", "a b"): 1, ("3", "3"): 1}
    assert edges(read("*vertices 2\n*matrix\n0 1.5\n10 0.0")) == {(1, 2): 1.5, (2, 1): 10}


def test_matrix_market_that_misstates_its_field(read):
    for field in ("pattern", "integer"):
        assert read(f"%MatrixMarket matrix coordinate {field} general\n2 2 1\n1 2 2.5").matrix[0, 1] == 2.5


def npz(**members):
    stream = io.BytesIO()
    np.savez(stream, **members)
    return stream.getvalue()


def boastful_array():
    member, stream = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("data.npy", member.getvalue())
    return stream.getvalue()


MARKET = "%%MatrixMarket matrix coordinate real general\n"
BAD = {
    "mtx nodes": (MARKET + f"{10**9} {10**9} 1\n1 2 1", "nodes, and the limit"),
    "mtx entries": (MARKET + f"2 2 {10**12}\n1 2 1", "declares 1,000,000,000,000 entries"),
    "mtx dense": ("%%MatrixMarket matrix array real general\n1000000 1000000\n1", "declares"),
    "mtx short": (MARKET + "2 2 2\n1 2 1", "Matrix Market"),
    "mtx comma": (MARKET + "2 2 1\n1 2 1,5", "comma"),
    "mtx oblong": (MARKET + "2 3 1\n1 2 1", "square"),
    "pajek nodes": (f"*Vertices {10**12}\n*Arcs\n1 2", "nodes, and the limit"),
    "pajek vertex": ("*Vertices 2\n*Arcs\n1 3", "line 3 names the vertex '3'"),
    "npz nodes": (npz(format="coo", shape=(10**12,) * 2, data=[1], row=[0], col=[1]), "nodes, and the limit"),
    "npz array": (boastful_array(), "declares an array"),
    "npz pickle": (npz(a=np.array([{}])), "pickled"),
    "npz cut": (npz(a=np.eye(3))[:-30], "damaged"),
    "graphml cut": (GRAPHML[:-30], "GraphML"),
    "graphml mixed": (GRAPHML.replace('target="b"', 'target="b" directed="false"').replace("é", "e"), "direction"),
    "gexf mixed": (GEXF.replace('weight="2"', 'type="undirected"'), "GEXF"),
    "gml cut": ("graph [ node [ id 1", "GML"),
}


@pytest.mark.parametrize(("content", "message"), BAD.values(), ids=BAD)
def test_a_bad_file_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_nodes_without_edges_may_be_as_many_as_the_memory_holds(read, monkeypatch):
    content = MARKET + "6000000 6000000 1\n1 2 1"
    assert read(content).matrix.shape == (6_000_000,) * 2
    monkeypatch.setattr(_limits, "_memory", lambda: 10**9)
    with pytest.raises(ValueError, match="the limit on this machine"):
        read(content)


def test_an_option_that_does_not_apply_is_refused(read):
    for options in ({"delimiter": ","}, {"weight": "count"}):
        with pytest.raises(ValueError, match=f"{next(iter(options))}="):
            read(MARKET + "2 2 1\n1 2 1", **options)


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "n.csv"
    path.write_text("old")

    def interrupted():
        with atomic(path) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        check_writable(tmp_path / "missing" / "n.csv")
    with pytest.raises(IsADirectoryError):
        check_writable(tmp_path)
