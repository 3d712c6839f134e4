"""The files beside a network give what they mean, or are refused with advice that works."""

import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from sspr_fast import Network, read_network, write_network
from sspr_fast._convert._gate import as_network
from sspr_fast.io._options import Options
from sspr_fast.io._read import naming
from sspr_fast.io.beside._nodes import read_coordinates, read_strengths
from sspr_fast.io.beside._pairs import read_cells, read_lengths
from sspr_fast.io.tables import _arrow

HARMLESS = "no column names the nodes", "took 'x', 'y'", "the row 'Total'", "skipped", "left out"
pytestmark = pytest.mark.filterwarnings("error::UserWarning", *(f"ignore:{note}" for note in HARMLESS))
MATRIX = np.roll(np.diag([1.0, 2, 3, 4, 5]), 1, axis=1)
WORDS = ["ash", "elm", "fir", "oak", "old yew"]
NETWORKS = {
    "words": Network(MATRIX, labels=WORDS),
    "from 1": Network(MATRIX, labels=list("12345")),
    "from 0": Network(MATRIX, labels=list("01234")),
    "floats": Network(MATRIX, labels=["1.0", "2.0", "3.0", "4.0", "5.0"]),
    "letters": Network(MATRIX, labels=list("uivjw")),
    "bare": Network(MATRIX),
    "market": Network(MATRIX, labels=range(1, 6)),
    "two-mode": Network(MATRIX[:3], labels=list("abcvwxyz"), bipartite=True),
}
CELLS = [(0, 2), (1, 3)]
MASK = np.zeros((5, 5), int)
MASK[0, 2] = MASK[1, 3] = 1


def table(values, index=None, columns=None, **options):
    frame = pd.DataFrame(values, index, columns)
    return frame.to_csv(**{"index": index is not None, "header": columns is not None} | options)


def saved(save):
    save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.fixture(params=["by rows", "in bulk"])
