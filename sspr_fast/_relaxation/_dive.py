"""The first stage of rounding: settle a few cells at a time, and let the relaxation rearrange all the others.

That makes compound changes which no flip of a single cell can, such as parting two weak nodes that the relaxation
has paired off but for a sliver of weight.
"""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Flags

from ._cells import kept_strengths
from ._programme import Relaxation, Solution

_DIVES = 40  # solves, at most; the flips that follow deal with any weight that is still under the lower bound


def in_use(model: Relaxation, found: Solution) -> Flags:
    """The cells whose weight is more than the solver's rounding."""
    return found.weights > np.minimum(1e-9 * model.cells.cap, model.problem.constraints.low / 2)


def dived(model: Relaxation, found: Solution) -> Solution:
    """A solution with few weights, or none, between zero and the lower bound.

    Each round raises those weights to the bound, as far as the strengths of their ends allow, and solves again. A cell
    is excluded for good if raising it made a strength miss.
    """
    low, strengths, cells = model.problem.constraints.low, kept_strengths(model.problem), model.cells
    first, last = cells.end_pairs
    lesser, greater = np.sort([strengths[first], strengths[last]], axis=0)
    # A node with room for one edge gives it all its strength, which must not leave a sliver at the other end.
    excluded = (lesser < 2 * low) & (greater < lesser + low) & (greater - lesser > 1e-12 * low)
    raised = np.zeros(len(cells), bool)  # held at or over the lower bound
    for _ in range(_DIVES):
        used = in_use(model, found)
        failed = raised & _infeasibly_raised(model, found)
        raised &= ~failed
        excluded |= failed
        slivers = used & (found.weights < low * (1 - 1e-9))
        edges_left = np.floor(strengths / low + 1e-9) - cells.ends @ raised.astype(float)
        for cell in np.flatnonzero(slivers & ~excluded & ~raised):
            ends = [first[cell], last[cell]]
            raised[cell] = edges_left[ends].min() >= 1
            edges_left[ends] -= raised[cell]
        closed = ~raised & (excluded | (np.minimum(edges_left[first], edges_left[last]) < 1))
        if not (slivers | (used & closed)).any():
            break
        model.restrict(np.arange(len(cells)), low * raised, cells.cap * ~closed)
        found = model.solve()
    return found


def _infeasibly_raised(model: Relaxation, found: Solution) -> Flags:
    """The cells whose lower bound makes a strength miss: only a penalty can set a score this low."""
    if found.keeps_strengths:
        return np.zeros(len(model.cells), bool)
    return found.prices.score(model.cells) < -model.penalty
