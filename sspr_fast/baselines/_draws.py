"""The time for an independent draw at a target, counted in the same way for `sample` and for DiDPR.

Each makes `DRAWS` draws on one thread, and its set-up and burn-in are shared among them. `sample` is simply run.
DiDPR has no rule for thinning, so it is granted the shortest segment of its chain that makes two draws independent.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import scipy.sparse as sp

from .._path._replay import replay
from .._result import Result

DRAWS = 20
_INDEPENDENT = 0.1  # the share of the edges that two draws may have in common beyond chance
_SEGMENTS = [2 ** (-power / 2) for power in range(10, 0, -1)]  # shares of one default run, shortest first


def seconds_a_draw(method: Callable[..., Result], first: Result, target: Any, time_limit: float | None) -> float:
    """For `didpr` or `newman`, whose default run `first` is its burn-in and first draw."""
    start, steps, options = first.start, first.steps, {"seed": first.seed + 1, "time_limit": time_limit}
    other, set_up = method(start, target, **options), method(start, target, attempts=1, **options).seconds
    chance = _overlap(first.network, other.network)

    def independent(segment: float) -> bool:
        earlier = replay(start, steps[: 2 * int(len(steps) * (1 - segment) / 2)])  # a step and its mirror go together
        return _overlap(first.network, earlier) - chance <= _INDEPENDENT * (1 - chance)

    segment = next(filter(independent, _SEGMENTS), 1.0)
    return (first.seconds + (DRAWS - 1) * segment * max(first.seconds - set_up, 0.0)) / DRAWS


def _overlap(first: sp.csr_array, second: sp.csr_array) -> float:
    return float(first.minimum(second).sum() / first.sum())
