"""The augmented Lagrangian that prices progress towards the target against change from the input.

Trades lower change + penalty |gap + multiplier|^2 / 2, where the gap is what is left to the target. Between epochs the
gap is added to the multiplier. So the price rises while the trades fall short, and settles where the gap closes.
"""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Floats

from ..._core._problem import Problem
from ..._core._target import Target
from ..._core._whitening import Whitening
from ..._moves._metric import Metric

_LEAST = 0.01  # a price, for a unit of whitened effect, at which hardly any trade pays


class Price:
    def __init__(self, problem: Problem, target: Target, whitening: Whitening, theta: Floats) -> None:
        """`theta` is the first price of each statistic."""
        self._metric = metric = Metric(whitening, target)
        # To a unit of each effect. Kernels whiten those on the coefficients, and take the others as they are.
        effects = (1.0 + whitening.symmetric) * np.eye(len(theta))
        effects[:4, :4] = whitening.to_coefficients[:4, :4]
        self._response = metric.weigh @ effects / problem.margins.total
        self._way, self._least = max(self._distance(problem.before), 1.0), _LEAST * problem.mean_weight
        inverse = np.linalg.pinv(metric.weigh)
        self._pull = (
            inverse @ inverse.T @ theta * problem.margins.total / (1 + whitening.symmetric)
        )  # penalty * multiplier
        self._penalty = 1.0

    @property
    def size(self) -> float:
        return max(float(np.linalg.norm(self._metric.weigh @ self._pull)), self._least)

    def left(self, values: Floats) -> float:
        """The share of the way that remains from these statistics."""
        return self._distance(values) / self._way

    def quadratic(self, values: Floats, rise: float) -> tuple[Floats, Floats]:
        """The slope and curvature of what whitened effects earn. The whole way adds `rise` to the price's size."""
        self._penalty = rise / self._way
        slope = self._response.T @ self._metric.weigh @ self._pulled(values)
        return slope, self._penalty * self._response.T @ self._response

    def update(self, values: Floats) -> None:
        """Take in the gap that an epoch has left."""
        self._pull = self._pulled(values)

    def _distance(self, values: Floats) -> float:
        return float(np.linalg.norm(self._metric.residual(values)))

    def _pulled(self, values: Floats) -> Floats:
        """The penalty times gap plus multiplier. For an interval it is zero once no price is needed to stay inside."""
        behind = values - self._pull / self._penalty
        return self._penalty * (self._metric.goal(behind) - behind)
