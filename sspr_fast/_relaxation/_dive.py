"""The first stage of rounding: settle a few cells at a time, and let the relaxation rearrange all the others.

That makes compound changes which no flip of a single cell can, such as parting two weak nodes that the relaxation
has paired off but for a sliver of weight.
"""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Flags

from ._cells import kept_strengths
from ._programme import Relaxation, Solution

_DIVES = 40


def in_use(model: Relaxation, found: Solution) -> Flags:
    return found.weights > np.minimum(1e-9 * model.cells.cap, model.problem.constraints.low / 2)


def dived(model: Relaxation, found: Solution) -> Solution:
    """A solution that, with luck, has no weight under the lower bound."""
    low, strengths, cells = model.problem.constraints.low, kept_strengths(model.problem), model.cells
    first, last = cells.end_pairs
    lesser, greater = np.sort([strengths[first], strengths[last]], axis=0)
    # A node with room for one edge gives it all its strength, which must not leave a sliver at the other end.
    shut = (lesser < 2 * low) & (greater < lesser + low) & (greater - lesser > 1e-12 * low)
    raised = np.zeros(len(cells), bool)  # held at or over the lower bound
    for _ in range(_DIVES):
        used = in_use(model, found)
        failed = raised & _blamed(model, found)
        raised &= ~failed
        shut |= failed
        slivers = used & (found.weights < low * (1 - 1e-9))
        slots = np.floor(strengths / low + 1e-9) - cells.ends @ raised.astype(float)
        for cell in np.flatnonzero(slivers & ~shut & ~raised):
            ends = [first[cell], last[cell]]
            raised[cell] = slots[ends].min() >= 1
            slots[ends] -= raised[cell]
        closed = ~raised & (shut | (np.minimum(slots[first], slots[last]) < 1))
        if not (slivers | (used & closed)).any():
            break
        model.restrict(np.arange(len(cells)), low * raised, cells.cap * ~closed)
        found = model.solve()
    return found


def _blamed(model: Relaxation, found: Solution) -> Flags:
    """The cells whose lower bound makes a strength miss: only a penalty sets a price this far below the l1_cost."""
    if found.keeps_strengths:
        return np.zeros(len(model.cells), bool)
    worth = found.prices.score(model.cells)
    return worth < -model.penalty
