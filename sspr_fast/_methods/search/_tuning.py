"""The search's thresholds. Those that a kernel is compiled with stand at the top of that kernel.

Distances are in mean edge weights. Progress is the share of the distance that an epoch closes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

SMALL = 20_000  # edges; up to here annealing is cheap, and so is waiting for the last stall before a proof
LEAST_PROGRESS = 0.003  # less counts as none


class Progress(NamedTuple):
    """Progress thresholds. Waiting costs more on a large network, so most rise with its size."""

    faded: float  # at an epoch's end, with much of the way left; under it, a KS limit that binds is loosened
    multiplier: float  # under it, the multiplier is switched on, and a walk with forests changes its kind of epoch
    slow: float  # under it, that limit is loosened in any case, and a network within the tolerance is kept
    stall: float  # under it, a descent under a KS limit ends
    last_stall: float  # and one with no limit

    @classmethod
    def of(cls, edges: int) -> Progress:
        slow = float(np.clip(0.4 * np.sqrt(edges / 10**6), 0.02, 0.4))
        last_stall = min(LEAST_PROGRESS * max(edges / SMALL, 1) ** 1.2, 0.03)
        return cls(min(edges / 10**6, 1.0), 0.5, slow, max(0.02, 1.5 * last_stall), last_stall)


# Epochs
SHORTEST_EPOCH = 4096  # visits; with fewer, laying the table out is most of the work
LAYOUT = 0.3  # laying a table out costs about this share of an epoch
SLOWDOWN = 0.4  # an epoch that falls to this share of its best speed gives way to one in the other orientation
THRESHOLD_FACTOR = 0.3  # see `Pace`; more would save steps, and cost visits
INSET = 1e-3  # how far inside an interval the moves aim, so that the finish has nothing left to do
MULTIPLIER_CAP = 20.0  # times the greatest effect of a mean weight, so that any move's side effects count for little
PUSH_GAIN = 1e-4  # for `bounds`, an epoch that gains less has stalled; ranges are printed to four decimals

# The KS distances that the weights may move by, in turn
KS_LIMITS = (0.01, 0.02, 0.03, 0.045, 0.08, 0.16, 1.0)
CHEAP_KS = 0.03  # up to here a limit is loosened merely to save time
EARLY_CHECK = 0.03  # a large network that is still slow at this limit gets the infeasibility check at once

# The finish
NEAR = 0.5  # the distance at which it is first tried
WITHIN_CYCLES = 4.0  # from further off than this, it would distort the weights

# Exchanges
FEWEST_TO_EXCHANGE = 2000  # edges; below this, weight classes are too small or too wide
LATE = 0.03  # of the way is left. Before that, exchanges change much and gain little, and so wait for a stall
CLASS_WIDTH = 2.0  # relative, times the root of the edges: m random imbalances then add up to under a mean weight
EXCHANGE_THRESHOLD = 0.3  # an exchange must gain this share of what an edge gained in the last pass
EXCHANGE_STALL = 0.1  # the progress of a pass that ends a round
ROUTINGS = 6  # forests that may be tried on the imbalances; PA networks of 10^6 edges took one or two
ATTACH_WIDTHS = 16  # a stray component may be attached across this many classes, since those in the tails are thin

# Joins and splits
JOINS, SPLITS = 8, 12  # rounds, at most
HASTY_SPLITS, FAR_SHORT = 2, 0.9  # for a large network with over this share of its distance outside the tolerance
ONE_PART = 0.9  # a component with this share of the weight leaves too little outside to be worth joining
CYCLES_AN_EQUATION = 3  # that no join may spend, since the finish has to choose among them
SPLIT_SHARE, SPLITS_AT_ONCE = 0.04, (4, 8192)  # of the edges, within these ends; each is a step of a Python loop
SPLIT_DRAWS, MOST_SPLIT_DRAWS = 256, 2**16  # random steps that are scored for each one made, and in all
MERGING_EPOCHS = 4  # at most, in which trades take the surplus edges away. Repair takes the rest, blind to the target

# Annealing
ANNEALINGS, COOLINGS = 12, 6  # rounds, and the epochs of one; each has half the noise of the last
