"""Every threshold of least change, but those that its kernel is compiled with."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The *typical* weight is the median of the edges that the relaxation removes. The *way* leads to the target."""

    # Stages
    good_gap: float = 0.018  # over the bound: a result this near needs no further stage
    fair_gap: float = 0.045  # beyond it, a rough bound that misses a rule is followed by a finer one
    rough_edges: int = 1000  # beyond these, the finer one can take longer than all the rest
    poor_gap: float = 0.1  # beyond it, the result is compared with the plain search's
    restart_edges: int = 12_000  # trades start again this many times over the network's edges,
    most_restarts: int = 24  # but no more often than this
    restart_epochs: int = 30
    rounding_edges: int = 1000  # beyond these, rounding takes seconds, and so waits for a poor gap
    rounding_trials: int = 40  # solves of the relaxation that each step of rounding may try
    finish_share: float = 0.002  # of the bound: a finish that adds more is sought again, among many cycles
    used_tolerance: float = 0.9  # the share of `tol` that trades aim to use; the rest is room to land in

    # Epochs, whose number is the visits over the size of one
    visits_an_edge: float = 0.3
    fewest_visits: int = 75_000
    epochs: tuple[int, int] = (16, 60)
    most_visits: int = 750_000  # where the fewest epochs would take more, there are fewer still,
    hurried_epochs: int = 6  # down to these
    extra_gap: float = 0.07  # over the bound: beyond it, epochs go on
    extra_epochs: int = 15  # so many at a time,
    extra_gain: float = 0.003  # as long as those save this share of the change
    landing_epochs: int = 40  # at most
    landing_offers: int = 4000  # in one of those
    patience: int = 4  # of those without progress, after which the finish takes over
    least_profit: float = 1e-3  # of a trade, for each unit of weight

    # Offers: the changed cells, the edges that the relaxation removes, and a sample of those that it nearly does
    most_sampled: float = 2.5  # times the edges that the relaxation removes
    pool: int = 4  # times as many, of the lowest scores, may be sampled; and some others at random
    light: float = 0.5  # of the mean offer: a cell with less to offer is left out of an epoch by chance
    neighbours: int = 2  # partners that a visit tries among those that share a cell with the offer
    scarce_neighbours: int = 24  # the same where degrees are kept, so that a push needs all four cells to be edges
    scarce_edges: int = 50_000  # at most; in a larger network, swaps of like weights serve as well
    neighbour_batches: int = 4  # in a long epoch, where neighbours miss the cache, one batch of so many tries them
    heavy_visits: float = 1.0  # to an offer, for each mean offer that it weighs

    # Prices. Stiffness is what a gap of the whole way adds to the price, as a multiple of it.
    first_price: float = 0.55  # of the relaxation's; trades at a higher one take poor edges along for good
    stiffness: tuple[float, float] = (0.3, 5.0)  # in the first epoch, and from four fifths of the epochs on
    count_stiffness: tuple[float, float] = (0.7, 10.0)  # in typical weights, for a surplus as great as the edges moved
    first_count_price: float = 0.3  # of an edge too many, in typical weights
    dearest_count: float = 3.0  # the most that is carried over from one epoch to the next
    landing_growth: float = 3.0  # of the stiffness, in each landing epoch
    landed: float = 3e-4  # the share of the way that the finish closes at almost no cost

    # Imbalances
    penalty: tuple[float, float] = (4.0, 1.6)  # for a unit, in the first epoch and the last
    room: float = 0.05  # of the typical weight: an edge nearer than this to a weight bound may be no way for one
    route_margin: float = 0.1  # nor may one whose score is nearer than this to -1, since it may be moved
    fewest_routes: float = 0.3  # but this share of the edges, of the highest scores, always may
    share_of_room: float = 0.25  # of its routes, that a vertex's imbalance may reach


TUNING = Tuning()
