"""Independent draws, with burn-in and diagnostics counted, beside two randomisers that keep degrees alone.

Each row times all the draws. The peer's row times as many of its own, so "of peer" is the ratio for one draw.
"""

import os
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import sspr_fast as sspr
from benchmarks import cases

DRAWS = {"er": 20, "connectome": 1000, "table": 100, "counts": 40}


def connectome():
    """The file that SSPR_CONNECTOME names, such as C. elegans; or else a made-up network of its size and skew."""
    if "SSPR_CONNECTOME" in os.environ:
        return Path(os.environ["SSPR_CONNECTOME"]).stem, sspr.read_network(os.environ["SSPR_CONNECTOME"]).matrix
    rng = np.random.default_rng(0)
    pull = np.outer(rng.lognormal(0, 0.7, 297), rng.lognormal(0, 1, 297)) * (1 - np.eye(297))
    present = rng.random(pull.shape) < 2400 * pull / pull.sum()
    return "made-up connectome", sp.csr_array(1.0 * present * np.ceil(rng.lognormal(0.4, 1.2, pull.shape)).clip(1, 70))


def skewed(kind):
    """Made-up networks of the two kinds that mix slowest: a dense table with heavy tails, and counts mostly of 1."""
    rng = np.random.default_rng(0)
    if kind == "table":
        means = np.outer(rng.lognormal(0, 1.2, 300), rng.lognormal(0, 1.2, 300)) * rng.lognormal(0, 1.5, (300, 300))
        return sp.csr_array(1.0 * rng.poisson(means))
    ends = (2 * 10**4 * rng.random((2, 10**5)) ** [[1.5], [4]]).astype(int)
    return sp.csr_array((np.minimum(rng.zipf(4, 10**5), 50.0), tuple(ends)), shape=(2 * 10**4,) * 2)


def ends_of(network):
    entries = network.tocoo()
    return np.stack([entries.row, entries.col])[:, entries.row != entries.col]


def time_sample(measure, benchmark, group, network, size):
    def work():
        draws = sspr.sample(network, size=size, seed=0)
        assert sum(1 for _ in draws) == size
        return draws.diagnostics

    found = measure(group, f"sample, {size} draws", work)
    benchmark.extra_info |= {"burn-in": found.burn_in, "thin": found.thin, "R-hat": max(found.rhat.values())}
    assert found.converged


@pytest.mark.parametrize("method", ["curveball", "sample"])
@pytest.mark.parametrize("edges", [10**6])
def test_large(measure, benchmark, edges, method):
    network, group = cases.network("er", edges), f"draws er {edges:,}"
    if method == "sample":
        time_sample(measure, benchmark, group, network, DRAWS["er"])
        return
    networkit = pytest.importorskip("networkit")
    graph = networkit.GraphFromCoo(tuple(ends_of(network).astype(np.uint64)), n=network.shape[0], directed=True)

    def work():
        for _ in range(DRAWS["er"]):
            found = networkit.randomization.GlobalCurveball(graph, 20, False, True).run().getGraph()
        return found

    found = measure(group, "GlobalCurveball", work, peer=True, compiled=False)
    assert found.numberOfEdges() == graph.numberOfEdges()


@pytest.mark.parametrize("method", ["igraph", "sample"])
@pytest.mark.parametrize("kind", ["connectome", "table", "counts"])
def test_beside_igraph(measure, benchmark, kind, method):
    name, network = connectome() if kind == "connectome" else (f"made-up {kind}", skewed(kind))
    if method == "sample":
        time_sample(measure, benchmark, f"draws {name}", network, DRAWS[kind])
        return
    igraph = pytest.importorskip("igraph")
    igraph.set_random_number_generator(None)  # its own, and not Python's slower one
    graph = igraph.Graph(network.shape[0], ends_of(network).T, directed=True)
    degrees = graph.outdegree()

    def work():
        for _ in range(DRAWS[kind]):
            graph.rewire(10 * network.nnz)

    measure(f"draws {name}", "igraph rewire", work, peer=True, compiled=False)
    assert graph.outdegree() == degrees
