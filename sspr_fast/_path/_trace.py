"""The four coefficients along a record of steps."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.sweep import _replay

from .._convert._gate import as_network
from .._core._coefficients import Margins
from .._core._steps import Steps, check_steps
from ._replay import reach

_BATCH = 1 << 21


def trace(
    start: Any, steps: Steps, *, every: int = 1, features: Any = None, weight: str | bool | None = None
) -> Floats:
    """The coefficients after 0, `every`, 2 * `every`, ... steps and after the last, as rows, in O(1) a step.

    The columns are out_out, out_in, in_out and in_in; an undefined one is NaN. `features` and `weight` are those of
    `assortativity`. Steps that do not begin at `start` are a `ValueError`.

    >>> trace([[2, 0], [0, 1]], Steps([(0, 0, 1, 1)], [1]))[:, 0].round(6)
    array([ 1. , -0.5])
    """
    if isinstance(every, bool) or not isinstance(every, numbers.Integral) or every < 1:
        raise ValueError(f"every must be a whole number of steps, at least 1, not {every!r}")
    network = as_network(start, weight=weight)
    check_steps(steps, network.matrix.shape[0])
    reach(network, steps)
    margins = Margins.of(network, features)
    rows = _follow(margins, margins.measure(network.matrix), steps, min(int(every), len(steps) + 1))
    rows[:, ~margins.defined] = np.nan
    return rows


def _follow(margins: Margins, before: Floats, steps: Steps, every: int) -> Floats:
    rows = np.empty((1 + -(-len(steps) // every), 4))
    rows[0] = before
    sums = np.stack([before, np.zeros(4)])
    for done in range(0, len(steps), _BATCH):
        batch, later = steps[done : done + _BATCH], rows[done // every + 1 :]
        shares = batch.weights / margins.total
        _replay.follow(batch.nodes, shares, margins.x, margins.y, sums, every - done % every, every, later)
    rows[-1] = sums.sum(0)
    return rows
