"""The statistics along a record of steps."""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.sweep import _replay

from .._convert._gate import as_network, either_mode
from .._convert._statistics import checked_mixing
from .._core._arguments import whole_number
from .._core._coefficients import NAMES, Margins
from .._core._docstrings import documented
from .._core._statistics import Statistics
from .._core._steps import Steps, in_square
from .._core._types import FeaturesLike, MatrixLike, NetworkLike, NodeValues
from ._replay import replayed

_BATCH = 1 << 21  # steps in one call of the kernel, so that Ctrl-C is heard


@either_mode
@documented()
def trace(
    start: NetworkLike,
    steps: Steps,
    *,
    every: int = 1,
    features: FeaturesLike | None = None,
    classes: NodeValues | None = None,
    coordinates: FeaturesLike | None = None,
    lengths: MatrixLike | None = None,
    weight: str | bool | None = None,
    bipartite: bool | None = None,
) -> Floats:
    """The four coefficients along a record of steps, in O(1) a step.

    Parameters
    ----------
    every : int, optional
        Measure after 0, `every`, 2 * `every`, ... steps, and after the last.
    classes, coordinates, lengths : optional
        As in `rewire`. They add a column for the categorical assortativity, and then one for the mean length.

    Returns
    -------
    ndarray
        A row for each measurement, with the columns out_out, out_in, in_out and in_in. An undefined one is NaN.

    Raises
    ------
    ValueError
        The steps do not begin at `start`.

    Examples
    --------
    >>> trace([[2, 0], [0, 1]], Steps([(0, 0, 1, 1)], [1]))[:, 0].round(6)
    array([ 1. , -0.5])
    """
    every = whole_number("every", every, 1)
    given = as_network(start, weight=weight, bipartite=bipartite)
    network, steps = given._square(), in_square(steps, given)
    replayed(network, steps)
    statistics = Statistics(Margins.of(network, features), checked_mixing(given, classes, coordinates, lengths))
    rows = _follow(statistics, statistics.measure(network.matrix), steps, min(every, len(steps) + 1))
    rows[:, ~statistics.defined] = np.nan
    rows *= statistics.units
    shown = [*NAMES, *statistics.measures(rows[0])]
    return rows if len(shown) == len(statistics) else rows[:, np.isin(statistics.names, shown)]


def _follow(statistics: Statistics, before: Floats, steps: Steps, every: int) -> Floats:
    rows = np.empty((1 + -(-len(steps) // every), len(before)))
    rows[0] = before
    sums = np.stack([before, np.zeros_like(before)])
    for done in range(0, len(steps), _BATCH):
        batch, later = steps[done : done + _BATCH], rows[done // every + 1 :]
        shares = batch.weights / statistics.margins.total
        _replay.follow(batch.nodes, shares, statistics.terms, sums, every - done % every, every, later)
    rows[-1] = sums.sum(0)
    return rows
