"""What the baselines share: checking the request, running batches of attempts, and verifying the result."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels._baselines import Swaps
from sspr_kernels.common._jit import Floats, Ints, Longs
from sspr_kernels.common._random import new_stream

from .._api._options import InputOptions, Option, RunOptions, declared, takes_options
from .._api._request import Request
from .._core._arguments import Seed, checked_seed, whole_number
from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._errors import TargetNotReached
from .._core._matrix import canonical
from .._core._messages import option, say
from .._core._statistics import MIXING
from .._core._steps import Steps, joined, mirrored
from .._core._types import NetworkLike, TargetLike
from .._core._verify import changed_strength
from .._result import Result

BATCH = 1 << 17  # attempts between two looks at the clock


class SwapOptions(InputOptions, total=False):
    tol: Annotated[
        float | None,
        Option(None, "float", "Stop at the first step that misses by no more. By default, make all the attempts."),
    ]
    attempts: Annotated[
        int | None,
        Option(None, "int", "Swaps to try: 20 an edge and at least 200,000; past a million edges it falls to 5."),
    ]
    seed: Annotated[Seed, declared(RunOptions)["seed"]]
    time_limit: Annotated[float | None, declared(RunOptions)["time_limit"]]


_RETURNS = """
Returns
-------
Result
    It keeps the strengths. `miss` says how near it came, and `steps` are the swaps that it made.

Raises
------
TargetNotReached
    The time ran out, or no step came within `tol`.
"""
baseline = takes_options(SwapOptions, _RETURNS)


class NotApplicable(ValueError):
    """The method is not made for this kind of network."""

    def __reduce__(self) -> tuple[Any, ...]:
        return ValueError, self.args  # a pickle names no private class


class Swapping:
    """One call of a baseline. `network` is the input in the square form that methods work on."""

    def __init__(self, method: str, network: NetworkLike, target: TargetLike, options: Mapping[str, Any]) -> None:
        self.method, self.seed, self.clock = method, checked_seed(options["seed"]), Clock(options["time_limit"])
        self._tol, self._attempts = options["tol"], options["attempts"]
        if self._attempts is not None:
            whole_number("attempts", self._attempts, 1)
        if isinstance(target, Mapping) and target.keys() & set(MIXING):
            raise NotApplicable(f"{method} aims only at the four coefficients, not at classes or lengths")
        self._request = request = Request.of(network, target, options)
        self.problem, self.target = request.problem, request.target
        self.network, self.margins = self.problem.network, self.problem.margins
        if self.problem.constraints.groups is not None:
            raise NotApplicable(f"{method} cannot keep apart the two modes of a network whose edges run both ways")
        self._parts: list[Steps] = []
        self._timed_out = False

    def edges(self) -> tuple[Ints, Floats]:
        """The (m, 2) ends and the weights of the edges that can move: an undirected one once, and not its loops."""
        cells = self.network.matrix.tocoo()
        moves = slice(None) if self.network.directed else cells.row < cells.col
        return np.stack([cells.row[moves], cells.col[moves]], axis=1), cells.data[moves].copy()

    def swap(self, edges: int, batch: Callable[[Swaps, int], int], examples: Longs | None = None) -> None:
        """Call `batch` with the state and a number of attempts, for its number of steps, until the run is over.

        A kernel that looks features up by type, and not by node, needs `examples`: a node of each type.
        """
        x, y = (side if examples is None else side[examples] for side in (self.margins.x, self.margins.y))
        # The margin covers the rounding of the running coefficients.
        tol = 0.0 if self._tol is None else max(self._tol - 1e-12, 0.0)
        values, stream = self.problem.before.copy(), new_stream(np.random.default_rng(self.seed))
        swaps = Swaps(
            x / self.margins.total, y, bool(self.network.directed), self.problem.constraints.self_loops,
            values, self.target.low, self.target.high, float(tol),
            np.empty((BATCH, 4), np.int32), np.empty(BATCH), stream,
        )  # fmt: skip
        left = int(self._attempts or np.clip(20 * edges, 200_000, max(20_000_000, 5 * edges)))
        while left > 0 and edges > 1 and self.target.miss(values) > tol:
            if self.clock.expired:
                self._timed_out = True
                break
            steps = batch(swaps, min(left, BATCH))
            self._parts.append(Steps(swaps.nodes[:steps].copy(), swaps.amounts[:steps].copy()))
            left -= BATCH

    def matrix(self, ends: Ints, weights: Floats) -> sp.csr_array:
        """The network that a list like that of `edges` stands for. Parallel edges are summed."""
        start = self.network.matrix
        matrix = sp.csr_array((weights, (ends[:, 0], ends[:, 1])), shape=start.shape)
        return canonical(matrix if self.network.directed else matrix + matrix.T + sp.diags_array(start.diagonal()))

    def result(self, matrix: sp.csr_array, also_kept: tuple[str, ...] = ()) -> Result:
        promises = {"strengths": changed_strength(self.problem, matrix)} | dict.fromkeys(also_kept)
        steps = joined(self._parts)
        found = Candidate(matrix, self.method, steps if self.network.directed else mirrored(steps))
        result = self._request.result(found, promises, self.margins.measure(matrix), self.seed, self.clock)
        result = replace(result, constraints={}, _built=False)  # a baseline keeps none of the usual constraints
        vars(result)["steps"] = result._record  # the method's own path, even where a sweep would be shorter
        ended = f"{self.method} ended {result.miss:.2g} from the target"
        if self._timed_out:
            message = say("{} when its {:g} s ran out; raise {}", ended, self.clock.limit, option("time_limit"))
            raise TargetNotReached(message, result)
        if self._tol is not None and result.miss > self._tol:
            message = say("{}, not within {:g}; raise {} or {}", ended, self._tol, option("tol"), option("attempts"))
            raise TargetNotReached(message, result)
        return result
