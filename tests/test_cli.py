import errno
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import graphs
import naive
from sspr_fast import Network, TargetNotReached, ensemble, rewire
from sspr_fast._api._options import RewireOptions, declared
from sspr_fast._api._replicates import replicate_seed
from sspr_fast._cli import _rewire, main
from sspr_fast._core._messages import option
from sspr_fast._methods._choice import Method
from sspr_fast._result import load_result
from sspr_fast.io._read import read_network
from sspr_fast.io._write import write_network

LABELS = [f"{k:03}" for k in range(25)]
NETWORK = graphs.random(25, 0.3)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_network(Network(NETWORK, labels=LABELS), "in.csv")
    return tmp_path


@pytest.fixture
def cli(capsys):
    """Run a command line, check its exit code, and return what it printed."""

    def run(line, status=0):
        code = main(line.split())
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed

    return run


@pytest.fixture
def report(cli):
    return lambda line, status=0: json.loads(cli(f"{line} --json", status).out, parse_constant=pytest.fail)


def test_measure(cli, report):
    expected = naive.assortativity(NETWORK)
    assert f"{expected[1]:.6f}" in cli("measure in.csv").out
    found = report("measure in.csv")
    assert list(found["assortativity"].values()) == pytest.approx(expected)
    assert (found["status"], found["nodes"], found["edges"]) == ("done", 25, NETWORK.nnz)
    assert report("measure in.csv --unweighted")["weights"] == [1, 1]


def test_an_undefined_coefficient_is_null_with_a_note(report, folder):
    (folder / "ring.csv").write_text("from,to\na,b\nb,a\n")
    found = report("measure ring.csv")
    assert found["assortativity"]["out_in"] is None
    assert "constant" in found["notes"][0]


@pytest.mark.parametrize(
    ("words", "target"),
    [
        ("--target -0.2", (-0.2,) * 4),
        ("-t -.1", (-0.1,) * 4),
        ("--target=-1e-1", (-0.1,) * 4),
        ("--target -0.1,0.1,-0.1,0.1", (-0.1, 0.1, -0.1, 0.1)),
        ("--target 0.1 0.1 -0.1 -0.1", (0.1, 0.1, -0.1, -0.1)),
        ("--target free,0.1,free,free", (np.nan, 0.1, np.nan, np.nan)),
        ("--target out_in=-0.1,In-In=0.2:0.2", (np.nan, -0.1, np.nan, 0.2)),
    ],
)
def test_rewire(cli, words, target):
    assert "before" in cli(f"rewire {words} in.csv -o out.csv --seed 1").out
    found = read_network("out.csv")
    assert found.labels == LABELS
    graphs.assert_rewired(NETWORK, found.matrix, target)


@pytest.mark.compiled
def test_options_reach_the_library(report):
    line = "rewire in.csv -t in_in=0.1: --features rank --keep-degrees --weight-bounds 0.01:9 --shuffle --rounds 2"
    assert report(f"{line} --seed 3 -o out.npz")["target"] == {"in_in": [0.1, 1]}
    options = {"features": "rank", "keep_degrees": True, "weight_bounds": (0.01, 9), "shuffle": 2, "seed": 3}
    assert (read_network("out.npz").matrix != rewire(NETWORK, {"in_in": (0.1, 1)}, **options).network).nnz == 0


def test_features_from_a_table_of_nodes(report, folder):
    (folder / "nodes.csv").write_text("id,age\n" + "".join(f"{label},{int(label) ** 2}\n" for label in LABELS))
    report("rewire in.csv --nodes nodes.csv --features age -t 0.3 --seed 0 -o out.graphml")
    assert report("measure out.graphml --features age")["assortativity"]["out_out"] == pytest.approx(0.3)


@pytest.mark.compiled
def test_shuffle(report):
    found = report("shuffle in.csv --no-self-loops --seed 0 -o out.mtx")
    matrix = read_network("out.mtx").matrix
    graphs.assert_rewired(NETWORK, matrix)
    assert found["retained"] < 0.6
    assert not matrix.diagonal().any()


