"""The networks and targets that the benchmarks and the study share."""

from __future__ import annotations

import functools
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import sspr_fast as sspr

STRONG = (0.3, 0.3, -0.3, -0.3)  # the paper's two targets
MILD = (0.1, 0.1, -0.1, -0.1)
TARGETS = {"er": STRONG, "pa": (0.05,) * 4}  # a large PA network cannot go far below zero


@functools.lru_cache(maxsize=1)
def network(model: str, edges: int) -> sp.csr_array:
    """ER with ten edges a node, or the paper's PA after so many steps."""
    if model == "er":
        return sspr.erdos_renyi(edges // 10, edges=edges, seed=0)
    return sspr.preferential_attachment(edges, seed=0)


@functools.lru_cache(maxsize=1)
def rewired(model: str, edges: int) -> sspr.Result:
    return sspr.rewire(network(model, edges), TARGETS[model], seed=0)


def _gravity(nodes: int, density: float, rng: np.random.Generator) -> sp.csr_array:
    """A trip table: dense, with counts over several orders of magnitude that follow the sizes of their two ends."""
    sizes, places = rng.lognormal(0, 1.2, nodes), rng.random((nodes, 2))
    flows = np.outer(sizes, sizes) / (0.05 + np.linalg.norm(places[:, None] - places, axis=2)) ** 2
    flows *= rng.lognormal(0, 0.7, flows.shape) * (1 - np.eye(nodes))
    return sp.csr_array(np.floor(flows / np.quantile(flows, 1 - density)))


def _hubs(nodes: int, edges: int, rng: np.random.Generator) -> sp.csr_array:
    """Counts that are mostly 1, between nodes whose pull follows a power law, as in word associations."""
    ends = [rng.choice(nodes, edges, p=pull / pull.sum()) for pull in 1 + rng.pareto(1.3, (2, nodes))]
    counts = np.minimum(rng.zipf(2.5, edges), 200) * (ends[0] != ends[1])
    found = sp.csr_array((counts.astype(float), ends), shape=(nodes, nodes))
    found.eliminate_zeros()
    return found


def _heavy(nodes: int, edges: int, rng: np.random.Generator) -> sp.csr_array:
    """ER with log-normal weights, of which a few hold much of the total."""
    return sspr.erdos_renyi(nodes, edges=edges, weights=lambda rng, size: rng.lognormal(0, 2, size), seed=rng)


IRREGULAR = {
    "made-up trips": functools.partial(_gravity, 300, 0.6),
    "made-up hubs": functools.partial(_hubs, 20_000, 200_000),
    "made-up heavy tails": functools.partial(_heavy, 10_000, 100_000),
}


@functools.lru_cache(maxsize=1)
def irregular(name: str | Path) -> sspr.Network:
    """One of `IRREGULAR`, or the network in a file. A symmetric one is taken as undirected."""
    matrix = sspr.read_network(name).matrix if isinstance(name, Path) else IRREGULAR[name](np.random.default_rng(0))
    return sspr.Network(matrix, directed=bool((matrix != matrix.T).nnz))
