"""The augmented Lagrangian that prices progress towards the target against change from the input.

Moves lower change + penalty * |gap + multiplier|^2, where the gap is what is left to the target. Between epochs the gap
is added to the multiplier. So the price of progress rises while the moves fall short, and settles where the gap closes.
"""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.moves._aim import Aim

from .._core._problem import Problem
from .._core._target import Target
from .._core._whitening import Whitening
from ._metric import Metric


class Price:
    """The price of progress, held as a multiplier and a penalty. At first no move pays."""

    def __init__(self, problem: Problem, target: Target) -> None:
        self.whitening = whitening = Whitening(problem)
        self._metric = Metric(whitening, target)
        self._value = np.zeros(4)  # in units of the coefficients
        self._way = max(self.distance(problem.before), 1.0)
        self._penalty = 0.5 / (np.abs(whitening.x).max() * np.abs(whitening.y).max() * self._way)

    def start_at(self, theta: Floats, growth: float) -> None:
        """Pay `theta` for the coefficients, as the relaxation does. See `update` for `growth`."""
        weigh = self._metric.weigh
        edges = self.whitening.edges / (1 + self.whitening.symmetric)
        price = np.linalg.lstsq(weigh.T, edges * theta / 2)[0]  # the penalty times the multiplier's residual
        if price.any():
            self._penalty = _stiffness(growth, self._way) * float(np.linalg.norm(price))
            self._value = np.linalg.lstsq(weigh, price / self._penalty)[0]

    def distance(self, coefficients: Floats) -> float:
        """To the target, in mean weights."""
        return float(np.linalg.norm(self._metric.residual(coefficients)))

    def left(self, coefficients: Floats) -> float:
        """The share of the way that remains."""
        return self.distance(coefficients) / self._way

    def aim(self, coefficients: Floats, rows_are_sources: bool, partitions: int = 1) -> Aim:
        """For a kernel that is one of several, each of which pays the same price and closes its share of the gap."""
        residual = self._metric.weigh @ self._ahead(coefficients)
        return self._metric.aim(residual / partitions, rows_are_sources, self._penalty * partitions)

    def update(self, coefficients: Floats, growth: float) -> None:
        """Take in the gap. A gap of the whole way will then move the price by `growth` times itself."""
        value = self._ahead(coefficients)
        price = self._penalty * float(np.linalg.norm(self._metric.weigh @ value))
        wanted = _stiffness(growth, self._way) * price if growth < np.inf else np.inf
        penalty = min(max(wanted, self._penalty / 2), self._penalty * 3, 1e6)  # a jump would undo the last epoch
        self._value, self._penalty = value * self._penalty / penalty, penalty

    def _ahead(self, coefficients: Floats) -> Floats:
        """The gap plus the multiplier. For an interval it is zero once no price is needed to stay inside."""
        behind = coefficients - self._value
        return self._metric.goal(behind) - behind


def _stiffness(growth: float, way: float) -> float:
    """The penalty over the price. Above 0.1, the square of one move's own step would outweigh its price."""
    return min(growth / way, 0.1)