@pytest.mark.parametrize("directed", [True, False])
def test_steps_trace_and_saved_result_replay(cli, report, directed):
    write_network(Network(graphs.random(25, 0.3, directed=directed), labels=LABELS, directed=directed), "in.csv")
    cli("rewire in.csv -t 0.2 --seed 0 -o out.csv --steps s.csv --trace t.csv --every 4 --save r.sspr")
    result, trace = load_result("r.sspr"), np.loadtxt("t.csv", delimiter=",", skiprows=1)
    assert trace[-1] == pytest.approx([len(result.steps), *[0.2] * 4])
    for source in ("in.csv s.csv", "r.sspr"):
        cli(f"replay {source} -o again.csv")
        again = read_network("again.csv")
        assert (again.directed, again.matrix.nnz) == (directed, result.network.nnz)
        assert abs(again.matrix - read_network("out.csv").matrix).max() < 1e-12
        assert list(report(f"replay {source} --stop 4")["assortativity"].values()) == pytest.approx(trace[1, 1:])


def test_generate(report):
    assert report("generate er -n 50 --edges 2e2 --no-self-loops --weights 1 -o er.npz")["weights"] == [1, 1]
    assert read_network("er.npz").matrix.nnz == 200
    found = report("generate pa --steps 100 --beta 0.5 --weights integers:2,2 --seed-network in.csv -o pa.npz")
    assert read_network("pa.npz").matrix.sum() == pytest.approx(NETWORK.sum() + 200)
    report(f"generate pa --steps 100 --beta 0.5 --weights 2 --seed {found['seed']} -o pa.csv")


def test_limits_only(report):
    found = report("bounds in.csv --limits-only")["bounds"]["in_in"]
    assert found["limit"][0] < naive.assortativity(NETWORK)[3] < found["limit"][1]
    assert found["attained"] is None


@pytest.mark.compiled
def test_bounds(report):
    found = report("bounds in.csv --coefficients out_in --given in_in=-0.1 --witnesses w.csv --seed 0")
    (name, ends), witness = *found["bounds"].items(), read_network("w-out_in-high.csv").matrix
    assert name == "out_in"
    assert ends["limit"][0] <= ends["attained"][0] < ends["attained"][1] <= ends["limit"][1]
    graphs.assert_rewired(NETWORK, witness, (np.nan, ends["attained"][1], np.nan, -0.1))


@pytest.mark.compiled
def test_compare(cli, report):
    rows = report("compare in.csv -t -0.1 --methods sspr,two_swap --seed 0")["rows"]
    assert [row["method"] for row in rows] == ["sspr", "two_swap"]
    assert rows[0]["miss"] <= 1e-9
    assert "strength error" in cli("compare in.csv -t -0.1 --methods sspr").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rewire in.csv", "required: -t/--target"),
        ("rewire missing.csv -t 0", "missing.csv: No such file"),
        ("rewire in.csv -t 0,1", "one value, four values"),
        ("rewire in.csv -t 1.5", "outside [-1, 1]"),
        ("rewire in.csv -t up=0", "'up'"),
        ("rewire in.csv -t 0 --integer", "--integer needs whole weights"),
        ("rewire in.csv -t 0 --weight size", "--weight size names no column"),
        ("rewire in.csv -t 0 --time-limit -1", "--time-limit must be"),
        ("rewire in.csv -t 0 --every 2", "only with --trace"),
        ("rewire in.csv -t 0 --replicates 2", "needs -o"),
        ("measure .", "Is a directory"),
        ("replay in.csv", "a file of steps must follow"),
        ("replay in.csv in.csv", "steps have the columns"),
        ("generate er -n 9 -p 2 -o x.csv", "between 0 and 1"),
        ("generate er -n 9 -p 0.5 --weights gamma:-1,1 -o x.csv", "--weights gamma:-1,1"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_a_mistake_is_one_line(cli, report, line, message):
    printed = cli(line, 2)
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err
    assert report(line, 2)["status"] == "bad input"


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ("-o ./in.csv", "is an input"),
        ("-o link.csv", "is an input"),
        ("--steps hard.csv", "is an input"),
        ("-o a.csv --trace a.csv", "is the file of --trace"),
        ("-o nowhere/a.csv", "folder does not exist"),
        ("-o a.doc", "names no format"),
        ("--steps a.npz", "written as text"),
        ("--plot a.csv", "picture"),
    ],
)
def test_outputs_are_checked_before_the_work(cli, folder, monkeypatch, outputs, message):
    os.symlink("in.csv", "link.csv")
    os.link("in.csv", "hard.csv")
    monkeypatch.setattr(_rewire, "read_input", None)
    assert message in cli(f"rewire in.csv -t 0 {outputs}", 2).err
    assert len(list(folder.iterdir())) == 3


