"""The limit on how far moves may take the weight distribution from the input's."""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.moves._distribution import KNOTS, KS_LIMIT

_SAMPLE = 2**14
_LEVELS = np.r_[0.003, 0.015, np.linspace(0.04, 0.96, KNOTS - 6), 0.985, 0.997]
_ROUNDING = 1e-9  # a knot lies this far from a weight, so that rounding carries none across it


class Distribution:
    """What a search needs to know of a network's weights."""

    def __init__(self, weights: Floats, rng: np.random.Generator) -> None:
        self._edges = len(weights)
        sample = np.sort(weights if len(weights) <= _SAMPLE else weights[rng.integers(len(weights), size=_SAMPLE)])
        counts = np.unique(sample, return_counts=True)[1]
        self.ties = bool((counts * (counts - 1.0)).sum() > 1e-3 * len(sample) ** 2)
        self.whole = bool((sample == np.round(sample)).all())
        values = np.r_[weights.min(), sample[(_LEVELS * len(sample)).astype(int)], weights.max()]
        # A value that many edges share gets a knot on each side. The greatest weight needs only the lower one.
        under = np.r_[values[1:-1] == values[2:], True]
        knots = values * np.where(np.r_[False, under], 1 - _ROUNDING, 1 + _ROUNDING)
        share = np.searchsorted(sample, knots) / len(sample)
        self._leeway = np.maximum(2 * np.sqrt(share * (1 - share)), 0.25)  # less in the tails, where edges are few
        self.ks = np.zeros(1, KS_LIMIT)[0]
        self.ks.knots = knots
        self._allowed = np.zeros(KNOTS)

    def allow(self, limit: float) -> None:
        """Let the Kolmogorov-Smirnov distance at the knots grow to `limit`, or to a single edge."""
        self._allowed = np.maximum(limit * self._edges * self._leeway, 1)
        self.ks.allowed[:] = np.maximum(self._allowed, np.abs(self.ks.excess))

    @property
    def binding(self) -> bool:
        """Whether the limit is what holds moves back at some knot."""
        return bool((np.abs(self.ks.excess) + 2 > 0.9 * self._allowed).any())

    def recount(self, old: Floats, new: Floats) -> None:
        """Enter a change that the kernels did not count. A knot that it takes past its limit may go no further."""
        for sign, weights in ((-1, old), (1, new)):
            self.ks.excess[:] += sign * np.searchsorted(np.sort(weights), self.ks.knots, side="right")
        self.ks.allowed[:] = np.maximum(self._allowed, np.abs(self.ks.excess))
