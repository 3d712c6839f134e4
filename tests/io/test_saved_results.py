import dataclasses
import datetime
import json
from pathlib import Path

import numpy as np
import pytest

import graphs
from sspr_fast import Network, Result, Steps, assortativity, rewire
from sspr_fast._core._candidate import SolverReport
from sspr_fast._result import load_result
from sspr_fast.io._read import read_network
from sspr_fast.io._steps import read_steps, write_steps, write_trace
from sspr_fast.io._write import write_network

LABELS = ["007", 7, 2.5, ("a", (1, None)), b"\xff", True, datetime.date(2020, 1, 2), *range(10, 23)]
FIXTURE = Path(__file__).with_name("version_1.sspr")


@pytest.fixture(scope="module")
def result():
    attributes = {"age": np.arange(20.0) ** 2, "tags": [[k, {"a": {k}}] for k in range(20)]}
    network = Network(graphs.random(20, 0.4), labels=LABELS, attributes=attributes)
    mixing = {"classes": np.arange(20) % 3, "coordinates": "age"}
    found = rewire(network, {"out_in": (0.1, 0.2)}, features="age", seed=2**62, **mixing)
    found = dataclasses.replace(found, _built=True)
    return dataclasses.replace(found, solver=SolverReport("HIGHS", "optimal", None), objective=1.5, lower_bound=-np.inf)


def test_every_field_survives(result, tmp_path):
    result.save(tmp_path / "r.sspr")
    loaded = load_result(tmp_path / "r.sspr")
    for field in {field.name for field in dataclasses.fields(Result)} - {"network", "start", "_record"}:
        np.testing.assert_equal(getattr(loaded, field), getattr(result, field))
    assert (loaded.network != result.network).nnz == (loaded.start.matrix != result.start.matrix).nnz == 0
    assert [(type(label), label) for label in loaded.start.labels] == [(type(label), label) for label in LABELS]
    assert loaded.start.attributes == {name: list(values) for name, values in result.start.attributes.items()}
    np.testing.assert_array_equal(loaded.steps.nodes, result.steps.nodes)
    np.testing.assert_array_equal(loaded.trace(), result.trace())
    assert repr(loaded) == repr(result)
    assert (read_network(tmp_path / "r.sspr").matrix != result.network).nnz == 0


def test_a_result_serves_as_a_network(result, tmp_path):
    assert assortativity(result, features="age") == pytest.approx(result.assortativity, abs=1e-12)
    write_network(result, tmp_path / "n.npz")
    assert read_network(tmp_path / "n.npz").labels == LABELS
    with pytest.raises(ValueError, match="not a saved result"):
        load_result(tmp_path / "n.npz")


def test_a_label_of_a_foreign_type_is_saved_as_text(result, tmp_path):
    start = dataclasses.replace(result.start, labels=[Path(str(k)) for k in range(20)])
    with pytest.warns(UserWarning, match="saved as text"):
        Result.save(dataclasses.replace(result, start=start), tmp_path / "r.sspr")
    assert load_result(tmp_path / "r.sspr").start.labels[3] == "3"


def test_a_file_of_version_1_opens():
    """The fixture is never written again: every release must read it."""
    loaded = load_result(FIXTURE)
    assert (loaded.start.labels[:4], loaded.start.attributes["age"][:3]) == (["007", 7, 2.5, ("a", 1)], [0, 1, 4])
    assert (loaded.target, loaded.seed, loaded.solver) == ({"out_in": (0.3, 0.3)}, 1, ("HIGHS", "optimal", 0.0))
    graphs.assert_rewired(loaded.start.matrix, loaded.network)
    graphs.assert_leads(loaded.start.matrix, loaded.network, loaded.steps)
    assert loaded.trace()[-1, 1] == pytest.approx(0.3, abs=1e-9)


