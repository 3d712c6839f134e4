"""The search's moves (swap, slide and shift between two rows), for statistics whose effects are not of rank one.

Moving a unit of weight in column c from row a to row b changes the whitened statistics by a 6-vector that is linear in
the column's *profile* (y0, y1, dc, dl): its two features, and how much the cell's effects on the categorical
assortativity and the length grow. A change z lowers the squared distance to the target by 2 pull.z - z.form.z. The
first term bounds the gain from above, so the second is worked out only for moves that could be the best.
An undirected network is held in both directions, and each move is made with its mirror.
"""

from typing import NamedTuple

import numpy as np

from ..common._jit import Floats, Longs, inline, kernel, wide
from ..common._prefetch import prefetch
from ..common._random import Stream, below, uniform
from ..common._rules import Rules, is_open, same_group
from ..common._statistics import Terms, mixing_effects
from ..moves._distribution import UNCHANGED, Change, KsLimit, bounded, count_in, within_ks
from ..moves._table import Table, add, apart, find, has_room, weight_of

WINDOW = 24  # slots of each row that one visit looks at
ENTRY = np.dtype(
    [("column", np.int64), ("held", np.float64, 2), ("profile", np.float64, 4), ("rate", np.float64)], align=True
)
NONE = 2 * WINDOW  # the last of the entries is all zeros, and stands for a column that a move does not have
Vector = tuple[float, float]
DISTANCE, RECENT_GAIN = 0, 1
_TURNS = 3  # moves in one visit, at most
_THRESHOLD = 0.3  # a move must gain this share of what a visit has lately gained, so that big gains come first


class Trading(NamedTuple):
    table: Table
    y: Floats  # the whitened features of the columns
    terms: Terms
    rows_are_sources: bool
    rules: Rules
    ks: KsLimit
    form: Floats  # (6, 6)
    pull: Floats
    progress: Floats  # the squared distance, and the recent gain of a visit
    entries: np.ndarray  # scratch, of ENTRY: what row a holds from 0, and what row b holds from WINDOW
    change: Floats  # scratch
    scale: float  # distances are counted in mean weights: this is one over the mean
    stream: Stream


class Move(NamedTuple):
    gain: float
    first: int  # an entry, and the weight of it that goes from row a to row b
    sent: float
    second: int  # another, and the weight of it that goes from row b to row a; the helper makes up the difference
    returned: float


@kernel
def trade(work: Trading, visits: Longs, near: float, noise: float) -> None:
    """Make the visits, each given as two rows and a column of the first, until the distance is under `near`.

    A move may lose up to about `noise` squared.
    """
    table, progress, last = work.table, work.progress, len(visits) - 1
    for v in range(len(visits)):
        for side in range(2):
            prefetch(table.rows, visits[min(v + 4, last), side])
            soon = table.rows[visits[min(v + 2, last), side]]
            for slot in range(0, min(soon["size"], WINDOW) + 2, 3):
                prefetch(table.slots, soon["start"] + slot)
        a, b, before = visits[v, 0], visits[v, 1], progress[DISTANCE]
        for _ in range(_TURNS if a != b and same_group(work.rules, a, b) else 0):
            least = _THRESHOLD * progress[RECENT_GAIN] + 1e-12 * before
            if not _visit(work, a, b, visits[v, 2], noise**2 * np.log(uniform(work.stream)) if noise else least):
                break
        progress[RECENT_GAIN] += (before - progress[DISTANCE] - progress[RECENT_GAIN]) / 256
        if progress[DISTANCE] < near * near:
            return


@inline
def _visit(work: Trading, a: int, b: int, hint: int, least: float) -> bool:
    """Make the best move between two rows, if one gains over `least`."""
    entries, rules, d = work.entries, work.rules, apart(work.table, a, b)
    end_a, end_b = _list(work, a, b, 0, hint), _list(work, a, b, 1, -1)
    helper, room = NONE, 0.0
    for k in range(end_a):  # a random shared column, more likely one with weight to give
        offered = min(entries[k]["held"][0], entries[k]["held"][1])
        drawn = offered * uniform(work.stream) if offered > 0 else 0.0
        if drawn > room:
            helper, room = k, drawn
    if helper == NONE and rules.connected:
        return False
    best = _best_swap(work, d, helper, end_a, end_b, Move(least, NONE, 0.0, NONE, 0.0))
    for side in range(2):
        for k in range(side * WINDOW, end_b if side else end_a):
            best = _alone(work, d, helper, k, has_room(work.table, a if side else b), best)
    if best.sent == 0 and best.returned == 0:
        return False
    _make(work, a, b, d, helper, best)
    return True


@inline
def _best_swap(work: Trading, d: Vector, helper: int, end_a: int, end_b: int, best: Move) -> Move:
    entries, base = work.entries, work.entries[helper]["rate"]
    for k in range(end_a):
        sent = entries[k]["held"][0]
        first = sent * (entries[k]["rate"] - base)
        for l in range(WINDOW, end_b if entries[k]["held"][1] == 0 else 0):
            returned = entries[l]["held"][1]
            bound = first - returned * (entries[l]["rate"] - base)
            if bound > best.gain:
                best = _better(work, d, helper, Move(bound, k, sent, l, returned), best)
    return best


@inline
def _alone(work: Trading, d: Vector, helper: int, k: int, room: bool, best: Move) -> Move:
    """The slide or the shift of one entry, if that beats `best`. A slide needs `room` in the other row."""
    held, rate = work.entries[k]["held"], work.entries[k]["rate"] - work.entries[helper]["rate"]
    if held[0] != 0 and held[1] != 0:
        amount = _shifted(work, d, k, helper, rate)
    else:
        amount = held[0] - held[1] if room and not work.rules.keep_degrees else 0.0
    if amount == 0 or amount * rate <= best.gain:
        return best
    return _better(work, d, helper, Move(amount * rate, k, amount, NONE, 0.0), best)


