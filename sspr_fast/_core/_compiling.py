"""Compilation happens once and belongs to no run: clocks leave its time out, and a terminal is told of the wait."""

from __future__ import annotations

import sys
import threading
import time
from contextlib import suppress
from typing import Any, TypeVar

from ._messages import aside, on_terminal

_T = TypeVar("_T")


class _Stopwatch:
    """Time that stands still while Numba compiles or loads a kernel."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._depth, self._stopped_at = 0, 0.0
        self.compiling = 0.0  # the seconds that it has stood still

    def now(self) -> float:
        with self._guard:
            return (self._stopped_at if self._depth else time.perf_counter()) - self.compiling

    def on_start(self, _: Any) -> None:
        with self._guard:
            if not self._depth:
                self._stopped_at = time.perf_counter()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._guard:
            if self._depth == 1:
                self.compiling += time.perf_counter() - self._stopped_at
            self._depth = max(self._depth - 1, 0)


class _Notice:
    """Explains the silence of a first run, once. Numba does not call it for a kernel that comes from the cache."""

    wanted: bool | None = None  # `None`: on a terminal, unless this is a worker process, which shares its parent's

    def on_start(self, happening: Any) -> None:
        function = getattr(happening.data.get("dispatcher"), "py_func", None)
        if self.wanted is False or not str(getattr(function, "__module__", "")).startswith("sspr_kernels."):
            return
        processes = sys.modules.get("multiprocessing")
        if self.wanted or (on_terminal() and not (processes and processes.parent_process())):
            self.wanted = False
            aside("note: compiling for this machine; later runs start at once")

    def on_end(self, _: Any) -> None:
        pass


def _listening(kind: str, listener: type[_T]) -> _T:
    """Where Numba no longer has this event, the listener hears nothing: clocks then count compilation too."""
    with suppress(Exception):
        from numba.core import event

        event.register(kind, registered := type(listener.__name__, (listener, event.Listener), {})())
        return registered
    return listener()


STOPWATCH, NOTICE = _listening("numba:compiler_lock", _Stopwatch), _listening("numba:compile", _Notice)
