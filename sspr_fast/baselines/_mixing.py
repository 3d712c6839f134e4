"""DiDPR's linear programme: a joint distribution eta of source type and target type with given margins and moments.

The programme has no objective, so any feasible point serves. We take the one of greatest entropy, which is positive
everywhere, so that the chain can make every swap. It has the form eta_st = u_s v_t exp(x_s^T Theta y_t), and Newton's
method on the dual finds it in a few passes over the table, far sooner than a general solver finds a vertex.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from sspr_kernels.common._jit import Floats, Longs

from .._core._clock import Clock
from .._core._coefficients import Margins
from .._core._errors import UnattainableTarget
from .._core._messages import Text
from .._core._target import Target
from ._run import NotApplicable

MAX_CELLS = 25_000_000  # pairs of types: 200 MB for each copy of the table
_ACCURACY = 1e-6  # of eta's margins and moments, far below the noise of the chain that follows
_NEWTON_STEPS = 100  # only ends a run at the edge of the range, where the dual has no minimum


class Types(NamedTuple):
    """The nodes that share an out- and an in-strength, as sources or as targets."""

    features: Floats  # (types, 2), standardised
    share: Floats  # of the total weight; all positive


def group(margins: Margins) -> tuple[Longs, Longs, Types, Types]:
    """Each node's type, one node of each type, and the types that occur as sources and as targets."""
    out, into = (np.unique(row, return_inverse=True)[1] for row in margins.strengths)
    _, examples, kinds = np.unique(out * (into.max() + 1) + into, return_index=True, return_inverse=True)
    shares = [np.bincount(kinds, row) / margins.total for row in margins.strengths]
    sources, targets = (
        Types(z[examples[s > 0]], s[s > 0]) for z, s in zip((margins.x, margins.y), shares, strict=True)
    )
    if len(sources.share) * len(targets.share) > MAX_CELLS:
        raise NotApplicable(
            f"its table would pair {len(sources.share):,} source types with {len(targets.share):,} target types, "
            f"and the limit is {MAX_CELLS:,} pairs"
        )
    return kinds, examples, sources, targets


def find_tilt(sources: Types, targets: Types, target: Target, clock: Clock) -> Floats:
    """Theta, as four numbers. A coefficient with an interval is aimed at its nearer end, if it would lie outside."""
    goal = np.where(target.low == target.high, target.low, np.nan)
    while True:
        theta, values, impossible = _maximise_entropy(sources, targets, goal, clock)
        if impossible and np.array_equal(~np.isnan(goal), target.low == target.high):
            raise UnattainableTarget(
                "no joint distribution of source and target types has these coefficients, so no rewiring has; "
                + Text("`bounds` and `baselines.didpr_bounds` give", "`sspr-fast bounds` gives")
                + " the ranges that are open"
            )
        nearest = np.clip(values, target.low, target.high)
        excess = np.where(np.isnan(goal), np.abs(values - nearest), 0.0)
        if not excess.any():
            return theta.astype(np.float32).astype(np.float64)  # the last digits depend on the BLAS thread count
        goal[excess.argmax()] = nearest[excess.argmax()]


class _Dual:
    """The dual at one point (log v, Theta), with u chosen so that the sources' margin holds."""

    def __init__(self, sources: Types, targets: Types, goal: Floats, point: Floats) -> None:
        self.x, self.p, self.y, self.q = *sources, *targets
        self.point, self.free = point, np.r_[np.ones(len(self.q), bool), ~np.isnan(goal)]
        self._wanted = np.r_[self.q, np.nan_to_num(goal)]
        table = (
            np.c_[self.x @ point[-4:].reshape(2, 2), np.ones(len(self.p))]
            @ np.c_[self.y, point[:-4] + np.log(self.q)].T
        )
        top = table.max(1)
        table -= top[:, None]
        np.exp(np.maximum(table, -300, out=table), out=table)  # denormal numbers are slow
        sums = table.sum(1)
        table /= sums[:, None]
        self.given = table  # the distribution of the target's type, given the source's
        self.value = float(self.p @ (top + np.log(sums)) - self._wanted @ point)

    def gradient(self) -> Floats:
        self.margin, self.mean_y = self.p @ self.given, self.given @ self.y
        self.values = ((self.p * self.x.T) @ self.mean_y).ravel()
        return (np.r_[self.margin, self.values] - self._wanted) * self.free

    def newton(self, gradient: Floats) -> Floats:
        """The Hessian is the covariance, given the source, of the target's type and of x y^T."""
        x, y, p, given = self.x, self.y, self.p, self.given
        mean = _products(x, self.mean_y)
        carried = (p * np.c_[x, mean].T) @ given
        cross = _products(carried[:2].T, y) - carried[2:].T
        second = ((p * _products(x, x).T) @ (given @ _products(y, y))).reshape(2, 2, 2, 2).transpose(0, 2, 1, 3)
        corner = second.reshape(4, 4) - (p * mean.T) @ mean + 1e-10 * np.eye(4)
        corner = np.where(np.outer(self.free[-4:], self.free[-4:]), corner, np.eye(4))
        inverse, diagonal = np.linalg.inv(corner), self.margin + 1e-3 * self.q

        def hessian(d: Floats) -> Floats:
            top = (self.margin + 1e-10 * self.q) * d[:-4] - (p * (given @ d[:-4])) @ given + cross @ d[-4:]
            return np.r_[top, d[:-4] @ cross + corner @ d[-4:]] * self.free

        shape = (len(gradient), len(gradient))
        scaling = LinearOperator(shape, lambda d: np.r_[d[:-4] / diagonal, inverse @ d[-4:]], dtype=float)
        return cg(LinearOperator(shape, hessian, dtype=float), -gradient, rtol=1e-4, maxiter=60, M=scaling)[0]


def _products(a: Floats, b: Floats) -> Floats:
    return (a[:, :, None] * b[:, None, :]).reshape(-1, 4)


def _maximise_entropy(sources: Types, targets: Types, goal: Floats, clock: Clock) -> tuple[Floats, Floats, bool]:
    """Theta, the coefficients that it gives, and whether `goal` (NaN where free) is proven impossible.

    Minus the dual's value is a lower bound on the mutual information of any feasible eta, which cannot exceed the
    entropy of a margin. So a dual that falls below that proves that there is none.
    """
    entropy = min(-float(side.share @ np.log(side.share)) for side in (sources, targets))
    dual = _Dual(sources, targets, goal, np.zeros(len(targets.share) + 4))
    gradient = dual.gradient()
    for _ in range(_NEWTON_STEPS):
        if np.abs(gradient).sum() < _ACCURACY or -dual.value > entropy + 1 or clock.expired:
            break
        step = dual.newton(gradient)
        for length in 0.25 ** np.arange(25):
            trial = _Dual(sources, targets, goal, dual.point + length * step)
            if trial.value < dual.value + 1e-4 * length * min(gradient @ step, 0.0):
                break
        else:
            break
        dual, gradient = trial, trial.gradient()
    return dual.point[-4:], dual.values, -dual.value > entropy + 1
