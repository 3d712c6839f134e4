"""Whitening: mixes of the two features that are uncorrelated and have unit variance.

Out- and in-strength are often nearly collinear, and then so are the four coefficients M. The whitened moments
C = sum(w x y^T) / tau are not, and M = source @ C @ target.T.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from sspr_kernels.common._jit import Floats

from ._problem import Problem

TRANSPOSE = [0, 2, 1, 3]  # of a 2 x 2 matrix, stored as four numbers
_COLLINEAR = 1e-13  # a deviation this small is rounding


class Whitening:
    """Gram-Schmidt on a problem's features. C has no singular value over 1. Collinear features give a zero column."""

    def __init__(self, problem: Problem) -> None:
        self._margins = margins = problem.margins
        self._spreads = problem.statistics.spreads
        self.source = _root(margins.x, margins.strengths[0] / margins.total)
        self.target = _root(margins.y, margins.strengths[1] / margins.total)
        self.symmetric = not problem.directed
        self.edges, self.mean_weight = problem.matrix.nnz, problem.mean_weight

    @cached_property
    def x(self) -> Floats:
        """The (n, 2) whitened features of each node as a source."""
        return _whitened(self._margins.x, self.source)

    @cached_property
    def y(self) -> Floats:
        """The same as a target."""
        return _whitened(self._margins.y, self.target)

    def sides(self, rows_are_sources: bool) -> tuple[Floats, Floats]:
        """The whitened features of a table's rows, and of its columns."""
        return (self.x, self.y) if rows_are_sources else (self.y, self.x)

    @property
    def to_coefficients(self) -> np.ndarray:
        """The square map from C to M. An undirected edge is summed once in C, and also counts as its mirror in M.

        A statistic after the four coefficients is whitened by dividing it by its spread.
        """
        own, found = (
            np.kron(self.source, self.target),
            np.diag(np.r_[np.zeros(4), self._spreads] * (1 + self.symmetric)),
        )
        found[:4, :4] = own + own[:, TRANSPOSE] if self.symmetric else own
        return found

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


def _root(features: Floats, mass: Floats) -> Floats:
    """The Cholesky factor of the features' correlation matrix.

    Its last entry is measured on what the first feature leaves of the second, which stays accurate however nearly
    collinear they are. 1 - correlation^2 does not.
    """
    first, second = features.T
    overlap = float((mass * first * second).sum())
    spread = float(np.sqrt((mass * np.square(second - overlap * first)).sum()))
    return np.array([[float(first.any()), 0.0], [overlap, spread if spread > _COLLINEAR else 0.0]])


def _whitened(features: Floats, root: Floats) -> Floats:
    first, second = features.T
    return np.stack([first, (second - root[1, 0] * first) / (root[1, 1] or np.inf)], axis=1)
