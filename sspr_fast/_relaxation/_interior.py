"""Mehrotra's interior-point method for min c.x, A x = b, 0 <= x <= u, with few rows and many sparse columns.

It is for prices that are checked afterwards, so it stops early. On a transport problem with side constraints that takes
a tenth of the time of HiGHS, whose simplex method stalls on ties and whose own interior-point method is iterative.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats
from sspr_kernels.proofs._normal import factorise, substitute

from .._core._clock import Clock
from ._programme import Stopped

_ITERATIONS = 60  # at most; about twenty are usual
_SHORT = 0.9  # the share of the way to a bound that a step may go


class Variables(NamedTuple):
    columns: sp.csc_array
    cost: Floats
    upper: Floats
    start: Floats  # strictly between the bounds, and of the size that is expected


def row_prices(parts: list[Variables], rhs: Floats, constant: float, gap: float, clock: Clock) -> tuple[Floats, float]:
    """The rows' dual values, and the bound on constant + c.x that they prove, which is within a relative `gap`."""
    matrix = sp.hstack([part.columns for part in parts], format="csc")
    cost, upper, start = (np.concatenate([part[k] for part in parts]) for k in (1, 2, 3))
    room = np.stack([start, upper - start])  # to the lower bound, and to the upper
    duals = start / room + np.maximum([cost, -cost], 0)  # of those bounds
    weights = np.sqrt(room * duals)  # of these products on the central path; even ones take more iterations
    prices, best = np.zeros(len(rhs)), (np.zeros(len(rhs)), -np.inf)
    for _ in range(_ITERATIONS):
        if clock.expired:
            raise Stopped
        reduced, slackness = cost - matrix.T @ prices, (room * duals).sum()
        bound = constant + float((rhs * prices).sum() + (upper * np.minimum(reduced, 0)).sum())
        best = max(best, (prices, bound), key=lambda pair: pair[1])
        if not slackness > gap * max(abs(best[1]), 1e-6):
            break
        system = _Newton(matrix, room, duals, rhs - matrix @ room[0], reduced)
        _, room_step, duals_step, primal, dual = system.step(0.0)
        left = ((room + primal * room_step) * (duals + dual * duals_step)).sum() / slackness
        aimed = left**2 * slackness / weights.sum() * weights - room_step * duals_step
        prices_step, room_step, duals_step, primal, dual = system.step(aimed)
        prices, room, duals = prices + dual * prices_step, room + primal * room_step, duals + dual * duals_step
    return best


class _Newton:
    """The optimality conditions, linearised at a point."""

    def __init__(self, matrix: sp.csc_array, room: Floats, duals: Floats, missed: Floats, reduced: Floats) -> None:
        self._matrix, self._room, self._duals, self._missed, self._reduced = matrix, room, duals, missed, reduced
        self._ratios = duals / room
        self._diagonal, self._factor = 1 / (self._ratios[0] + self._ratios[1]), np.zeros((len(missed), len(missed)))
        factorise(matrix.indptr, matrix.indices, matrix.data, self._diagonal, self._factor)

    def step(self, products: Floats | float) -> tuple[Floats, Floats, Floats, float, float]:
        """Steps of the prices, room and duals towards room * duals = `products`, and how far each side may go."""
        pull = products / self._room
        push = self._diagonal * (pull[0] - pull[1] - self._reduced)
        prices = self._missed - self._matrix @ push
        substitute(self._factor, prices)
        room = (push + self._diagonal * (self._matrix.T @ prices)) * np.array([[1.0], [-1.0]])
        duals = pull - self._duals - self._ratios * room
        primal, dual = (
            _SHORT / max(-(step / at).min(), _SHORT) for step, at in ((room, self._room), (duals, self._duals))
        )
        return prices, room, duals, primal, dual
