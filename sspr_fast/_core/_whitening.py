"""Whitening: mixes of the two features that are uncorrelated and have unit variance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sspr_kernels.common._jit import Floats

from ._coefficients import Margins


class Whitening(NamedTuple):
    """M = source @ C @ target.T, where C has no singular value over 1. Collinear features give a zero column."""

    source: Floats
    target: Floats
    symmetric: bool

    @classmethod
    def of(cls, margins: Margins, directed: bool) -> Whitening:
        source, target = (
            _root(*side, margins.total) for side in zip((margins.x, margins.y), margins.strengths, strict=True)
        )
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
