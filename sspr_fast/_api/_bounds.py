"""`bounds`: the proven limit and the attained range of each coefficient."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

from .._core._arguments import checked_seed, flag
from .._core._clock import Clock
from .._core._coefficients import NAMES
from .._core._messages import option, say
from .._core._statistics import MIXING, Statistics
from .._core._types import NetworkLike, TargetLike
from .._methods._choice import Method
from .._methods._extremes import Extremes
from .._methods._ranges import Range, Ranges
from .._methods.milp._solve import refuse_unfit
from .._proofs._directions import refuse_impossible
from ._options import RewireOptions, takes_options
from ._request import Request


@takes_options(RewireOptions)
def bounds(
    network: NetworkLike,
    *,
    given: TargetLike | None = None,
    coefficients: str | Iterable[str] | None = None,
    attain: bool = True,
    **options: Unpack[RewireOptions],
) -> Ranges:
    """How far rewiring can move each coefficient.

    `time_limit` is shared among the ends. Running out leaves the ranges true, but less tight, and then the seed does
    not reproduce them.

    Parameters
    ----------
    given : float, sequence or mapping, optional
        Values or ``(low, high)`` intervals that coefficients must keep meanwhile, in the form of a target.
    coefficients : str or iterable of str, optional
        The statistics to examine; by default all that are defined, "categorical" and "length" included.
    attain : bool, optional
        False gives only the proven limits, which is far quicker.

    Returns
    -------
    Ranges
        A `Range` for each coefficient's name. Together they print as a table.

    Raises
    ------
    UnattainableTarget
        There is a proof that no network meets `given` and the other options.
    TargetNotReached
        No such network was found, so there is no witness. ``attain=False`` still gives the limits.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> found = bounds(erdos_renyi(30, 0.3, seed=0), coefficients="out_in", seed=0)["out_in"]
    >>> found.limit[0] <= found.attained[0] < -0.5 < 0.5 < found.attained[1] <= found.limit[1]
    True
    """
    with Clock(options["time_limit"], progress=options["progress"], title="bounding") as clock:
        seed, attain = checked_seed(options["seed"]), flag("attain", attain)
        chosen = Method.of(options["method"], None, options["solver"], options["solver_options"], 0)
        if chosen.name != "milp" and (chosen.solver != "auto" or chosen.solver_options):
            flags = option("solver"), option("solver_options"), option("method", "milp")
            raise ValueError(say("in bounds, {} and {} apply only to {}", *flags))
        request = Request.of(network, given, options)
        names = _names(coefficients, request.measured.statistics)
        if chosen.name == "milp":
            refuse_unfit(request.problem)
        refuse_impossible(request.problem, request.target)
        # Ends that involve no class or length are left to the faster methods for plain coefficients.
        plain = [name for name in names if name in request.problem.statistics.names]
        found: dict[str, Range] = {}
        for part, asked in ((request, plain), (request.with_every_statistic(), names[len(plain) :])):
            if asked:
                indices = [part.problem.statistics.names.index(name) for name in asked]
                share = clock if len(found) + len(asked) == len(names) else clock.part(len(asked) / len(names))
                extremes = Extremes(part.problem, part.target, chosen, seed)
                extremes.explore(indices, share, attain=attain or chosen.name == "milp")
                found |= {name: extremes.range(k, share, attain=attain) for name, k in zip(asked, indices, strict=True)}
        return Ranges({name: _shaped(ends, request) for name, ends in found.items()})


def _shaped(found: Range, request: Request) -> Range:
    if found.witnesses is None:
        return found
    return replace(found, witnesses=(request.shaped(found.witnesses[0]), request.shaped(found.witnesses[1])))


def _names(coefficients: Any, statistics: Statistics) -> list[str]:
    undefined, known = statistics.undefined, NAMES + MIXING
    if coefficients is None:
        coefficients = [name for name in known if name not in undefined] or NAMES
    names = (
        list(coefficients)
        if isinstance(coefficients, Iterable) and not isinstance(coefficients, str)
        else [coefficients]
    )
    if not names or not all(isinstance(name, str) and name in known for name in names):
        raise ValueError(option("coefficients") + f" must be one or more of {', '.join(known)}, not {coefficients!r}")
    for name in names:
        if name in undefined:
            raise ValueError(f"{name} is undefined, so it has no range: " + undefined[name])
    return [name for name in known if name in names]