@pytest.mark.compiled
def test_unattainable_and_not_reached(cli, report, folder):
    assert cli("rewire in.csv -t 0.9,0.9,0.9,-0.9 -o out.csv", 3).err.startswith("sspr-fast: unattainable: ")
    forest = graphs.random(30, 0.03, seed=1)
    write_network(forest, "forest.npz")
    line = "rewire forest.npz -t 0.1,0.1,-0.1,-0.1 --method search --seed 0 -o out.csv"
    assert "--nearest FILE" in cli(line, 4).err
    assert report(f"{line} --nearest near.npz", 4)["nearest"]["miss"] > 1e-9
    graphs.assert_rewired(forest, read_network("near.npz").matrix)
    assert not (folder / "out.csv").exists()


def test_names_in_a_message_are_left_as_they_are(cli, folder):
    assert "self_loops.csv: No such file" in cli("measure self_loops.csv", 2).err
    (folder / "time_limit.csv").write_text("from,to,weight\nself_loops=True,tol=1,-2\n")
    message = cli("measure time_limit.csv", 2).err
    assert "time_limit.csv" in message
    assert "--" not in message


@pytest.mark.parametrize("command", ["rewire", "bounds"])
def test_every_declared_option_has_a_flag(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    assert {option(name).shell for name in declared(RewireOptions)} | {"--no-integer", "--no-progress"} <= flags


def write_cells(path, cells):
    Path(path).write_text("source,target\n" + "".join(f"{LABELS[row]},{LABELS[column]}\n" for row, column in cells))


def write_groups(path, groups):
    Path(path).write_text("id,team\n" + "".join(f"{LABELS[k]},t{groups[k]}\n" for k in reversed(range(25))))


EMPTY, EDGES = np.argwhere(NETWORK.toarray() == 0)[::-4], np.argwhere(NETWORK.toarray())[::-9]
STRUCTURE = "--forbidden empty.csv --fixed edges.csv --nodes nodes.csv --groups team --connected"


@pytest.fixture
def structure():
    write_cells("empty.csv", EMPTY)
    write_cells("edges.csv", EDGES)
    write_groups("nodes.csv", np.arange(25) % 2)


@pytest.mark.compiled
@pytest.mark.usefixtures("structure")
@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("rewire in.csv -t out_in=0.05 -o o.csv", "o.csv"),
        ("shuffle in.csv -o o.csv --replicates 1", "o-0000.csv"),
        ("bounds in.csv --coefficients out_in --witnesses o.csv", "o-out_in-low.csv"),
    ],
)
def test_structure_is_matched_by_label_and_kept(cli, line, written):
    cli(f"{line} {STRUCTURE} --seed 0")
    before, after, teams = NETWORK.toarray(), read_network(written).matrix.toarray(), np.eye(2)[np.arange(25) % 2]
    assert not np.allclose(before, after)
    assert not after[*EMPTY.T].any()
    assert (after[*EDGES.T] == before[*EDGES.T]).all()
    assert teams.T @ after @ teams == pytest.approx(teams.T @ before @ teams)


