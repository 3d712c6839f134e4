"""What the strengths alone say about the coefficients M, in O(n log n).

Divided by tau, a network is a joint distribution of a source and a target with fixed margins, and M is the
correlation matrix of their features. The covariance of two values is greatest when both are matched in sorted order,
which limits <direction, M>, the sum of `direction * M`, for any direction of rank one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.proofs._binning import binned

from .._core._coefficients import Margins


class Spread(NamedTuple):
    """A distribution on the line: rising values, and masses that add up to 1."""

    values: Floats
    mass: Floats


def spread(margins: Margins, side: int, mix: Floats, *, rough: bool = False) -> Spread:
    """The distribution of a mix of the two features over sources (side 0) or targets (side 1).

    A `rough` one needs no sort. It replaces values with the means of bins, so its matched range is a little too narrow.
    """
    features, strengths = (margins.x, margins.y)[side], margins.strengths[side]
    if rough:
        mass, moment = binned(features, float(mix[0]), float(mix[1]), strengths)
        return Spread(moment[mass > 0] / mass[mass > 0], mass[mass > 0] / margins.total)
    active = np.flatnonzero(strengths)
    values = features[active, 0] * mix[0] + features[active, 1] * mix[1]
    order = np.argsort(values)
    return Spread(values[order], strengths[active[order]] / margins.total)


def matched_range(source: Spread, target: Spread) -> tuple[float, float]:
    """The least and greatest mean of source value times target value, widened by the most that rounding can do."""
    reached = np.r_[0, np.cumsum(source.mass)]
    knots, integral = np.r_[0, np.cumsum(target.mass)], np.r_[0, np.cumsum(target.values * target.mass)]
    greatest = (source.values * np.diff(np.interp(reached, knots, integral))).sum()
    least = -(source.values * np.diff(np.interp(1 - reached, knots, integral))).sum()
    error = 4e-16 * (len(reached) + len(knots)) * np.ptp(source.values) * np.ptp(target.values)
    return float(least - error), float(greatest + error)


def sorted_limits(margins: Margins, *, rough: bool = False) -> Floats:
    """The (4, 2) proven low and high limit of each coefficient on its own. `rough` ones prove nothing."""
    sources, targets = ([spread(margins, side, mix, rough=rough) for mix in np.eye(2)] for side in (0, 1))
    return np.clip([matched_range(source, target) for source in sources for target in targets], -1, 1)
