"""One solve by HiGHS, from arrays to arrays.

Run as a script, it reads a pickled job from standard input and writes the answer to standard output. It imports
nothing of the package, so that such a process starts quickly.
"""

import os
import pickle
import sys
import threading
import time
from typing import Any

import numpy as np


def load(highs: Any, cost: Any, least: Any, most: Any, rows: Any, lower: Any, upper: Any) -> None:
    """Enter the model: minimise cost x, with least <= x <= most and lower <= rows x <= upper. `rows` is CSR."""
    highs.addVars(len(cost), least, most)
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    layout = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
    highs.addRows(len(upper), lower, upper, len(rows.data), *layout)


def load_mixed(highs: Any, model: tuple[Any, ...], whole: Any, start: Any) -> None:
    """`load` a model whose x is whole at the indices `whole`. `start` is a solution, with NaN where it is unknown."""
    load(highs, *model)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    known = np.flatnonzero(np.isfinite(start)).astype(np.int32)
    if len(known):
        highs.setSolution(len(known), known, start[known])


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
    load_mixed(highs, *job)
    highs.setOptionValue("time_limit", min(max(deadline - time.time(), 0.0), float(options["time_limit"])))
    highs.run()
    pickle.dump(answer(highs), reply)
    reply.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
