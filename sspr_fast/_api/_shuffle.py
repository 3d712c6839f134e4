"""`shuffle`: one random null model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, Unpack

from .._core._arguments import checked_seed, whole_number
from .._core._candidate import Candidate
from .._core._clock import Clock
from .._core._problem import Problem
from .._core._target import Target
from .._core._types import NetworkLike
from .._methods._shuffle import ROUNDS, shuffled
from .._proofs._directions import refuse_impossible
from .._result import Result
from ._options import NullOptions, takes_options
from ._request import Request


@takes_options(NullOptions)
def shuffle(network: NetworkLike, *, rounds: int = ROUNDS, **options: Unpack[NullOptions]) -> Result:
    """A random null model with the strengths, the edge count and the weight distribution of `network`.

    Parameters
    ----------
    network : matrix, Network, graph or DataFrame
        As in `rewire`.
    rounds : int, optional
        In each, pairs of nodes trade edges once for every two edges of the network.
    **options

    Returns
    -------
    Result
        The end of a long random walk. `Result.retained` is the share of the input's edges that are left.
    """
    with Clock(options["time_limit"], progress=options["progress"], title="shuffling") as clock:
        seed = checked_seed(options["seed"])
        request, method = prepared_shuffle(network, {"rounds": rounds, **options})
        return request.conclude(method.find(request.problem, request.target, seed, clock), seed, clock)


class Shuffling(NamedTuple):
    rounds: int

    def find(self, problem: Problem, target: Target, seed: int, clock: Clock) -> Candidate | None:
        return shuffled(problem, self.rounds, seed=seed, clock=clock)


def prepared_shuffle(network: NetworkLike, options: Mapping[str, Any]) -> tuple[Request, Shuffling]:
    """All the checks of `shuffle`, given all its options. They do not depend on the seed."""
    method = Shuffling(whole_number("rounds", options["rounds"], 1))
    request = Request.of(network, None, options)
    refuse_impossible(request.problem, request.target)
    return request, method
