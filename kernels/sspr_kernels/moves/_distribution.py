"""What a move may do to the weights: the bounds on each one, and the KS limit on their distribution."""

from typing import Any

import numpy as np

from ..common._fields import record_type
from ..common._jit import inline, wide
from ..common._rules import Rules, is_open
from ._table import Table, weight_of

KNOTS = 32
# The Kolmogorov-Smirnov distance from the starting weights, followed at a few knots. `excess` is how many more weights
# lie at or under each knot than at the start.
KS_LIMIT = record_type(*[(name, np.float64, KNOTS) for name in ("knots", "excess", "allowed")])
KsLimit = Any  # a record of KS_LIMIT
Change = tuple[float, float, float, float]  # two edge weights, and what they become
UNCHANGED = (0.0, 0.0, 0.0, 0.0)


@inline
def _crossings(knot: float, change: Change) -> int:
    return wide(change[2] <= knot) + wide(change[3] <= knot) - wide(change[0] <= knot) - wide(change[1] <= knot)


@inline
def within_ks(ks: KsLimit, first: Change, second: Change) -> bool:
    broken = 0
    for k in range(KNOTS):
        knot = ks.knots[k]
        excess = ks.excess[k] + _crossings(knot, first) + _crossings(knot, second)
        broken += abs(excess) > ks.allowed[k]
    return broken == 0


@inline
def count_in(ks: KsLimit, change: Change) -> None:
    for k in range(KNOTS):
        ks.excess[k] += _crossings(ks.knots[k], change)


@inline
def loop_factor(rules: Rules, row: int, column: int) -> float:
    """An edge's weight over the weight that is stored for it: an undirected self-loop is stored at half."""
    return 2.0 if rules.undirected and row == column else 1.0


@inline
def may_create(table: Table, rules: Rules, row: int, column: int) -> bool:
    """Whether an empty cell may become an edge."""
    taken = rules.undirected and (row == column or weight_of(table, column, row) != 0)
    return not taken and is_open(rules, row, column)


@inline
def moved(rules: Rules, a: int, b: int, column: int, in_a: float, in_b: float, amount: float) -> Change:
    """The edge weights of a column that two rows hold, before and after `amount` goes from row a to row b."""
    at_a, at_b = loop_factor(rules, a, column), loop_factor(rules, b, column)
    return at_a * in_a, at_b * in_b, at_a * (in_a - amount), at_b * (in_b + amount)


@inline
def bounded(rules: Rules, change: Change) -> bool:
    return (min(change[2], change[3]) >= rules.low) & (max(change[2], change[3]) <= rules.high)
