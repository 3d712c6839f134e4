"""The time limit and the progress bar of one call."""

from __future__ import annotations

import math
import numbers
import threading
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from ._compiling import STOPWATCH
from ._messages import on_terminal, option, say

_WHILE = 5  # seconds

# Ctrl-C reaches only the main thread. A run on another ends, as if out of time, when this event of its own is set.
_CANCELLED: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


def cancellable(cancelled: threading.Event, job: Callable[..., Any], *args: Any) -> Any:
    """Run `job(*args)`, in which every clock expires as soon as `cancelled` is set."""
    token = _CANCELLED.set(cancelled)
    try:
        return job(*args)
    finally:
        _CANCELLED.reset(token)


class Clock:
    """Long loops ask `expired` between bounded batches. The clock may end a run, but it never steers one."""

    def __init__(
        self, time_limit: float | None = None, *, progress: Any = False, title: str = "rewiring", steady: bool = False
    ) -> None:
        """The bar of `steady` work tells the time left, and with `progress=None` a terminal gets it after a while."""
        if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit > 0):
            raise ValueError(say("{} must be a positive number of seconds, not {!r}", option("time_limit"), time_limit))
        self.limit = math.inf if time_limit is None else float(time_limit)
        self._start = STOPWATCH.now()
        self._cancelled = _CANCELLED.get()
        self._bar: Any = None
        if progress or (steady and progress is None and on_terminal()):
            from tqdm.auto import tqdm

            form, delay = "{l_bar}{bar}| {elapsed}" + ", about {remaining} left" * steady, 0 if progress else _WHILE
            self._bar = tqdm(total=100, desc=title, leave=False, bar_format=form, delay=delay, smoothing=0, miniters=0)

    @property
    def elapsed(self) -> float:
        return STOPWATCH.now() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self._cancelled is not None and self._cancelled.is_set() else max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def leave_out(self, seconds: float) -> None:
        """Do not count this much of the time that has passed."""
        self._start += seconds

    def part(self, share: float) -> Clock:
        """A clock for this share of the time that remains."""
        return Clock(max(share * self.remaining, 1e-9))

    def show(self, fraction: float) -> None:
        """Move the bar, if there is one, forward to this share of the work."""
        if self._bar is not None:
            self._bar.update(max(int(100 * min(fraction, 1.0)) - self._bar.n, 0))

    def __enter__(self) -> Clock:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
