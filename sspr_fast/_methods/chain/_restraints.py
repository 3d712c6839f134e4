"""The energy that keeps a chain at its target.

A point target is met by real weights only on a set of no volume. So a quadratic penalty holds the whitened statistics
near it, with a fitted slope that centres them, and each draw is finished exactly. An interval has no energy inside,
and a linear penalty outside, where the chain is not recorded.

For equal or whole weights a point is an interval of +-tol. One that narrow would stop all moves of heavy edges, so
unless it is wide, or the network tiny, a quadratic penalty stands in for it too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sspr_kernels.chain._energy import PENALTY, SUMS, Restraint
from sspr_kernels.common._jit import Flags, Floats
from sspr_kernels.common._statistics import LENGTH

from ..._core._problem import Problem
from ..._core._target import Target, loosened
from ..._core._whitening import TRANSPOSE, Whitening
from . import _tuning as tuning

_FLAT = 1e-8  # a direction in which the statistics can vary by less than this is left to the finish


@dataclass(frozen=True, eq=False)
class TargetPenalties:
    """The target in the coordinates z = `weigh` @ statistics. Each has a quadratic penalty, or else a linear one."""

    weigh: Floats
    low: Floats
    high: Floats
    quadratic: Flags
    stiffness: float  # of the quadratic ones

    @classmethod
    def of(cls, problem: Problem, target: Target) -> TargetPenalties:
        points, spread = target.aimed & (target.high - target.low <= 2 * target.tol), _spread(problem)
        allowed = target.tol * _scale(problem) / spread if problem.constraints.discrete else 0.0  # in spreads
        if problem.constraints.discrete and (allowed >= 1 or problem.matrix.nnz <= tuning.TINY):
            points = np.zeros_like(points)
        intervals, wide, scale = target.aimed & ~points, loosened(target, 0.999), problem.matrix.nnz
        mixes = _whitened(problem, points, allowed)
        middle = mixes[:, points] @ (target.low[points] + target.high[points]) / 2
        low, high = (np.r_[middle, scale * end[intervals]] for end in (wide.low, wide.high))
        weigh = np.r_[mixes, scale * np.eye(len(points))[intervals]]
        return cls(weigh, low, high, np.arange(len(weigh)) < len(mixes), spread**-2)

    @classmethod
    def loose(cls, problem: Problem) -> TargetPenalties:
        """All whitened statistics, held by nothing: only a slope acts on them."""
        axes = _whitened(problem, problem.statistics.defined, 0.0)
        return cls(axes, np.zeros(len(axes)), np.zeros(len(axes)), np.ones(len(axes), bool), 0.0)

    def restraint(self, problem: Problem, z: Floats, slope: Floats, steepness: float) -> Restraint:
        """What the kernels take, for a network that is now at z."""
        penalties = np.zeros(len(z), PENALTY)
        penalties["low"], penalties["high"], penalties["slope"] = self.low, self.high, slope
        penalties["quadratic"], penalties["linear"] = self.stiffness * self.quadratic, steepness * ~self.quadratic
        return Restraint(problem.statistics.terms, self.weigh @ from_sums(problem), penalties, z, np.zeros(len(z)))


def from_sums(problem: Problem) -> Floats:
    """The map from the kernels' sums to the statistics. An undirected edge also counts as its mirror."""
    identity = np.eye(len(problem.statistics), SUMS) / problem.margins.total
    return identity if problem.directed else identity + identity[:, [*TRANSPOSE, *range(len(TRANSPOSE), SUMS)]]


def free_statistics(problem: Problem, target: Target) -> list[int]:
    """Those that no point target holds. Of several that are always equal, as undirected ones are, only the first."""
    effects = Whitening(problem).to_coefficients
    same, held = np.abs(effects[:, None] - effects).max(axis=2) < _FLAT, target.low == target.high
    defined = np.flatnonzero(problem.statistics.defined).tolist()
    return [k for k in defined if same[k].argmax() == k and not held[same[k]].any()]


def _spread(problem: Problem) -> float:
    return min(tuning.SPREAD, tuning.NARROWER * float(np.sqrt(problem.matrix.nnz)))


def _scale(problem: Problem) -> float:
    """The total weight, in root-mean-square weights."""
    return float(problem.matrix.nnz / np.sqrt(np.square(problem.matrix.data / problem.mean_weight).mean()))


def _whitened(problem: Problem, chosen: Flags, least: float) -> Floats:
    """Mixes of the chosen statistics that an edge of root-mean-square weight moves by about 1, independently.

    No direction is magnified by more than 1 / `least`.
    """
    if not chosen.any():
        return np.zeros((0, len(chosen)))
    effects = Whitening(problem).to_coefficients * chosen[:, None]
    effects[LENGTH:] = effects[LENGTH:].clip(max=1)  # among short edges a move changes the length by about its unit
    left, singular, _ = np.linalg.svd(effects)
    return (_scale(problem) * left.T * chosen)[singular > _FLAT] / singular[singular > _FLAT, None].clip(least)
