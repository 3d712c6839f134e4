"""Search, sweep and trace from 10^3 to 10^7 edges, beside igraph's compiled `rewire` at ten trials an edge."""

import igraph
import numpy as np
import pytest

import sspr_fast as sspr
from benchmarks import cases


def igraph_rewire(measure, group, model, edges):
    pairs = np.column_stack(cases.network(model, edges).tocoo().coords)
    graph = igraph.Graph(int(pairs.max()) + 1, pairs[pairs[:, 0] != pairs[:, 1]], directed=True)
    igraph.set_random_number_generator(None)  # igraph's own, which is faster than calling back into Python
    before = graph.outdegree()
    measure(group, "igraph rewire", lambda: graph.rewire(10 * len(pairs)), peer=True, compiled=False)
    assert graph.outdegree() == before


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


@pytest.mark.parametrize("task", [igraph_rewire, search, sweep, trace])
@pytest.mark.parametrize("edges", [10**power for power in range(3, 8)])
@pytest.mark.parametrize("model", ["er", "pa"])
def test_scaling(measure, model, edges, task):
    task(measure, f"{model} {edges:,}", model, edges)
