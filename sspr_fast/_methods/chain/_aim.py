"""The energy that keeps a chain at its target.

A point target is met by real weights only on a set of no volume. So a spring holds the whitened coefficients near it,
with a fitted slope that centres them, and each draw is finished exactly. An interval has walls: no energy inside, and
a rising one outside, where the chain is not looked at.

For equal or whole weights a point is an interval of +-tol. Walls that close would stop all moves of heavy edges, so
unless the interval is wide, or the network tiny, springs stand in for them too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sspr_kernels.chain._energy import Aim
from sspr_kernels.common._jit import Flags, Floats

from ..._core._problem import Problem
from ..._core._target import Target, loosened
from ..._core._whitening import TRANSPOSE, Whitening
from . import _tuning as tuning

_FLAT = 1e-8  # a direction in which the coefficients can vary by less than this is left to the finish


@dataclass(frozen=True, eq=False)
class Pull:
    """The target in the coordinates z = `weigh` @ coefficients, of which at most four are in use."""

    weigh: Floats
    low: Floats
    high: Floats
    sprung: Flags
    walled: Flags
    stiffness: float  # of the springs

    @classmethod
    def of(cls, problem: Problem, target: Target) -> Pull:
        points, spread = target.aimed & (target.high - target.low <= 2 * target.tol), _spread(problem)
        allowed = target.tol * _scale(problem) / spread if problem.constraints.discrete else 0.0  # in spreads
        if problem.constraints.discrete and (allowed >= 1 or problem.matrix.nnz <= tuning.TINY):
            points = np.zeros(4, bool)
        intervals, wide = target.aimed & ~points, loosened(target, 0.999)
        springs = _whitened(problem, points, allowed)
        middle = springs[:, points] @ (target.low[points] + target.high[points]) / 2
        count, scale, unused = len(springs) + intervals.sum(), problem.matrix.nnz, np.zeros(4)
        low, high = (np.r_[middle, scale * end[intervals], unused][:4] for end in (wide.low, wide.high))
        weigh = np.r_[springs, scale * np.eye(4)[intervals], np.zeros((4 - count, 4))]
        sprung = np.arange(4) < len(springs)
        return cls(weigh, low, high, sprung, (np.arange(4) < count) & ~sprung, spread**-2)

    @classmethod
    def loose(cls, problem: Problem) -> Pull:
        """All whitened coefficients, held by nothing: only a slope acts on them."""
        axes = np.r_[_whitened(problem, problem.margins.defined, 0.0), np.zeros((4, 4))][:4]
        return cls(axes, np.zeros(4), np.zeros(4), axes.any(axis=1), np.zeros(4, bool), 0.0)

    @property
    def active(self) -> bool:
        return bool(self.weigh.any())

    def aims(self, problem: Problem, coefficients: Floats, slope: Floats, wall: float) -> tuple[Aim, Aim]:
        """What the kernels take for the transpose and for the network, which now has these coefficients."""
        x, y, response = problem.margins.x, problem.margins.y, self.weigh @ from_moments(problem)
        terms = np.stack([self.low, self.high, slope, self.stiffness * self.sprung, wall * self.walled])
        z, turned = self.weigh @ coefficients, np.ascontiguousarray(response[:, TRANSPOSE])
        return Aim(self.active, y, x, turned, terms, z), Aim(self.active, x, y, response, terms, z)


def from_moments(problem: Problem) -> Floats:
    """The map from sum(w x y^T) over the edges to the coefficients. An undirected edge also counts as its mirror."""
    identity = np.eye(4) / problem.margins.total
    return identity if problem.directed else identity + identity[:, TRANSPOSE]


def _spread(problem: Problem) -> float:
    return min(tuning.SPREAD, tuning.NARROWER * float(np.sqrt(problem.matrix.nnz)))


def _scale(problem: Problem) -> float:
    """The total weight, in root-mean-square weights."""
    return float(problem.matrix.nnz / np.sqrt(np.square(problem.matrix.data / problem.mean_weight).mean()))


def _whitened(problem: Problem, chosen: Flags, least: float) -> Floats:
    """Mixes of the chosen coefficients that an edge of root-mean-square weight moves by about 1, independently.

    No direction is magnified by more than 1 / `least`.
    """
    if not chosen.any():
        return np.zeros((0, 4))
    left, singular, _ = np.linalg.svd(Whitening(problem).to_coefficients * chosen[:, None])
    return (_scale(problem) * left.T * chosen)[singular > _FLAT] / singular[singular > _FLAT, None].clip(least)