def beside(tmp_path, request, monkeypatch):
    if request.param == "in bulk":
        monkeypatch.setattr(_arrow, "READ_BYTES", 1)

    def read(reader, content, network, *args, **options):
        (path := tmp_path / "side.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        with naming(path, beside=True) as file:
            return reader(file, as_network(NETWORKS[network]), *args, **options)

    return read


@pytest.fixture
def cells(beside):
    def read(content, network="words", name="forbidden", first=None):
        return sorted(map(tuple, np.argwhere(beside(read_cells, content, network, name, first).toarray()).tolist()))

    return read


PAIRS = pd.DataFrame({"source": ["ash", "elm"], "target": ["fir", "oak"]})
SAME_CELLS = [
    ("words", "ash,fir\nelm,oak"),
    ("words", "ash fir\nelm oak\nash fir"),
    ("words", "# closed roads\nto;from\nfir;ash\noak;elm\n;\n"),
    ("words", "source,target,weight\nash,fir,0\nelm,oak,0"),
    ("words", "source,target,why\nash,fir,law\nelm,oak,"),
    ("words", "ash,fir,2.5\nelm,oak,1"),
    ("words", '"from" "to"\n"4" "ash" "fir"\n"9" "elm" "oak"'),
    ("words", PAIRS.to_csv()),
    ("words", PAIRS.to_csv(index=False).encode("utf-16")),
    ("words", saved(PAIRS.to_parquet)),
    ("words", saved(PAIRS.set_index("source").to_parquet)),
    ("words", saved(PAIRS.to_excel)),
    ("words", table(MASK, WORDS, WORDS)),
    ("words", table(MASK > 0, WORDS, WORDS)),
    ("words", table(np.where(MASK, "x", ""), WORDS, WORDS)),
    ("words", table(np.where(MASK, "TRUE", "NA"), WORDS, WORDS, index_label=False)),
    ("words", table(MASK[::-1, ::-1], WORDS[::-1], [word.replace(" ", ".") for word in WORDS[::-1]])),
    ("words", table(MASK[::-1, ::-1], None, WORDS[::-1])),
    ("words", table(MASK[::-1, ::-1], WORDS[::-1], [f"V{k}" for k in range(1, 6)])),
    ("words", ",fir,oak,elm,pine\nash,1,0,0,0\nelm,0,1,0,0"),
    ("from 1", "1,3\n2,4"),
    ("from 1", "1 3 5\n2 4 2"),
    ("from 1", "i,j\n1.0,3.0\n2.0,4.0"),
    ("from 1", table(MASK)),
    ("from 1", table(MASK[::-1, ::-1], range(5, 0, -1), range(5, 0, -1))),
    ("from 1", table(MASK, range(5), range(5))),
    ("from 0", "0,2\n1,3"),
    ("from 0", table(MASK)),
    ("from 0", table(MASK * 0.5, sep=" ")),
    ("letters", "u,v\ni,j"),
    ("letters", table(MASK, list("uivjw"), list("uivjw"))),
    ("floats", "1,3\n2,4"),
    ("bare", "0,2\n1,3"),
    ("bare", saved(lambda stream: np.save(stream, np.array(CELLS)))),
    ("bare", saved(lambda stream: np.save(stream, MASK > 0))),
    ("bare", saved(lambda stream: sp.save_npz(stream, sp.csr_array(MASK)))),
    ("bare", "%%MatrixMarket matrix coordinate pattern general\n5 5 2\n1 3\n2 4"),
    ("bare", table(np.where(MASK, "1", ""), range(5), range(5))),
    ("bare", table(MASK, range(1, 6), [f"V{k}" for k in range(1, 6)])),
    ("bare", table(MASK, None, range(5))),
    ("bare", table(MASK[:, ::-1], WORDS, WORDS[::-1])),
    ("market", "1,3\n2,4"),
    ("two-mode", "a,x\ny,b"),
    ("two-mode", table(MASK[:3], list("abc"), list("vwxyz"))),
]


@pytest.mark.parametrize(("network", "content"), SAME_CELLS, ids=range(len(SAME_CELLS)))
def test_cells_as_people_save_them(cells, network, content):
    assert cells(content, network) == CELLS


@pytest.mark.parametrize(
    ("network", "content", "note"),
    [
        ("words", "Closed in 2020\n\nfrom,to\nash,fir\nelm,oak", "skipped 1 row"),
        ("words", "tree,other\nash,fir\nelm,oak", "line 1 for the header"),
        ("words", "year,tree,other\n2019,ash,fir\n2020,elm,oak", "line 1 for the header"),
        ("words", "from,to,Forbidden\nash,fir,yes\nash,oak,no\nelm,oak,yes", "left out 1 row"),
        ("words", "from,to,is_forbidden\nash,fir,1.0\nash,oak,\nelm,oak,1.0", "left out 1 row"),
        ("words", "from,to,allowed\nash,fir,0\nelm,oak,0", "whatever the column 'allowed' says"),
        ("words", table(MASK), "in the order of the network's nodes"),
        ("from 1", table(np.array(CELLS) + 1, range(2), range(2)), "line 1 for the header"),
    ],
)
def test_a_choice_among_cells_is_told(cells, network, content, note):
    with pytest.warns(UserWarning, match=note):
        assert cells(content, network) == CELLS


@pytest.mark.parametrize(
    ("network", "content", "message"),
    [
        ("words", "ash,pine\nelm,oak", "'pine' on line 1 names no node"),
        ("words", "from,to\nlime,pine\nelm,oak", "'lime' on line 2 names no node"),
        ("words", "from,to,keep\nash,fir,1\nelm,oak,0", "'keep' looks like a flag.*'forbidden'"),
        ("words", "ash,fir,TRUE\nelm,oak,FALSE", "column 3 looks like a flag"),
        ("words", "from,to,value\nash,fir,2.5\nelm,oak,0", "'value' looks like a flag"),
        ("words", "ash,fir,elm\nelm,oak,ash", "more than two columns"),
        ("words", "ash\nelm", "no two columns"),
        ("words", ",fir,oak,elm,pine\nash,1,0,0,1\nelm,0,1,0,0", "'pine' names no node"),
        ("from 1", "7,9\n1,3\n2,4", "'7' on line 1 names no node"),
        ("bare", table(np.where(MASK, "1", "")), "shape"),
        ("from 0", table(np.ones((7, 7), int)), r"shape \(7, 7\)"),
        ("from 0", table(MASK[:4, :4]), "shape|flag"),
        ("bare", "0,2\n1,5", "'5' on line 2 names no node of the network, if they count from 0"),
        ("two-mode", "a,b", "'b' on line 1 names no column"),
    ],
)
def test_doubtful_cells_are_refused(cells, network, content, message):
    with pytest.raises(ValueError, match=message):
        cells(content, network)


def test_nodes_without_labels_are_counted_in_the_way_that_fits(cells):
    assert cells("1,3\n2,5", "bare") == [(0, 2), (1, 4)]
    with pytest.raises(ValueError, match="count_from=0 or count_from=1"):
        cells("1,3\n2,4", "bare")
    assert cells("1,3\n2,4", "bare", first=1) == CELLS
    assert cells("1,3\n2,4", "bare", first=0) == [(1, 3), (2, 4)]
    NETWORKS["path"] = Network(np.diag([1, 0, 1, 0], 1))
    with pytest.warns(UserWarning, match="counted from 1"):
        assert cells("1,2\n3,4", "path", "fixed") == [(0, 1), (2, 3)]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "net", "graphml", "dl", "mtx", "npz", "mat", "parquet"])
