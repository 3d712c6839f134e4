"""The chain's tuning constants. Those of the moves change how fast it mixes, and never the law."""

import math
from typing import NamedTuple

# Moves

SLIDES, SWAPS, SHIFTS, RELAYS = 0.8, 0.6, 0.5, 8.0  # tries in a trade, for each entry that they can move
UNCACHED = 1.5  # times as many from LARGE edges, where a pairing costs more beside its tries
BUNDLES, OUTLIER_BUNDLES = 1.5, 6.0  # tries for each heavy column, in the two cases that follow
MOSTLY = 0.6  # if this share of whole weights is the least, any other is worth a bundle
OUTLYING, HEAVIEST = 6.0, 4  # otherwise, if the greatest weight is this many times the mean, about so many edges are
MASKED = 0.5  # pushes are tried if this share of the cells is frozen
PAIRINGS = 4  # in a round. Weighted networks need several to forget, so tracing each one would only cost time
PAIRINGS_ACROSS = 8  # more, of rows from any groups
# Heavy edges lie between strong nodes, and are few. So where strengths are skewed, cores get pairings of their own.
SKEWED = 0.6  # a coefficient of variation
CORE_SHARE, LEAST_CORE = 0.25, 16  # of the edges of the core before; edges
CORE_PAIRINGS = 4, 8, 16, 16
# How far in the ranking by strength a row's partner may be, in multiples of its rank. Heavy edges need a partner that
# is near, which the cores give. Degree passes between hubs and the rest soonest in steps of about sevenfold.
NEAR, FAR, ANYWHERE = (0.3, 0.5, 1.0, 3.0), (1.0, 3.0, 8.0, 20.0), (1.0, math.inf, math.inf, math.inf)
ANCHOR_RANGE = 2.0**12  # a column anchors in proportion to its strength, up to this many mean weights: it has more room
CYCLES = 32  # tries in a round. Only tiny or tight families need them, and those have few cycles to find
CYCLE_EDGES = 2048  # cycles are picked among about this many edges, whose index then stays in the cache
FREE, FREE_FOR_BUNDLES = 0.25, 0.5  # the share of the pairings that take any two rows, where weights can be equal
AMOUNTS = 256  # quantiles of the weights, from which moves take their scale

# The law of the weights

KNOTS = 16  # at quantiles; more halve each tail
LEVELS, MOST_LEVELS = 2**11, 2**17  # steps of log f; a stated f gets the most, and a fitted one more if it is narrow
# Of the histogram, for each edge squared. The least holds a knot's count to about three edges. On a food web of 221
# edges that left a KS distance of 0.045, so a small network gets FEW_EDGES / edges, up to the most.
STIFFNESS, FEW_EDGES = (0.1, 0.8), 200
RELATIVE_STIFFNESS = 25.0  # a large count T0 gets this / T0 instead: a fifth of its free deviation is near enough
GAIN_GROWTH, MOST_GAIN, CLEARLY = 1.4, 8.0, 0.3  # of the fit; the last is in deviations of a held count
BLUR = 0.12  # the share of the edges on the ramp between two grades; at 0.05 the chain mixed far slower
TIE_SHARE = 0.01  # a step can matter if one value holds this share, since breaking it would cost that much KS distance
NEIGHBOURS = 0.25  # it does if this share of the edges has a value next to another's,
COARSE = 100  # or if the greatest weight has at most so many steps

# The target

SPREAD = 3.0  # of the coefficients about a point target, in root-mean-square weights: wide enough for most moves
NARROWER = 0.1  # but at most this share of their free spread, which matters under 900 edges
TINY = 64  # stored entries; up to this many, an interval is used however narrow, since it keeps the law exactly
STEEPNESS = 16.0  # the first energy for each mean weight outside an interval; steep, so that early rounds end inside
INSIDE = 0.4, 0.7  # that energy is raised or lowered until this share of the rounds ends inside
PATIENCE = 64  # rounds outside, after which a chain goes back to its last record; at that share it hardly happens
COOLING = 16.0  # each round before the exact finish stiffens the penalty by this, and so narrows the spread fourfold
COOLINGS = 3  # before a finish. They leave a twentieth of a weight, which a few cycles can close
FINISHES = 5  # at most. The last leave nothing of even a tiny edge in a cell that the target needs empty
RETRIES = 8  # states in a row that may fail to finish before the run gives up

# Starts

SMALL_TREE = 32  # edges; chance alone leaves components without a cycle below this size in a sparse network
WORTH_NOTING, WORTH_A_WARNING = 0.01, 0.05  # shares of the edges that the chain cannot mix
LONG_ENOUGH = 48  # recorded rounds of all chains, after which it means something that an edge never changed
TILT, TILTED_ROUNDS = 0.5, 4  # energy for each root-mean-square weight that drives the starts apart, and for how long


# Burn-in


class Standard(NamedTuple):
    """What every statistic must reach."""

    rhat: float
    ess: float


class Schedule(NamedTuple):
    """When a burn-in ends. Work is counted as twice the edges for each round, over all chains."""

    standards: tuple[tuple[float, Standard], ...]  # each will do once so much work has been done
    most_work: float  # it gives up after this much
    least_rounds: int  # but not before this many rounds


CONVERGED = Standard(1.1, 30)
CHAINS, FEWER_CHAINS, LARGE = 4, 2, 2**18  # R-hat needs a long trace of each chain, so from LARGE edges two are run
# The first is the usual advice, and is affordable for a few seconds. The last shows only that the drift has ended: the
# rounds between the draws, and more after them if need be, then bring the traces up to CONVERGED.
FOR_SAMPLE = Schedule(((0, Standard(1.02, 400)), (1e7, Standard(1.08, 40)), (1e8, Standard(1.3, 10))), 4e8, 384)
FOR_SHUFFLE = Schedule(((0, Standard(1.05, 30)), (2e6, Standard(1.3, 4))), 3e7, 64)
ROUND_OVERHEAD = 400  # edges that would take as long as the fixed costs of a round
MOST_ROUNDS = 2**15
FIRST_STAGE, GROWTH = 4, 0.25  # the traces are judged whenever the rounds have grown by this share
REFITS = 2  # of the energy, between two judgements
DISCARDED = 1 / 4  # of the burn-in, before statistics are taken
TRACE_POINTS = 4096  # for each chain; a longer trace is thinned, so that memory stays bounded

# Batches

EDGES_A_CALL = 2**19  # edges times rounds in one call of the kernel, between which the clock and Ctrl-C are heard
COMPARED_EDGES = 2**9  # about how many edges of each round are compared with the input
EDGES_A_TASK, MOST_DRAWS_A_TASK = 2**15, 16  # draws of a small network come in batches, to spread a task's fixed cost
