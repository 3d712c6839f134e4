"""The methods that swap edges of equal weight at random, so that the target holds on average."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from sspr_kernels import _baselines

from .._api._options import InputOptions, subset
from .._convert._gate import as_network
from .._core._network import Network
from .._core._types import NetworkLike, TargetLike
from .._result import Result
from ._mixing import find_tilt, group
from ._run import NotApplicable, SwapOptions, Swapping, baseline

MAX_UNITS = 20_000_000  # each unit is an edge in memory, however few the input has


@baseline
def didpr(network: NetworkLike, target: TargetLike, **options: Unpack[SwapOptions]) -> Result:
    """Degree-preserving rewiring of an unweighted, directed network.

    Swaps may make self-loops and parallel edges; the latter show as heavier, and fewer, edges.

    Raises
    ------
    ValueError
        The input or an option is bad, or the network is weighted or undirected.
    UnattainableTarget
        No joint distribution of source and target types has the target's coefficients.

    References
    ----------
    Wang, Yan, Yuan and Zhang (2022). Generating directed networks with predetermined assortativity measures.
    Statistics and Computing, doi:10.1007/s11222-022-10161-8.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> didpr(erdos_renyi(100, 0.1, weights=1, seed=0), 0.2, tol=0.05, seed=0).miss <= 0.05
    True
    """
    run = Swapping("didpr", network, target, options)
    if not run.network.directed:
        raise NotApplicable("didpr is for directed networks; newman is its undirected case")
    return _swap_units(run, common_weight("didpr", run.network))


@baseline
def newman(network: NetworkLike, target: TargetLike, **options: Unpack[SwapOptions]) -> Result:
    """Newman's rewiring of an unweighted, undirected network. A symmetric matrix is taken as undirected.

    Swaps may make self-loops and parallel edges. Self-loops of the input stay where they are.

    Raises
    ------
    ValueError
        The input or an option is bad, or the network is weighted, directed or two-mode.
    UnattainableTarget
        No joint distribution of source and target types has the target's coefficients.

    References
    ----------
    Newman (2003). Mixing patterns in networks. Physical Review E 67, 026126.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> edges = erdos_renyi(100, 0.05, weights=1, seed=0)
    >>> newman(edges.maximum(edges.T), 0.2, tol=0.05, seed=0).miss <= 0.05
    True
    """
    checked = as_network(network, **subset(options, InputOptions))
    if checked.bipartite or (checked.matrix != checked.matrix.T).nnz or options["directed"]:
        raise NotApplicable("newman is for undirected networks of one mode; didpr is for the others")
    run = Swapping("newman", checked, target, {**options, "weight": None, "directed": False})
    return _swap_units(run, common_weight("newman", run.network))


@baseline
def unit_split(network: NetworkLike, target: TargetLike, **options: Unpack[SwapOptions]) -> Result:
    """Split each edge of whole weight into unit edges, and rewire those as `didpr` or `newman` does.

    The units scatter, so the network ends with many more, and lighter, edges.

    Raises
    ------
    ValueError
        The input or an option is bad, or the weights are not whole or total over 20 million.
    UnattainableTarget
        No joint distribution of source and target types has the target's coefficients.

    References
    ----------
    Yuan, Yan and Zhang (2024). Physica A 638, 129634, which describes this method and rejects it.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> network = erdos_renyi(100, 0.1, weights=3, seed=0)
    >>> unit_split(network, 0.2, seed=0).network.nnz > 2 * network.nnz
    True
    """
    run = Swapping("unit_split", network, target, options)
    weights = run.network.matrix.data
    broken = weights[weights != np.round(weights)]
    if len(broken):
        raise NotApplicable(f"unit_split needs whole weights, but one is {broken[0]:g}")
    if weights.sum() > MAX_UNITS:
        raise NotApplicable(f"unit_split would make {weights.sum():,.0f} unit edges, and the limit is {MAX_UNITS:,}")
    return _swap_units(run, 1.0)


def common_weight(method: str, network: Network) -> float:
    low, high = network.matrix.data.min(), network.matrix.data.max()
    if low != high:
        raise NotApplicable(f"{method} is for unweighted networks, but the weights span {low:g} to {high:g}")
    return float(low)


def _swap_units(run: Swapping, unit: float) -> Result:
    kinds, examples, sources, targets = group(run.margins)
    tilt = find_tilt(sources, targets, run.target, run.clock) * run.margins.total / unit
    ends, weights = run.edges()
    edges = np.hstack([ends, kinds.astype(np.int32)[ends]])
    if (weights != unit).any():
        edges = np.repeat(edges, weights.astype(np.int64), axis=0)
    if not run.network.directed:
        tilt /= 2  # a step's effect includes its mirror's, but eta counts the pair once
    run.swap(len(edges), lambda swaps, attempts: _baselines.metropolis(swaps, edges, tilt, unit, attempts), examples)
    return run.result(run.matrix(edges, np.full(len(edges), unit)))
