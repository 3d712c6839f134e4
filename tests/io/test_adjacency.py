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
    with pytest.raises(ValueError, match="format='matrix' or format='edges'"):
        read(content)
    assert read(content, format="matrix").matrix.toarray().tolist() == MATRIX


@pytest.mark.parametrize("n", [5, 250])
@pytest.mark.parametrize("headed", [False, True])
def test_unlabelled(read, n, headed):
    rows = [[(i + j) % 3 for j in range(n)] for i in range(n)]
    content = "\n".join(" ".join(map(str, row)) for row in [list(range(n))] * headed + rows)
    assert read(content, "m.txt").matrix.toarray().tolist() == rows


def test_fractions_are_no_node_ids(read):
    assert read("0 0.5\n1.5 0").matrix.toarray().tolist() == [[0, 0.5], [1.5, 0]]


def test_a_title(read):
    with pytest.warns(UserWarning, match="skipped 1 row"):
        assert read("Flows,,,\n\n,a,b,c\na,0,2,1\nb,0,0,4\nc,3,0,5").matrix.toarray().tolist() == MATRIX


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 1 1 0 1\n" * 4, "5 columns, but it has 4 rows"),
        ("0 1 1 0 1\n" * 6, "more than 5 rows"),
        ("0 1 1 0 1\n" * 4 + "1 1", "2 numbers on line 5"),
        (",a,b\na,0,1\nx,1,0", "no row has the label of the column 'b'"),
        (",a,b\na,0,-1\nb,1,0", "line 2, column 3 has the negative weight"),
        (",a,b,Total\na,0,1,1\nb,2,0,2\nTotal,2,1,3", "totals"),
    ],
)
def test_a_spoilt_matrix_is_not_taken_for_edges(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
