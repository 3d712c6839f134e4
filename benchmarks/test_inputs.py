"""Making, reading and writing large networks, and the whole command beside Arrow's reading and writing."""

import subprocess
import sys

import pytest
from pyarrow import csv

import sspr_fast as sspr
from benchmarks import cases


@pytest.mark.parametrize("edges", [10**6, 10**7])
@pytest.mark.parametrize("model", ["er", "pa"])
def test_generate(measure, model, edges):
    network = measure(f"inputs {edges:,}", f"generate {model}", lambda: cases.network.__wrapped__(model, edges))
    assert 0.9 * edges < network.nnz <= edges + 1


def labelled(edges, labels):
    matrix = cases.network("er", edges)
    return sspr.Network(matrix, labels=None if labels == "ids" else [f"user_{k}" for k in range(matrix.shape[0])])


@pytest.mark.parametrize("what", ["arrow read and write", "read", "write", "rewire alone", "whole command"])
@pytest.mark.parametrize("labels", ["ids", "text"])
@pytest.mark.parametrize("edges", [10**4, 10**7])
def test_csv(measure, tmp_path, edges, labels, what):
    """What the command adds is the whole command less the rewiring alone."""
    network, given, copy = labelled(edges, labels), tmp_path / "given.csv", tmp_path / "copy.csv"
    sspr.write_network(network, given)
    command = [sys.executable, "-m", "sspr_fast", "rewire", given, "-t", "0.3,0.3,-0.3,-0.3", "--seed", "0", "-o", copy]
    work = {
        "arrow read and write": lambda: csv.write_csv(csv.read_csv(given), copy),
        "read": lambda: sspr.read_network(given),
        "write": lambda: sspr.write_network(network, copy),
        "rewire alone": lambda: sspr.rewire(network, (0.3, 0.3, -0.3, -0.3), seed=0),
        "whole command": lambda: subprocess.run(command, check=True, capture_output=True),
    }
    found = measure(f"csv of {labels} {edges:,}", what, work[what], peer=what.startswith("arrow"))
    assert (sspr.read_network(copy).matrix if copy.exists() else as_matrix(found)).nnz == edges
    given.unlink()
    copy.unlink(missing_ok=True)


def as_matrix(found):
    return found.matrix if isinstance(found, sspr.Network) else found.network


@pytest.mark.parametrize("what", ["read", "write"])
@pytest.mark.parametrize("suffix", ["graphml", "gexf", "gml", "net", "parquet", "mat"])
@pytest.mark.parametrize("edges", [10**6])
def test_other_formats(measure, tmp_path, edges, suffix, what):
    network, path = labelled(edges, "text"), tmp_path / f"network.{suffix}"
    sspr.write_network(network, path)
    work = {"read": lambda: sspr.read_network(path), "write": lambda: sspr.write_network(network, path)}
    found = measure(f"formats {edges:,}", f"{what} {suffix}", work[what], compiled=False)
    assert (found or sspr.read_network(path)).matrix.nnz == edges
    path.unlink()
