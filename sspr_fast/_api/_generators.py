"""The paper's two models of a weighted, directed network."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from sspr_kernels import _growth
from sspr_kernels.common._jit import Floats, Longs
from sspr_kernels.common._random import new_stream

from .._convert._gate import as_network
from .._core._arguments import Seed, checked_seed, flag, whole_number
from .._core._docstrings import documented
from .._core._matrix import MAX_INDEX, canonical
from .._core._messages import option
from .._core._types import FrozenLaw, NetworkLike

WeightsLike = float | FrozenLaw | Callable[[np.random.Generator, int], ArrayLike]

_BATCH = 1 << 20  # edges drawn at a time, so that Ctrl-C is heard
_SCENARIOS = {"alpha": 0.15, "beta": 0.7, "gamma": 0.15}

_documented = documented("""
Parameters
----------
weights : float, distribution or callable, optional
    A positive constant, a `scipy.stats` distribution, or a function of ``(rng, size)``. The default is the paper's
    Gamma with shape 5 and scale 0.2.
seed : int or Generator, optional
    The same seed gives the same network.

Raises
------
ValueError
    An argument is bad, or the network would be too large to index.

References
----------
Yuan, Yan and Zhang (2024), Physica A 638, 129634.
""")


@_documented
def erdos_renyi(
    n: int,
    p: float | None = None,
    *,
    edges: int | None = None,
    weights: WeightsLike | None = None,
    self_loops: bool = True,
    isolated: bool = True,
    seed: Seed = None,
) -> sp.csr_array:
    """A random network in which all edges are equally likely, in O(nodes + edges).

    Parameters
    ----------
    n : int
        The number of nodes.
    p : float, optional
        The probability of each edge.
    edges : int, optional
        The exact number of edges, in place of `p`.
    self_loops : bool, optional
        Allow self-loops.
    isolated : bool, optional
        False removes the nodes that got no edge.

    Returns
    -------
    scipy.sparse.csr_array
        The adjacency matrix.

    Examples
    --------
    >>> erdos_renyi(100, edges=500, seed=0).nnz
    500
    """
    n = whole_number("n", n, 1, MAX_INDEX, floats=True)
    width = n if flag("self_loops", self_loops) else n - 1
    isolated, rng = flag("isolated", isolated), np.random.default_rng(checked_seed(seed))
    if (p is None) == (edges is None):
        raise ValueError("give either p, the probability of an edge, or edges, their number")
    if p is None:
        cells = _exactly(rng, n * width, whole_number("edges", edges, 0, min(n * width, MAX_INDEX), floats=True))
    elif _number("p", p, 1) * n * width > MAX_INDEX:
        raise ValueError(f"n={n:,} and p={p:g} give about {p * n * width:.2g} edges, and the limit is {MAX_INDEX:,}")
    else:
        cells = _each_with(rng, n * width, float(p))
    rows, columns = np.divmod(cells, max(width, 1))
    if not self_loops:
        columns += columns >= rows
    if not isolated:
        present = np.zeros(n, bool)
        present[rows] = present[columns] = True
        places = np.cumsum(present) - 1
        rows, columns, n = places[rows], places[columns], int(present.sum())
    indptr = np.r_[0, np.cumsum(np.bincount(rows, minlength=n))]
    return canonical(sp.csr_array((_draw(weights, rng, len(cells)), columns, indptr), shape=(n, n)))


@_documented
def preferential_attachment(
    steps: int,
    *,
    alpha: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
    delta_out: float = 1.0,
    delta_in: float = 1.0,
    seed_network: NetworkLike | None = None,
    weights: WeightsLike | None = None,
    seed: Seed = None,
) -> sp.csr_array:
    """A network that grows by one weighted edge a step, and favours the nodes that are strong already.

    Parameters
    ----------
    steps : int
        The number of edges added.
    alpha, beta, gamma : float, optional
        The probabilities that an edge leads from a new node to an old one, between old nodes, and from an old node to
        a new one. Those not given share what is left in the paper's proportions, 0.15 : 0.7 : 0.15.
    delta_out, delta_in : float, optional
        An old source is drawn in proportion to its out-strength plus `delta_out`, and an old target to its in-strength
        plus `delta_in`.
    seed_network : matrix, Network, graph or DataFrame, optional
        Where growth begins; by default one edge 0 -> 1 of weight 1.

    Returns
    -------
    scipy.sparse.csr_array
        The adjacency matrix. Parallel edges are summed, and nodes are in order of arrival.

    Examples
    --------
    >>> float(preferential_attachment(1000, weights=1, seed=0).sum())
    1001.0
    """
    first = as_network([[0, 1], [0, 0]] if seed_network is None else seed_network).matrix.tocoo()
    steps = whole_number("steps", steps, 0, MAX_INDEX - 3 - max(first.nnz, first.shape[0]), floats=True)
    alpha, _, gamma = _scenarios(alpha=alpha, beta=beta, gamma=gamma)
    deltas = np.array([_number("delta_out", delta_out), _number("delta_in", delta_in)])
    rng = np.random.default_rng(checked_seed(seed))
    data = np.r_[first.data, _draw(weights, rng, steps)]
    ends = np.empty((len(data), 2), np.int32)
    ends[: first.nnz, 0], ends[: first.nnz, 1] = first.row, first.col
    growth = _growth.Growth(ends, *_guided_totals(data), alpha, gamma, deltas)
    n, stream = first.shape[0], new_stream(rng)
    for done in range(first.nnz, len(data), _BATCH):
        n = _growth.grow(growth, done, min(done + _BATCH, len(data)), n, stream)
    return canonical(sp.csr_array((data, (ends[:, 0], ends[:, 1])), shape=(n, n)))


def _each_with(rng: np.random.Generator, cells: int, p: float) -> Longs:
    """In order, each of so many cells with probability p: the gaps between them are geometric."""
    parts, last = [np.empty(0, np.int64)], -1
    while p > 0 and last < cells:
        gaps = rng.geometric(p, min(int(1.1 * p * cells) + 16, _BATCH))
        found = last + np.cumsum(np.minimum(gaps, cells + 1))
        beyond = np.flatnonzero(found >= cells)  # only the first counts, as later sums may have overflowed
        parts.append(found[: beyond[0]] if len(beyond) else found)
        last = cells if len(beyond) else int(found[-1])
    return np.concatenate(parts)


def _exactly(rng: np.random.Generator, cells: int, count: int) -> Longs:
    """In order, a uniform choice of `count` cells: a few too many are drawn, and the excess is dropped at random."""
    found = np.empty(0, np.int64)
    while len(found) < count:
        found = _each_with(rng, cells, min((count + 5 * math.sqrt(count)) / cells, 1.0))
    return np.delete(found, rng.choice(len(found), len(found) - count, replace=False))


def _guided_totals(weights: Floats) -> tuple[Floats, Any, float]:
    with np.errstate(over="ignore"):
        total = np.cumsum(weights)
    if total[-1] == np.inf:
        raise ValueError("the total weight overflows a float64; rescale the weights")
    width = float(total[-1]) / len(total)
    return total, np.searchsorted(total, width * np.arange(len(total) + 3)).astype(np.int32), width


def _scenarios(**given: float | None) -> list[float]:
    known = {name: _number(name, value, 1) for name, value in given.items() if value is not None}
    left = 1 - sum(known.values())
    if left < -1e-9 or (len(known) == 3 and left > 1e-9):
        listed = ", ".join(f"{name}={value:g}" for name, value in known.items())
        raise ValueError(f"alpha, beta and gamma must add up to 1, which {listed} does not allow")
    shared = sum(share for name, share in _SCENARIOS.items() if name not in known)
    return [known[name] if name in known else max(left, 0) * share / shared for name, share in _SCENARIOS.items()]


def _draw(weights: Any, rng: np.random.Generator, size: int) -> Floats:
    if weights is None:
        return rng.gamma(5, 0.2, size)
    if isinstance(weights, numbers.Real):
        drawn: Any = np.full(size, weights)
    elif hasattr(weights, "rvs"):
        drawn = weights.rvs(size=size, random_state=rng)
    elif hasattr(weights, "sample") and hasattr(weights, "icdf"):  # the newer distributions of scipy.stats
        drawn = weights.sample(size, rng=rng)
    elif callable(weights):
        drawn = weights(rng, size)
    else:
        raise ValueError(
            f"weights must be a number, a scipy.stats distribution or a function of (rng, size), not {weights!r}"
        )
    drawn = np.asarray(drawn)
    if drawn.shape != (size,) or drawn.dtype.kind not in "iuf":
        raise ValueError(f"weights must give {size} real numbers, but gave {drawn.dtype} of shape {drawn.shape}")
    bad = drawn[~((drawn > 0) & (drawn < np.inf))]
    if len(bad):
        raise ValueError(f"weights must be positive and finite, but one is {bad[0]:g}")
    return drawn.astype(np.float64)


def _number(name: str, value: Any, most: float = math.inf) -> float:
    if not (isinstance(value, numbers.Real) and 0 <= float(value) <= most and math.isfinite(value)):
        wanted = "finite and not negative" if most == math.inf else f"between 0 and {most:g}"
        raise ValueError(option(name) + f" must be a number that is {wanted}, not {value!r}")
    return float(value)
