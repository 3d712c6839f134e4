"""The constraints as kernels see them, with the one test of a cell that every move asks."""

from typing import NamedTuple

from ._jit import Ints, inline, wide


class Rules(NamedTuple):
    """Made by `Constraints.rules`, for the network or for its transpose."""

    low: float
    high: float
    loops: bool  # self-loops are allowed
    keep_degrees: bool
    whole: bool  # amounts are whole numbers
    undirected: bool
    connected: bool  # no move may split a component; none does if its two rows still share a column afterwards
    frozen_indptr: Ints  # the CSR pattern of the cells whose weight may not change; both arrays are empty if none
    frozen_indices: Ints
    groups: Ints  # of each node, or empty


@inline
def is_frozen(rules: Rules, row: int, column: int) -> bool:
    """Whether a cell is forbidden or fixed."""
    if len(rules.frozen_indices) == 0:
        return False
    first, count = wide(rules.frozen_indptr[row]), wide(rules.frozen_indptr[row + 1] - rules.frozen_indptr[row])
    while count > 1:  # a binary search without branches
        half = count >> 1
        first += half * (rules.frozen_indices[first + half] <= column)
        count -= half
    return count > 0 and rules.frozen_indices[first] == column


@inline
def is_open(rules: Rules, row: int, column: int) -> bool:
    """Whether a move may change the weight of a cell."""
    return (rules.loops or row != column) and not is_frozen(rules, row, column)


@inline
def same_group(rules: Rules, a: int, b: int) -> bool:
    """A trade between two rows keeps the total between each pair of groups if the rows are in one group."""
    return len(rules.groups) == 0 or rules.groups[a] == rules.groups[b]