def test_cells_may_be_a_matrix_with_or_without_labels(report):
    marks = sp.csr_array((np.ones(len(EMPTY)), tuple(EMPTY.T)), shape=NETWORK.shape)
    write_network(marks, "plain.mtx")
    write_network(Network(marks[::-1, ::-1], labels=LABELS[::-1]), "labelled.csv", format="matrix")
    for name in ("plain.mtx", "labelled.csv"):
        found = report(f"rewire in.csv -t out_in=0.1 --forbidden {name} --seed 0 -o o.npz")
        assert f"{len(EMPTY)} forbidden cells empty" in found["kept"]
        assert not read_network("o.npz").matrix.multiply(marks).nnz


@pytest.mark.usefixtures("structure")
def test_a_mistake_in_a_file_of_cells_is_named(cli, folder):
    (folder / "stranger.csv").write_text("source,target\n000,nobody\n")
    assert "stranger.csv: 'nobody' on line 2" in cli("shuffle in.csv --fixed stranger.csv", 2).err
    assert "--forbidden names edge" in cli("shuffle in.csv --forbidden edges.csv", 2).err
    assert "is an input" in cli("shuffle in.csv --fixed edges.csv -o edges.csv", 2).err
    assert "cannot keep --connected" in cli("rewire in.csv -t 0 --method milp --connected", 2).err


@pytest.mark.usefixtures("structure")
def test_replicates_notice_a_change_in_a_file_of_structure(cli):
    line = f"shuffle in.csv -o runs/r.csv {STRUCTURE} --replicates"
    cli(f"{line} 1")
    os.rename("empty.csv", "moved.csv")
    cli(f"{line} 2".replace("empty", "moved"))
    write_cells("empty.csv", EMPTY[1:])
    write_cells("edges.csv", EDGES[1:])
    write_groups("nodes.csv", np.arange(25) % 3)
    assert "other settings (fixed, forbidden, groups;" in cli(f"{line} 3", 2).err


PLACES = np.random.default_rng(0).random((25, 2)) * 100
DISTANCES = np.linalg.norm(PLACES[:, None] - PLACES, axis=2)
MIXING = "--nodes nodes.csv --classes team"


@pytest.fixture
def places():
    rows = [f"{LABELS[k]},t{k % 3},{x!r},{y!r}\n" for k, (x, y) in enumerate(PLACES.tolist())]
    Path("nodes.csv").write_text("".join(["id,team,x,y\n", *rows[::-1]]))
    write_network(Network(DISTANCES[::-1, ::-1], labels=LABELS[::-1]), "d.csv", format="matrix")


def mean_length(matrix):
    return (matrix.toarray() * DISTANCES).sum() / matrix.sum()


@pytest.mark.usefixtures("places")
@pytest.mark.parametrize("words", ["--coordinates x,y", "--coordinates nodes.csv", "--lengths d.csv"])
def test_measure_classes_and_lengths(cli, report, words):
    shares = np.eye(3)[np.arange(25) % 3].T @ NETWORK.toarray() @ np.eye(3)[np.arange(25) % 3] / NETWORK.sum()
    chance = shares.sum(0) @ shares.sum(1)
    expected = {"categorical": (np.trace(shares) - chance) / (1 - chance), "length": mean_length(NETWORK)}
    assert report(f"measure in.csv {MIXING} {words}")["measures"] == pytest.approx(expected)
    assert f"{expected['length']:.7g}" in cli(f"measure in.csv {words} --nodes nodes.csv").out


