"""Files in the shapes that other programs give them."""

import io
import pickle
import struct
import tarfile
import zipfile

import h5py
import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

from sspr_fast import Network, read_network, write_network

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
EDGES = {("a", "b"): 1.5, ("b", "c"): 2, ("c", "a"): 3}
MATRIX = np.array([[0, 1.5, 0], [0, 0, 2], [3, 0, 0]])
TABLE = pd.DataFrame([(*ends, w) for ends, w in EDGES.items()], columns=["source", "target", "weight"])
ARCS = "*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n1 2 1.5\n2 3 2\n3 1 3\n"


def graphml(key, spell=str, graph="directed", edge=""):
    edges = (
        f'<edge {edge} source="{a}" target="{b}"><data key="weight">{spell(w)}</data></edge>'
        for (a, b), w in EDGES.items()
    )
    return f'<graphml>{key}<graph edgedefault="{graph}">{"".join(edges)}</graph></graphml>'


def gexf(values):
    edges = (
        f'<edge id="0" type="directed" source="{a}" target="{b}">{values.format(w)}</edge>'
        for (a, b), w in EDGES.items()
    )
    declared = '<attributes class="edge"><attribute id="0" title="Weight" type="bigdecimal"/></attributes>'
    return f"<gexf><graph>{declared}<edges>{''.join(edges)}</edges></graph></gexf>"


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def zipped(**members):
    def save(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(save)


def mat(**variables):
    return saved(lambda stream: scipy.io.savemat(stream, variables, do_compression=True))


NAMES = np.array(["a", "b", "c"], object)
SAME = {
    "graphml for all": graphml('<key id="weight" for="all" attr.name="weight" attr.type="double"/>'),
    "graphml without a type": graphml('<key id="weight" for="edge" attr.name="weight"/>'),
    "graphml of a wrong type": graphml('<key id="weight" for="node" attr.name="weight" attr.type="int"/>'),
    "graphml without a key": graphml(""),
    "graphml of graph-tool": graphml('<key id="weight" attr.type="float"/>', lambda w: float(w).hex()),
    "graphml directed by edge": graphml("", graph="undirected", edge='directed="true"'),
    "graphml of networkx": saved(
        lambda s: nx.write_graphml(nx.DiGraph([(*e, {"weight": w}) for e, w in EDGES.items()]), s)
    ),
    "gexf": gexf('<attvalues><attvalue for="0" value="{}"/></attvalues>'),
    "gml with text ids": "graph [ directed 1 # remark\n"
    + "".join(
        f'node [ id "{a}" graphics [ x 1 ] ] edge [ source "{a}" target "{b}" value {w} ]'
        for (a, b), w in EDGES.items()
    )
    + "]",
    "pajek with a title": "Three ports\n" + ARCS,
    "pajek project": "*Partition p\n*Vertices 3\n1\n2\n1\n*Network n\n" + ARCS + "*Vector v\n*Vertices 3\n1\n1\n1",
    "dl matrix": "DL N = 3\nlabels:\na,b,c\nData:\n0 1.5 0\n0 0 2 3 0 0",
    "dl embedded": "dl n=3 diagonal=absent\nlabels embedded\ndata:\na b c\na 1.5 0\nb 0 2\nc 3 0",
    "dl list": "dl n=3 format=edgelist1\nlabels embedded:\ndata:\na b 1.5\nb c 2\nc a 3",
    "mtx of Fortran": "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 0.15D+01\n2 3 2\n3 1 3",
    "mat": mat(CIJ=MATRIX, names=NAMES, xyz=np.ones((3, 2))),
    "mat structure": mat(net={"A": sp.csc_array(MATRIX), "names": NAMES}),
    "parquet": saved(TABLE.to_parquet),
    "parquet with the source as its index": saved(TABLE.set_index("source").to_parquet),
    "zip": zipped(**{"d/edges.csv": TABLE.to_csv(), "__MACOSX/._edges.csv": "x", "README.txt": "x"}),
    "merged cells": saved(TABLE.set_index(["source", "target"]).to_excel),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_network(read, edges, content):
    network = read(content, "n.bin")
    assert network.directed
    assert edges(network) == EDGES or (network.matrix.toarray() == MATRIX).all()
    assert network.labels in (["a", "b", "c"], range(1, 4))


def test_merged_cells_dates_and_formulas(read, edges):
    table = pd.DataFrame({"from": list("aab"), "to": list("bca"), "on": pd.Timestamp(2020, 1, 2), "trips": [1, 2, 3]})
    with pytest.warns(UserWarning, match="took 'trips'"):
        found = read(saved(table.set_index(["from", "to"]).to_excel))
    assert edges(found) == {("a", "b"): 1, ("a", "c"): 2, ("b", "a"): 3}
    book = openpyxl.Workbook()
    for row in (["from", "to", "n", "share"], ["a", "b", 2, "=C2/2"]):
        book.active.append(row)
    assert edges(read(saved(book.save), weight="n")) == {("a", "b"): 2}
    with pytest.raises(ValueError, match="line 2 has a formula without a saved value"):
        read(saved(book.save), weight="share")


@pytest.mark.parametrize(
    ("content", "choice"),
    [
        (ARCS.replace("*Arcs", '*Arcs :1 "dislikes"\n1 3\n*Arcs :2 "likes"'), "likes"),
        ("*Vertices 3\n*Arcs\n1: 1 3\n2: 1 2 1.5\n2: 2 3 2\n2: 3 1 3", 2),
        ("dl n=3 nm=2\nmatrix labels:\nx y\ndata:\n" + "1 " * 9 + "0 1.5 0 0 0 2 3 0 0", "y"),
        (mat(length=np.ones((3, 3)), fibres=MATRIX), "fibres"),
    ],
    ids=["pajek", "pajek by line", "dl", "mat"],
)
def test_several_relations_are_never_summed(read, content, choice):
    with pytest.raises(ValueError, match="choose one, as in weight="):
        read(content)
    assert (read(content, weight=choice).matrix.toarray() == MATRIX).all()


def test_a_mat_file_of_version_7_3(tmp_path):
    with h5py.File(path := tmp_path / "n.mat", "w", userblock_size=512) as file:
        file.create_dataset("dense", data=MATRIX.T).attrs["MATLAB_class"] = np.bytes_("double")
        group, stored = file.create_group("sparse"), sp.csc_array(MATRIX)
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=3)
        group.update(data=stored.data, ir=stored.indices.astype("u8"), jc=stored.indptr.astype("u8"))
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + path.read_bytes()[512:])
    for name in ("dense", "sparse"):
        assert (read_network(path, weight=name).matrix.toarray() == MATRIX).all()


