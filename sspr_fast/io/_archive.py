"""A whole result in one file.

It is the .npz file of the rewired network, so `read_network` and SciPy open it too. Further members hold the input
("start_*"), the steps and the features, and the header's key "result" holds the other fields.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._convert._gate import as_network
from .._core._candidate import SolverReport
from .._core._coefficients import Assortativity
from .._core._steps import Steps, check_steps
from .._result import Result
from ._atomic import PathLike, atomic
from ._npz import Arrays, matrix_members, network_from, read_members, write_npz
from ._read import naming


def save_result(result: Result, path: PathLike) -> None:
    """Save a result with its input and its steps, for `load_result` in this or any later release."""
    arrays = matrix_members(result.start.matrix, "start_")
    arrays |= {"step_nodes": result.steps.nodes, "step_weights": result.steps.weights}
    named = result._features is None or isinstance(result._features, str)
    if not named:
        arrays["features"] = np.asarray(result._features, np.float64)
    solver = result.solver
    fields = {
        "assortativity": [float(value) for value in result.assortativity],
        "before": [float(value) for value in result.before],
        "target": {name: [float(low), float(high)] for name, (low, high) in result.target.items()},
        "method": result.method,
        "seed": int(result.seed),
        "seconds": float(result.seconds),
        "solver": None if solver is None else [solver.name, solver.status, _optional(solver.gap)],
        "objective": _optional(result.objective),
        "lower_bound": _optional(result.lower_bound),
        "kept": list(result._kept),
        "features": result._features if named else None,
    }
    with atomic(path) as temporary:
        write_npz(result.labelled, temporary, arrays, result=fields)


def load_result(path: PathLike) -> Result:
    """Open a saved result. The file holds no pickle, so opening it runs no code."""
    with naming(path) as file:
        arrays, header = read_members(file.read_bytes())
        if "result" not in header:
            raise ValueError("this is not a saved result; a network is opened with read_network")
        try:
            return _result(arrays, header)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"the file is damaged: {type(error).__name__} {error}") from error


def _result(arrays: Arrays, header: dict[str, Any]) -> Result:
    end, fields = as_network(network_from(arrays, header)), header["result"]
    start = as_network(replace(end, matrix=network_from(arrays, {}, "start_").matrix))
    steps = Steps(arrays["step_nodes"], arrays["step_weights"])
    check_steps(steps, end.matrix.shape[0])
    return Result(
        network=end.matrix,
        assortativity=Assortativity(*fields["assortativity"]),
        start=start,
        before=Assortativity(*fields["before"]),
        target={name: (low, high) for name, (low, high) in fields["target"].items()},
        method=fields["method"],
        seed=fields["seed"],
        seconds=fields["seconds"],
        solver=None if fields["solver"] is None else SolverReport(*fields["solver"]),
        objective=fields["objective"],
        lower_bound=fields["lower_bound"],
        _kept=tuple(fields["kept"]),
        _features=arrays.get("features", fields["features"]),
        _record=steps,
    )


def _optional(value: float | None) -> float | None:
    return None if value is None else float(value)
