import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp

import graphs
from sspr_fast import Network
from sspr_fast._convert._gate import as_network

DENSE = np.array([[0, 2, 1], [0, 0, 4], [3, 0, 5]])
SPARSE = [
    f"{kind}_{face}" for kind in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr") for face in ("array", "matrix")
]


def assert_canonical(matrix, expected):
    assert type(matrix) is sp.csr_array
    assert (matrix.dtype, matrix.indices.dtype, matrix.indptr.dtype) == (np.float64, np.int32, np.int32)
    reference = sp.csr_array(np.asarray(expected, float))
    for part in ("indptr", "indices", "data"):
        np.testing.assert_array_equal(getattr(matrix, part), getattr(reference, part))
        assert getattr(matrix, part).flags.writeable
        assert getattr(matrix, part).flags.c_contiguous


@pytest.mark.parametrize("kind", SPARSE)
def test_every_sparse_format(kind):
    assert_canonical(as_network(getattr(sp, kind)(DENSE)).matrix, DENSE)


@pytest.mark.parametrize("dtype", ["int8", "uint64", "float16", "float32", ">f8", "longdouble"])
def test_every_real_type(dtype):
    assert_canonical(as_network(DENSE.astype(dtype)).matrix, DENSE)


def test_lists_and_numpy_matrices():
    assert_canonical(as_network(DENSE.tolist()).matrix, DENSE)
    assert_canonical(as_network(sp.csr_matrix(DENSE).todense()).matrix, DENSE)


@pytest.mark.parametrize("kind", [sp.csr_array, sp.csc_array])
def test_untidy_read_only_input_is_tidied_and_left_alone(kind):
    given = kind((np.array([1.0, 2, 0, 4, 8]), [2, 1, 0, 2, 0], [0, 4, 4, 5]), shape=(3, 3))
    given.indptr = given.indptr.astype(np.int64)
    given.indices = given.indices.astype(np.int32)
    for part in (given.data, given.indices, given.indptr):
        part.flags.writeable = False
    found = as_network(given).matrix
    expected = np.array([[0, 2, 5], [0, 0, 0], [8, 0, 0]])
    assert_canonical(found, expected if kind is sp.csr_array else expected.T)
    assert given.indices.tolist() == [2, 1, 0, 2, 0]


@pytest.mark.parametrize("kind", ["csr", "csc", "coo"])
def test_the_copy_shares_no_memory(kind):
    given = graphs.random().asformat(kind)
    before = given.toarray()
    found = as_network(given).matrix
    found.data[:], found.indices[:], found.indptr[:] = 0, 0, 0
    np.testing.assert_array_equal(given.toarray(), before)


@pytest.mark.parametrize(("values", "total"), [(np.array([True, True]), 2), (np.array([100, 100], np.int8), 200)])
def test_duplicates_are_summed_without_wrapping(values, total):
    assert as_network(sp.coo_array((values, ([0, 0], [1, 1])), shape=(2, 2))).matrix[0, 1] == total


@pytest.mark.parametrize(
    ("values", "message"),
    [([3, -3], "negative weight -3"), ([1, np.nan], "NaN"), ([np.inf, 1], "infinite"), ([1e308, 1e308], "infinite")],
)
def test_bad_weights_are_named_even_among_duplicates(values, message):
    given = Network(sp.coo_array((values, ([1, 1], [0, 0])), shape=(2, 2)), labels=["a", "b"])
    with pytest.raises(ValueError, match=f"edge 'b' -> 'a' has {message}"):
        as_network(given)


