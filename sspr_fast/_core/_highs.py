"""Running HiGHS quietly, within the time limit, and so that Ctrl-C stops it."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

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


def load(
    highs: Any, cost: Floats, least: Floats, most: Floats, rows: sp.csr_array, lower: Floats, upper: Floats
) -> None:
    """Enter the model: minimise cost x, with least <= x <= most and lower <= rows x <= upper."""
    highs.addVars(len(cost), least, most)
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    layout = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
    highs.addRows(len(upper), lower, upper, rows.nnz, *layout)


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
