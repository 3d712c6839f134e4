"""`shuffle`: one random null model."""

from __future__ import annotations

from typing import Unpack

from .._core._arguments import checked_seed, whole_number
from .._core._clock import Clock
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
        seed, rounds = checked_seed(options["seed"]), whole_number("rounds", rounds, 1)
        request = Request.of(network, None, options)
        refuse_impossible(request.problem, request.target)
        return request.conclude(shuffled(request.problem, rounds, seed=seed, clock=clock), seed, clock)
