"""Writing down the steps that moves make."""

from typing import NamedTuple

from ..common._jit import Floats, Ints, Longs, inline


class Record(NamedTuple):
    nodes: Ints
    amounts: Floats
    length: Longs  # its first item
    transposed: bool  # the table's rows are the network's targets


@inline
def note(record: Record, a: int, c: int, b: int, e: int, amount: float) -> None:
    """Record the step in which cells (a, c) and (b, e) of the table lose the amount, and (a, e) and (b, c) gain it."""
    s, nodes = record.length[0], (c, a, e, b) if record.transposed else (a, c, b, e)
    for k in range(4):
        record.nodes[s, k] = nodes[k]
    record.amounts[s] = amount
    record.length[0] = s + 1
