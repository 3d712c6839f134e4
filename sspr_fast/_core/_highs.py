"""Running HiGHS quietly, within the time limit, and so that Ctrl-C stops it."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from ._clock import Clock

_GRACE = 0.7  # seconds to wait for a cancelled solve, which can be deaf for long in presolve


def new_highs(options: dict[str, Any]) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.HandleUserInterrupt = True
    for name, value in {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12, **options}.items():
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

    The solver gets a thread of its own, since Python sees a signal only while the main thread runs Python.
    """
    done = threading.Event()

    def work() -> None:
        try:
            highs.run()
        finally:
            done.set()

    threading.Thread(target=work, daemon=True).start()
    try:
        while not (done.wait(0.05) or clock.expired):
            pass
    finally:
        if not done.is_set():
            highs.cancelSolve()
            done.wait(_GRACE)
    return highs.getModelStatus().name if done.is_set() else "kAbandoned"
