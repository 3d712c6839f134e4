"""The distance to a target, in coordinates in which every direction is as easy to move in as any other.

The coefficients are a fixed linear map of the whitened moments sum(w x y^T). Distance is the least change of those
moments that would meet the target, counted in mean edge weights.
"""

from __future__ import annotations

import itertools

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.moves._aim import AIM, Aim

from .._core._target import Target
from .._core._whitening import TRANSPOSE, Whitening


class Metric:
    """Turns a miss of the coefficients into a residual, whose length is the distance."""

    def __init__(self, whitening: Whitening, target: Target) -> None:
        self.target, self._scale = target, 1 / whitening.mean_weight
        effect = whitening.to_coefficients * target.aimed[:, None]
        left, singular, _ = np.linalg.svd(effect)
        # Directions that move the coefficients by about `tol` count for less, and those far under it for nothing.
        spread = np.maximum(singular, min(10 * target.tol, 0.01))
        self._stiff = whitening.edges * left.T * target.aimed / spread[:, None]
        self.weigh = self._stiff[singular > max(min(target.tol, 1e-3) / 20, 1e-13)]
        self._response = self.weigh @ effect / whitening.edges  # residual removed by a unit of each moment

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
        aim, count = np.zeros(1, AIM)[0], len(residual)
        aim.response[:count] = np.sqrt(penalty) * (self._response if rows_are_sources else self._response[:, TRANSPOSE])
        aim.gram, aim.scale = aim.response.T @ aim.response, self._scale
        return with_residual(aim, np.r_[np.sqrt(penalty) * residual, np.zeros(4 - count)])

    def _settle(self, goal: Floats, coefficients: Floats) -> Floats:
        """Fill the NaNs of `goal` so that it lies nearest to the coefficients."""
        loose = np.isnan(goal)
        if loose.any():
            pinned = self._stiff[:, ~loose] @ (goal - coefficients)[~loose]
            goal[loose] = coefficients[loose] - np.linalg.lstsq(self._stiff[:, loose], pinned)[0]
        return goal


def with_residual(aim: Aim, residual: Floats) -> Aim:
    """Give an aim another residual, in place."""
    aim.residual, aim.pull = residual, aim.response.T @ residual
    return aim
