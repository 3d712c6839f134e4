"""What `rewire` and the other calls that make a network return, and its saved form."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from ._core._candidate import SolverReport
from ._core._coefficients import Assortativity
from ._core._matrix import edge_count, reweighted
from ._core._network import Network
from ._core._statistics import length_unit, number_form
from ._core._steps import Steps, out_of_square
from ._core._threads import together
from ._path._sweep import sweep_matrices
from ._path._trace import trace
from .io._archive import load_fields, save_fields


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """A verified network, and how it came about. Results are made by the library, not by its users.

    Attributes
    ----------
    network : scipy.sparse.csr_array
        The new network, in the shape of the input and with its nodes in the input's order.
    assortativity : Assortativity
        Measured on `network`. An undefined coefficient is NaN.
    start : Network
        The input, with its labels and attributes.
    before : Assortativity
        Measured on `start`.
    measures : dict
        "categorical" and "length", measured on `network`, if their options were given.
    target : dict
        The ``(low, high)`` interval of each statistic that was not left free.
    constraints : dict
        The constraints that were verified, as options: ``rewire(result, target, **result.constraints)`` keeps the
        same ones. Cells are matrices, and groups are numbered from 0.
    method : str
        What made the network.
    seed : int
        Repeats the call.
    seconds : float
        The time that the call took, without compilation.
    solver : SolverReport or None
        How the MILP ended, if it ran.
    objective : float or None
        The objective's value, if one was asked for.
    lower_bound : float or None
        Proven: no network that meets the request has a smaller objective.
    cut_short : bool
        Whether `time_limit` ended the run, so that more time might do better and the seed does not repeat it.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi, replay, rewire
    >>> result = rewire(erdos_renyi(50, 0.2, seed=0), 0.1, seed=0)
    >>> bool(abs(replay(result.start, result.steps) - result.network).max() < 1e-9)
    True
    """

    network: sp.csr_array
    assortativity: Assortativity
    start: Network
    before: Assortativity
    measures: dict[str, float] = field(default_factory=dict)
    target: dict[str, tuple[float, float]]
    constraints: Mapping[str, Any] = field(default_factory=dict)
    method: str
    seed: int
    seconds: float
    solver: SolverReport | None = None
    objective: float | None = None
    lower_bound: float | None = None
    cut_short: bool = False
    _kept: tuple[str, ...] = ()  # the promises that were verified, in words
    _features: Any = None  # `None`, "rank", or the (n, 2) values that stood in for the strengths
    _measures_before: dict[str, float] = field(default_factory=dict)  # as `measures`, on `start`
    _mixing: dict[str, Any] = field(default_factory=dict)  # the options classes, coordinates and lengths, as arrays
    _built: bool = False  # whether `from_strengths` made up its weights
    _record: Steps | None = None  # the method's own steps, if it kept them

    @cached_property
    def steps(self) -> Steps:
        """The record that leads from the input to `network`."""
        start, record = self.start.matrix, self._record
        if record is not None and (len(record) <= start.nnz // 2 or len(record) <= (start != self.network).nnz):
            return record  # so short that a sweep would gain little
        first, last = self.start._square(), self.labelled._square()
        swept = out_of_square(sweep_matrices(first.matrix, last.matrix, directed=first.directed), self.start)
        return swept if record is None else min(record, swept, key=len)

    def trace(self, *, every: int = 1) -> Floats:
        """The coefficients and then `measures`, after 0, `every`, 2 * `every`, ... of the steps and after the last."""
        return trace(self.start, self.steps, every=every, features=self._features, **self._mixing)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result to one file, which `load_result` reads."""
        save_fields({item.name: getattr(self, item.name) for item in fields(self)} | {"_record": self.steps}, path)

    def to_networkx(self, *, weight: str = "weight") -> Any:
        """The network as a networkx graph, with the input's labels and node attributes."""
        return self.labelled.to_networkx(weight=weight)

    def to_igraph(self, *, weight: str = "weight") -> Any:
        """The network as an igraph graph, with the input's labels and node attributes."""
        return self.labelled.to_igraph(weight=weight)

    def to_pandas(self, *, weight: str = "weight") -> Any:
        """The network as an edge table, with the input's labels and node attributes."""
        return self.labelled.to_pandas(weight=weight)

    @property
    def labelled(self) -> Network:
        """`network` with the input's labels, attributes and direction."""
        return replace(self.start, matrix=self.network)

    @property
    def miss(self) -> float:
        """The largest distance of a statistic from its target; for a length, relative to the target."""
        values = self._values
        gaps = {name: max(low - values[name][1], values[name][1] - high) for name, (low, high) in self.target.items()}
        if "length" in gaps:
            gaps["length"] /= length_unit(self.target["length"], values["length"][0])
        return max([0.0, *gaps.values()])

    @property
    def _values(self) -> dict[str, tuple[float, float]]:
        """Each statistic before and after, in the order of the columns of `trace`."""
        before, after = self.before._asdict() | self._measures_before, self.assortativity._asdict() | self.measures
        return {name: (before[name], value) for name, value in after.items()}

    @cached_property
    def retained(self) -> float:
        """The share of the input's edges that are still there, at any weight."""
        first, second = (reweighted(matrix, np.ones(matrix.nnz, bool)) for matrix in (self.start.matrix, self.network))
        return self._edges(first.multiply(second)) / self._edges(self.start.matrix)

    @cached_property
    def change(self) -> float:
        """The sum, over all cells, of the absolute change in weight."""
        return float(np.abs((self.start.matrix - self.network).data).sum())

    @cached_property
    def weight_distance(self) -> float:
        """The Kolmogorov-Smirnov distance between the edge weights before and after. Rounding does not count."""
        before, after = together(
            self.network.nnz, *(partial(np.sort, m.data) for m in (self.start.matrix, self.network))
        )
        return max(_greatest_lead(before, after), _greatest_lead(after, before), 0.0)

    def _edges(self, matrix: sp.csr_array) -> int:
        return edge_count(matrix, self.start.directed or self.start.bipartite)

    def __repr__(self) -> str:
        width = max(map(len, self._values)) + 1
        lines = [f"{'':{width}}{'before':>10}{'target':>18}{'after':>10}"]
        for name, (before, after) in self._values.items():
            form = number_form(name)
            first, last = format(before, form), format(after, form)
            if not (self.start.bipartite and np.isnan(after)):
                lines.append(f"{name:{width}}{first:>10}{_aim(self.target.get(name), form):>18} {last:>9}")
        nodes = " + ".join(f"{size:,}" for size in self.network.shape[: 1 + self.start.bipartite])
        lines.append(
            f"{nodes} nodes, {self._edges(self.network):,} edges; {self.retained:.1%} of the input's edges are left; "
            f"weight distance (KS) {self.weight_distance:.3f}"
        )
        if self._kept:
            lines.append(f"kept: {', '.join(self._kept)}")
        if self.objective is not None:
            bound = "" if self.lower_bound is None else f", proven lower bound {self.lower_bound:.6g}"
            lines.append(f"objective {self.objective:.6g}{bound}")
        if self.solver is not None:
            gap = "" if self.solver.gap is None else f", gap {self.solver.gap:.2g}"
            lines.append(f"solver {self.solver.name}: {self.solver.status}{gap}")
        ended = ", cut short by the time limit" if self.cut_short else ""
        lines.append(f"method {self.method}, miss {self.miss:.1e}, seed {self.seed}, {self.seconds:.2f} s{ended}")
        return "\n".join(lines)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a result that `Result.save` wrote, in this or any earlier release.

    Parameters
    ----------
    path : str or path
        The file. It holds no pickle, so opening it runs no code.

    Returns
    -------
    Result
        With its input, steps and constraints.

    Raises
    ------
    ValueError
        The file is damaged, is not a saved result, or is from a later release.

    Examples
    --------
    >>> import tempfile
    >>> from sspr_fast import erdos_renyi, rewire
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rewire(erdos_renyi(50, 0.2, seed=0), 0.1, seed=7).save(f"{folder}/run.sspr")
    ...     load_result(f"{folder}/run.sspr").seed
    7
    """
    return Result(**load_fields(path))


def _greatest_lead(first: Floats, second: Floats) -> float:
    """How far the distribution function of one sorted sample gets ahead of that of another.

    Within a block of b values the lead grows by less than b / n, so most blocks are ruled out by their first value.
    """

    def leads(at: np.ndarray) -> Floats:
        return (at + 1) / len(first) - np.searchsorted(second, first[at] * (1 + 1e-9), side="right") / len(second)

    block = 256
    starts = np.arange(0, len(first), block)
    coarse = leads(starts)
    at = (starts[coarse + block / len(first) >= coarse.max(), None] + np.arange(block)).ravel()
    return float(leads(at[at < len(first)]).max())


def _aim(interval: tuple[float, float] | None, form: str) -> str:
    if interval is None:
        return "free"
    low, high = interval
    return f"{low:{form}}" if low == high else f"{low:z.4g} to {high:z.4g}"
