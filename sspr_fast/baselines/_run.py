"""What the baselines share: checking the request, running batches of attempts, and verifying the result."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels._baselines import Chain
from sspr_kernels.common._jit import Floats, Ints
from sspr_kernels.common._random import new_stream

from .._core._arguments import checked_seed
from .._core._clock import Clock
from .._core._coefficients import strengths_of
from .._core._errors import TargetNotReached
from .._core._matrix import canonical
from .._core._network import Network
from .._core._problem import Problem
from .._core._steps import Steps, joined, mirrored
from .._core._target import Target
from .._core._verify import STRENGTH_TOL
from .._result import Result

BATCH = 1 << 17


class NotApplicable(ValueError):
    """The method is not made for this kind of network."""


class Run:
    """One call of a baseline, on a network that has passed the gate."""

    def __init__(
        self, method: str, network: Network, target: Any, tol: float | None, attempts: Any, seed: Any, time_limit: Any
    ) -> None:
        if attempts is not None and not (isinstance(attempts, numbers.Integral) and int(attempts) > 0):
            raise ValueError(f"attempts must be a positive whole number, not {attempts!r}")
        self.method, self.network, self.seed, self.clock = method, network, checked_seed(seed), Clock(time_limit)
        self.problem = Problem.of(network)
        self.margins, self.target = self.problem.margins, Target.of(target, self.problem, tol)
        self._tol, self._attempts = tol, attempts
        self._parts: list[Steps] = []
        self._timed_out = False

    def edges(self) -> tuple[Ints, Floats]:
        """The (m, 2) ends and the weights of the edges that can move: an undirected one once, and not its loops."""
        cells = self.network.matrix.tocoo()
        moves = slice(None) if self.network.directed else cells.row < cells.col
        return np.stack([cells.row[moves], cells.col[moves]], axis=1), cells.data[moves].copy()

    def swap(self, x: Floats, y: Floats, edges: int, batch: Callable[[Chain, int], int]) -> None:
        """Call `batch` with the chain and a number of attempts, for its number of steps, until the run is over."""
        # The margin covers the rounding of the running coefficients.
        tol = 0.0 if self._tol is None else max(self._tol - 1e-12, 0.0)
        values, stream = self.problem.before.copy(), new_stream(np.random.default_rng(self.seed))
        chain = Chain(
            x / self.margins.total, y, bool(self.network.directed), self.problem.constraints.self_loops,
            values, self.target.low, self.target.high, float(tol),
            np.empty((BATCH, 4), np.int32), np.empty(BATCH), stream,
        )  # fmt: skip
        left = int(self._attempts or np.clip(20 * edges, 200_000, max(20_000_000, 5 * edges)))
        while left > 0 and edges > 1 and self.target.miss(values) > tol:
            if self.clock.expired:
                self._timed_out = True
                break
            steps = batch(chain, min(left, BATCH))
            self._parts.append(Steps(chain.nodes[:steps].copy(), chain.amounts[:steps].copy()))
            left -= BATCH

    def matrix(self, ends: Ints, weights: Floats) -> sp.csr_array:
        """The network that a list like that of `edges` stands for. Parallel edges are summed."""
        start = self.network.matrix
        matrix = sp.csr_array((weights, (ends[:, 0], ends[:, 1])), shape=start.shape)
        return canonical(matrix if self.network.directed else matrix + matrix.T + sp.diags_array(start.diagonal()))

    def result(self, matrix: sp.csr_array, also_kept: tuple[str, ...] = ()) -> Result:
        if strength_error(self.network.matrix, matrix) > STRENGTH_TOL:
            raise RuntimeError(f"{self.method} changed a strength; this is a bug in sspr-fast")
        steps = joined(self._parts)
        result = Result(
            network=matrix,
            assortativity=self.margins.report(self.margins.measure(matrix)),
            start=self.network,
            before=self.margins.report(self.problem.before),
            target=self.target.intervals(),
            method=self.method,
            seed=self.seed,
            _kept=("strengths", *also_kept),
            _record=steps if self.network.directed else mirrored(steps),
            seconds=self.clock.elapsed,
        )
        vars(result)["steps"] = result._record  # the method's own path, even where a sweep would be shorter
        ended = f"{self.method} ended {result.miss:.2g} from the target"
        if self._timed_out:
            raise TargetNotReached(f"{ended} when its {self.clock.limit:g} s ran out; raise time_limit", result)
        if self._tol is not None and result.miss > self._tol:
            raise TargetNotReached(f"{ended}, not within {self._tol:g}; raise tol or attempts", result)
        return result


def strength_error(start: sp.csr_array, end: sp.csr_array) -> float:
    """The largest change of a strength, as a share of itself."""
    before, after = strengths_of(start), strengths_of(end)
    changed = before != after
    with np.errstate(divide="ignore"):
        return float((np.abs(after - before)[changed] / before[changed]).max(initial=0.0))
