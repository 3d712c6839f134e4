"""The family of networks that a chain walks, freed of two accidents of the input.

- Its unit. Weights that are multiples of a common step are counted in that step, so the chain sees the same whole
  numbers whether the data came in tenths or in thousands.
- Its least and greatest weight, where they stand in for bounds. The input lies on such a bound, and would beat every
  draw that merely stayed inside. So the family is conditioned on them: they are *pinned*, and some edge has each.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from ..._core._coefficients import strengths_of
from ..._core._matrix import canonical, reweighted
from ..._core._problem import Problem
from ..._core._target import DISCRETE_TOL
from . import _tuning as tuning
from ._joining import pieces_of

_SAME = 1e-11  # of a weight; a hundredth of the error that the verifier allows in a strength


@dataclass(frozen=True, eq=False)
class Unit:
    """The way from a problem to the same one in steps, and back. A `step` of 1 changes nothing, and 0 is real."""

    original: Problem
    step: float
    counts: Floats  # the input's distinct weights in steps,
    weights: Floats  # and as it has them, so that they come back without rounding

    @classmethod
    def of(cls, problem: Problem, tol: float | None = None, *, infer: bool = True) -> Unit:
        """A step is inferred only if it can meet `tol`, which is given if the user chose it for a target."""
        rules, none = problem.constraints, np.zeros(0)
        step = common_step(problem.matrix.data) if infer and rules.low < rules.high else 0.0
        low, high = _bounds_in(problem, step or 1.0)
        too_coarse = low >= high or (tol or 1) < min(step / problem.margins.total, DISCRETE_TOL)
        if not step or too_coarse or (step == 1 and rules.integer):
            return cls(problem, float(rules.integer), none, none)
        weights = np.unique(np.r_[0, problem.matrix.data, 2 * high * step])
        counts, first = np.unique(np.round(weights / step), return_index=True)
        return cls(problem, step, counts, weights[first])

    @property
    def inferred(self) -> bool:
        return len(self.counts) > 0

    def counted(self) -> Problem:
        problem, rules = self.original, self.original.constraints
        if not self.inferred:
            return problem
        matrix, fixed, movable = (
            None if one is None else reweighted(one, np.round(one.data / self.step))
            for one in (problem.matrix, rules.fixed, rules.movable)
        )
        low, high = _bounds_in(problem, self.step)
        strengths = strengths_of(matrix)
        return problem.with_input(
            matrix,
            margins=replace(problem.margins, strengths=strengths, total=float(strengths[0].sum())),
            constraints=replace(rules, low=low, high=high, integer=True, fixed=fixed, movable=movable),
        )

    def restored(self, matrix: sp.csr_array) -> sp.csr_array:
        """A matrix in steps, in the unit of the input."""
        rules = self.original.constraints
        if not self.inferred:
            return matrix
        found = reweighted(matrix, np.interp(matrix.data, self.counts, self.weights).clip(rules.low, rules.high))
        return found if rules.fixed is None else canonical(found - found.multiply(rules.fixed > 0) + rules.fixed)


def common_step(weights: Floats) -> float:
    """The step that all weights are multiples of, if they are whole or if ties show that it matters; or else 0."""
    if weights.max() < 2**53 and not (weights % 1).any():
        return float(np.gcd.reduce(weights.astype(np.int64))) if np.ptp(weights) else 0.0
    ordered = np.sort(weights)
    starts = np.flatnonzero(np.r_[True, np.diff(ordered) > _SAME * ordered[1:]])
    values, counts = ordered[starts], np.diff(np.r_[starts, len(ordered)])
    tied = counts.max() >= tuning.TIE_SHARE * len(ordered) and (counts.max() >= 8 or 2 * len(values) <= len(ordered))
    gaps = np.diff(np.r_[0, values])
    if not tied or len(values) == 1 or values[-1] > 1e9 * gaps.min():
        return 0.0
    # Grades and sums of fractions also tie, and may be multiples of some tiny step. That one has nothing to do with
    # their ties: few values have a neighbour one step away.
    close = gaps[1:] < 1.5 * gaps.min()
    filled = counts[np.r_[close, False] | np.r_[False, close]].sum() >= tuning.NEIGHBOURS * len(ordered)
    for parts in range(1, max(int(tuning.COARSE * gaps.min() / values[-1] + 1e-6), int(filled)) + 1):
        step = values[0] / np.round(parts * values[0] / gaps.min())
        if (np.abs(values - step * np.round(values / step)) <= _SAME * values).all():
            return float(step) if ordered.sum() < step * 2**53 else 0.0
    return 0.0


def pins_of(problem: Problem, *matrices: sp.csr_array) -> tuple[float, float]:
    """The bounds that were taken from the input, and that all these matrices attain; 0 for any other.

    One that a fixed edge attains needs no pin.
    """
    rules = problem.constraints
    least, greatest = (
        bound * (observed and rules.low < rules.high and all(bound in one.data for one in matrices))
        for bound, observed in zip((rules.low, rules.high), rules.observed, strict=True)
    )
    fixed = () if rules.fixed is None else rules.fixed.data
    return least * (least not in fixed), greatest * (greatest not in fixed)


def holding(problem: Problem, matrix: sp.csr_array, pins: tuple[float, float]) -> Problem:
    """The problem with `matrix` as its input, for a method that must not take it out of the chain's reach.

    An edge of each pinned weight is fixed. So are small pieces of real weights, which no chain could part again.
    """
    rules, pieces = problem.constraints, pieces_of(problem, matrix)
    sizes = np.bincount(pieces)
    held = (sizes[pieces] < min(tuning.SMALL_TREE, sizes.max())) & (not rules.discrete)
    held[[(matrix.data == pin).argmax() for pin in pins if pin in matrix.data]] = True
    fixed = reweighted(matrix, matrix.data * held).copy()
    fixed = fixed if problem.directed else fixed.maximum(fixed.T)
    fixed = canonical(fixed if rules.fixed is None else fixed.maximum(rules.fixed))
    fixed = fixed if fixed.nnz else None
    constraints = replace(rules, fixed=fixed, movable=matrix if fixed is None else canonical(matrix - fixed))
    return problem.with_input(matrix, constraints=constraints)


def _bounds_in(problem: Problem, step: float) -> tuple[float, float]:
    low, high = problem.constraints.low / step, problem.constraints.high / step
    return float(np.ceil(low * (1 - 2 * _SAME))), float(np.floor(high * (1 + 2 * _SAME)))