@inline
def _list(work: Trading, a: int, b: int, side: int, hint: int) -> int:
    """List a window of row a from the `hint` on, or what a window of row b alone holds. Returns the list's end."""
    table, rules, pull, d = work.table, work.rules, work.pull, apart(work.table, a, b)
    row, other, end = (b, a, WINDOW) if side else (a, b, 0)
    start, size, offset = wide(table.rows[row]["start"]), wide(table.rows[row]["size"]), 0
    if size > WINDOW:
        offset = below(work.stream, size) if side else find(table, row, hint) - start
    slopes = d[0] * pull[0] + d[1] * pull[2], d[0] * pull[1] + d[1] * pull[3], pull[4], pull[5]
    for k in range(offset, offset + min(size, WINDOW)):
        slot = table.slots[start + (k if k < size else k - size)]
        column = wide(slot["column"])
        if slot["weight"] == 0 or (rules.undirected and (column == a) | (column == b)):
            continue
        across = weight_of(table, other, column)
        if (side and across != 0) or not (is_open(rules, a, column) and is_open(rules, b, column)):
            continue
        lost, gained = _effects(work, a, column), _effects(work, b, column)
        profile = np.float64(slot["y0"]), np.float64(slot["y1"]), gained[0] - lost[0], gained[1] - lost[1]
        entry, end = work.entries[end], end + 1
        entry["column"], entry["held"][side], entry["held"][1 - side], entry["rate"] = column, slot["weight"], across, 0
        for c in range(4):
            entry["profile"][c] = work.scale * profile[c]
            entry["rate"] += 2 * slopes[c] * entry["profile"][c]
    return end


@inline
def _effects(work: Trading, row: int, column: int) -> tuple[float, float]:
    source, target = (row, column) if work.rows_are_sources else (column, row)
    return mixing_effects(work.terms, source, target)


@inline
def _square(work: Trading, d: Vector, helper: int, move: Move) -> float:
    """z.form.z for the change z that a move makes, which is left in `work.change`."""
    entries, z, total = work.entries, work.change, 0.0
    first, second, third = entries[move.first]["profile"], entries[move.second]["profile"], entries[helper]["profile"]
    for c in range(4):
        z[c + 2] = move.sent * (first[c] - third[c]) - move.returned * (second[c] - third[c])
    z[0], z[1], z[2], z[3] = d[0] * z[2], d[0] * z[3], d[1] * z[2], d[1] * z[3]
    for i in range(6):
        for j in range(6):
            total += z[i] * work.form[i, j] * z[j]
    return total


@inline
def _shifted(work: Trading, d: Vector, k: int, helper: int, rate: float) -> float:
    """The best amount of a shared column to send from row a to row b, or back if it is negative."""
    held, spare, rules, giver = work.entries[k]["held"], work.entries[helper]["held"], work.rules, int(rate < 0)
    most = min(min(held[giver], spare[1 - giver]) - rules.low, rules.high - max(held[1 - giver], spare[giver]))
    if most <= 0 or rate == 0:
        return 0.0
    amount = most * min(1.0, abs(rate) * most / (2 * _square(work, d, helper, Move(0.0, k, most, NONE, 0.0)) + 1e-300))
    amount = np.floor(amount + 0.5) if rules.whole else amount * (1 - 1e-13)  # rounding must not cross a bound
    return -amount if giver else amount


@inline
def _reweighted(work: Trading, k: int, amount: float) -> Change:
    """The two weights of a column before and after `amount` goes from row a to row b, if both rows hold it."""
    held = work.entries[k]["held"]
    shared = held[0] != 0 and held[1] != 0 and amount != 0
    return (held[0], held[1], held[0] - amount, held[1] + amount) if shared else UNCHANGED


@inline
def _better(work: Trading, d: Vector, helper: int, move: Move, best: Move) -> Move:
    """`move`, whose `gain` is only its first term so far, if it is allowed and beats `best`."""
    carried = move.returned - move.sent
    own, helped = _reweighted(work, move.first, move.sent), _reweighted(work, helper, carried)
    if (carried != 0 and not bounded(work.rules, helped)) or (own[0] != 0 and not bounded(work.rules, own)):
        return best
    if carried != 0 and not within_ks(work.ks, own, helped):
        return best
    gain = move.gain - _square(work, d, helper, move)
    return Move(gain, move.first, move.sent, move.second, move.returned) if gain > best.gain else best


@inline
def _make(work: Trading, a: int, b: int, d: Vector, helper: int, move: Move) -> None:
    _square(work, d, helper, move)
    work.progress[DISTANCE] -= move.gain
    for i in range(6):
        for j in range(6):
            work.pull[i] -= work.form[i, j] * work.change[j]
    for k, amount in ((move.first, move.sent), (move.second, -move.returned), (helper, move.returned - move.sent)):
        if amount == 0:
            continue
        count_in(work.ks, _reweighted(work, k, amount))
        column, (giver, taker) = work.entries[k]["column"], (a, b) if amount > 0 else (b, a)
        for step in range(4 if work.rules.undirected else 2):  # the giver first, so that no row overflows
            row, added = (taker, abs(amount)) if step & 1 else (giver, -abs(amount))
            at, to = (column, row) if step & 2 else (row, column)
            work.table.counts[at] += add(work.table, at, to, (work.y[to, 0], work.y[to, 1]), added)