@pytest.mark.compiled
@pytest.mark.usefixtures("places")
def test_classes_and_lengths_are_aimed_at_saved_and_replayed(cli, report):
    target = "-t out_in=input,categorical=0.2:,length=input"
    found = report(f"rewire in.csv {target} {MIXING} --lengths d.csv --seed 0 -o o.npz --save r.sspr --trace t.csv")
    assert mean_length(read_network("o.npz").matrix) == pytest.approx(mean_length(NETWORK))
    assert found["measures"]["categorical"] >= 0.2 - 1e-9
    assert found["assortativity"]["out_in"] == pytest.approx(found["before"]["out_in"])
    assert report("replay r.sspr --trace again.csv")["measures"] == pytest.approx(found["measures"])
    assert Path("again.csv").read_text() == Path("t.csv").read_text()
    assert Path("t.csv").read_text().split()[0].endswith("in_in,categorical,length")
    assert list(report("bounds in.csv --lengths d.csv --coefficients length --limits-only")["bounds"]) == ["length"]
    line = "rewire in.csv -t 0,length=:60 --lengths d.csv -o runs/r.npz --replicates"
    cli(f"{line} 1")
    write_network(Network(DISTANCES / 2, labels=LABELS), "d.csv", format="matrix")
    assert "other settings (lengths;" in cli(f"{line} 2", 2).err


def test_longitude_and_latitude_are_not_taken_for_euclidean_in_silence(report):
    Path("p.csv").write_text("id,lat,lon\n" + "".join(f"{label},{k}.5,-{k}.25\n" for k, label in enumerate(LABELS)))
    assert "not Euclidean" in report("measure in.csv --coordinates p.csv")["notes"][0]


def test_the_flag_for_counting_nodes_works(cli):
    write_network(NETWORK, "bare.npz")
    row, column = next(cell for cell in EMPTY[::-1] if cell.max() < 24 and not NETWORK[cell[0] + 1, cell[1] + 1])
    Path("pairs.csv").write_text(f"{row + 1},{column + 1}\n")
    line = "rewire bare.npz -t out_in=-1:1 --forbidden pairs.csv --save r.sspr"
    assert "--count-from 1" in cli(line).err
    assert load_result("r.sspr").constraints["forbidden"].nonzero() == (row + 1, column + 1)
    np.savetxt("bare.csv", NETWORK.toarray(), delimiter=",")
    assert "--count-from 1" in cli(line.replace("npz", "csv"), 2).err
    cli(f"{line} --count-from 1")
    assert load_result("r.sspr").constraints["forbidden"].nonzero() == (row, column)


def test_a_full_disk_names_the_file(cli, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("sspr_fast.io._write.write_edges", full)
    assert "out.csv: No space left" in cli("generate er -n 9 -p 0.5 -o out.csv", 1).err


def test_two_modes(report, folder):
    table = NETWORK.toarray()[:10]
    lines = [f"{row},{column},{float(table[row, column])!r}\n" for row, column in np.argwhere(table)]
    (folder / "two.csv").write_text("plant,insect,weight\n" + "".join(lines))
    (folder / "empty.csv").write_text(
        "plant,insect\n" + "".join(f"{r},{c}\n" for r, c in np.argwhere(table == 0)[::5] if table[:, c].any())
    )
    found = report("rewire two.csv --bipartite -t 0.1 --forbidden empty.csv --seed 0 -o o.csv")
    assert found["modes"] == [10, table.any(axis=0).sum()]
    assert report("measure o.csv --bipartite")["assortativity"]["out_in"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,out,in\na,5,2\nb,3,4\nc,2,5\nd,4.5,3.5\n", ""),
        ("In-strength;Sector;Out-strength\n2;a;5\n4;b;3\n5;c;2\n3,5;d;4,5\n", ""),
        ('"out" "in"\n"a" 5 2\n"b" 3 4\n"c" 2 5\n"d" 4.5 3.5\n', ""),
        ("year,name,buys,sells\n1,a,2,5\n1,b,4,3\n1,c,5,2\n1,d,3.5,4.5\n", "--columns sells,buys"),
    ],
)
def test_generate_from_strengths(report, folder, text, words):
    (folder / "s.csv").write_text(text)
    report(f"generate strengths s.csv --edges 9 --seed 0 -o o.csv {words}")
    found = read_network("o.csv")
    assert (found.labels, found.matrix.nnz) == (list("abcd"), 9)
    assert np.r_[found.matrix.sum(1), found.matrix.sum(0)] == pytest.approx([5, 3, 2, 4.5, 2, 4, 5, 3.5])


