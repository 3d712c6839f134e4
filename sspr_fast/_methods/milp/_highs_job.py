"""One mixed-integer solve by HiGHS, from arrays to arrays.

Run as a script, it reads a pickled job from standard input and writes the answer to standard output. It imports
nothing of the package, so that such a process starts quickly.
"""

import os
import pickle
import sys
import threading
import time
from typing import Any


def load(highs: Any, job: dict[str, Any]) -> None:
    """Minimise cost x, with least <= x <= most, lower <= rows x <= upper, and whole x at the indices `whole`."""
    import numpy as np

    size, whole = len(job["cost"]), job["whole"]
    highs.addVars(size, job["least"], job["most"])
    highs.changeColsCost(size, np.arange(size, dtype=np.int32), job["cost"])
    highs.addRows(len(job["upper"]), job["lower"], job["upper"], len(job["rows"][2]), *job["rows"])
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    known = np.flatnonzero(np.isfinite(job["start"])).astype(np.int32)
    if len(known):
        highs.setSolution(len(known), known, job["start"][known])


def answer(highs: Any) -> dict[str, Any]:
    """The status, and if there is a solution its values, its objective and the bound."""
    found, info = {"status": highs.getModelStatus().name}, highs.getInfo()
    if info.primal_solution_status != 2:  # feasible
        return found
    values = list(highs.getSolution().col_value)
    return found | {"values": values, "objective": info.objective_function_value, "bound": info.mip_dual_bound}


def _serve() -> None:
    import highspy

    reply = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a log, if the user asked for one, must not mix with the answer
    job, options, deadline = pickle.load(sys.stdin.buffer)
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()  # if the parent dies, so do we
    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    load(highs, job)
    highs.setOptionValue("time_limit", min(max(deadline - time.time(), 0.0), float(options["time_limit"])))
    highs.run()
    pickle.dump(answer(highs), reply)
    reply.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
