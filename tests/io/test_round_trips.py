"""What we write, we read; or else we refuse to write it."""

import csv
import unicodedata
import warnings

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from sspr_fast import Network, Steps, read_network, write_network, write_steps
from sspr_fast.io._steps import read_steps
from sspr_fast.io.tables import _arrow, _columns

TABLES = [(suffix, form) for suffix in ("csv", "tsv", "txt", "xlsx") for form in ("edges", "matrix")]
EXACT = [(suffix, None) for suffix in ("graphml", "gexf", "gml", "net", "dl", "mat", "parquet", "npz")]
AWKWARD = """source target weight Total All bipartite NA 007 7 7.0 1e+05 1.5 -5 n0 n1 =1+1 '=1+1 @a @a(b) -x #a %a
    a,b a;b a|b "a" a"b <a&b> &#38; {'a':1} *Vertices data: V1 2019 undirected é _x005F_""".split()  # noqa: SIM905
LABELS = st.one_of(st.sampled_from([*AWKWARD, "", " a", "a b", "a # b", "a\nb", "a\tb", "a\rb"]), st.text(max_size=4))
WEIGHTS = st.one_of(st.sampled_from([0, 0, 1, 2, 1.125, 1e-5, 1e16, 2019, 1600000000]), st.floats(1e-300, 1e300))


@st.composite
def networks(draw):
    bipartite, directed, rows = draw(st.booleans()), draw(st.booleans()), draw(st.integers(1, 5))
    columns = draw(st.integers(1, 5)) if bipartite else rows
    matrix = np.reshape(draw(st.lists(WEIGHTS, min_size=rows * columns, max_size=rows * columns)), (rows, columns))
    matrix = matrix.astype(float) if directed or bipartite else np.maximum(matrix, matrix.T).astype(float)
    matrix[0, 0] = matrix[0, 0] or 1
    sides = [draw(st.lists(LABELS, min_size=n, max_size=n, unique=True)) for n in (rows, columns)[: 1 + bipartite]]
    return Network(matrix, labels=[x for side in sides for x in side], directed=directed, bipartite=bipartite)


def cells(network, spell=str):
    matrix = network.matrix if isinstance(network.matrix, np.ndarray) else network.matrix.toarray()
    labels = [spell(label) for label in network.labels]
    return {(labels[i], labels[network._first_column + j]): matrix[i, j] for i, j in np.argwhere(matrix)}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("suffix", "form"), [*TABLES, ("konect", None), *EXACT])
@given(networks(), st.booleans())
@example(Network(np.array([[1, 1.125], [2.375, 3.625]]), labels=["a", "b"]), True)
def test_any_network_comes_back(tmp_path_factory, suffix, form, network, in_bulk):
    path = tmp_path_factory.getbasetemp() / f"n.{suffix}"
    with pytest.MonkeyPatch.context() as patch:
        if in_bulk:
            patch.setattr(_arrow, "READ_BYTES", 0)
            patch.setattr(_columns, "WRITE_ROWS", 0)
        try:
            write_network(network, path, format=form)
        except ValueError:
            assert suffix != "npz"
            assert not all(label.isalpha() and label.isascii() for label in network.labels) or form == "matrix"
            return
        found = read_network(path)
    spell = str if (suffix, form) in EXACT else lambda label: unicodedata.normalize("NFC", label.strip())
    assert cells(found) == cells(network, spell)
    assert found.bipartite == network.bipartite
    assert found.directed == network.directed or form == "matrix" or suffix == "dl"


FORMULAS = ["=1+1", "@SUM(A1)", "+a", "-2+3", "'=1+1"]
HARMLESS = ["-5", "+1.5e3", "@name", "'tis", "-"]


@pytest.mark.parametrize("verbatim", [False, True])
def test_a_label_is_not_run_as_a_formula(tmp_path, verbatim):
    labels = FORMULAS + HARMLESS
    write_network(Network(np.eye(len(labels)), labels=labels), tmp_path / "n.csv", verbatim=verbatim)
    written = [row[0] for row in csv.reader((tmp_path / "n.csv").read_text().splitlines()[1:])]
    assert written == (labels if verbatim else ["'" + label for label in FORMULAS] + HARMLESS)
    assert sorted(read_network(tmp_path / "n.csv").labels) == sorted(labels)
    steps = Steps([(0, 1, 4, 8)], [1.0])
    write_steps(steps, tmp_path / "s.csv", labels=labels, verbatim=verbatim)
    assert ("\n=1+1" in (tmp_path / "s.csv").read_text()) == verbatim
    assert read_steps(tmp_path / "s.csv", labels=labels).nodes.tolist() == steps.nodes.tolist()


def test_apostrophes_that_are_no_guard_stay(read):
    with warnings.catch_warnings(action="error"):
        assert read("source,target,weight\n'=a,'tis,1").labels == ["'=a", "'tis"]
        assert read('source,target,weight\n"\'=a",=b,1').labels == ["'=a", "=b"]


@pytest.mark.parametrize("labels", [None, [5, 300, 7], ["5", "300", "7"], ["05", "300", "7"], [2**40, 1, -2]])
def test_large_and_small_tables_are_written_alike(tmp_path, monkeypatch, labels):
    network = Network([[0, 0.1 + 0.2, 2], [1 / 3, 0, 0], [0, 12.5, 4]], labels=labels)
    write_network(network, tmp_path / "small.csv")
    monkeypatch.setattr(_columns, "WRITE_ROWS", 0)
    monkeypatch.setattr(_columns, "BATCH", 2)
    write_network(network, tmp_path / "large.csv")
    assert (tmp_path / "large.csv").read_text() == (tmp_path / "small.csv").read_text()


def test_a_sorted_table_of_many_nodes_gives_a_matrix_that_can_be_edited(tmp_path):
    """Past 32,767 categories pandas' codes are int32 already, and come as a read-only view."""
    import pandas as pd

    nodes = np.arange(40_000)
    ends = {"source": nodes, "target": np.roll(nodes, 1)}
    table = pd.DataFrame({end: pd.Categorical.from_codes(codes, nodes.astype(str)) for end, codes in ends.items()})
    table.to_parquet(tmp_path / "ring.parquet")
    matrix = read_network(tmp_path / "ring.parquet").matrix
    assert matrix.indices.flags.writeable
    matrix.data[0] = 0
    matrix.eliminate_zeros()
    assert matrix.nnz == len(nodes) - 1