@pytest.mark.parametrize("labels", [None, list("abcvwxyz")])
def test_cells_that_we_wrote(tmp_path, suffix, labels):
    network = as_network(Network(1 - MASK[:3], labels=labels, bipartite=True))
    with warnings.catch_warnings(action="ignore"):
        write_network(Network(MASK[:3], labels=labels, bipartite=True), path := tmp_path / f"cells.{suffix}")
        assert np.array_equal(read_cells(path, network, "forbidden", None).toarray(), MASK[:3])


def test_undirected_pairs_hold_both_ways(cells):
    for content in ("# Undirected\nash fir", "source,target,type\nash,fir,Undirected"):
        assert cells(content) == [(0, 2), (2, 0)]


def workbook(stream):
    with pd.ExcelWriter(stream) as book:
        PAIRS.to_excel(book, sheet_name="a")
        PAIRS.to_excel(book, sheet_name="b")


@pytest.mark.parametrize(
    "content",
    [
        saved(workbook),
        "from;to;km\nash;fir;1.250\nelm;oak;7",
        "from,to,km\nZoë,ash,1\n".encode() + b"\xe9,ash,2",
        "*Vertices 5\n*Arcs :1\n1 2\n*Arcs :2\n1 3",
        "from,to,km,minutes\nash,fir,1,2",
    ],
    ids=["sheets", "decimal", "encoding", "relations", "columns"],
)
def test_no_option_is_advised_that_does_not_reach_the_file(beside, content):
    with pytest.raises(ValueError, match=r"; (call|write|save) ") as caught:
        beside(read_lengths, content, "words", None, None, every_pair=True)
    assert not re.search(r"\w=|option", str(caught.value).partition(": ")[2])


LENGTHS = np.abs(np.subtract.outer(np.arange(5.0) ** 2, np.arange(5.0) ** 2)) / 2
LISTED = [(WORDS[i], WORDS[j], LENGTHS[i, j]) for i in range(5) for j in range(5) if i != j]
WIDER = np.pad(LENGTHS, (1, 0), constant_values=9)
SAME_LENGTHS = [
    ("words", table(LENGTHS[::-1], WORDS[::-1], WORDS)),
    ("words", table(LENGTHS, WORDS, WORDS, sep=";", decimal=",")),
    ("words", table(np.where(LENGTHS, LENGTHS, np.nan), WORDS, WORDS, na_rep="NA")),
    ("words", table(WIDER, ["pine", *WORDS], ["pine", *WORDS])),
    ("words", table(LISTED, None, ["origin", "destination", "minutes"])),
    ("words", table([*LISTED, ("pine", "ash", 3)])),
    ("bare", table(LENGTHS, sep=" ")),
    ("bare", saved(lambda stream: np.save(stream, LENGTHS))),
    ("from 1", table(LENGTHS, None, [f"V{k}" for k in range(1, 6)])),
]


@pytest.mark.parametrize(("network", "content"), SAME_LENGTHS, ids=range(len(SAME_LENGTHS)))
def test_lengths_as_people_save_them(beside, network, content):
    assert np.array_equal(beside(read_lengths, content, network, None, None, every_pair=True), LENGTHS)


def test_lengths_that_are_not_all_given(beside):
    with pytest.warns(UserWarning, match="holds both ways"):
        found = beside(
            read_lengths, table([row for row in LISTED if row[0] < row[1]]), "words", None, None, every_pair=True
        )
    assert np.array_equal(found, LENGTHS)
    with pytest.warns(UserWarning, match="holds both ways"):
        found = beside(read_lengths, table(np.triu(LENGTHS)), "bare", None, None, every_pair=True)
    assert np.array_equal(found, LENGTHS)
    found = beside(read_lengths, table(LISTED[2:]), "words", None, sp.csr_array(MASK), every_pair=True)
    assert np.argwhere(np.isnan(found)).tolist() == [[0, 1]]
    with pytest.raises(ValueError, match="more than one length for edge 'ash' -> 'elm'"):
        beside(read_lengths, table([*LISTED, ("ash", "elm", 7)]), "words", None, None, every_pair=True)


POINTS = np.array([[0.5, 1], [2, 3.5], [4, 1.5], [1.25, 0], [7, 2]])


@pytest.mark.parametrize(
    ("network", "content"),
    [
        ("words", table(POINTS[::-1], WORDS[::-1], ["x", "y"])),
        ("words", table(POINTS[::-1], WORDS[::-1])),
        ("words", table(np.c_[np.arange(5) * 11, POINTS], WORDS, ["height", "x", "y"])),
        ("bare", table(POINTS, sep=" ")),
        ("bare", table(POINTS, None, range(2))),
        ("bare", table(POINTS, WORDS, ["x", "y"])),
        ("bare", table(POINTS[::-1], range(5, 0, -1), ["x", "y"], index_label="id")),
        ("bare", saved(lambda stream: np.save(stream, POINTS))),
        ("from 1", table(POINTS[::-1], range(5, 0, -1))),
        ("from 0", table(POINTS, None, ["V1", "V2"])),
    ],
    ids=range(10),
)
def test_coordinates_as_people_save_them(beside, network, content):
    assert np.array_equal(beside(read_coordinates, content, network)[0], POINTS)


