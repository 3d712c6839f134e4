"""What moves may do to the weights: the problem's rules, and the hold on the weight distribution."""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.moves._distribution import MARKS, Hold, Limits

from .._core._problem import Problem

_SAMPLE = 2**14
_LEVELS = np.r_[0.003, 0.015, np.linspace(0.04, 0.96, MARKS - 6), 0.985, 0.997]
_ROUNDING = 1e-9  # a mark lies this far from a weight, so that rounding carries none across it


def limits_of(problem: Problem, *, whole: bool, ties: bool) -> Limits:
    return Limits(
        low=problem.low,
        high=problem.high,
        loops=problem.self_loops,
        slides=not problem.keep_degrees,
        whole=problem.integer or whole,
        ties=ties,
        undirected=not problem.directed,
    )


class Weights:
    """What the search needs to know of a network's weights."""

    def __init__(self, weights: Floats, rng: np.random.Generator) -> None:
        self._edges = len(weights)
        sample = np.sort(weights if len(weights) <= _SAMPLE else weights[rng.integers(len(weights), size=_SAMPLE)])
        counts = np.unique(sample, return_counts=True)[1]
        self.ties = bool((counts * (counts - 1.0)).sum() > 1e-3 * len(sample) ** 2)
        self.whole = bool((sample == np.round(sample)).all())
        values = np.r_[weights.min(), sample[(_LEVELS * len(sample)).astype(int)], weights.max()]
        # A value that many edges share gets a mark on each side. The greatest weight needs only the lower one.
        under = np.r_[values[1:-1] == values[2:], True]
        marks = values * np.where(np.r_[False, under], 1 - _ROUNDING, 1 + _ROUNDING)
        share = np.searchsorted(sample, marks) / len(sample)
        self._leeway = np.maximum(2 * np.sqrt(share * (1 - share)), 0.25)  # less in the tails, where edges are few
        self.hold = Hold(marks, np.zeros(MARKS), np.zeros(MARKS))

    def allow(self, drift: float) -> None:
        """Let the Kolmogorov-Smirnov distance at the marks grow to `drift`, or to a single edge."""
        self.hold.allowed[:] = np.maximum(drift * self._edges * self._leeway, 1)
