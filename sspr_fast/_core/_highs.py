"""Running HiGHS quietly, within the time limit, and so that Ctrl-C stops it."""

from __future__ import annotations

import threading
from typing import Any

from ._clock import Clock

DEFAULTS = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12}
GRACE = 0.7  # seconds to wait for a cancelled solve to hand over what it has


def new_highs(options: dict[str, Any]) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.HandleUserInterrupt = True
    for name, value in (DEFAULTS | options).items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS does not accept the option {name}={value!r}")
    return highs


def run(highs: Any, clock: Clock) -> str:
    """Solve, and return the model's status. After "kAbandoned" the solver is still winding down: do not touch it.

    The solver gets a thread of its own, since Python sees a signal only while the main thread runs Python. It is no
    daemon: Python must wait for it at exit, because one that comes back from C++ during the exit aborts the process.
    """
    done = threading.Event()

    def work() -> None:
        try:
            highs.run()
            # Without this, the thread's end can deadlock on Windows. Older releases have only the second name.
            (getattr(highs, "resetThreadScheduler", None) or highs.resetGlobalScheduler)(False)
        finally:
            done.set()

    try:
        threading.Thread(target=work, name="sspr-fast HiGHS", daemon=False).start()
        while not (done.wait(0.05) or clock.expired):
            pass
    finally:
        if not done.is_set():
            highs.cancelSolve()
            highs.setOptionValue("time_limit", 0.0)  # presolve hears only this
            done.wait(GRACE)
    return highs.getModelStatus().name if done.is_set() else "kAbandoned"
