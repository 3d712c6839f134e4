"""The search's moves (swap, slide and shift between two rows), for statistics whose effects are not of rank one.

Moving a unit of weight in column c from row a to row b changes the whitened statistics by a 6-vector that is linear in
the column's *profile* (y0, y1, dc, dl): its two features, and how much the cell's effects on the categorical
assortativity and the length grow. A change z lowers the squared distance to the target by 2 pull.z - z.form.z. The
first term bounds the gain from above and is a sum over columns, so it chooses the moves, and the second checks them.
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
NONE = 2 * WINDOW  # the last entry is all zeros, and stands for a column that a move does not have
ENTRY = np.dtype([("column", "i8"), ("in_a", "f8"), ("in_b", "f8"), ("rate", "f8"), ("profile", "f8", 4)], align=True)
DISTANCE, RECENT_GAIN = 0, 1
Vector = tuple[float, float]


class MixingTrader(NamedTuple):
    table: Table
    y: Floats  # the whitened features of the columns
    terms: Terms
    rows_are_sources: bool
    rules: Rules
    scale: float  # distances are counted in mean weights: this is one over the mean
    ks: KsLimit
    form: Floats  # (6, 6)
    pull: Floats
    progress: Floats  # the squared distance, and the recent gain of a visit
    change: Floats  # scratch: z, and then form.z
    entries: np.ndarray  # scratch, of ENTRY: what row a holds from 0, and what row b alone holds from WINDOW
    stream: Stream


class Pair(NamedTuple):
    a: int
    b: int
    apart: Vector  # the features of row b less those of row a
    helper: int  # the entry that makes up the difference in weight
    least: float  # the gain that a move must beat


@kernel
def trade(work: MixingTrader, visits: Longs, near: float, threshold: float, noise: float) -> None:
    """Make the visits, each given as two rows and a column of the first, until the distance is under `near`.

    A move must gain `threshold` times what a visit has lately gained, or else may lose about `noise` squared.
    """
    table, progress, last = work.table, work.progress, len(visits) - 1
    for v in range(len(visits)):
        for side in range(2):
            prefetch(table.rows, visits[min(v + 4, last), side])
            _fetch(work, visits[min(v + 2, last), side], visits[min(v + 1, last), side])
        a, b, before = visits[v, 0], visits[v, 1], progress[DISTANCE]
        least = threshold * progress[RECENT_GAIN] + 1e-12 * before
        if a != b and same_group(work.rules, a, b):
            _visit(work, a, b, visits[v, 2], noise**2 * np.log(uniform(work.stream)) if noise else least)
        progress[RECENT_GAIN] += (before - progress[DISTANCE] - progress[RECENT_GAIN]) / 256
        if progress[DISTANCE] < near * near:
            return


@inline
def _fetch(work: MixingTrader, later: int, sooner: int) -> None:
    """Ask for the slots of one row, and for the classes and places of the columns in those of another."""
    rows, slots = work.table.rows, work.table.slots
    for k in range(0, min(rows[later]["size"], WINDOW) + 2, 3):
        prefetch(slots, rows[later]["start"] + k)
    for k in range(rows[sooner]["start"], rows[sooner]["start"] + min(rows[sooner]["size"], WINDOW)):
        prefetch(work.terms.classes, slots[k]["column"])
        prefetch(work.terms.coordinates, slots[k]["column"])


@inline
def _visit(work: MixingTrader, a: int, b: int, hint: int, least: float) -> None:
    """Give each listed entry its best move, if that gains over `least`."""
    entries, d = work.entries, apart(work.table, a, b)
    end_a, helper, room = _list(work, a, b, 0, hint), NONE, 0.0
    for k in range(end_a):  # a random shared column, more likely one with weight to give
        offered = min(entries[k]["in_a"], entries[k]["in_b"])
        drawn = offered * uniform(work.stream) if offered > 0 else 0.0
        if drawn > room:
            helper, room = k, drawn
    if helper == NONE and work.rules.connected:
        return
    pair, end_b = Pair(a, b, d, helper, least), _list(work, a, b, 1, -1)
    for side in range(2):
        for k in range(side * WINDOW, end_b if side else end_a):
            in_a, in_b, l = entries[k]["in_a"], entries[k]["in_b"], NONE
            if in_a != 0 and in_b != 0:
                amount = _shifted(work, pair, k)
            else:
                amount = in_a - in_b
                l = _partner(work, pair, k, WINDOW if side else end_b)
            if amount != 0 and l >= 0:
                _try(work, pair, k, amount, l)


@inline
def _list(work: MixingTrader, a: int, b: int, side: int, hint: int) -> int:
    """List a window of row a from the `hint` on, or what a window of row b alone holds. Returns the list's end."""
    table, rules, pull, d = work.table, work.rules, work.pull, apart(work.table, a, b)
    row, other, end = (b, a, WINDOW) if side else (a, b, 0)
    start, size, offset = wide(table.rows[row]["start"]), wide(table.rows[row]["size"]), 0
    if size > WINDOW:
        offset = below(work.stream, size) if side else find(table, row, hint) - start
    slopes = d[0] * pull[0] + d[1] * pull[2], d[0] * pull[1] + d[1] * pull[3], pull[4], pull[5]
    for k in range(offset, offset + min(size, WINDOW)):
        slot = table.slots[start + (k if k < size else k - size)]
        column, weight = wide(slot["column"]), slot["weight"]
        if weight == 0 or (rules.undirected and (column == a) | (column == b)):
            continue
        across = weight_of(table, other, column)
        if (side and across != 0) or not (is_open(rules, a, column) and is_open(rules, b, column)):
            continue
        lost, gained = _effects(work, a, column), _effects(work, b, column)
        profile = np.float64(slot["y0"]), np.float64(slot["y1"]), gained[0] - lost[0], gained[1] - lost[1]
        entry, rate = work.entries[end], 0.0
        for c in range(4):
            entry["profile"][c] = work.scale * profile[c]
            rate += slopes[c] * profile[c]
        entry["column"], entry["rate"], end = column, 2 * work.scale * rate, end + 1
        entry["in_a"], entry["in_b"] = (across, weight) if side else (weight, across)
    return end


