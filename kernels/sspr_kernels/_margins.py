"""Building a network from its margins: pairing stubs into distinct cells, and routing what is left of the strengths."""

from .common._jit import Floats, Ints, Longs, inline, kernel, wide
from .common._random import Stream, below
from .common._rules import Rules, is_open

LOOKAHEAD = 32  # pieces among which the next one is chosen


@inline
def _enter(table: Longs, key: int) -> bool:
    """Add a positive key to an open-addressing set whose size is a power of two. Returns whether it was new."""
    mask = len(table) - 1
    slot = ((key & 0x7FFFFFFF) * 0x5BD1E995 + (key >> 31) * 0x2C1B3C6D >> 13) & mask
    while table[slot] != 0 and table[slot] != key:
        slot = (slot + 1) & mask
    new = table[slot] == 0
    table[slot] = key
    return new


@kernel
def pair_stubs(
    sources: Ints, targets: Ints, rules: Rules, patience: int, seen: Longs, cells: Ints, count: int, stream: Stream
) -> int:
    """Pair random stubs into cells that are not yet in `seen`, after the first `count`. Returns the new count.

    It stops when `cells` is full, or after `patience` pairs in a row that make no new cell. The stubs are used up.
    An undirected network has one list of stubs, which is given as both.
    """
    outs, ins, failures = len(sources), len(targets), 0
    while count < len(cells) and min(outs, ins) > 0 and failures < patience:
        a, b = below(stream, outs), below(stream, ins)
        i, j = wide(sources[a]), wide(targets[b])
        key = (min(i, j) << 31) | max(i, j) if rules.undirected else (i << 31) | j
        if is_open(rules, i, j) and _enter(seen, key + 1):
            cells[count, 0], cells[count, 1] = i, j
            count, outs, ins, failures = count + 1, outs - 1, ins - 1, 0
            if not rules.undirected:
                sources[a], targets[b] = sources[outs], targets[ins]
            else:
                sources[max(a, b)] = sources[outs]
                outs = ins = outs - (i != j)
                sources[min(a, b)] = sources[outs] if i != j else sources[min(a, b)]
        else:
            failures += 1
    return count


@inline
def _bring_forward(nodes: Ints, amounts: Floats, at: int, other: int, left: float, low: float) -> None:
    """Swap to place `at` a piece that makes no self-loop with node `other`, and no sliver against its amount `left`."""
    for k in range(at, min(at + LOOKAHEAD, len(nodes) - 1)):
        if nodes[k] != other and not 0 < abs(amounts[k] - left) < low:
            nodes[at], nodes[k], amounts[at], amounts[k] = nodes[k], nodes[at], amounts[k], amounts[at]
            return


@kernel
def north_west(
    sources: Ints, supply: Floats, targets: Ints, demand: Floats, low: float, loops: bool, cells: Ints, weights: Floats
) -> int:
    """The north-west corner rule of the transportation problem: each cell empties a piece of supply or of demand.

    Writes the cells and returns how many. The last piece of demand takes whatever rounding has left over.
    """
    a = b = count = 0
    while a < len(sources):
        last = b == len(targets) - 1
        amount = supply[a] if last else min(supply[a], demand[b])
        cells[count, 0], cells[count, 1], weights[count] = sources[a], targets[b], amount
        supply[a] -= amount
        demand[b] -= amount
        count += 1
        sent, received = supply[a] <= 1e-13 * amount, demand[b] <= 1e-13 * amount and not last
        a, b = a + sent, b + received
        if sent and a < len(sources):
            _bring_forward(sources, supply, a, -1 if loops else wide(targets[b]), demand[b], low)
        elif a < len(sources):
            _bring_forward(targets, demand, b, -1 if loops else wide(sources[a]), supply[a], low)
    return count
