"""The time limit and the progress bar of one call."""

from __future__ import annotations

import math
import numbers
import time
from typing import Any


class Clock:
    """Long loops ask `expired` between bounded batches. The clock may end a run, but it never steers one."""

    def __init__(self, time_limit: float | None = None, *, progress: bool = False, title: str = "rewiring") -> None:
        if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit > 0):
            raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
        self.limit = math.inf if time_limit is None else float(time_limit)
        self._start = time.perf_counter()
        self._bar: Any = None
        if progress:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=100, desc=title, leave=False, bar_format="{l_bar}{bar}| {elapsed}")

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def show(self, fraction: float) -> None:
        """Move the bar, if there is one, forward to this share of the work."""
        if self._bar is not None:
            self._bar.update(max(int(100 * min(fraction, 1.0)) - self._bar.n, 0))

    def __enter__(self) -> Clock:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
