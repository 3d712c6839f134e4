"""DiDPR's attainable ranges: the extremes of each coefficient over all joint distributions of types.

With the other coefficients free, matching sorted sources to sorted targets is optimal. Otherwise the linear programme
is solved over a few cells of the table, to which those of negative reduced cost are added until there is none.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from sspr_kernels.common._jit import Floats, Longs

from .._convert._gate import as_network
from .._core._coefficients import NAMES
from .._core._errors import UnattainableTarget
from .._core._problem import Problem
from .._core._target import Target
from ._metropolis import common_weight
from ._mixing import Types, group

_ACCURACY = 1e-7


def didpr_bounds(
    network: Any, given: Any = None, *, weight: str | bool | None = None
) -> dict[str, tuple[float, float]]:
    """The (low, high) range of each defined coefficient that DiDPR can aim at in an unweighted network.

    `given` holds values or intervals for some coefficients, as a target does. The ranges allow parallel edges and
    fractions of an edge, so a simple network may not reach their ends.
    """
    checked = as_network(network, weight=weight)
    common_weight("didpr_bounds", checked)
    problem = Problem.of(checked)
    held = Target.of({} if given is None else given, problem)
    _, _, sources, targets = group(problem.margins)
    defined = np.flatnonzero(problem.margins.defined).tolist()
    if not held.aimed.any():
        return {NAMES[c]: (_matched(sources, targets, c, -1), _matched(sources, targets, c, 1)) for c in defined}
    programme = _Programme(sources, targets, held)
    return {NAMES[c]: (programme.least(np.eye(4)[c]), -programme.least(-np.eye(4)[c])) for c in defined}


def _matching(sources: Types, targets: Types, c: int, sign: int) -> tuple[Longs, Longs, Floats]:
    """The cells and shares that give coefficient c its greatest (sign 1) or least value."""
    rows, columns = np.argsort(sources.features[:, c // 2]), np.argsort(sign * targets.features[:, c % 2])
    row_ends, column_ends = np.cumsum(sources.share[rows])[:-1], np.cumsum(targets.share[columns])[:-1]
    cuts = np.union1d(np.r_[0.0, row_ends], column_ends)
    at = np.searchsorted(row_ends, cuts, side="right"), np.searchsorted(column_ends, cuts, side="right")
    return rows[at[0]], columns[at[1]], np.diff(np.r_[cuts, 1.0])


def _matched(sources: Types, targets: Types, c: int, sign: int) -> float:
    rows, columns, shares = _matching(sources, targets, c, sign)
    return float((shares * sources.features[rows, c // 2] * targets.features[columns, c % 2]).sum())


class _Programme:
    """Rows are the two margins, then the four coefficients. Shares are scaled to about 1, for the solver's sake."""

    def __init__(self, sources: Types, targets: Types, held: Target) -> None:
        import highspy

        self._x, self._y, self._scale = sources.features, targets.features, len(sources.share)
        self._highs, self._optimal = highspy.Highs(), highspy.HighsModelStatus.kOptimal
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("simplex_strategy", 4)  # primal: new columns and costs leave the basis feasible
        self._terms, self._used = np.empty((0, 4)), np.zeros((len(self._x), len(self._y)), bool)
        low, high = (self._scale * np.r_[sources.share, targets.share, end] for end in (held.low, held.high))
        self._highs.addRows(len(low), low, high, 0, [], [], [])
        self._moments = np.arange(len(low) - 4, len(low))
        # Eight slack columns absorb the miss of `held`, until enough cells have been found to do without them.
        slacks, zeros = np.arange(8), np.zeros(8)
        self._highs.addCols(
            8, zeros + 1, zeros, zeros + np.inf, 8, slacks, np.tile(self._moments, 2), np.repeat([1.0, -1.0], 4)
        )
        for c in range(4):
            for sign in (-1, 1):
                self._add(*_matching(sources, targets, c, sign)[:2])
        miss = self.least(np.zeros(4))
        if miss > 10 * _ACCURACY:
            raise UnattainableTarget(
                f"no joint distribution of source and target types has the given coefficients (the nearest misses "
                f"them by {miss:.2g} in all); without `given`, didpr_bounds gives the range of each"
            )
        self._highs.changeColsCost(8, slacks, zeros)
        self._highs.changeColsBounds(8, slacks, zeros, np.array(self._highs.getSolution().col_value[:8]))

    def _add(self, rows: Longs, columns: Longs) -> int:
        cells = np.unique(np.ravel_multi_index((rows, columns), self._used.shape))
        rows, columns = np.divmod(cells[~self._used.flat[cells]], len(self._y))
        self._used[rows, columns], count = True, len(rows)
        terms = (self._x[rows, :, None] * self._y[columns, None, :]).reshape(-1, 4)
        places = np.c_[rows, len(self._x) + columns, np.tile(self._moments, (count, 1))].ravel()
        values, zeros = np.c_[np.ones((count, 2)), terms].ravel(), np.zeros(count)
        self._highs.addCols(count, zeros, zeros, zeros + np.inf, 6 * count, 6 * np.arange(count), places, values)
        self._terms = np.vstack([self._terms, terms])
        return count

    def least(self, cost: Floats) -> float:
        """The minimum of cost . coefficients."""
        while True:
            self._highs.changeColsCost(len(self._terms), 8 + np.arange(len(self._terms)), self._terms @ cost)
            self._highs.run()
            if self._highs.getModelStatus() != self._optimal:
                raise RuntimeError(f"HiGHS could not solve DiDPR's programme: {self._highs.getModelStatus().name}")
            u, v, theta = np.split(np.array(self._highs.getSolution().row_dual), [len(self._x), -4])
            reduced = self._x @ (cost - theta).reshape(2, 2) @ self._y.T - u[:, None] - v
            rows = np.r_[np.arange(len(u)), reduced.argmin(0)]
            columns = np.r_[reduced.argmin(1), np.arange(len(v))]
            improves = reduced[rows, columns] < -_ACCURACY
            if not self._add(rows[improves], columns[improves]):
                return float(self._highs.getObjectiveValue()) / self._scale
