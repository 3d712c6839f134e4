"""What the strengths alone say about the coefficients M, in O(n log n).

Divided by tau, a network is a joint distribution of a source and a target with fixed margins, and M is the
correlation matrix of their features. Two facts limit <direction, M>, the sum of `direction * M`:

- Sorted matching: the covariance of two values is greatest when both are matched in sorted order.
- Singular values: after whitening the features, M has no singular value over 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sspr_kernels._binning import binned
from sspr_kernels._jit import Floats

from .._coefficients import Frame
from .._request import EXACT_TOL, Target

ROUNDING = 1e-10  # the error allowed for in each coefficient, on top of the target's own tolerance


class Spread(NamedTuple):
    """A distribution on the line: rising values, and masses that add up to 1."""

    values: Floats
    mass: Floats


def spread(frame: Frame, side: int, mix: Floats, *, rough: bool = False) -> Spread:
    """The distribution of a mix of the two features over sources (side 0) or targets (side 1).

    A `rough` one needs no sort. It replaces values with the means of bins, so its matched range is a little too narrow.
    """
    features, strengths = (frame.x, frame.y)[side], frame.strengths[side]
    if rough:
        mass, moment = binned(features, float(mix[0]), float(mix[1]), strengths)
        return Spread(moment[mass > 0] / mass[mass > 0], mass[mass > 0] / frame.total)
    active = np.flatnonzero(strengths)
    values = features[active, 0] * mix[0] + features[active, 1] * mix[1]
    order = np.argsort(values)
    return Spread(values[order], strengths[active[order]] / frame.total)


def matched_range(source: Spread, target: Spread) -> tuple[float, float]:
    """The least and greatest mean of source value times target value, widened by the most that rounding can do."""
    reached = np.r_[0, np.cumsum(source.mass)]
    knots, integral = np.r_[0, np.cumsum(target.mass)], np.r_[0, np.cumsum(target.values * target.mass)]
    greatest = (source.values * np.diff(np.interp(reached, knots, integral))).sum()
    least = -(source.values * np.diff(np.interp(1 - reached, knots, integral))).sum()
    error = 4e-16 * (len(reached) + len(knots)) * np.ptp(source.values) * np.ptp(target.values)
    return float(least - error), float(greatest + error)


def sorted_limits(frame: Frame) -> Floats:
    """The (4, 2) proven low and high limit of each coefficient on its own."""
    sources, targets = ([spread(frame, side, mix) for mix in np.eye(2)] for side in (0, 1))
    return np.clip([matched_range(source, target) for source in sources for target in targets], -1, 1)


def demanded(target: Target, direction: Floats) -> float:
    """The least <direction, M> of any coefficients that meet the target."""
    return float(direction @ corner(target, direction))


def corner(target: Target, direction: Floats) -> Floats:
    """The coefficients at which `demanded` is found."""
    ends = np.where(direction > 0, target.low - target.tol, target.high + target.tol)
    return np.clip(ends, -1, 1) - ROUNDING * np.sign(direction)


def loosened(target: Target, share: float = 0.99) -> Target:
    """The same request with this share of its tolerance moved into its intervals, where an objective can use it.

    A tolerance that is only there for rounding stays as it is.
    """
    if target.tol <= EXACT_TOL:
        return target
    return Target(target.low - share * target.tol, target.high + share * target.tol, (1 - share) * target.tol)


class Whitening(NamedTuple):
    """M = source @ C @ target.T, where C has no singular value over 1. Collinear features give a zero column."""

    source: Floats
    target: Floats
    symmetric: bool

    @classmethod
    def of(cls, frame: Frame, directed: bool) -> Whitening:
        source, target = (_root(*side, frame.total) for side in zip((frame.x, frame.y), frame.strengths, strict=True))
        return cls(source, target, not directed)

    @property
    def inverses(self) -> tuple[np.ndarray, np.ndarray]:
        """What whitens a source's features, and a target's. A direction with next to no variance is dropped."""
        return np.linalg.pinv(self.source, rcond=1e-7), np.linalg.pinv(self.target, rcond=1e-7)

    def farthest(self, direction: Floats) -> Floats:
        """The coefficients with the greatest <direction, M> that the singular values allow."""
        theta = direction.reshape(2, 2)
        if self.symmetric:
            theta = (theta + theta.T) / 2
        left, _, right = np.linalg.svd(self.source.T @ theta @ self.target)
        found = self.source @ left @ right @ self.target.T
        return ((found + found.T) / 2 if self.symmetric else found).ravel()

    def components(self, whitened: Floats) -> list[tuple[Floats, Floats]]:
        """For each singular value of a whitened matrix, the unit-variance mixes of features that it correlates."""
        left, _, right = np.linalg.svd(whitened.reshape(2, 2))
        sources, targets = self.inverses
        return list(zip(left.T @ sources, right @ targets, strict=True))


def _root(features: Floats, strengths: Floats, total: float) -> Floats:
    """A square root of the features' correlation matrix.

    The sum and the difference of two standardised features are uncorrelated, and their deviations stay accurate
    however nearly collinear the features are, which 1 - correlation does not.
    """
    first, second = features.T
    if not (first.any() and second.any()):
        return np.diag([float(first.any()), float(second.any())])
    mass = strengths / total
    together, apart = (np.sqrt((mass * np.square(mix)).sum()) / 2 for mix in (first + second, first - second))
    return np.array([[together, apart], [together, -apart]])
