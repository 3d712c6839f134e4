"""The networks and targets that the benchmarks and the study share."""

from __future__ import annotations

import functools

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
