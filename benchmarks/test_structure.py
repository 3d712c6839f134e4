"""What each constraint, and starting from the strengths alone, costs at 10^6 edges beside a plain `rewire`.

Targets for classes and lengths are set beside igraph.
"""

import numpy as np
import pytest

import sspr_fast as sspr
from benchmarks import cases

EDGES = 10**6


def constraints(network):
    n, fixed = network.shape[0], network.copy()
    fixed.data *= np.random.default_rng(0).random(network.nnz) < 0.1
    return {
        "plain": {},
        "bipartite": {"bipartite": True},
        "forbidden": {"forbidden": (sspr.erdos_renyi(n, edges=3 * EDGES, seed=1) > 0) > (network > 0)},
        "fixed": {"fixed": fixed > 0},
        "groups": {"groups": np.arange(n) % 4},
        "connected": {"connected": True},
    }


@pytest.mark.parametrize("name", ["plain", "bipartite", "forbidden", "fixed", "groups", "connected"])
def test_constraint(measure, name):
    network = cases.network("er", EDGES)
    options, target = constraints(network)[name], 0.3 if name == "bipartite" else cases.STRONG
    result = measure("structure", name, lambda: sspr.rewire(network, target, seed=0, **options), peer=name == "plain")
    assert result.miss <= 1e-9


@pytest.mark.parametrize("bounded", [False, True])
def test_from_strengths(measure, bounded):
    network = cases.network("er", EDGES)
    margins = network.sum(1), network.sum(0), network.nnz
    options = {"weight_bounds": (network.data.min(), network.data.max())} if bounded else {}
    name = "from_strengths" + ", bounded" * bounded
    result = measure("structure", name, lambda: sspr.from_strengths(*margins, cases.STRONG, seed=0, **options))
    assert result.miss <= 1e-9


@pytest.mark.parametrize("names", ["", "categorical", "length", "categorical length"])
def test_mixing(measure, benchmark, igraph_rewire, names):
    """Ten classes, and places in the unit square, where the mean length starts at 0.52."""
    network, rng = cases.network("er", EDGES), np.random.default_rng(0)
    if not names:
        igraph_rewire("mixing", network)
        return
    options = {"classes": rng.integers(10, size=EDGES // 10), "coordinates": rng.random((EDGES // 10, 2)), "seed": 0}
    target = {name: {"categorical": 0.5, "length": 0.35}[name] for name in names.split()}
    result = measure("mixing", names, lambda: sspr.rewire(network, target, **options))
    benchmark.extra_info |= {"KS": result.weight_distance, "retained": result.retained}
    assert result.miss <= 1e-9
