"""Whether chains agree, judged from their traces alone.

R-hat and the effective size are the rank-normalised, split ones of Vehtari, Gelman, Simpson, Carpenter and Bürkner
(2021), Bayesian Analysis 16, 667-718. Each takes a (chains, points) array.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sspr_kernels.common._jit import Floats

from . import _tuning as tuning

_FEWEST = 4  # points a chain, under which nothing can be said
_ROUNDING = 1e-10  # a trace that varies by less than this, relative to its size or to 1, is constant


def rhat(trace: Floats) -> float:
    """The larger of the split R-hats of the values' ranks, and of the ranks of their distances from the median."""
    if trace.shape[1] < _FEWEST:
        return math.inf
    halves = _split(trace)
    return max(_plain_rhat(_normal_scores(values)) for values in (halves, np.abs(halves - np.median(halves))))


def effective_size(trace: Floats) -> float:
    """The bulk effective sample size, from autocorrelations cut off by Geyer's initial monotone sequence."""
    if trace.shape[1] < _FEWEST:
        return 0.0
    scores = _normal_scores(_split(trace))
    n, means = scores.shape[1], scores.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(scores - means, 2 * n)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0), 2 * n)[:n] / n
    within, pooled = covariance[0] * n / (n - 1), covariance[0] + means.var(ddof=1)
    if pooled == 0:
        return float(scores.size)
    correlation = np.r_[1, 1 - (within - covariance[1:]) / pooled]
    pairs = correlation[: 2 * max((n - 1) // 2, 1)].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(np.r_[pairs[:-1] <= 0, True]))
    last = correlation[2 * end] if pairs[end] >= 0 else max(correlation[2 * end], 0)
    time = -1 + 2 * np.minimum.accumulate(pairs[:end]).sum() + last
    return float(scores.size / max(time, 1 / math.log10(scores.size)))


def _split(trace: Floats) -> Floats:
    half = trace.shape[1] // 2
    return np.concatenate([trace[:, :half], trace[:, -half:]])


def _normal_scores(values: Floats) -> Floats:
    from scipy.special import ndtri

    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (values.size + 1 / 4))[places].reshape(values.shape)


def _plain_rhat(chains: Floats) -> float:
    n, within, between = chains.shape[1], chains.var(axis=1, ddof=1).mean(), chains.mean(axis=1).var(ddof=1)
    if within < 1e-20:  # no chain moved
        return 1.0 if between < 1e-20 else math.inf
    return math.sqrt((n - 1) / n + between / within)


class Traces:
    """Statistics along several chains, at every `every`-th round. That doubles as needed to keep memory bounded."""

    def __init__(self, chains: int) -> None:
        self.every, self.names = 1, list[str]()
        self._rounds = [0] * chains
        self._parts: list[list[Floats]] = [[] for _ in range(chains)]  # of (points, statistics)

    def add(self, chain: int, trace: Mapping[str, Floats]) -> None:
        values, self.names = np.stack(list(trace.values()), axis=1), list(trace)
        if len(kept := values[-self._rounds[chain] % self.every :: self.every].copy()):
            self._parts[chain].append(kept)
        self._rounds[chain] += len(values)
        while min(self._rounds) > tuning.TRACE_POINTS * self.every:
            self._parts, self.every = [[np.concatenate(parts)[::2].copy()] for parts in self._parts], 2 * self.every

    def since(self, rounds: int) -> dict[str, Floats]:
        """Each statistic as a (chains, points) array, after so many rounds and as far as every chain has come."""
        first, end = (-(-count // self.every) for count in (rounds, min(self._rounds)))
        if end == 0:
            return {}
        values = np.stack([np.concatenate(parts)[first:end] for parts in self._parts])
        return {name: values[:, :, k] for k, name in enumerate(self.names)}


def varies(trace: Floats) -> bool:
    return bool(np.ptp(trace) > _ROUNDING * np.abs(trace).max(initial=1))


def scores(traces: Mapping[str, Floats]) -> Iterator[tuple[str, float, float]]:
    """The name, R-hat and effective size of each statistic that varies, or whose trace is too short to tell."""
    for name, trace in traces.items():
        if trace.shape[1] < _FEWEST or varies(trace):
            unit = _ROUNDING * np.abs(trace).max(initial=1)
            rounded = np.round((trace - trace[:1, :1]) / unit)  # or rounding errors would rank equal values
            yield name, rhat(rounded), effective_size(rounded)


def shortfall(traces: Mapping[str, Floats], standard: tuning.Standard) -> float:
    """About how many times longer the traces must be for the first statistic that fails a standard; 1 if none does."""
    factors = (max(standard.ess / max(size, 1), (r - 1) / (standard.rhat - 1)) for _, r, size in scores(traces))
    return next((factor for factor in factors if factor > 1), 1.0) if traces else math.inf


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Diagnostics:
    """How well the chains behind some draws have mixed. The library makes these; `print` one for a summary.

    Attributes
    ----------
    converged : bool
        Every statistic has an R-hat of at most 1.1, and an effective size of at least 30.
    rhat, ess : dict
        Rank-normalised split R-hat, and bulk effective size over all chains, of each statistic that varies.
    acceptance : dict
        The share of the tries of each kind of move that were accepted.
    burn_in, thin : int
        Rounds before the first draw of each chain, and between its draws.
    chains : int
        Draw k comes from chain ``k % chains``.
    autocorrelation_time : float
        Rounds for one independent value of the slowest statistic.
    finish : float
        The largest share of all weight that the exact finish has moved in any draw so far.
    problems : tuple of str
        What was wrong with the run and what to raise, as the warnings said it.
    limits : tuple of str
        What the request leaves free and the chains did not move, and other ways in which draws depart from the law.
    step : float
        Every weight of a draw is a multiple of this; 0 if weights are real.
    traces : dict
        Each statistic as a (chains, points) array, burn-in included.
    rounds : ndarray
        The round of each of those points.
    discarded : int
        The rounds at the start that R-hat and the effective sizes leave out.
    """

    converged: bool
    rhat: dict[str, float]
    ess: dict[str, float]
    acceptance: dict[str, float]
    burn_in: int
    thin: int
    chains: int
    autocorrelation_time: float
    finish: float
    problems: tuple[str, ...]
    limits: tuple[str, ...]
    traces: dict[str, Floats]
    rounds: np.ndarray
    discarded: int
    step: float = 0.0

    def to_dict(self, *, traces: bool = False) -> dict[str, Any]:
        """Plain values that JSON can hold, with `None` for a number that is not finite. The traces only if asked."""
        return {name: _plain(value) for name, value in vars(self).items() if traces or name not in ("traces", "rounds")}

    def __repr__(self) -> str:
        lines = [f"{'':22}{'R-hat':>8}{'effective size':>16}"]
        lines += [f"{name:22}{self.rhat[name]:8.3f}{self.ess[name]:16,.0f}" for name in self.rhat]
        lines.append(
            f"{'converged' if self.converged else 'NOT converged'}: {self.chains} chains, burn-in {self.burn_in:,} "
            f"rounds, a draw every {self.thin:,}; autocorrelation time {self.autocorrelation_time:.1f}"
        )
        lines.append("accepted: " + ", ".join(f"{move} {share:.1%}" for move, share in self.acceptance.items()))
        if self.step not in (0, 1):
            lines.append(f"weights are counted in steps of {self.step:g}")
        if self.finish:
            lines.append(f"the exact finish moved at most {self.finish:.2%} of the weight")
        return "\n".join([*lines, *self.problems, *self.limits])


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, tuple | np.ndarray):
        return value.tolist() if isinstance(value, np.ndarray) else [str(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
