"""Two weighted swaps that the paper rejects. It gives them no rule of acceptance; here a swap must near the target."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from sspr_kernels import _baselines
from sspr_kernels._baselines import Swaps
from sspr_kernels.common._jit import Floats

from .._core._types import NetworkLike, TargetLike
from .._result import Result
from ._run import NotApplicable, SwapOptions, Swapping, baseline


@baseline
def two_swap(network: NetworkLike, target: TargetLike, **options: Unpack[SwapOptions]) -> Result:
    """Swap the targets of two weighted edges, whenever that nears the target.

    What the heavier has over the lighter stays behind as one more edge.

    References
    ----------
    Yuan, Yan and Zhang (2024). Physica A 638, 129634, which describes this method and rejects it.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> network = erdos_renyi(100, 0.1, seed=0)
    >>> two_swap(network, 0.2, tol=0.05, seed=0).network.nnz > network.nnz
    True
    """
    run = Swapping("two_swap", network, target, options)
    (ends, weights), metric = run.edges(), _metric(run)
    count = len(weights)

    def batch(swaps: Swaps, attempts: int) -> int:
        nonlocal ends, weights, count
        if count + attempts > len(weights):
            ends, weights = np.resize(ends, (2 * count + attempts, 2)), np.resize(weights, 2 * count + attempts)
        steps, count = _baselines.two_swaps(swaps, metric, ends, weights, count, attempts)
        return steps

    run.swap(count, batch)
    return run.result(run.matrix(ends[:count], weights[:count]))


@baseline
def three_swap(network: NetworkLike, target: TargetLike, **options: Unpack[SwapOptions]) -> Result:
    """Turn i -> j (a), i -> l (b) and k -> l (a + b) into k -> j (a), i -> l (a + b) and k -> l (b).

    This keeps the edge count and the weights, but needs one weight to be the sum of two others. Where none is, as in
    most networks with real weights, the result is the input.

    Raises
    ------
    ValueError
        The input or an option is bad, or the network is undirected or has nearly equal weights.

    References
    ----------
    Yuan, Yan and Zhang (2024). Physica A 638, 129634, which describes this method and rejects it.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> network = erdos_renyi(100, 0.1, weights=lambda rng, size: rng.integers(1, 4, size), seed=0)
    >>> three_swap(network, 0.2, seed=0).network.nnz == network.nnz
    True
    """
    run = Swapping("three_swap", network, target, options)
    start = run.network.matrix
    if not run.network.directed:
        raise NotApplicable("three_swap is for directed networks")
    if start.data.max() < 2 * start.data.min():
        raise NotApplicable("three_swap needs a weight that is the sum of two others, and all are too nearly equal")
    wheel, metric = _wheel(run), _metric(run)
    run.swap(start.nnz, lambda swaps, count: _baselines.three_swaps(swaps, metric, wheel, count))
    end = run.matrix(np.stack([wheel.row, wheel.column], axis=1), wheel.weight)
    if not np.array_equal(np.sort(end.data), np.sort(start.data)):
        raise RuntimeError("three_swap changed the weights; this is a bug in sspr-fast")
    return run.result(end, ("edge count", "weights"))


def _metric(run: Swapping) -> Floats:
    """Distance is measured after whitening, or nearly collinear strengths would stall a greedy rule."""
    margins, aimed = run.margins, np.outer(run.target.aimed, run.target.aimed)
    sides = zip((margins.x, margins.y), margins.strengths / margins.total, strict=True)
    covariance = np.kron(*(np.einsum("i,ia,ib->ab", mass, z, z) for z, mass in sides))
    return np.linalg.inv(covariance * aimed + 1e-3 * np.eye(4))


def _wheel(run: Swapping) -> _baselines.Wheel:
    matrix = run.network.matrix
    ends, weights = run.edges()
    after, filled = np.arange(1, matrix.nnz + 1), np.diff(matrix.indptr) > 0
    after[matrix.indptr[1:][filled] - 1] = matrix.indptr[:-1][filled]
    order, place = np.argsort(matrix.indices, kind="stable"), np.empty(matrix.nnz, np.int32)
    place[order] = np.arange(matrix.nnz)
    indptr = np.r_[0, np.cumsum(np.bincount(matrix.indices, minlength=matrix.shape[0]))].astype(np.int32)
    return _baselines.Wheel(indptr, ends[order, 1], ends[order, 0], weights[order], place[after[order]])
