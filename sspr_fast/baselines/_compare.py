"""SSPR and the baselines, side by side on one network."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import scipy.sparse as sp

from .._api._generators import erdos_renyi
from .._api._options import InputOptions, takes_options
from .._api._request import Request
from .._api._rewire import rewire
from .._api._sample import sample
from .._convert._gate import as_network
from .._core._arguments import Seed, checked_seed
from .._core._clock import Clock
from .._core._errors import TargetNotReached, UnattainableTarget
from .._core._matrix import edge_count
from .._core._messages import Text, holding_notes, option, say
from .._core._network import Network
from .._core._types import NetworkLike, TargetLike
from .._result import Result
from ._draws import DRAWS, seconds_a_draw
from ._greedy import three_swap, two_swap
from ._metropolis import didpr, newman, unit_split
from ._run import NotApplicable

_BASELINES: dict[str, Callable[..., Result]] = {
    method.__name__: method for method in (didpr, newman, two_swap, unit_split, three_swap)
}
METHODS = ("sspr", *_BASELINES, "sample")
_FORMATS = {
    "seconds": ".3f",
    "seconds_a_draw": ".3g",
    "steps": ",",
    "miss": ".1e",
    "strength_error": ".1e",
    "edges": ",",
    "weight_distance": ".3f",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison:
    """What `compare` returns. It prints as a table.

    Attributes
    ----------
    rows : list of dict
        Plain values for each method, ready for JSON or a data frame. The keys are `method`; `status` ("done", "not
        reached", "unattainable" or "not applicable") and the `reason` for it; `seconds`; `seconds_a_draw` (for the
        methods that make independent random draws); `steps`; `miss`; `strength_error` (the largest relative change);
        `edges`; and `weight_distance` (Kolmogorov-Smirnov, from the input's weights). What was not measured is None.
    edges : int
        The input's edge count.
    seed : int
        The seed that every method was given.
    """

    rows: list[dict[str, Any]]
    edges: int  # of the input
    seed: int

    def __repr__(self) -> str:
        return str(self._table())

    def _table(self) -> Text:
        table = [["method", *(key.replace("_", " ") for key in _FORMATS)]]
        for row in self.rows:
            cells = ("-" if row.get(key) is None else format(row[key], form) for key, form in _FORMATS.items())
            table.append([row["method"], *cells])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in table]
        lines.append(f"the input has {self.edges:,} edges; seed {self.seed}")
        lines += [f"{row['method']}, {row['status']}: " + row["reason"] for row in self.rows if row["reason"]]
        return Text("\n").join(lines)


@takes_options(InputOptions)
def compare(
    network: NetworkLike,
    target: TargetLike,
    *,
    methods: str | Iterable[str] | None = None,
    seed: Seed = None,
    time_limit: float | None = None,
    **options: Unpack[InputOptions],
) -> Comparison:
    """Run `rewire`, `sample` and the baselines at their defaults on the same request.

    Times include the record of steps, and each method is first run on a small network so that they leave out
    compilation.

    Parameters
    ----------
    seed : int or Generator, optional
        As in `rewire`.
    methods : str or iterable of str, optional
        Some of "sspr", "didpr", "newman", "two_swap", "unit_split", "three_swap" and "sample"; by default all.
    time_limit : float, optional
        Seconds for each method.

    Returns
    -------
    Comparison
        A row for each method. One that does not apply, or fails, gets a row that says why.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> table = compare(erdos_renyi(50, 0.2, seed=0), 0.2, methods=["sspr", "didpr"], seed=0)
    >>> [row["status"] for row in table.rows]
    ['done', 'not applicable']
    """
    names = list(METHODS if methods is None else [methods] if isinstance(methods, str) else dict.fromkeys(methods))
    if not names or any(name not in METHODS for name in names):
        raise ValueError(say("{} must be some of {}, not {!r}", option("methods"), ", ".join(METHODS), names))
    # Bad input is an error of the call, not a failure of each method.
    checked, seed = Request.of(network, target, options).start, checked_seed(seed)
    Clock(time_limit)
    rows = [_row(name, checked, target, seed, time_limit) for name in names]
    return Comparison(rows=rows, edges=edge_count(checked.matrix, checked.directed), seed=seed)


def _solve(name: str, network: Network, target: Any, seed: int, time_limit: float | None) -> Result:
    if name == "newman" and network.directed:
        raise NotApplicable("newman is for undirected networks")
    if name == "unit_split" and (network.matrix.data == 1).all():
        raise NotApplicable(f"the edges are units already, so it is {'didpr' if network.directed else 'newman'}")
    if name == "sample":
        draws = sample(network, target, size=DRAWS, seed=seed, time_limit=time_limit, workers=1)
        return max(draws, key=lambda result: result.miss)
    return _BASELINES.get(name, rewire)(network, target, seed=seed, time_limit=time_limit)


def _warm_up(name: str, like: Network) -> None:
    weights, directed = like.matrix.data, like.directed or like.bipartite
    whole = 1 if weights.min() == weights.max() else lambda rng, size: rng.integers(1, 6, size)
    small = erdos_renyi(60, 0.2, weights=None if name in ("sspr", "sample") and callable(whole) else whole, seed=0)
    small = small if directed else sp.triu(small) + sp.triu(small, 1).T
    with contextlib.suppress(NotApplicable, TargetNotReached), holding_notes():
        len(_solve(name, as_network(small, directed=directed), 0.1, 0, None).steps)


def _row(name: str, network: Network, target: Any, seed: int, time_limit: float | None) -> dict[str, Any]:
    row: dict[str, Any] = {"method": name, "status": "done", **dict.fromkeys(_FORMATS), "reason": None}
    _warm_up(name, network)
    began = time.perf_counter()
    result: Result | None = None
    try:
        result = _solve(name, network, target, seed, time_limit)
    except NotApplicable as error:
        return row | {"status": "not applicable", "reason": error.args[0]}
    except UnattainableTarget as error:
        row |= {"status": "unattainable", "reason": error.args[0]}
    except TargetNotReached as error:
        row, result = row | {"status": "not reached", "reason": error.args[0]}, error.best
    steps = None if result is None or name == "sample" else len(result.steps)
    row |= {"steps": steps, "seconds": time.perf_counter() - began}
    if result is None:
        return row
    if row["status"] == "done" and name == "sample":
        row["seconds_a_draw"] = row["seconds"] / DRAWS
    elif row["status"] == "done" and name in ("didpr", "newman"):
        with contextlib.suppress(TargetNotReached):
            row["seconds_a_draw"] = seconds_a_draw(_BASELINES[name], result, target, time_limit)
    return row | {
        "miss": float(result.miss),
        "strength_error": _strength_error(network.matrix, result.network),
        "edges": edge_count(result.network, network.directed),
        "weight_distance": result.weight_distance,
    }


def _strength_error(start: sp.csr_array, end: sp.csr_array) -> float:
    """The largest change of a strength, as a share of itself."""
    before, after = (np.r_[matrix.sum(axis=0), matrix.sum(axis=1)] for matrix in (start, end))
    return float((np.abs(after - before) / np.where(before > 0, before, 1.0)).max())