def test_doubtful_coordinates_are_refused(beside):
    with pytest.raises(ValueError, match="names the network's nodes, such as 'ash'"):
        beside(read_coordinates, table(POINTS), "words")
    with pytest.raises(ValueError, match="call them x, y, z"):
        beside(read_coordinates, table(np.ones((5, 3)) * 2, WORDS, ["a", "b", "size"]), "words")


@pytest.fixture
def nodes(tmp_path):
    def read(content, network):
        (tmp_path / "nodes.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        write_network(NETWORKS[network], tmp_path / "n.npz")
        return read_network(tmp_path / "n.npz", nodes=tmp_path / "nodes.csv")

    return read


RANKS = [3, 1, 5, 2, 4]


@pytest.mark.parametrize(
    ("network", "content"),
    [
        ("floats", table(RANKS, range(1, 6), ["rank"], index_label="id")),
        ("from 1", saved(pd.DataFrame({"id": range(1, 6), "rank": RANKS}).to_parquet)),
        ("words", saved(pd.DataFrame({"rank": RANKS}, WORDS).to_parquet)),
        ("words", table([*RANKS, 15], [*WORDS, "Total"], ["rank"], index_label="tree")),
        ("words", table(np.c_[RANKS, RANKS], WORDS, ["rank", 2019], index_label="tree")),
        ("words", table({"kind": "node", "rank": RANKS}, WORDS, ["kind", "rank"], index_label="tree")),
        ("bare", table(RANKS, range(5), ["rank"], index_label="id")),
    ],
    ids=range(7),
)
def test_a_table_of_nodes_uses_the_labels(nodes, network, content):
    assert nodes(content, network).attributes["rank"] == RANKS


def test_a_rank_is_not_taken_for_the_nodes_numbers(nodes):
    for columns in (["name", "rank"], ["rank", "name"]):
        with pytest.raises(ValueError, match="'rank' may or may not number its nodes"):
            nodes(pd.DataFrame({"name": WORDS, "rank": RANKS})[columns].to_csv(index=False), "bare")
    with pytest.raises(ValueError, match="from 0 or from 1"):
        nodes("id,age\n1,10\n2,20", "bare")


@pytest.fixture
def strengths(tmp_path):
    def read(content, columns=None, **options):
        (tmp_path / "s.csv").write_text(content)
        return read_strengths(tmp_path / "s.csv", Options(**options), columns)

    return read


BODY = "a,5,2\nb,3,4\nc,2,5\nd,4,3\n"
STRENGTHS = [dict(zip("abcd", side, strict=True)) for side in ([5, 3, 2, 4], [2, 4, 5, 3])]


def with_column(name, values):
    return "".join(
        f"{line},{value}\n" for line, value in zip(("id,out,in\n" + BODY).split(), [name, *values], strict=True)
    )


@pytest.mark.parametrize(
    "content",
    [
        "Flows by sector, 2019\n,,\nid,out,in\n" + BODY,
        "Id,weighted outdegree,weighted indegree,outdegree,indegree\n" + BODY.replace("\n", ",3,3\n"),
        "id,out,in,outdegree,indegree\n" + BODY.replace("\n", ",3,3\n"),
        "# id,out,in\n" + BODY,
        with_column("include", "1111") + "e,9,9,0",
    ],
)
def test_strengths_as_people_save_them(strengths, content):
    assert strengths(content) == STRENGTHS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((f"id,out,in\n{BODY}{name},14,14", "line 6 holds the totals") for name in ("Grand Total", "", "World")),
        ("id,out,in\nTotal (all sectors),14,14\n" + BODY, "line 2 holds the totals"),
        ("id,outdegree,indegree,sales,costs\n" + BODY.replace("\n", ",7,8\n"), "may count edges.*columns="),
        (with_column("active", "1101"), "'active' looks like a flag"),
    ],
)
def test_doubtful_strengths_are_refused(strengths, content, message):
    with pytest.raises(ValueError, match=message):
        strengths(content)


def test_strengths_by_other_names(strengths):
    with pytest.warns(UserWarning, match="may count edges"):
        assert strengths("id,outdegree,indegree\n" + BODY) == STRENGTHS
    assert strengths(BODY, ["2", "3"]) == STRENGTHS
    assert strengths("id,sales,costs\n" + BODY, ["sales", "3"]) == STRENGTHS
    assert strengths("id,Weighted Degree,Degree\n" + BODY, directed=False) == STRENGTHS[:1] * 2
