"""The methods that swap edges of equal weight at random, so that the target holds on average."""

from __future__ import annotations

from typing import Any

import numpy as np

from sspr_kernels import _baselines

from .._convert._gate import as_network
from .._core._network import Network
from .._result import Result
from ._mixing import find_tilt, group
from ._run import NotApplicable, Run

MAX_UNITS = 20_000_000


def didpr(
    network: Any,
    target: Any,
    *,
    tol: float | None = None,
    attempts: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    weight: str | bool | None = None,
) -> Result:
    """Degree-preserving rewiring of an unweighted, directed network (Wang, Yan, Yuan and Zhang 2022).

    Swaps may make self-loops and parallel edges; the latter show as heavier, and fewer, edges.
    """
    checked = as_network(network, weight=weight)
    if not checked.directed:
        raise NotApplicable("didpr is for directed networks; newman is its undirected case")
    unit = common_weight("didpr", checked)
    return _swap_units(Run("didpr", checked, target, tol, attempts, seed, time_limit), unit)


def newman(
    network: Any,
    target: Any,
    *,
    tol: float | None = None,
    attempts: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    weight: str | bool | None = None,
) -> Result:
    """Newman's (2003) rewiring of an unweighted, undirected network. A symmetric matrix is taken as undirected.

    Swaps may make self-loops and parallel edges. Self-loops of the input stay where they are.
    """
    checked = as_network(network, weight=weight)
    if checked.directed:
        if (checked.matrix != checked.matrix.T).nnz:
            raise NotApplicable("newman is for undirected networks; didpr is its directed case")
        checked = as_network(checked, directed=False)
    unit = common_weight("newman", checked)
    return _swap_units(Run("newman", checked, target, tol, attempts, seed, time_limit), unit)


def unit_split(
    network: Any,
    target: Any,
    *,
    tol: float | None = None,
    attempts: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    directed: bool | None = None,
    weight: str | bool | None = None,
) -> Result:
    """Split each edge of whole weight into unit edges, and rewire those as `didpr` or `newman` does.

    The units scatter, so the network ends with many more, and lighter, edges.
    """
    checked = as_network(network, weight=weight, directed=directed)
    weights = checked.matrix.data
    broken = weights[weights != np.round(weights)]
    if len(broken):
        raise NotApplicable(f"unit_split needs whole weights, but one is {broken[0]:g}")
    if weights.sum() > MAX_UNITS:
        raise NotApplicable(f"unit_split would make {weights.sum():,.0f} unit edges, and the limit is {MAX_UNITS:,}")
    return _swap_units(Run("unit_split", checked, target, tol, attempts, seed, time_limit), 1.0)


def common_weight(method: str, network: Network) -> float:
    low, high = network.matrix.data.min(), network.matrix.data.max()
    if low != high:
        raise NotApplicable(f"{method} is for unweighted networks, but the weights span {low:g} to {high:g}")
    return float(low)


def _swap_units(run: Run, unit: float) -> Result:
    kinds, examples, sources, targets = group(run.margins)
    tilt = find_tilt(sources, targets, run.target, run.clock) * run.margins.total / unit
    ends, weights = run.edges()
    edges = np.hstack([ends, kinds.astype(np.int32)[ends]])
    if (weights != unit).any():
        edges = np.repeat(edges, weights.astype(np.int64), axis=0)
    if not run.network.directed:
        tilt /= 2  # a step's effect includes its mirror's, but eta counts the pair once
    x, y = run.margins.x[examples], run.margins.y[examples]
    run.swap(x, y, len(edges), lambda chain, attempts: _baselines.metropolis(chain, edges, tilt, unit, attempts))
    return run.result(run.matrix(edges, np.full(len(edges), unit)))
