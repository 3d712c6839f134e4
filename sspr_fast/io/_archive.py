"""The fields of a result in one file.

It is the .npz file of the rewired network, so `read_network` and SciPy open it too. Further members hold the input
("start_*"), the steps, the features, the constraints that are arrays ("forbidden_*", "fixed_*", "groups"), and the
classes, coordinates or lengths. The header's key "result" holds the other fields. One that an earlier version lacks
takes its default.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._convert._gate import as_network
from .._core._candidate import SolverReport
from .._core._coefficients import Assortativity
from .._core._steps import Steps, in_square
from ._atomic import PathLike, atomic
from ._npz import Arrays, matrix_members, network_from, read_members, write_npz
from ._read import naming

_PATTERNS = ("forbidden", "fixed")
_MIXING = ("classes", "coordinates", "lengths")
# The fields that JSON holds as they are, under their names without a leading underscore.
_PLAIN = (
    "method",
    "seed",
    "seconds",
    "objective",
    "lower_bound",
    "cut_short",
    "measures",
    "_measures_before",
    "_built",
)


def save_fields(fields: Mapping[str, Any], path: PathLike) -> None:
    """Save the keywords that make a `Result`, with its steps as "_record"."""
    start, steps, features = (fields[name] for name in ("start", "_record", "_features"))
    arrays = matrix_members(start.matrix, "start_") | {"step_nodes": steps.nodes, "step_weights": steps.weights}
    if not (features is None or isinstance(features, str)):
        arrays["features"], features = np.asarray(features, np.float64), None
    constraints = dict(fields["constraints"])
    for name in constraints.keys() & _PATTERNS:
        arrays |= matrix_members(constraints.pop(name), f"{name}_")
    if "groups" in constraints:
        arrays["groups"] = constraints.pop("groups")
    plain = {
        name.lstrip("_"): fields[name] for name in (*_PLAIN, "assortativity", "before", "target", "solver", "_kept")
    }
    plain |= {"constraints": constraints, "features": features}
    with atomic(path) as temporary:
        write_npz(replace(start, matrix=fields["network"]), temporary, arrays | fields["_mixing"], result=plain)


def load_fields(path: PathLike) -> dict[str, Any]:
    with naming(path) as file:
        arrays, header = read_members(file.read_bytes())
        if "result" not in header:
            raise ValueError("this is not a saved result; a network is opened with read_network")
        try:
            return _fields(arrays, header)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"the file is damaged: {type(error).__name__} {error}") from error


def _fields(arrays: Arrays, header: dict[str, Any]) -> dict[str, Any]:
    end, plain = as_network(network_from(arrays, header)), header["result"]

    def matrix(prefix: str) -> Any:
        found = as_network(replace(end, matrix=network_from(arrays, {}, prefix).matrix)).matrix
        if found.shape != end.matrix.shape:
            raise ValueError(f"the file is damaged: its {prefix}* has another shape than its network")
        return found

    steps = Steps(arrays["step_nodes"], arrays["step_weights"])
    in_square(steps, end)
    constraints = {name: tuple(v) if isinstance(v, list) else v for name, v in plain.get("constraints", {}).items()}
    constraints |= {name: matrix(f"{name}_") for name in _PATTERNS if f"{name}_format" in arrays}
    constraints |= {"groups": arrays["groups"]} if "groups" in arrays else {}
    return {name: plain[name.lstrip("_")] for name in _PLAIN if name.lstrip("_") in plain or name in _PLAIN[:3]} | {
        "network": end.matrix,
        "assortativity": Assortativity(*plain["assortativity"]),
        "start": replace(end, matrix=matrix("start_")),
        "before": Assortativity(*plain["before"]),
        "target": {name: (low, high) for name, (low, high) in plain["target"].items()},
        "solver": None if plain["solver"] is None else SolverReport(*plain["solver"]),
        "constraints": constraints,
        "_kept": tuple(plain["kept"]),
        "_features": arrays.get("features", plain["features"]),
        "_mixing": {name: arrays[name] for name in _MIXING if name in arrays},
        "_record": steps,
    }
