"""Better prices for the least change of a large network, from a smoothed dual of the relaxation.

Merging nodes hides which single edges are worth removing, so the merged network's prices are rough. Here the prices u
and v are functions of a node's features, interpolated on a grid, and the edges are the network's own. With the score
s = u + v + x^T theta y, the dual is

    maximise  tau <theta, the change of M>  -  sum over edges of w max(-1 - s, 0)   subject to  s <= 1 in every cell.

Both maxima are softened, as in entropic optimal transport, and L-BFGS solves the rest. The last step makes s <= 1 hold
exactly between the points of two fine grids. Then it holds between all nodes: s is linear in each end's features, so an
interpolated score is an average of scores on the grids. The upper weight bound is not used.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Longs
from sspr_kernels.proofs._pricing import highest

from .._core._clock import Clock
from .._core._matrix import owners
from .._core._problem import Problem
from .._core._target import Target, corner, demanded, loosened
from .._core._whitening import Whitening
from ._duals import Prices, Proof, mixed, prove, scores_and_caps

# On Erdos-Renyi networks, 2.5 times as many points on either grid raised the bound by under 0.1%.
_COARSE, _FINE = 256, 6400  # points of a grid
_SOFTNESS = 0.01  # in units of the score; 0.03 lost up to 0.4% of the bound
_SAMPLE = 2**14  # edges; the bound's loss is of second order in the error that sampling gives the prices
_ITERATIONS = 60  # most runs settle sooner
_FLOOR = 0.01  # of the bound: removed evenly from all edges, so that a price far from any removed edge stays sensible


class _Grid(NamedTuple):
    points: Floats  # (size, 2)
    spread: sp.csr_array  # (nodes, size): the weights of bilinear interpolation

    @classmethod
    def over(cls, features: Floats, axes: Floats, sizes: Floats, count: int) -> _Grid:
        """About `count` points that enclose the features, most finely along the axis with the greater size."""
        along = mixed(features, axes)
        across = max(int(np.sqrt(count * np.sqrt(sizes[1] / sizes[0] + 1e-3))), 2)
        knots, cells, shares = [], [], []
        for values, number in zip(along.T, (count // across, across), strict=True):
            ends = np.arcsinh(np.array([values.min() - 1e-6, values.max() + 1e-6]) / 2)
            knots.append(2 * np.sinh(np.linspace(ends[0], ends[1], number)))  # even for two deviations, then ever wider
            below = np.searchsorted(knots[-1], values) - 1
            share = (values - knots[-1][below]) / np.diff(knots[-1])[below]
            cells.append(np.c_[below, below + 1])
            shares.append(np.c_[1 - share, share])
        points = np.stack(np.meshgrid(*knots, indexing="ij"), axis=-1).reshape(-1, 2)
        places, weights = cells[0][:, :, None] * across + cells[1][:, None], shares[0][:, :, None] * shares[1][:, None]
        layout = weights.ravel(), places.ravel(), np.arange(0, places.size + 1, 4)
        return cls(mixed(points, axes.T), sp.csr_array(layout, shape=(len(features), len(points))))


def refined(problem: Problem, target: Target, proof: Proof, clock: Clock) -> Proof:
    """The better of a proof of the least change and one from the smoothed dual, which starts at its prices."""
    from scipy.optimize import minimize

    if proof.prices is None or not 0 < proof.bound < 2 * problem.margins.total or clock.expired:
        return proof
    target = loosened(target)
    dual = _Dual(problem, target, proof.prices, proof.bound)

    def listen(_: Floats) -> None:
        if clock.expired:
            raise StopIteration

    options = {"maxiter": _ITERATIONS, "maxcor": 30, "gtol": 0, "ftol": 1e-7}
    found = minimize(dual.loss, dual.start, jac=True, method="L-BFGS-B", options=options, callback=listen)
    if clock.expired:
        return proof
    smooth = prove(problem, target, np.zeros(4), _rescaled(problem, target, dual.prices(found.x)), 0.0, 1.0)
    return smooth if smooth.bound > proof.bound else proof


class _Dual:
    """The variables are the whitened theta, in a basis of what the target allows, and then v on the targets' grid."""

    def __init__(self, problem: Problem, target: Target, prices: Prices, bound: float) -> None:
        self._problem, self._whitening = problem, Whitening(problem)
        x, y = self._whitening.x, self._whitening.y
        # An interval is taken to bind at the same end as in the merged network, or not at all.
        priced = target.aimed & ((prices.theta != 0) | (target.low == target.high))
        effect = np.kron(self._whitening.source, self._whitening.target) * priced[:, None]
        left, sizes, right = np.linalg.svd(effect)
        kept = sizes > 1e-7
        self._to_theta, self._to_whitened = left[:, kept] / sizes[kept] * priced[:, None], right[kept].T
        self._wanted = (
            problem.margins.total / bound * (corner(problem, target, prices.theta) - problem.before) @ self._to_theta
        )
        theta = effect.T @ prices.theta
        scores = scores_and_caps(problem, prices, problem.movable)[0]
        entries, self._weights = _sample(scores, problem.movable.data / bound)
        rows, columns = owners(problem.movable.indptr)[entries], problem.movable.indices[entries]
        self._sources, self._targets = _grids(x[rows], y[columns], theta, _COARSE)
        self._products = (x[rows, :, None] * y[columns, None, :]).reshape(-1, 4).T.copy()
        self._floor = _FLOOR * self._weights / self._weights.sum()
        v = _allowed(self._targets.points, mixed(x[rows], theta), prices.sources[rows])
        # Each variable is scaled to a curvature of about 1: a price of the grid bends by its mass over the softness.
        mass = self._targets.spread.T @ self._removed(scores[entries])
        self._scale = np.r_[np.full(kept.sum(), 0.1), np.sqrt(_SOFTNESS / (mass + 0.1 * mass.mean()))]
        self.start = np.r_[theta @ self._to_whitened, v] / self._scale

    def loss(self, variables: Floats) -> tuple[float, Floats]:
        """Minus the smoothed dual, as a share of the first bound, and its gradient."""
        basic, v = np.split(variables * self._scale, [len(self._wanted)])
        theta, sources, targets = self._to_whitened @ basic, self._sources, self._targets
        u, plan = _softly_allowed(mixed(sources.points, theta), targets.points, v)
        score = sources.spread @ u + targets.spread @ v + np.einsum("k,ke->e", theta, self._products)
        removed = self._removed(score)
        softened = _SOFTNESS * np.logaddexp(0, (-1 - score) / _SOFTNESS)
        loss = (self._weights * softened - self._floor * score).sum() - self._wanted @ basic
        plan *= (sources.spread.T @ removed)[:, None]  # the weight that is added between each two points
        added = np.einsum("ia,ib->ab", sources.points, np.einsum("ij,bj->ib", plan, targets.points.T.copy())).ravel()
        by_theta = (added - np.einsum("ke,e->k", self._products, removed)) @ self._to_whitened - self._wanted
        return float(loss), np.r_[by_theta, plan.sum(0) - targets.spread.T @ removed] * self._scale

    def prices(self, variables: Floats) -> Prices:
        """Prices of all nodes, under which no cell scores over 1."""
        basic, v = np.split(variables * self._scale, [len(self._wanted)])
        theta, raw, margins = self._to_whitened @ basic, self._to_theta @ basic, self._problem.margins
        sources, targets = _grids(self._whitening.x, self._whitening.y, theta, _FINE)
        points = mixed(sources.points, theta)
        v = _allowed(targets.points, points, _softly_allowed(points, self._targets.points, v)[0])
        u = _allowed(points, targets.points, v)
        rounding = 1e-11 * (1 + np.abs(raw).sum() * np.abs(margins.x).max() * np.abs(margins.y).max() + np.abs(v).max())
        return Prices(sources.spread @ u - rounding, targets.spread @ v, raw)

    def _removed(self, score: Floats) -> Floats:
        return self._weights * (1 + np.tanh((-1 - score) / (2 * _SOFTNESS))) / 2 + self._floor