@inline
def _effects(work: MixingTrader, row: int, column: int) -> Vector:
    source, target = (row, column) if work.rows_are_sources else (column, row)
    return mixing_effects(work.terms, source, target)


@inline
def _partner(work: MixingTrader, pair: Pair, k: int, end: int) -> int:
    """The entry of row b that promises most if swapped with entry k: NONE if k had better slide, and -1 if stay."""
    entries, rules, helper = work.entries, work.rules, work.entries[pair.helper]
    sent = entries[k]["in_a"] - entries[k]["in_b"]
    own = sent * (entries[k]["rate"] - helper["rate"])
    # The helper can return between these amounts, or none.
    least = max(rules.low - helper["in_a"], helper["in_b"] - rules.high)
    most = min(rules.high - helper["in_a"], helper["in_b"] - rules.low)
    best, found = pair.least, -1
    if (
        own > best
        and least <= sent <= most
        and not rules.keep_degrees
        and has_room(work.table, pair.b if sent > 0 else pair.a)
    ):
        best, found = own, NONE
    for l in range(WINDOW, end):
        returned = entries[l]["in_b"]
        bound, carried = own - returned * (entries[l]["rate"] - helper["rate"]), sent - returned
        better = (bound > best) & (returned != 0) & ((carried == 0) | ((least <= carried) & (carried <= most)))
        best, found = bound if better else best, l if better else found
    return found


