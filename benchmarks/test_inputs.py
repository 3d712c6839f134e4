"""Making and loading large networks."""

import pytest

import sspr_fast as sspr
from benchmarks import cases


@pytest.mark.parametrize("edges", [10**6, 10**7])
@pytest.mark.parametrize("model", ["er", "pa"])
def test_generate(measure, model, edges):
    network = measure(f"inputs {edges:,}", f"generate {model}", lambda: cases.network.__wrapped__(model, edges))
    assert 0.9 * edges < network.nnz <= edges + 1


@pytest.mark.parametrize("edges", [10**6, 10**7])
def test_read(measure, tmp_path, edges):
    path = tmp_path / "network.csv"
    sspr.write_network(cases.network("er", edges), path)
    assert measure(f"inputs {edges:,}", "read csv", lambda: sspr.read_network(path)).matrix.nnz == edges
    path.unlink()