@pytest.mark.compiled
def test_generate_undirected_with_cells_and_classes(report):
    strengths = (NETWORK + NETWORK.T).sum(axis=1).tolist()
    Path("s.csv").write_text("id,strength,team\n" + "".join(f"n{k},{s!r},t{k % 2}\n" for k, s in enumerate(strengths)))
    Path("empty.csv").write_text("n0,n1\nn3,n2\n")
    Path("kept.csv").write_text("from,to,weight\nn5,n4,1.25\n")
    rules = "--undirected --forbidden empty.csv --fixed kept.csv --classes team -t categorical=0.3"
    found = report(f"generate strengths s.csv --edges 120 {rules} --seed 0 -o o.npz")
    assert (found["edges"], found["directed"], found["measures"]) == (120, False, {"categorical": pytest.approx(0.3)})
    matrix = read_network("o.npz").matrix
    assert (matrix[1, 0], matrix[2, 3], matrix[4, 5]) == (0, 0, 1.25)
    assert matrix.sum(axis=0) == pytest.approx(strengths)


def test_generate_two_modes_with_a_target(report, folder):
    table = NETWORK.toarray()[:15]
    rows = [f"r{k},{float(s)!r},\n" for k, s in enumerate(table.sum(1))]
    columns = [f"c{k},,{float(s)!r}\n" for k, s in enumerate(table.sum(0))]
    (folder / "s.csv").write_text("".join(["id,out,in\n", *rows, *columns]))
    found = report("generate strengths s.csv --bipartite --edges 120 --target -0.1 --seed 0 -o o.npz")
    assert (found["modes"], found["edges"]) == ([15, 25], 120)
    assert report("measure o.npz")["assortativity"]["out_in"] == pytest.approx(-0.1)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("id,x,y\na,1,2\nb,2,1\n", 2, "or --columns the two"),
        ("id,out,in\na,1,2\nb,2,\n", 2, "line 3 has '' for its in-strength"),
        ("id,out,in\na,1,2\na,2,1\n", 2, "the node 'a' has 2 out-strengths"),
        ("id,out,in\na,1,2\nb,2,1\nTotal,3,3\n", 2, "line 4 holds the totals"),
        ("id,out,in\na,1,2\nb,2,2\n", 2, "out-strengths total 3"),
        ("id,out,in\na,1,2\nb,2,1\n", 3, "--edges"),
    ],
)
def test_a_bad_table_of_strengths(cli, folder, text, status, message):
    (folder / "s.csv").write_text(text)
    assert message in cli("generate strengths s.csv --edges 9 -o o.csv", status).err


@pytest.mark.compiled
def test_a_solvers_log_stays_out_of_the_json():
    """One process serves both solvers, since most of its time goes on imports."""
    write_network(graphs.random(7, 0.5), "tiny.csv")
    logs = {"GUROBI": "OutputFlag=1", "HIGHS": "output_flag=true"}
    line = "sspr-fast rewire tiny.csv -t out_in=0 --method milp --json --solver {} --solver-option {}"
    runs = "".join(
        f"sys.argv = {line.format(*pair).split()}; main(); print('next', flush=True); " for pair in logs.items()
    )
    done = subprocess.run(
        [sys.executable, "-c", "import sys; from sspr_fast._cli import main; " + runs], capture_output=True, text=True
    )
    assert [json.loads(report)["solver"]["name"] for report in done.stdout.split("next\n")[:2]] == list(logs)
    assert all(f"{words} nonzeros" in re.sub(r"\d+ ", "", done.stderr) for words in ("columns and", "cols;"))


@pytest.mark.compiled
def test_plots(cli, folder):
    cli("rewire in.csv -t 0.1 --seed 0 --plot a.png")
    cli("shuffle in.csv --seed 0 --plot b.pdf")
    cli("bounds in.csv --limits-only --plot c.svg")
    for name, opening in (("a.png", b"\x89PNG"), ("b.pdf", b"%PDF"), ("c.svg", b"<?xml")):
        assert (folder / name).read_bytes().startswith(opening)