def test_a_matrix_in_parquet_has_its_column_labels_as_text(read):
    found = read(saved(pd.DataFrame(MATRIX, [7, 8, 9], ["7", "8", "9"]).to_parquet))
    assert (found.labels, found.matrix.toarray().tolist()) == ([7, 8, 9], MATRIX.tolist())


def element(kind, content):
    return struct.pack("=II", kind, len(content)) + content + bytes(-len(content) % 8)


def test_a_matlab_object_is_passed_over(read):
    """An object has the array class 17, three texts, and then a matrix of references into a hidden variable."""
    references = saved(lambda stream: scipy.io.savemat(stream, {"x": np.ones((6, 1), np.uint32)}))[128:]
    texts = b"".join(element(1, text) for text in (b"names", b"MCOS", b"string"))
    with pytest.warns(UserWarning, match="MATLAB objects"):
        found = read(mat(A=MATRIX) + element(14, element(6, struct.pack("=II", 17, 0)) + texts + references))
    assert (found.matrix.toarray() == MATRIX).all()


def test_scipy_reads_the_labels_that_we_write(tmp_path):
    write_network(Network(np.eye(4), labels=(labels := ["Zürich", "", "eight ch", "東京"])), tmp_path / "n.mat")
    cell = scipy.io.loadmat(tmp_path / "n.mat")["labels"]
    assert (cell.shape, ["".join(text) for text in cell.flat]) == ((4, 1), labels)


def tarred(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("out.network"))


REFUSED = {
    "dynamic": gexf('<attvalue for="0" value="{}" start="1"/><attvalue for="0" value="9" start="2"/>'),
    "second network": "*Network m\n" + ARCS + "*Network n\n" + ARCS,
    "entities": '<!DOCTYPE graphml [<!ENTITY a "b">]>' + graphml(""),
    "several networks": mat(stack=np.ones((3, 3, 2))),
    "tar archive": saved(tarred),
    "must hold one network": zipped(a="x", b="y"),
    "OpenDocument": zipped(mimetype="x"),
    "Feather": saved(TABLE.to_feather),
    "pickle": pickle.dumps(EDGES),
    "DOT": "/* by igraph */\ndigraph {\n0 -> 1;\n}",
    "LGL": "# a\nb 1.5\n# b\nc 2\n# c\na 3\n",
    "GDF": "nodedef>name VARCHAR\na\n",
}


@pytest.mark.parametrize(("message", "content"), REFUSED.items(), ids=REFUSED)
def test_what_cannot_be_read_is_refused_by_its_name(read, message, content):
    with pytest.raises(ValueError, match=message):
        read(content, "n.bin")


@pytest.mark.parametrize("suffix", ["graphml", "gml", "gexf"])
def test_networkx_and_igraph_agree_with_us(tmp_path, suffix):
    attributes = {"size": [1.5, 1e-7, 1e20], "count": [1, 2, 3], "kind": ["é", 'a"b', "<&>"]}
    given, path = Network(MATRIX * 1e-5, labels=["ä", "b c", "d&e"], attributes=attributes), tmp_path / f"n.{suffix}"
    write_network(given, path)
    graph = getattr(nx, f"read_{suffix}")(path)
    assert np.array_equal(nx.to_numpy_array(graph, given.labels), given.matrix)
    assert {name: [graph.nodes[label][name] for label in given.labels] for name in attributes} == attributes
    getattr(nx, f"write_{suffix}")(given.to_networkx(), path)
    assert (read_network(path).labels, read_network(path).attributes) == (given.labels, attributes)
    if suffix != "gexf":
        igraph.Graph.Biadjacency([[1, 0, 2], [0, 3, 4]], weighted=True).write(str(path))
        with pytest.warns(UserWarning, match="declares two sides"):
            assert read_network(path).matrix.toarray().tolist() == [[1, 0, 2], [0, 3, 4]]
