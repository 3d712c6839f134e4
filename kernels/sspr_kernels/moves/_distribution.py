"""What a move may do to the weights: the bounds on each one, and the hold on their distribution."""

from typing import NamedTuple

from ..common._jit import Floats, inline
from ._table import Table, weight_of

MARKS = 32


class Limits(NamedTuple):
    low: float
    high: float
    loops: bool  # a move may create a self-loop
    slides: bool  # a move may change degrees
    whole: bool  # amounts are whole numbers
    ties: bool  # equal weights are common enough to look for
    undirected: bool  # each edge is stored in one direction only, and a self-loop at half its weight


class Hold(NamedTuple):
    """The Kolmogorov-Smirnov distance from the starting weights, followed at a few marks."""

    marks: Floats
    excess: Floats  # how many more weights lie at or under each mark than at the start
    allowed: Floats


Change = tuple[float, float, float, float]  # two edge weights, and what they become
UNCHANGED = (0.0, 0.0, 0.0, 0.0)


@inline
def _crossings(mark: float, change: Change) -> int:
    return int(change[2] <= mark) + int(change[3] <= mark) - int(change[0] <= mark) - int(change[1] <= mark)


@inline
def holds(hold: Hold, first: Change, second: Change) -> bool:
    broken = 0
    for k in range(MARKS):
        excess = hold.excess[k] + _crossings(hold.marks[k], first) + _crossings(hold.marks[k], second)
        broken += abs(excess) > hold.allowed[k]
    return broken == 0


@inline
def count_in(hold: Hold, change: Change) -> None:
    for k in range(MARKS):
        hold.excess[k] += _crossings(hold.marks[k], change)


@inline
def stretch(limits: Limits, row: int, column: int) -> float:
    """An edge's weight over the weight that is stored for it."""
    return 2.0 if limits.undirected and row == column else 1.0


@inline
def may_create(table: Table, limits: Limits, row: int, column: int) -> bool:
    """Whether an empty cell may become an edge."""
    if row == column:
        return limits.loops and not limits.undirected
    return not (limits.undirected and weight_of(table, column, row) != 0)


@inline
def moved(limits: Limits, a: int, b: int, column: int, in_a: float, in_b: float, amount: float) -> Change:
    """The edge weights of a column that two rows hold, before and after `amount` goes from row a to row b."""
    at_a, at_b = stretch(limits, a, column), stretch(limits, b, column)
    return at_a * in_a, at_b * in_b, at_a * (in_a - amount), at_b * (in_b + amount)


@inline
def bounded(limits: Limits, change: Change) -> bool:
    return (min(change[2], change[3]) >= limits.low) & (max(change[2], change[3]) <= limits.high)
