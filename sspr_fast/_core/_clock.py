"""The time limit and the progress bar of one call."""

from __future__ import annotations

import math
import numbers
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from numba.core import event


class _Stopwatch(event.Listener):
    """Time that stands still while Numba compiles or loads a kernel, which happens once and belongs to no run."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._depth, self._stopped_at, self._lost = 0, 0.0, 0.0

    def now(self) -> float:
        with self._guard:
            return (self._stopped_at if self._depth else time.perf_counter()) - self._lost

    def on_start(self, _: Any) -> None:
        with self._guard:
            if not self._depth:
                self._stopped_at = time.perf_counter()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._guard:
            if self._depth == 1:
                self._lost += time.perf_counter() - self._stopped_at
            self._depth = max(self._depth - 1, 0)


# Ctrl-C reaches only the main thread. A run on another ends, as if out of time, when this event of its own is set.
_CANCELLED: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)
_STOPWATCH = _Stopwatch()
event.register("numba:compiler_lock", _STOPWATCH)


def cancellable(cancelled: threading.Event, job: Callable[..., Any], *args: Any) -> Any:
    """Run `job(*args)`, in which every clock expires as soon as `cancelled` is set."""
    token = _CANCELLED.set(cancelled)
    try:
        return job(*args)
    finally:
        _CANCELLED.reset(token)


class Clock:
    """Long loops ask `expired` between bounded batches. The clock may end a run, but it never steers one."""

    def __init__(self, time_limit: float | None = None, *, progress: bool = False, title: str = "rewiring") -> None:
        if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit > 0):
            raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
        self.limit = math.inf if time_limit is None else float(time_limit)
        self._start = _STOPWATCH.now()
        self._cancelled = _CANCELLED.get()
        self._bar: Any = None
        if progress:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=100, desc=title, leave=False, bar_format="{l_bar}{bar}| {elapsed}")

    @property
    def elapsed(self) -> float:
        return _STOPWATCH.now() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self._cancelled is not None and self._cancelled.is_set() else max(self.limit - self.elapsed, 0.0)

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
