"""The distance to a target, in coordinates in which every direction is as easy to move in as any other.

The coefficients are a fixed linear map of the whitened moments sum(w x y^T). Distance is the least change of those
moments that would meet the target, counted in mean edge weights.
"""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.moves._aim import AIM, Aim

from .._core._target import Target
from .._core._whitening import TRANSPOSE, Whitening


class Metric:
    """Turns a miss of the statistics into a residual, whose length is the distance."""

    def __init__(self, whitening: Whitening, target: Target) -> None:
        self.target, self._scale = target, 1 / whitening.mean_weight
        effect = whitening.to_coefficients * target.aimed[:, None]
        left, singular, _ = np.linalg.svd(effect)
        # Directions that move the coefficients by about `tol` count for less, and those far under it for nothing.
        spread = np.maximum(singular, min(10 * target.tol, 0.01))
        self._stiff = whitening.edges * left.T * target.aimed / spread[:, None]
        self.weigh = self._stiff[singular > max(min(target.tol, 1e-3) / 20, 1e-13)]
        self._response = self.weigh @ effect / whitening.edges  # residual removed by a unit of each moment

    def goal(self, values: Floats, inset: float = 0.0) -> Floats:
        """The nearest point of the target. `inset` keeps it inside each interval, by at most a quarter of its width."""
        aimed = self.target.aimed
        low, high = (np.where(aimed, end, values) for end in (self.target.low, self.target.high))
        margin = np.minimum((high - low) / 4, inset)
        low, high = low + margin, high - margin
        goal, wide = np.clip(values, low, high), low < high
        if wide.any() and (goal != values).any():
            rest = -self._stiff[:, ~wide] @ (goal - values)[~wide]
            ends = (low - values)[wide], (high - values)[wide]
            goal[wide] = values[wide] + _bounded_least_squares(self._stiff[:, wide], rest, *ends)
        return goal.clip(low, high)

    def residual(self, values: Floats, inset: float = 0.0) -> Floats:
        return self.weigh @ (self.goal(values, inset) - values)

    def aim(self, residual: Floats, rows_are_sources: bool) -> Aim:
        """What a kernel needs in order to lower the squared length of a residual."""
        aim, count = np.zeros(1, AIM)[0], len(residual)
        aim.response[:count] = self._response if rows_are_sources else self._response[:, TRANSPOSE]
        aim.gram, aim.scale = aim.response.T @ aim.response, self._scale
        return with_residual(aim, np.r_[residual, np.zeros(4 - count)])


def _bounded_least_squares(matrix: Floats, wanted: Floats, low: Floats, high: Floats) -> Floats:
    if len(low) == 1:  # the usual case, which is spared a slow import
        return np.linalg.lstsq(matrix, wanted)[0].clip(low, high)
    from scipy.optimize import lsq_linear

    return lsq_linear(matrix, wanted, (low, high), method="bvls", tol=1e-14, max_iter=100).x


def distance_of(aim: Aim) -> float:
    return float(np.linalg.norm(aim.residual))


def with_residual(aim: Aim, residual: Floats) -> Aim:
    """Give an aim another residual, in place."""
    aim.residual, aim.pull = residual, aim.response.T @ residual
    return aim