def _sample(scores: Floats, weights: Floats) -> tuple[Longs, np.ndarray]:
    """Some edges, and the weight that each stands for. The sample is systematic in the order of the scores.

    Weights are shares of the bound, so the relaxation removes about the first half unit. Most of the sample is taken
    from the first whole unit.
    """
    order = np.argsort(scores)
    passed = weights[order].cumsum()
    dense = min(1.0, passed[-1])
    steps = np.r_[np.linspace(0, dense, _SAMPLE), np.geomspace(dense, passed[-1], _SAMPLE // 8)[1:]]
    drawn = np.searchsorted(passed[:-1], (steps[1:] + steps[:-1]) / 2)
    places, which = np.unique(drawn, return_inverse=True)
    return order[places], np.bincount(which, np.diff(steps))


def _rescaled(problem: Problem, target: Target, prices: Prices) -> Prices:
    """The prices with every 1 - s times the factor that gives the best bound, which undoes most of the softening.

    At that factor, the edges that score under -1 would just reach the target if their weight went where s = 1.
    """
    gains = 1 - scores_and_caps(problem, prices, problem.movable)[0]
    order = np.argsort(-gains)
    needed = problem.margins.total * (demanded(problem, target, prices.theta) - prices.theta @ problem.before)
    last = order[np.searchsorted((gains * problem.movable.data)[order[:-1]].cumsum(), needed)]
    factor = 2 / max(float(gains[last]), 0.2)  # a greater factor would also magnify the rounding
    return Prices(1 - factor * (1 - prices.sources), factor * prices.targets, factor * prices.theta)


def _grids(x: Floats, y: Floats, theta: Floats, count: int) -> tuple[_Grid, _Grid]:
    """Grids along the singular vectors of theta. Prices bend along each in proportion to its singular value."""
    left, sizes, right = np.linalg.svd(theta.reshape(2, 2))
    return _Grid.over(x, left, sizes + 1e-300, count), _Grid.over(y, right.T, sizes + 1e-300, count)


def _allowed(points: Floats, others: Floats, prices: Floats) -> Floats:
    """The highest price of each point at which it scores at most 1 with each of the others."""
    tops = np.empty(len(points))
    highest(points, np.c_[others, prices], tops, np.empty(len(points), np.int64))
    return 1 - tops


def _softly_allowed(points: Floats, others: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """The same with a soft maximum, and the share that each of the others has in it."""
    shares = (points[:, :1] * others[:, 0] + points[:, 1:] * others[:, 1] + prices) / _SOFTNESS
    tops = shares.max(1)
    np.exp((shares - tops[:, None]).clip(-50), out=shares)
    sums = shares.sum(1)
    return 1 - _SOFTNESS * (tops + np.log(sums)), shares / sums[:, None]
