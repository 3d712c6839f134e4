"""Search, sweep and trace from 10^3 to 10^8 edges, beside igraph's compiled `rewire` at ten trials an edge."""

import functools
import resource
import sys

import numpy as np
import pytest

import sspr_fast as sspr
from benchmarks import cases


def search(measure, group, model, edges):
    def work():
        result = sspr.rewire(network, cases.TARGETS[model], seed=0)
        return result, len(result.steps)

    network = cases.network(model, edges)
    result, _ = measure(group, "search, with steps", work, steps=lambda found: found[1])
    assert result.miss <= 1e-9


def sweep(measure, group, model, edges):
    start, end = cases.network(model, edges), cases.rewired(model, edges).network
    steps = measure(group, "sweep", lambda: sspr.sweep(start, end), steps=len)
    assert sspr.replay(start, steps).nnz == end.nnz


def trace(measure, group, model, edges):
    start, steps = cases.network(model, edges), cases.rewired(model, edges).steps
    rows = measure(group, "trace", lambda: sspr.trace(start, steps), steps=lambda rows: len(rows) - 1)
    np.testing.assert_allclose(rows[-1], cases.TARGETS[model], atol=1e-9)


@pytest.mark.parametrize("task", [None, search, sweep, trace], ids=["igraph", "search", "sweep", "trace"])
@pytest.mark.parametrize("edges", [10**power for power in range(3, 8)])
@pytest.mark.parametrize("model", ["er", "pa"])
def test_scaling(measure, igraph_rewire, model, edges, task):
    if task is None:
        igraph_rewire(f"{model} {edges:,}", cases.network(model, edges))
    else:
        task(measure, f"{model} {edges:,}", model, edges)


@pytest.mark.parametrize("edges", [10**8])
def test_largest(measure, benchmark, edges):
    """One call, with the peak memory of the whole process. It needs `--most-edges 1e8`, and has no peer."""
    cases.rewired("er", 10**6)  # compiles
    network = cases.network("er", edges)
    work = functools.partial(sspr.rewire, network, cases.STRONG, seed=0)
    result = measure(f"er {edges:,}", "search", work, steps=lambda result: len(result.steps), compiled=False)
    unit = 1 if sys.platform == "darwin" else 1024
    benchmark.extra_info["process bytes an edge"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / edges
    assert result.miss <= 1e-9
