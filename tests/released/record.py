"""Pickle an object of each public class of the installed release: `python record.py FOLDER`.

Run it once for each release. Beside each object stands its content as plain data, with which a later release compares.
"""

import dataclasses
import functools
import pickle
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import sspr_fast as sspr


def plain(value):
    """What a program can see of a value, in built-in types."""
    if sp.issparse(value) or isinstance(value, np.ndarray | np.generic):
        return (value.toarray() if sp.issparse(value) else value).tolist()
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        return {"class": type(value).__name__} | {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, Exception):
        kind = "ValueError" if isinstance(value, ValueError) else type(value).__name__
        return {"class": kind, "message": "".join(str(value)), "best": plain(getattr(value, "best", None))}
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, functools.partial):
        return value.func.__name__
    return "".join(value) if isinstance(value, str) else value


def raised(call, *args, **options):
    try:
        call(*args, **options)
    except Exception as error:
        return error.with_traceback(None)  # once Dask is imported, tracebacks are pickled too
    raise AssertionError(f"{call.__name__} did not fail")


def objects():
    matrix = sspr.erdos_renyi(12, 0.5, seed=0)
    network = sspr.Network(matrix, labels=list("abcdefghijkl"), attributes={"age": list(range(12))})
    result = sspr.rewire(network, {"out_in": 0.1}, features="age", seed=0)
    found = {
        "result": result,
        "steps": result.steps,
        "network": network,
        "assortativity": sspr.assortativity(matrix),
        "shuffled": sspr.shuffle(matrix + matrix.T, directed=False, rounds=1, seed=0),
        "solved": sspr.rewire(matrix[:5, :5], {"out_in": (-1, 1)}, method="milp", solver="HIGHS", objective="l1"),
        "ranges": sspr.bounds(matrix, coefficients=["out_in"], seed=0),
        "comparison": sspr.baselines.compare(matrix, 0.1, methods=["sspr", "newman"], seed=0),
        "unattainable": raised(sspr.rewire, matrix, (0.99, 0.99, 0.99, -0.99)),
        "not reached": raised(sspr.baselines.two_swap, matrix, 0.1, tol=1e-12, attempts=5, seed=0),
        "not applicable": raised(sspr.baselines.newman, matrix, 0.1),
        "bad input": raised(sspr.rewire, matrix, 0.1, integer=True),
        "calls": [
            functools.partial(thing)
            for module in (sspr, sspr.baselines)
            for thing in map(vars(module).get, sorted(module.__all__))
        ],
    }
    if hasattr(sspr, "sample"):
        short = {"size": 2, "burn_in": 8, "thin": 4, "chains": 2, "seed": 0}
        two_mode = sspr.Network(matrix[:5], labels=list("abcde") + list("abcdefghijkl"), bipartite=True)
        found["two-mode"] = sspr.rewire(two_mode, 0.1, groups=np.arange(17) % 2, tol=0.1, seed=0)
        found["draws"] = list(sspr.sample(matrix, **short))
        found["test"] = sspr.null_test(matrix, lambda drawn: drawn.diagonal(1)[:3], **short)
        found["built"] = sspr.from_strengths([5, 3, 2, 4], [2, 4, 5, 3], 9, seed=0)
    return found


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        recorded = {name: (pickle.dumps(thing), plain(thing)) for name, thing in objects().items()}
    Path(sys.argv[1], f"{sspr.__version__}.pickle").write_bytes(pickle.dumps(recorded))