ENSEMBLE = "rewire in.csv -t 0.1 -o runs/r.csv.gz --steps runs/s.csv"


def contents(folder):
    return {path.name: path.read_bytes() for path in (folder / "runs").iterdir()}


def test_replicates_resume_and_match_the_library(report, folder):
    seed = report(f"{ENSEMBLE} --replicates 3")["seed"]
    whole = contents(folder)
    expected = list(ensemble(NETWORK, 0.1, 3, seed=seed))[2].network
    assert (read_network("runs/r-0002.csv.gz").matrix != expected).nnz == 0
    (folder / "runs/r-0001.csv.gz").unlink()
    found = report(f"{ENSEMBLE} --replicates 4 --workers 1 --time-limit 100")
    assert (found["seed"], found["resumed"], [row["replicate"] for row in found["replicates"]]) == (seed, 2, [1, 3])
    assert whole.items() < contents(folder).items()


def test_replicates_of_other_settings_are_never_mixed(cli, folder):
    cli(f"{ENSEMBLE} --replicates 1 --seed 1")
    before = contents(folder)
    for change, named in (("--seed 2", "seed"), ("-t 0.2", "target"), ("--integer --unweighted", "integer, network")):
        assert f"other settings ({named};" in cli(f"{ENSEMBLE} --replicates 2 {change}", 2).err
    assert contents(folder) == before
    (folder / "runs/r.csv.gz.settings.json").unlink()
    assert "does not say how it was made" in cli(f"{ENSEMBLE} --replicates 2 --seed 1", 2).err


def test_a_failed_replicate_is_reported(cli, folder, monkeypatch):
    def flaky(method, problem, target, seed, clock, find=Method.find):
        if seed == replicate_seed(0, 1):
            raise TargetNotReached("stuck")
        return find(method, problem, target, seed, clock)

    monkeypatch.setattr(Method, "find", flaky)
    assert "replicate 1 (seed" in cli(f"{ENSEMBLE} --replicates 3 --seed 0", 4).err
    assert sorted(path.name for path in folder.glob("runs/r-*")) == ["r-0000.csv.gz", "r-0002.csv.gz"]


@pytest.mark.compiled
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_leaves_whole_files_and_no_traceback(folder):
    command = [sys.executable, "-m", "sspr_fast", *f"{ENSEMBLE} --replicates 5000".split()]

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    log, deadline = folder / "log.txt", time.monotonic() + 180
    with log.open("w") as errors, subprocess.Popen(command, stderr=errors, preexec_fn=as_in_a_terminal) as process:
        try:
            while not (folder / "runs/r-0001.csv.gz").exists():
                assert process.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            process.wait(60)
        finally:
            process.kill()
    error = log.read_text()
    assert (process.returncode, error.count("\n")) == (130, 1)
    assert "the same command makes the rest" in error
    for path in folder.glob("runs/r-*"):
        graphs.assert_rewired(NETWORK, read_network(path).matrix)


@pytest.mark.parametrize(
    "command",
    ["", "measure", "rewire", "shuffle", "bounds", "replay", "compare", "compile", "generate pa", "generate strengths"],
)
def test_help(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert f"usage: sspr-fast {command}" in capsys.readouterr().out


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("rewire in.csv -t 0.9,0.9,0.9,-0.9", 3, ["`sspr-fast bounds`", "--given"]),
        ("rewire in.csv -t 0 --weight-bounds 20:30", 3, ["--weight-bounds "]),
        ("rewire in.csv -t 0 --method search --solver HIGHS", 2, ["--method search", "--solver-option"]),
        ("rewire in.csv -t 0.3 --time-limit 1e-9", 4, ["not reached: --time-limit", "--tol ", "network misses"]),
        ("bounds in.csv --given 0.3 --time-limit 1e-9", 4, ["--given or --tol", "--limits-only"]),
    ],
)
def test_advice_is_in_the_commands_own_words(cli, line, status, words):
    message = cli(line, status).err
    assert [word for word in words if word not in message] == []
