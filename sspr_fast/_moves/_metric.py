"""The distance to a target, in coordinates in which every direction is as easy to move in as any other.

Out- and in-strength are often nearly collinear, and then so are the four coefficients. With whitened features the
moments m = sum(w x y^T) are not, and the coefficients are a fixed linear map of them. Distance is the least change
of m that would meet the target, counted in mean edge weights.
"""

from __future__ import annotations

import itertools

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.moves._aim import Aim

from .._core._problem import Problem
from .._core._target import Target

_TRANSPOSE = [0, 2, 1, 3]  # of a 2 x 2 matrix, stored as four numbers


class Whitened:
    """A problem's features with their correlation taken out, and the map from their moments to the coefficients."""

    def __init__(self, problem: Problem) -> None:
        margins = problem.margins
        self.x, from_x = _whiten(margins.x, margins.strengths[0] / margins.total)
        self.y, from_y = _whiten(margins.y, margins.strengths[1] / margins.total)
        self.edges = problem.matrix.nnz
        self.mean_weight = problem.mean_weight
        self.to_coefficients = np.kron(from_x, from_y)
        if not problem.directed:  # an edge that is stored once also counts as its mirror
            self.to_coefficients = self.to_coefficients + self.to_coefficients[:, _TRANSPOSE]

    def sides(self, rows_are_sources: bool) -> tuple[Floats, Floats]:
        """The features of a table's rows, and of its columns."""
        return (self.x, self.y) if rows_are_sources else (self.y, self.x)


class Metric:
    """Turns a miss of the coefficients into a residual, whose length is the distance."""

    def __init__(self, whitened: Whitened, target: Target, *, raw: bool = False) -> None:
        """`raw=True` measures the miss of the coefficients themselves, for a target that can only be approached."""
        self.target, self._scale = target, 1 / whitened.mean_weight
        effect = whitened.to_coefficients * target.aimed[:, None]
        left, singular, _ = np.linalg.svd(effect)
        # Directions that move the coefficients by about `tol` count for less, and those far under it for nothing.
        spread = np.ones(4) if raw else np.maximum(singular, min(10 * target.tol, 0.01))
        self._stiff = whitened.edges * left.T * target.aimed / spread[:, None]
        self.weigh = self._stiff[singular > max(min(target.tol, 1e-3) / 20, 1e-13)]
        self._response = self.weigh @ effect / whitened.edges  # residual removed by a unit of each moment

    def goal(self, coefficients: Floats, inset: float = 0.0) -> Floats:
        """The nearest point of the target. `inset` keeps it inside each interval, by at most a quarter of its width."""
        aimed = self.target.aimed
        low, high = (np.where(aimed, end, coefficients) for end in (self.target.low, self.target.high))
        margin = np.minimum((high - low) / 4, inset)
        low, high = low + margin, high - margin
        options = [(a,) if a == b else (a, b, np.nan) for a, b in zip(low, high, strict=True)]
        goals = [self._settle(np.array(ends), coefficients).clip(low, high) for ends in itertools.product(*options)]
        return min(goals, key=lambda goal: float(np.linalg.norm(self._stiff @ (goal - coefficients))))

    def residual(self, coefficients: Floats, inset: float = 0.0) -> Floats:
        return self.weigh @ (self.goal(coefficients, inset) - coefficients)

    def aim(self, residual: Floats, rows_are_sources: bool, penalty: float = 1.0) -> Aim:
        """What a kernel needs in order to lower `penalty` times the squared length of a residual."""
        rows = np.zeros((4, 5))
        rows[: len(residual)] = np.c_[self._response if rows_are_sources else self._response[:, _TRANSPOSE], residual]
        response, scaled = np.sqrt(penalty) * rows[:, :4], np.sqrt(penalty) * rows[:, 4]
        return Aim(np.vstack([response, response.T @ response, scaled, response.T @ scaled]), self._scale)

    def _settle(self, goal: Floats, coefficients: Floats) -> Floats:
        """Fill the NaNs of `goal` so that it lies nearest to the coefficients."""
        loose = np.isnan(goal)
        if loose.any():
            pinned = self._stiff[:, ~loose] @ (goal - coefficients)[~loose]
            goal[loose] = coefficients[loose] - np.linalg.lstsq(self._stiff[:, loose], pinned)[0]
        return goal


def _whiten(features: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Gram-Schmidt under `mass`: uncorrelated features, and the matrix that gives the original ones back."""
    first, second = features.T
    overlap = float((mass * first * second).sum())
    rest = second - overlap * first
    spread = float(np.sqrt((mass * rest * rest).sum()))
    spread = spread if spread > 1e-13 else 0.0
    whitened = np.stack([first, rest / (spread or np.inf)], axis=1)
    return whitened, np.array([[float(first.any()), 0.0], [overlap, spread]])