@inline
def _shifted(work: MixingTrader, pair: Pair, k: int) -> float:
    """The best amount of a shared column to send from row a to row b, or back if it is negative."""
    entry, helper, rules = work.entries[k], work.entries[pair.helper], work.rules
    rate = entry["rate"] - helper["rate"]
    falling = min(entry["in_a"], helper["in_b"]) if rate > 0 else min(entry["in_b"], helper["in_a"])
    rising = max(entry["in_b"], helper["in_a"]) if rate > 0 else max(entry["in_a"], helper["in_b"])
    most = min(falling - rules.low, rules.high - rising)
    if most <= 0 or abs(rate) * most <= max(pair.least, 0.0):
        return 0.0
    amount = most * min(1.0, abs(rate) * most / (2 * _terms(work, pair, k, most, NONE)[1] + 1e-300))
    amount = np.floor(amount + 0.5) if rules.whole else amount * (1 - 1e-13)  # rounding must not cross a bound
    return amount if rate > 0 else -amount


@inline
def _terms(work: MixingTrader, pair: Pair, k: int, sent: float, l: int) -> Vector:
    """2 pull.z and z.form.z, for the change z that a move makes. It is left in `work.change`."""
    first, second, third = work.entries[k], work.entries[l], work.entries[pair.helper]["profile"]
    z, d, linear, square = work.change, pair.apart, 0.0, 0.0
    for c in range(4):
        z[c + 2] = sent * (first["profile"][c] - third[c]) - second["in_b"] * (second["profile"][c] - third[c])
    z[0], z[1], z[2], z[3] = d[0] * z[2], d[0] * z[3], d[1] * z[2], d[1] * z[3]
    for i in range(6):
        z[6 + i] = 0.0
        for j in range(6):
            z[6 + i] += work.form[i, j] * z[j]
        linear, square = linear + 2 * work.pull[i] * z[i], square + z[i] * z[6 + i]
    return linear, square


@inline
def _reweighted(work: MixingTrader, k: int, amount: float) -> Change:
    """The two weights of a column before and after `amount` goes from row a to row b, if both rows hold it."""
    in_a, in_b = work.entries[k]["in_a"], work.entries[k]["in_b"]
    return (in_a, in_b, in_a - amount, in_b + amount) if in_a != 0 and in_b != 0 else UNCHANGED


@inline
def _try(work: MixingTrader, pair: Pair, k: int, sent: float, l: int) -> None:
    """Send some of entry k from row a to row b, and all of entry l back, if that is allowed and gains enough."""
    returned = work.entries[l]["in_b"]
    own, helped = _reweighted(work, k, sent), _reweighted(work, pair.helper, returned - sent)
    inside = bounded(work.rules, helped) and (own[0] == 0 or bounded(work.rules, own))
    if sent != returned and not (inside and within_ks(work.ks, own, helped)):
        return
    linear, square = _terms(work, pair, k, sent, l)
    if linear - square <= pair.least:
        return
    work.progress[DISTANCE] -= linear - square
    for i in range(6):
        work.pull[i] -= work.change[6 + i]
    count_in(work.ks, own)
    count_in(work.ks, helped)
    for part in range(3):
        moved, amount = (k, sent) if part == 0 else (l, -returned) if part == 1 else (pair.helper, returned - sent)
        if amount != 0:
            _move(work, pair, moved, amount)


@inline
def _move(work: MixingTrader, pair: Pair, k: int, amount: float) -> None:
    """Move weight in an entry's column from row a to row b. An entry that crosses whole leaves the list."""
    entry = work.entries[k]
    column, shared = entry["column"], entry["in_a"] != 0 and entry["in_b"] != 0
    entry["in_a"], entry["in_b"] = (entry["in_a"] - amount, entry["in_b"] + amount) if shared else (0.0, 0.0)
    giver, taker = (pair.a, pair.b) if amount > 0 else (pair.b, pair.a)
    for step in range(4 if work.rules.undirected else 2):  # the giver first, so that no row overflows
        row, added = (taker, abs(amount)) if step & 1 else (giver, -abs(amount))
        at, to = (column, row) if step & 2 else (row, column)
        work.table.counts[at] += add(work.table, at, to, (work.y[to, 0], work.y[to, 1]), added)
