"""Many independent rewirings of one network."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, Literal, Unpack

from .._core._arguments import checked_seed, whole_number
from .._core._clock import Clock
from .._core._errors import TargetNotReached
from .._core._messages import tell
from .._core._types import MatrixLike, NetworkLike, TargetLike
from .._result import Result
from ._jobs import Results
from ._options import RewireOptions, takes_options
from ._pools import ExecutorLike, check_pool
from ._replicates import Job, Outcome, outcomes


@takes_options(RewireOptions)
def ensemble(
    network: NetworkLike,
    target: TargetLike | None,
    size: int,
    *,
    executor: ExecutorLike | None = None,
    workers: int | None = None,
    objective: Literal["l1"] | MatrixLike | Callable[[Any], Any] | None = None,
    shuffle: bool | int = False,
    rounds: int | None = None,
    **options: Unpack[RewireOptions],
) -> Ensemble:
    """Many independent results of `rewire`, or of `shuffle` if `target` is None.

    Results come one by one, in order, and only a few are held at a time. The same `seed` gives the same replicates on
    any executor, and a larger `size` only adds to them. ``rewire(network, target, seed=result.seed, ...)`` repeats one
    of them. `time_limit` is for each replicate. A warning that several replicates share is given once.

    Parameters
    ----------
    target : float, sequence, mapping or None
        As in `rewire`. With None, only the options of `shuffle` apply.
    size : int
        The number of replicates.
    executor : concurrent.futures.Executor or distributed.Client, optional
        By default, a thread on each core. Many replicates of a network of a few thousand edges use the cores better on
        a `ProcessPoolExecutor`. A Dask cluster may start without workers, and may lose some.
    workers : int, optional
        The number of those threads, or of the executor's workers to keep busy.
    objective, shuffle : optional
        As in `rewire`.
    rounds : int, optional
        As in `shuffle`.

    Returns
    -------
    Ensemble
        An iterator of verified results. A replicate that fails is left out with a `RuntimeWarning`, and its exception
        is kept in the iterator's `failures`. If all fail, the first is raised.

    Raises
    ------
    ValueError, TypeError
        The input or an option is bad. Both are checked at the call, before any replicate starts.
    UnattainableTarget
        There is a proof that no such network exists.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> [round(r.assortativity.out_in, 9) for r in ensemble(erdos_renyi(50, 0.2, seed=0), 0.2, 3, seed=0)]
    [0.2, 0.2, 0.2]
    """
    size, seed = whole_number("size", size), checked_seed(options["seed"])
    check_pool(executor, workers)
    given = {"objective": objective, "shuffle": shuffle, "rounds": rounds, **options, "seed": None}
    found = outcomes(Job.of(network, target, given), seed, range(size), executor, workers)
    return Ensemble(found, size, seed, options["progress"])


class Ensemble(Results):
    """The iterator of results that `ensemble` returns. After an exception, such as Ctrl-C, it cannot go on.

    Attributes
    ----------
    seed : int
        Repeats the whole ensemble.
    failures : dict of int to Exception
        The exception of each replicate that has failed so far, by its number from 0. Only the first keeps its `best`,
        so that memory stays bounded.
    """

    def __init__(self, found: Generator[Outcome, None, None], size: int, seed: int, progress: bool | None) -> None:
        self.failures: dict[int, Exception] = {}
        super().__init__(_successes(found, size, self.failures, progress), seed)

    close = Results.close  # the base class is private, so the public one lists it


def _successes(
    found: Generator[Outcome, None, None], size: int, failures: dict[int, Exception], progress: bool | None
) -> Generator[Result, None, None]:
    with closing(found), Clock(progress=progress, title="replicates") as clock:
        for outcome in found:
            clock.show((outcome.number + 1) / size)
            if outcome.result is not None:
                yield outcome.result
            elif (error := outcome.error) is not None:
                if failures and isinstance(error, TargetNotReached):
                    error.best = None
                failures[outcome.number] = error
                message = f"replicate {outcome.number} (seed {outcome.seed}) failed, and is left out: {error!r}"
                tell(message, RuntimeWarning)
    if failures and len(failures) == size:
        raise failures[0]
