"""`shuffle`: one random null model."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, Unpack

from .._core._arguments import checked_seed, whole_number
from .._core._clock import Clock
from .._core._types import NetworkLike
from .._methods._shuffle import shuffled
from .._proofs._directions import refuse_impossible
from .._result import Result
from ._options import NullOptions, takes_options
from ._request import Find, Request


@takes_options(NullOptions)
def shuffle(network: NetworkLike, *, rounds: int | None = None, **options: Unpack[NullOptions]) -> Result:
    """A random null model with the strengths, the edge count and the weight distribution of `network`.

    It is one draw from the law of `sample`, by a single chain and without its diagnostics. For many draws, `sample` is
    faster.

    Parameters
    ----------
    rounds : int, optional
        In each, the nodes trade in pairs, as targets and then as sources. By default, until the chain stops drifting.

    Returns
    -------
    Result
        The verified network. `Result.retained` is the share of the input's edges that are left.

    Raises
    ------
    UnattainableTarget
        There is a proof that no network obeys the constraints.
    TargetNotReached
        None was found that does, or the time ran out.

    Warns
    -----
    RuntimeWarning
        With no `rounds`: the chain did not settle, or cannot reach much of the family.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> result = shuffle(erdos_renyi(200, 0.05, seed=0), seed=0)
    >>> result.retained < 0.1, result.weight_distance < 0.03
    (True, True)
    """
    with Clock(options["time_limit"], progress=options["progress"], title="shuffling") as clock:
        seed = checked_seed(options["seed"])
        request, find = prepared_shuffle(network, {"rounds": rounds, **options})
        return request.conclude(find(seed, clock), seed, clock)


def prepared_shuffle(network: NetworkLike, options: Mapping[str, Any]) -> tuple[Request, Find]:
    """All the checks of `shuffle`, given all its options. They do not depend on the seed."""
    rounds = None if options["rounds"] is None else whole_number("rounds", options["rounds"], 1)
    request = Request.of(network, None, options, keep_whole=True)
    refuse_impossible(request.problem, request.target)
    real = options["integer"] is not None and not options["integer"]
    return request, partial(shuffled, request.problem, rounds, real=real)
