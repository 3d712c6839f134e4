"""`sspr-fast sample` writes the library's draws with their diagnostics, and resumes."""

import json
from pathlib import Path

import pytest

import graphs
import sspr_fast as sspr
from sspr_fast._cli import main

pytestmark = pytest.mark.compiled
NETWORK = graphs.random(25, 0.3)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sspr.write_network(NETWORK, "in.npz")

    def run(words, status=0):
        assert main(f"sample in.npz -o out/d.npz --json {words}".split()) == status
        return json.loads(capsys.readouterr().out)

    return run


def test_resumed_draws_are_those_of_one_run(run):
    first = run("--target 0.1 --size 3 --plot out/chains.png")
    Path("out/d-0001.npz").unlink()
    kept = Path("out/d-0000.npz").stat().st_mtime_ns
    second = run("--target 0.1 --size 5 --workers 1")
    assert [row["draw"] for row in second["draws"]] == [1, 3, 4]
    assert Path("out/d-0000.npz").stat().st_mtime_ns == kept
    draws = sspr.sample(NETWORK, 0.1, size=5, seed=first["seed"])
    for number, result in enumerate(draws):
        assert (sspr.read_network(f"out/d-{number:04}.npz").matrix != result.network).nnz == 0
    saved = json.loads(Path("out/d.npz.diagnostics.json").read_text())
    assert saved["rhat"] == second["diagnostics"]["rhat"] == draws.diagnostics.rhat
    assert saved["traces"].keys() == draws.diagnostics.traces.keys()
    assert Path("out/chains.png").stat().st_size > 0

    third = run("--target 0.1 --size 5")
    assert (third["resumed"], third["draws"], third["diagnostics"]) == (5, [], second["diagnostics"])
    assert "other settings (thin;" in run("--target 0.1 --size 6 --thin 3", status=2)["message"]


def test_a_starved_run_names_the_flag_to_raise(run):
    report = run("--size 2 --burn-in 0 --thin 1 --seed 0")
    assert not report["diagnostics"]["converged"]
    assert any("--burn-in" in note for note in report["notes"])


def test_a_saved_network_from_strengths_lends_the_draws_no_bounds(run):
    built = sspr.from_strengths(NETWORK.sum(1), NETWORK.sum(0), NETWORK.nnz, seed=0)
    built.save("built.sspr")
    assert main(["sample", "built.sspr", "-o", "d.sspr", "--size", "1", "--seed", "0"]) == 0
    assert sspr.load_result("d-0000.sspr").constraints["weight_bounds"] == built.constraints["weight_bounds"]


def test_the_library_reads_that_network_without_its_origin(run):
    sspr.from_strengths(NETWORK.sum(1), NETWORK.sum(0), NETWORK.nnz, seed=0).save("built.sspr")
    network = sspr.read_network("built.sspr")
    draw = next(iter(sspr.sample(network, size=1, seed=0)))
    assert draw.constraints["weight_bounds"] == (network.matrix.data.min(), network.matrix.data.max())
