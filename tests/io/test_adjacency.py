import pytest

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
MATRIX = [[0, 2, 1], [0, 0, 4], [3, 0, 5]]


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c\na,0,2,1\nb,0,0,4\nc,3,0,5",
        "from/to;a;b;c\na;0;2,0;1\nb;0;0;4\nc;3;0;5",
        ",a,b,c\na,,2,1\nb,,,4\nc,3,,5",
        ",c,a,b\na,1,0,2\nb,4,0,0\nc,5,3,0",
        ",A,B,C\na,0,2,1\nb,0,0,4\nc,3,0,5",
        '"a" "b" "c"\n"a" 0 2 1\n"b" 0 0 4\n"c" 3 0 5',
        "a,0,2,1\nb,0,0,4\nc,3,0,5",
    ],
)
def test_labelled(read, content):
    network = read(content)
    assert (network.matrix.toarray().tolist(), network.labels) == (MATRIX, ["a", "b", "c"])


def test_labels_that_are_numbers(read):
    network = read(",1,2,3\n1,0,2,1\n2,0,0,4\n3,3,0,5")
    assert (network.matrix.toarray().tolist(), network.labels) == (MATRIX, ["1", "2", "3"])


@pytest.mark.parametrize("top", ["", "a,b,c\n", "0,1,2\n"])
def test_a_small_square_of_whole_numbers_is_ambiguous(read, top):
    content = top + "0,2,1\n0,0,4\n3,0,5"
    with pytest.raises(ValueError, match='format="matrix" or format="edges"'):
        read(content)
    assert read(content, format="matrix").matrix.toarray().tolist() == MATRIX


@pytest.mark.parametrize("n", [5, 250])
@pytest.mark.parametrize("headed", [False, True])
def test_unlabelled(read, n, headed):
    rows = [[(i + j) % 3 for j in range(n)] for i in range(n)]
    content = "\n".join(" ".join(map(str, row)) for row in [list(range(n))] * headed + rows)
    assert read(content, "m.txt").matrix.toarray().tolist() == rows


@pytest.mark.parametrize("labels", [[f"node{k}" for k in range(1, 6)], list("abcdefghij")])
def test_labels_along_the_top_may_resemble_the_names_of_ends(read, labels):
    rows = [[(i + j) % 3 for j in range(len(labels))] for i in range(len(labels))]
    network = read("\n".join(",".join(map(str, row)) for row in [labels, *rows]))
    assert (network.matrix.toarray().tolist(), network.labels) == (rows, labels)


def test_truth_values(read):
    assert read(",a,b\na,FALSE,TRUE\nb,True,False").matrix.toarray().tolist() == [[0, 1], [1, 0]]


def test_a_row_that_describes_the_columns_is_no_node(read):
    with pytest.raises(ValueError, match="of hosts sampled' describes the others"):
        read(",x,y,z\nNum. of hosts sampled,40,9,12\na,1,0,2\nb,0,3,4", bipartite=True)


def test_fractions_are_no_node_ids(read):
    assert read("0 0.5\n1.5 0").matrix.toarray().tolist() == [[0, 0.5], [1.5, 0]]


def test_a_title(read):
    with pytest.warns(UserWarning, match="skipped 1 row"):
        assert read("Flows,,,\n\n,a,b,c\na,0,2,1\nb,0,0,4\nc,3,0,5").matrix.toarray().tolist() == MATRIX


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 1 1 0 1\n" * 4, "5 columns, but it has 4 rows"),
        ("0 1 1 0 1\n" * 6, "it has 6 rows.*bipartite=True"),
        ("0 1 1 0 1\n" * 4 + "1 1", "2 numbers on line 5"),
        (",a,b\na,0,1\nx,1,0", r"differ in their labels \('b', 'x'\)"),
        ("code,name,a,b,c\na,ash,0,2,1\nb,box,0,0,4\nc,cork,3,0,5", "matrix, but its column 'name' holds text"),
        (",a,b\na,0,-1\nb,1,0", "line 2, column 3 has the negative weight"),
        (",a,b\na,0,NA\nb,1,0", "edge 'a' -> 'b' has NaN"),
        (",x,y,z\na,0,1,2\nb,1,0,2", "bipartite=True"),
        (",1,2,3,4,5\n1,3,1,0,0,2\n2,1,5,0,1,0\n3,1,0,1,1,1", "bipartite=True"),
        ("0,3,4,5\n3,0,1,2\n4,1,0,6\n5,2,6,0\n".replace("\n", ",7\n") + "7,7,7,7,0", "header=True or header=False"),
    ],
)
def test_a_spoilt_matrix_is_not_taken_for_edges(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.usefixtures("recwarn")
@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c,Total\na,0,2,1,3\nb,0,0,4,4\nc,3,0,5,8",
        "o,a,b,c,All\na,0,2,1,3\nb,0,0,4,4\nc,3,0,5,8\nAll,3,2,10,15",
        ",a,b,c,Σ\na,0,2,1,3\nb,0,0,4,4\nc,3,0,5,8\nΣ,3,2,10,15",
        ",Sum,a,b,c\na,3,0,2,1\nb,4,0,0,4\nc,8,3,0,5",
        "0,2,1,3\n0,0,4,4\n3,0,5,8\n3,2,10,15",
        ",a,b,c\na,x,2,1\nb,0,x,4\nc,3,0,5",
        ",a,b,c\na,NA,2,1\nb,0,NA,4\nc,3,0,5",
        ",a,b,c\na,NA,2,1\nb,NA,NA,4\nc,3,NA,5",
        '"","V1","V2","V3"\n"a",0,2,1\n"b",0,0,4\n"c",3,0,5',
        '"","X1.a","b.b","c"\n"1 a",0,2,1\n"b b",0,0,4\n"c",3,0,5',
        "0,11,12,13\n11,0,2,1\n12,0,0,4\n13,3,0,5",
    ],
)
def test_margins_missing_cells_and_names_from_other_programs(read, content):
    assert read(content, format="matrix" if content[0] == "0" else None).matrix.toarray().tolist() == MATRIX


def test_a_pivot_table_lacks_its_empty_columns(read, edges):
    with pytest.warns(UserWarning, match="only a row"):
        assert edges(read("from,a,b\na,,1\nb,2,\nc,3,")) == {("a", "b"): 1, ("b", "a"): 2, ("c", "a"): 3}


def test_a_node_may_be_called_total(read):
    with pytest.warns(UserWarning, match="read as a node"):
        assert read(",BP,Eni,Total\nBP,0,2,1\nEni,0,0,4\nTotal,3,0,5").matrix.toarray().tolist() == MATRIX