def test_a_file_of_version_2_opens_with_its_constraints():
    loaded = load_result(FIXTURE.with_name("version_2.sspr"))
    start, kept = loaded.start.matrix, loaded.constraints
    assert (start.shape, loaded.start.labels[11:13], loaded.start.bipartite) == ((12, 18), ["row 11", "column 0"], True)
    assert (kept["connected"], kept["fixed"].nnz, kept["forbidden"].nnz) == (True, 3, 4)
    assert list(kept["groups"]) == [0, 1] * 15
    assert ((loaded.network - start) * kept["fixed"]).nnz == (loaded.network * kept["forbidden"]).nnz == 0
    graphs.assert_rewired(start, loaded.network)
    graphs.assert_leads(start, loaded.network, loaded.steps)
    assert loaded.trace()[-1, 1] == pytest.approx(0.1, abs=1e-9)


def test_a_file_of_version_3_opens_with_its_classes_and_lengths():
    loaded = load_result(FIXTURE.with_name("version_3.sspr"))
    after, lengths = loaded.network.toarray(), np.abs(np.subtract.outer(np.arange(12), np.arange(12)))
    assert loaded.measures == pytest.approx({"categorical": 0.1, "length": (after * lengths).sum() / after.sum()})
    assert loaded.trace()[-1, 4:] == pytest.approx(list(loaded.measures.values()))
    assert loaded.miss < 1e-9
    graphs.assert_leads(loaded.start.matrix, loaded.network, loaded.steps)


def rewritten(path, header=(), **members):
    with np.load(FIXTURE) as file:
        arrays = dict(file)
    text = json.dumps(json.loads(arrays["sspr_fast"].tobytes()) | dict(header))
    arrays |= {"sspr_fast": np.frombuffer(text.encode(), np.uint8), **members}
    np.savez(path, **{name: array for name, array in arrays.items() if array is not None})
    return path


def test_a_newer_or_damaged_file_is_refused(tmp_path):
    path = tmp_path / "r.npz"
    with pytest.raises(ValueError, match=r"version 99.*upgrade"):
        load_result(rewritten(path, {"version": 99}))
    with pytest.raises(ValueError, match="damaged"):
        load_result(rewritten(path, step_nodes=None))
    with pytest.raises(ValueError, match="nodes, but 1 labels"):
        load_result(rewritten(path, {"labels": ["a"]}))
    whole = FIXTURE.read_bytes()
    for spoilt in (b"", whole[: len(whole) // 2], whole[:700] + b"garbage" + whole[707:]):
        path.write_bytes(spoilt)
        with pytest.raises(ValueError, match="damaged"):
            load_result(path)


@pytest.mark.parametrize("name", ["s.csv", "s.tsv.gz", "s.txt"])
@pytest.mark.parametrize("labels", [None, ["#a", "007", "b, c", "NA"]])
def test_steps_survive(tmp_path, name, labels):
    steps = Steps([(0, 1, 2, 3), (3, 3, 0, 1)], [0.1 + 0.2, 1e-300])
    for record in (steps, steps[:0]):
        write_steps(record, tmp_path / name, labels=labels)
        found = read_steps(tmp_path / name, labels=labels)
        assert (found.nodes.tolist(), found.weights.tolist()) == (record.nodes.tolist(), record.weights.tolist())


def test_steps_of_another_network_are_refused(tmp_path):
    write_steps(Steps([(0, 1, 1, 0)], [1]), tmp_path / "s.csv", labels="ab")
    for labels in ("ax", None):
        with pytest.raises(ValueError, match=r"line 2 names '[ab]', which is not a node"):
            read_steps(tmp_path / "s.csv", labels=labels)


def test_a_trace_has_its_step_numbers(tmp_path):
    values = np.arange(16).reshape(4, 4) / 7
    write_trace(values, tmp_path / "t.csv", every=4, total=10)
    found = np.genfromtxt(tmp_path / "t.csv", delimiter=",", names=True)
    assert (found["step"].tolist(), found["in_out"].tolist()) == ([0, 4, 8, 10], values[:, 2].tolist())
    write_trace(np.ones((1, 5)), tmp_path / "t.csv", measures={"length": 1.0})
    assert (tmp_path / "t.csv").read_text().split()[0].endswith("in_in,length")
    with pytest.raises(ValueError, match="measures="):
        write_trace(np.ones((1, 5)), tmp_path / "t.csv")
    for total in (None, 20):
        with pytest.raises(ValueError, match="every="):
            write_trace(values, tmp_path / "t.csv", every=4, total=total)
