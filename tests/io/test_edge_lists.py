import gzip
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sspr_fast.io._read import read_network
from sspr_fast.io.tables import _arrow, _edge_list

CLEAN = "source,target,weight\nZoë,007,1.5\n007,NA,2500\nNA,Zoë,3\nNA,007,0.25\n"
EDGES = {("Zoë", "007"): 1.5, ("007", "NA"): 2500, ("NA", "Zoë"): 3, ("NA", "007"): 0.25}
BODY = CLEAN.split("\n", 1)[1]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture(autouse=True, params=["by rows", "in bulk"])
def _both_readers(request, monkeypatch):
    if request.param == "in bulk":
        monkeypatch.setattr(_arrow, "READ_BYTES", 0)


SAME = {
    "clean": CLEAN,
    "no header": BODY,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "decomposed accent": CLEAN.replace("Zoë", "Zoe\u0308", 1),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n , ,\n"),
    "capitals": "Source, TARGET ,Weight\n" + BODY,
    "spaces": CLEAN.replace(",", " ,  "),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "decimal commas": SEMICOLONS,
    "decimal commas and spaces": SEMICOLONS.replace(";", " "),
    "decimal commas and tabs": SEMICOLONS.replace(";", "\t"),
    "grouped": SEMICOLONS.replace("2500", "2.500"),
    "grouped by commas": CLEAN.replace("2500", '"2,500"'),
    "grouped by spaces": SEMICOLONS.replace("2500", "2\u00a0500"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "columns reversed": "".join(",".join(line.split(",")[::-1]) + "\n" for line in CLEAN.split()),
    "pandas index": "".join(f"{k - 1 if k else ''},{line}\n" for k, line in enumerate(CLEAN.split())),
    "R row names": "".join(f"{k or ''} {line.replace(',', ' ')}\n" for k, line in enumerate(CLEAN.split())),
    "unit in the header": "id1,id2,Weight (kg)\n" + BODY,
    "text column": CLEAN.replace("\n", ",note\n"),
    "comments": "% asym\n# made by hand, twice\n" + BODY.replace(",", " \t").replace("\n", "\n# more\n", 1),
    "header in a comment": "# weight from to\n1.5 Zoë 007\n2500 007 NA\n3 NA Zoë\n.25 NA 007",
    "comments after the data": CLEAN.replace("2500", "2500 # checked, twice") + "# the, very, end\n",
    "networkx with a capital": "".join(f"{a} {b} {{'Weight': {w}}}\n" for (a, b), w in EDGES.items()),
    "another delimiter in a column": CLEAN.replace("\n", ",x;y;z\n"),
    "networkx": "".join(f"{a} {b} {{'kind': 'x', 'weight': {w}}}\n" for (a, b), w in EDGES.items()),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_file_as_people_save_it(read, edges, content):
    network = read(content)
    assert edges(network) == EDGES
    assert (network.labels, network.directed) == (["007", "NA", "Zoë"], True)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Trade in 2011,,\nExported,today\n\n" + CLEAN, "skipped 2 rows"),
        ("My network\n" + BODY, "skipped 1 row"),
        ("firm,buyer,value\n" + BODY, "'firm' for the source"),
        ("from,to,tonnes\n" + BODY, "'tonnes' for the weight"),
        (BODY.replace("\n", ",1999\n"), "column 3 of 4"),
        (CLEAN.replace("2500", "2000") + "007,NA,500\n", "1 duplicate edge summed"),
        (CLEAN.encode("cp1252"), "cp1252"),
        ("period,firm,buyer,weight\n" + "".join(f"2019,{line}\n" for line in BODY.split()), "'firm' for the source"),
        ("to_firm,from_firm,n\n" + "".join(f"{b},{a},{w}\n" for (a, b), w in EDGES.items()), "'from_firm' for the s"),
        ("#tf\tgene\tweight\n" + BODY.replace(",", "\t"), "'tf' for the source"),
        (CLEAN + "007,Zoë,0\n", "1 edge of weight 0"),
        *(
            (f"{ends},weight,start,end\n" + BODY.replace("\n", f",{times}\n"), "'start', 'end' for times")
            for ends, times in (
                ("who,whom", "1990,1995"),
                ("node1,node2", "1990,"),
                ("node1,node2", "0.5,3"),
                ("u,v2", "2019-03-01,"),
            )
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:took the column '(who|u)'")
def test_a_choice_made_for_the_user_is_told(read, edges, content, note):
    with pytest.warns(UserWarning, match=note):
        assert edges(read(content)) == EDGES


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("content", "option", "value", "edge", "weight"),
    [
        ("from,to,2019\na,b,3\nb,a,4", "header", True, ("a", "b"), 3),
        ("firm,buyer,2019\na,b,3\nb,a,4", "header", True, ("a", "b"), 3),
        ("3 3 4\n1 2 5\n2 3 1\n3 1 2\n2 1 9", "skip_rows", 1, ("1", "2"), 5),
        ("tf,target,n,source\na,b,3,lab\nb,c,4,lab\nc,a,5,web", "columns", ("tf", "target"), ("a", "b"), 3),
        ("20 1 2\n20 2 3\n40 3 1\n40 1 3\n60 2 1", "columns", (2, 3), ("1", "2"), 20),
        ("from,to,season\na,b,1999\nb,a,2004", "weight", False, ("a", "b"), 1),
        ("trip,dock,berth,n\n70,1,2,3\n75,2,3,4\n79,3,1,4", "columns", (2, 3), ("1", "2"), 3),
        ("0,2,1,0.5\n1,1,3,4\n2,3,2,4\n3,1,2,1\n4,3,1,7", "columns", (2, 3), ("2", "1"), 0.5),
        ("tf,target,n,source\n1,2,3,lab\n2,3,4,lab\n3,1,5,web", "columns", ("tf", "target"), ("1", "2"), 3),
        ("x,y,n,source,target\na,b,3,db,rat\nb,a,4,db,rat", "columns", ("x", "y"), ("a", "b"), 3),
        ("from,to,ts\na,b,1600000000\nb,a,1600000020", "weight", False, ("a", "b"), 1),
        ("from;to;n\na;b;1.250\nb;a;7", "decimal", ",", ("a", "b"), 1250),
        ("from;to;n\na;b;1,250\nb;a;7", "decimal", ",", ("a", "b"), 1.25),
        ("from,to,seats,miles\na,b,3,4", "weight", "MILES", ("a", "b"), 4),
        ("1 2 1217567877\n2 1 1217573801", "weight", False, ("1", "2"), 1),
        ("1 2 5\n2 3 1\n3 1 2", "format", "edges", ("1", "2"), 5),
        ("boss,worker\na,b\nb,c", "header", True, ("a", "b"), 1),
        ("0,1,2\n5,6,0.5\n6,5,1.5\n5,5,2.5\n6,6,0.1", "header", True, ("5", "6"), 0.5),
        ("4 5\n1 2\n2 3\n3 4\n4 1\n1 3", "skip_rows", 1, ("1", "2"), 1),
        ("sector,firm,buyer,value\nfood,a,b,3\noil,b,a,4", "columns", ("firm", "buyer"), ("a", "b"), 3),
        ("5,a,b\n6,b,c\n7,c,d\n8,d,a", "columns", (2, 3), ("a", "b"), 5),
        ("from,to,n\n#x,y,2\ny,#x,3", "comments", False, ("#x", "y"), 2),
        ("a,b,n/a\nb,a,2\na,a,1\nb,b,1", "skip_rows", 1, ("b", "a"), 2),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, edges, content, option, value, edge, weight):
    with pytest.raises(ValueError, match=f"{option}=" if option != "skip_rows" else "line 1"):
        read(content)
    assert edges(read(content, **{option: value}))[edge] == weight


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("source,target\n", "no edge"),
        ("from,to,sales\na,b,$3\nb,c,$4", r"line 2 has the weight '\$3'"),
        ("from,to,share\na,b,3%\nb,c,4 %", "line 2 has the weight '3%'"),
        (CLEAN + "a,b,-1", "line 6 has the negative weight -1"),
        (CLEAN + "a,b,inf", "line 6 has the infinite"),
        (CLEAN + "a,b,NaN", "line 6 .*not a number"),
        (CLEAN + "a,b,1_0", "line 6 .*not a number"),
        (CLEAN + "a,b,True", "line 6 .*not a number"),
        (CLEAN + "a,b,", "line 6 has no weight"),
        (CLEAN + "a,b", "line 6 has no weight"),
        (CLEAN + "Total,,9", "line 6 has no target"),
        (CLEAN + "a,b,1,250", "line 6 has 4 cells"),
        ("a b 1\nb c 2\nNew York b 3\nc a 4", "line 3 has 4 cells"),
        ("a b\nb c\nc a 4\na c", "line 3 has 3 cells"),
        ("a b\nb c d\nc a b d e", "adjacency list"),
        ("1500000000 7 8\n1500000020 9 5", "looks like times"),
        ("id,friend1,friend2,friend3\n1,2,3,4\n2,3,4,1\n3,4,1,2\n4,1,2,3\n5,1,3,4", "adjacency list"),
        ("kind,name,picked,title,weight\npp,a (pp) b,no,a (pp) b,1\npp,b (pp) c,no,b (pp) c,2", "a row, under"),
        ('"from","to","n"\n"a","b",1\n"b",NA,2', "'NA', which looks like a missing value"),
        ("from,to,n\n1,2,1\n2,3,1\n3,NaN,2", "'NaN', which looks like a missing value"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 3\nOrigin 1\n1 : 0; 2 : 3;", "TNTP"),
        ("from,to,km,tons\n2001,2002,7,30\n2002,2001,8,45", "'from' looks like times"),
        ("a b c\nb c a\nc a b\nd a b", "share their labels"),
        (CLEAN + "Total,Total,2504.75", "total of the weights"),
        (CLEAN + 'a,"b,1\nb,c,2', "line 6 opens a quotation mark"),
        (CLEAN.encode() + "é,b,1".encode("cp1252"), "line 6 is not utf-8.*encoding="),
        ("from,to,type\na,b,Directed\nb,c,Undirected", "mixes"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        ('{"nodes": [], "links": []}', "JSON"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_line(read, content, message):
    with pytest.raises(ValueError, match=f"network.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("% sym posweighted\n1 2 5\n3 2 6\n3 3 7", {}),
        ("# Undirected graph: x.txt\n1 2 5\n3 2 6\n3 3 7\n1 2 0", {}),
        ("Source,Target,Type,Id,Weight\n1,2,Undirected,0,5\n3,2,Undirected,1,6\n3,3,Undirected,2,7", {}),
        ("# Weighted, undirected\n1 2 5\n3 2 6\n3 3 7\n1 2 0", {}),
        ("u,v,w\n1,2,5\n3,2,6\n3,3,7", {"directed": False}),
        ("1,2,5\n2,1,5\n2,3,6\n3,2,6\n3,3,7", {"directed": False}),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_undirected(read, content, options):
    network = read(content, **options)
    assert not network.directed
    assert network.matrix.toarray().tolist() == [[0, 5, 0], [5, 0, 6], [0, 6, 7]]


def test_counts_that_overlap_with_ids_raise_no_doubt(read):
    pairs = [(i, 5 + j, 1 + (i + j) % 7) for i in range(5) for j in range(5)]
    assert read("".join(f"{i} {j} {w}\n" for i, j, w in pairs)).matrix.sum() == sum(w for _, _, w in pairs)


@pytest.mark.parametrize(
    ("content", "note", "total"),
    [
        ("".join(f"{100 + k // 4} {1 + k % 5} {1 + k % 3}\n" for k in range(12)), "first two columns", 24),
        ("from,to,tons\na,b,1950\nb,a,2019", "could hold years", 3969),
        ("1 2001 4\n2 2002 5\n2 2001 3\n7 1999 1", "could hold years", 13),
    ],
)
def test_what_the_first_release_read_is_read_with_a_doubt(read, content, note, total):
    with pytest.warns(UserWarning, match=note):
        assert read(content).matrix.sum() == total


def test_row_names_with_gaps_before_numbered_nodes(read, edges):
    assert edges(read('"from" "to" "n"\n"2" 1 2 3\n"5" 2 1 4')) == {("1", "2"): 3, ("2", "1"): 4}


def test_a_huge_id_is_only_a_label(read):
    assert read(f"10 9\n9 {10**17}\n10 10").labels == ["9", "10", str(10**17)]
    assert read(f"10 9\n9 {10**40}\n10 10").matrix.shape == (3, 3)


def test_labels_that_are_nearly_the_same_stay_apart(read):
    for first, second in (("7", "007"), ("Paris", "paris")):
        with pytest.warns(UserWarning, match="nearly the same"):
            assert len(read(f"from,to\n{first},{second}").labels) == 2


@pytest.mark.parametrize("spelling", ["100000.0", "1e+05"])
def test_a_whole_id_has_one_spelling(read, spelling):
    with pytest.warns(UserWarning, match="several spellings"):
        assert read(f"from,to\n7,{spelling}\n100000,7").labels == ["7", "100000"]
    assert read("from,to\n1.1,1.10\n1.10,2").labels == ["1.1", "1.10", "2"]


def test_a_mark_within_a_label_starts_no_comment(read):
    assert read('from,to,n\nRoom # 3,"x\n# y",1\nC#,Room # 3,2'.replace("\n# y", " # y")).labels == [
        "C#",
        "Room # 3",
        "x # y",
    ]


def test_nodes_may_be_called_source_and_target(read, edges):
    assert edges(read("source,target,weight\nsource,target,2")) == {("source", "target"): 2}
    assert len(edges(read("source,target,2\ntarget,x,3"))) == 2


def test_a_long_label_far_down_is_not_cut_short(read):
    for long in ("x" * 8, "x" * 20, "x" * 100):
        content = "".join(f"{k},{k + 1},0.5\n" for k in range(300)) + f"{long}a,{long}b,1\n"
        assert read(content).labels[-2:] == [f"{long}a", f"{long}b"]


def test_many_labels_in_many_blocks(read, edges, monkeypatch):
    monkeypatch.setattr(_arrow, "BLOCK", 256)
    pairs = np.random.default_rng(0).integers(300, size=(500, 2)).tolist()
    for spell in (str, "n{}".format, "{:03}".format, lambda k: str(k * 10**6), lambda k: "é" * (k % 7) + str(k // 7)):
        expected = {(spell(i), spell(j)): i + 0.5 for i, j in pairs}
        assert edges(read("".join(f"{a},{b},{w}\n" for (a, b), w in expected.items()))) == expected


def test_a_regular_file_is_not_read_row_by_row(read, monkeypatch):
    monkeypatch.setattr(_arrow, "READ_BYTES", 0)
    monkeypatch.setattr(_edge_list, "_ByRows", None)
    weights = np.random.default_rng(0).lognormal(0, 20, 500)
    for line in (
        "{},{},{!r},C#\n",
        "{},{},{!r} # note\n% more\n",
        " {}  \t{} {!r} \n",
        '"node number {}";"node number {}";{!r};\n',
    ):
        network = read("".join(line.format(k, k + 1, w) for k, w in enumerate(weights.tolist())))
        assert sorted(network.matrix.data) == sorted(weights)


def test_options_are_checked(read):
    for options in ({"delimiter": "::"}, {"decimal": ";"}, {"columns": "ab"}, {"format": "csv"}, {"sheet": "x"}):
        with pytest.raises(ValueError, match=next(iter(options))):
            read(CLEAN, **options)


def test_a_table_of_nodes(read, tmp_path):
    nodes = tmp_path / "nodes.csv"
    nodes.write_text("kind;Id;size\nx;NA;1,5\ny;alone;2\n;007;\n")
    with pytest.warns(UserWarning, match="1 node of the table had no edge"):
        network = read(CLEAN, nodes=nodes)
    assert network.labels == ["007", "NA", "Zoë", "alone"]
    assert network.attributes == {"kind": [None, "x", None, "y"], "size": [None, 1.5, None, 2]}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "table",
    [
        '"","name","age"\n"1",3,30\n"2",1,10\n"3",2,20',
        "# index, name, age\n1,x,10\n2,y,20\n3,z,30",
        "Staff\n\nage,id\n30,3\n10,1\n20,2",
        ",About,\nid,kind,age\n1,x,10\n2,y,20\n3,z,30",
        "id,label,age\np,2,20\nq,1,10\nr,3,30",
        "node,rank,age\n1.0,3,10\n2.0,1,20\n3.0,2,30",
    ],
)
def test_attributes_land_on_their_own_nodes(read, tmp_path, table):
    (tmp_path / "nodes.csv").write_text(table)
    assert read("from,to\n1,2\n2,3", nodes=tmp_path / "nodes.csv").attributes["age"] == [10, 20, 30]


@pytest.mark.parametrize(
    ("table", "message"),
    [("1,10\n2,20", "header"), ("id,x\n0,5\n1,6", "off by one"), (",x,y\n1,2,5\n2,1,6", "both name")],
)
def test_a_doubtful_table_of_nodes_is_refused(read, tmp_path, table, message):
    (tmp_path / "nodes.csv").write_text(table)
    with pytest.raises(ValueError, match=message):
        read("from,to\n1,2", nodes=tmp_path / "nodes.csv")


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("content", ["0 0.5\n1.5 0", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1"])
def test_nodes_without_labels_are_counted_as_their_table_counts(read, tmp_path, content, first):
    (tmp_path / "nodes.csv").write_text(f"id,age\n{first + 1},20\n{first},10")
    assert read(content, nodes=tmp_path / "nodes.csv").attributes["age"] == [10, 20]


CELLS = st.sampled_from(
    ["a", "b", "7", "07", " a", "é", '"a"', '"a b"', 'a"b', '"x""y"', "1.5", "2e1", "", "#", "\u00a0"]
)


@given(st.lists(st.lists(CELLS, min_size=2, max_size=2), min_size=1, max_size=3), st.sampled_from(",; \t"), CELLS)
def test_both_readers_agree(tmp_path_factory, edges, rows, delimiter, last):
    lines = [["from", "to", "weight"], *[["a", "b", "1"]] * 3, *([*row, "2"] for row in rows), ["b", "a", last]]
    path = tmp_path_factory.mktemp("agree") / "edges.txt"
    path.write_text("\n".join(map(delimiter.join, lines)), encoding="utf-8")

    def outcome():
        try:
            with warnings.catch_warnings(action="ignore"):
                return edges(read_network(path, delimiter=delimiter))
        except ValueError as error:
            return str(error)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_arrow, "READ_BYTES", 0)
        fast = outcome()
        patch.setattr(_arrow, "READ_BYTES", 10**9)
        assert outcome() == fast