@pytest.mark.parametrize(("part", "place", "value"), [("indices", 0, 9), ("indices", 1, -1), ("indptr", 1, 99)])
def test_malformed_csr_is_refused(part, place, value):
    given = sp.csr_array(DENSE)
    getattr(given, part)[place] = value
    with pytest.raises(ValueError, match="malformed"):
        as_network(given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (np.ones((2, 3)), r"square.*\(2, 3\)"),
        ([[1, 2], [3]], "square"),
        (np.zeros((3, 3)), "empty"),
        (np.zeros((0, 0)), "empty"),
        (DENSE * 1j, "real numbers"),
        (None, "not NoneType"),
        ("edges.csv", "read_network"),
        (np.ma.masked_equal(DENSE, 5), "masked"),
        (Network(DENSE, labels="ab"), "3 nodes, but 2 labels"),
        (Network(DENSE, attributes={"x": [1]}), "1 values of 'x'"),
    ],
)
def test_what_is_no_network_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        as_network(given)


def test_weight_on_a_matrix():
    assert_canonical(as_network(DENSE, weight=False).matrix, DENSE > 0)
    with pytest.raises(ValueError, match='weight="count"'):
        as_network(DENSE, weight="count")


def test_direction():
    assert as_network(DENSE + DENSE.T).directed
    assert not as_network(DENSE + DENSE.T, directed=False).directed
    with pytest.raises(ValueError, match=r"edge 0 -> 1 weighs 2\.0 and its mirror weighs 0"):
        as_network(DENSE, directed=False)
    with pytest.raises(ValueError, match="directed must be"):
        as_network(DENSE, directed="no")


def test_an_entry_is_named_by_its_labels():
    network = as_network(Network(DENSE, labels=np.array(["a", "b", "c"])))
    assert [network._edge(e) for e in (1, 2, 4)] == ["edge 'a' -> 'c'", "edge 'b' -> 'c'", "edge 'c' -> 'c'"]


def test_no_graph_library_is_loaded_for_a_matrix():
    code = (
        "import sys, sspr_fast.io._read, sspr_fast.io._write, sspr_fast._convert._gate as gate; gate.as_network([[1]]);"
        "print(*{'pandas', 'networkx', 'igraph', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize("form", [np.array, sp.csr_array, sp.csc_array, sp.coo_array])
@pytest.mark.parametrize("rows", [[[1, 0, 2], [0, 3, 4]], [[1, 0], [0, 3], [2, 4]], [[1, 2], [0, 3]]])
def test_any_matrix_can_be_two_mode(form, rows):
    found = as_network(form(np.array(rows)), bipartite=True, directed=False)
    assert found.bipartite
    assert found.matrix.toarray().tolist() == rows
    assert as_network(found).bipartite


def test_a_rectangular_matrix_names_the_option():
    with pytest.raises(ValueError, match="bipartite=True"):
        as_network(np.ones((2, 3)))


def test_two_mode_labels_are_the_rows_and_then_the_columns():
    with pytest.raises(ValueError, match="edge 'b' -> 'z' has negative"):
        as_network(Network(np.array([[1, 0, 2], [0, 3, -4]]), labels="abxyz", bipartite=True))
    with pytest.raises(ValueError, match="5 nodes, but 2 labels"):
        as_network(Network(np.ones((2, 3)), labels="ab", bipartite=True))
    assert as_network(Network(np.ones((2, 2)), labels="ab"), bipartite=True).labels == list("abab")


@pytest.mark.parametrize("directed", [True, False])
def test_a_two_mode_network_can_be_taken_as_one_mode(directed):
    found = as_network(Network(np.array([[1, 2]]), bipartite=True, directed=directed), bipartite=False)
    upper = np.array([[0, 1, 2], [0, 0, 0], [0, 0, 0]])
    assert not found.bipartite
    assert np.array_equal(found.matrix.toarray(), upper if directed else upper + upper.T)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_asymmetry_from_rounding_is_evened_out(dtype):
    matrix = np.array([[0, 0.3, 1], [0.3, 0, 2], [1, 2, 0]], dtype)
    matrix[0, 1] = np.nextafter(matrix[0, 1], dtype(1))
    found = as_network(matrix, directed=False).matrix.toarray()
    assert np.array_equal(found, found.T)
    assert np.allclose(found, matrix, rtol=1e-6, atol=0)
    matrix[0, 1] *= 1.0001
    with pytest.raises(ValueError, match="symmetric"):
        as_network(matrix, directed=False)
