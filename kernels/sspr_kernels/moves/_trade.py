"""The exact moves. Each trades entries between two rows, and keeps every strength and the edge count.

A helper is a column that both rows hold. It makes up, in the other direction, whatever weight a move carries across.

- slide: an entry that only one row holds moves to the other row. Two degrees change.
- swap: two such entries cross over. Equal weights need no helper.
- shift: part of the weight of an entry that both rows hold moves across.

A visit lists what each row has on offer. The most hopeful offers then lead in turn, each making its best move if
that clears the threshold. Mispredicted branches are the main cost, so the loops over offers have none.
"""

from typing import NamedTuple

import numpy as np

from ..common._jit import Floats, Longs, inline, wide
from ..common._random import Stream, uniform
from ..common._rules import Rules, is_frozen
from ._aim import Aim, Form, Vector, advance, bend, curvature, gain, slope
from ._distribution import UNCHANGED, Change, KsLimit, bounded, count_in, may_create, moved, stretch, within_ks
from ._propose import HINT, PARTNER, PARTNER_HINT, ROW
from ._record import Record, note
from ._table import Table, add, apart, find, has_room, home, weight_of

WINDOW = 20  # slots of each row that one visit looks at
HUB = 4 * WINDOW  # slots
TURNS = 6  # offers that may lead in one visit
PARTNERS = 3  # that one leader tries
NONE = -1
SPENT = -np.inf
COLUMN, WEIGHT, Y0, Y1, NOISE, LINEAR = range(6)
OFFERS = (2 * WINDOW + 1, 8)  # the shape of the scratch space: row a's offers and then row b's, a cache line each


class Walk(NamedTuple):
    table: Table
    aim: Aim
    rules: Rules
    ties: bool  # equal weights are common enough to look for
    ks: KsLimit
    record: Record
    offers: Floats
    stream: Stream


class Helper(NamedTuple):
    column: int
    y: Vector
    here: float  # its weight in the leader's row
    there: float


class Turn(NamedTuple):
    """Two rows, as the leading offer sees them."""

    leader: int
    here: int  # the leader's row
    there: int
    helper: Helper
    g: Vector  # both for a z that is counted in mean weights and goes from here to there
    h: Form
    threshold: float  # the least gain that is worth a step


class Move(NamedTuple):
    out: float  # of the leader; 0 if there is no move
    back: float  # of the partner; 0 if there is none
    partner: int


@inline
def visit(walk: Walk, proposal: Longs, threshold: float, noise: float) -> None:
    """Trade between the two rows of a proposal. It also names a column that each held lately, which may help."""
    table, offers, state = walk.table, walk.offers, walk.aim.state
    a, b = proposal[ROW], proposal[PARTNER]
    helper = _helper_of(table, walk.rules, proposal)
    if helper.column == NONE and (walk.rules.connected or not walk.ties):
        return
    d, scale = apart(table, a, b), walk.aim.scale
    g, h, middle, end = slope(state, d), curvature(state, d), wide(0), wide(0)
    for side in range(2):
        middle, rate = end, -2 * scale if side else 2 * scale
        end = _list_offers(walk, proposal, side, helper, (rate * g[0], rate * g[1]), end)
    if noise:
        for k in range(end):
            offers[k, NOISE] = noise * (uniform(walk.stream) - 0.5)
            offers[k, LINEAR] += offers[k, NOISE]
    here, there = a, b
    for _ in range(TURNS):
        leader, linear = NONE, threshold
        for k in range(end):
            leader, linear = (k, offers[k, LINEAR]) if offers[k, LINEAR] > linear else (leader, linear)
        if leader == NONE:
            return
        offers[leader, LINEAR] = SPENT
        if (leader < middle) != (here == a):
            here, there, d = there, here, (-d[0], -d[1])
            helper = Helper(helper.column, helper.y, helper.there, helper.here)
        turn = Turn(leader, here, there, helper, slope(state, d), h, threshold)
        across = weight_of(table, there, int(offers[leader, COLUMN]))
        if across:
            move = _shift(walk, turn, across, noise)
        else:
            move = _swap_or_slide(walk, turn, wide(middle if here == a else 0), wide(end if here == a else middle))
        if move.out:
            _make(walk, turn, move, across, d)
            for k in range(end if across else 0):  # the other row's offer of this column has an outdated weight
                if offers[k, COLUMN] == offers[leader, COLUMN]:
                    offers[k, LINEAR] = SPENT
            carried = move.out - move.back
            helper = Helper(helper.column, helper.y, helper.here + carried, helper.there - carried)


@inline
def _helper_of(table: Table, rules: Rules, proposal: Longs) -> Helper:
    for side in range(1 + (proposal[HINT] != proposal[PARTNER_HINT])):
        column = proposal[PARTNER_HINT - side]
        in_a, in_b = table.slots[find(table, proposal[ROW], column)], weight_of(table, proposal[PARTNER], column)
        if (in_a["weight"] != 0) & (in_b != 0) and _both_open(rules, proposal[ROW], proposal[PARTNER], column):
            return Helper(column, (np.float64(in_a["y0"]), np.float64(in_a["y1"])), in_a["weight"], in_b)
    return Helper(NONE, (0.0, 0.0), 0.0, 0.0)  # only equal weights can cross, and then its features cancel


@inline
def _both_open(rules: Rules, a: int, b: int, column: int) -> bool:
    return not (is_frozen(rules, a, column) or is_frozen(rules, b, column))


@inline
def window_start(table: Table, proposal: Longs, side: int) -> int:
    """The first slot that a visit looks at in one of its rows.

    In a long row it is the hint's own, which has to be loaded anyway. A hub uses one helper with many partners, and
    shows each of them other entries.
    """
    row, size = proposal[ROW + side], table.rows[proposal[ROW + side]]["size"]
    key = proposal[HINT + side] + (size > HUB) * proposal[PARTNER - side]
    return home(table, row, key) if size > WINDOW else wide(table.rows[row]["start"])


@inline
def _list_offers(walk: Walk, proposal: Longs, side: int, helper: Helper, rate: Vector, end: int) -> int:
    """List a window of a row after offer `end`, and return the new end. LINEAR is the gain to first order."""
    table, offers, row = walk.table, walk.offers, proposal[ROW + side]
    start, size = table.rows[row]["start"], table.rows[row]["size"]
    offset = window_start(table, proposal, side) - start
    for k in range(offset, offset + min(size, WINDOW)):
        slot = table.slots[np.uint64(start + k - size * (k >= size))]
        at, weight, y0, y1 = np.uint64(end), slot["weight"], slot["y0"], slot["y1"]
        offers[at, COLUMN], offers[at, WEIGHT], offers[at, Y0], offers[at, Y1] = slot["column"], weight, y0, y1
        offers[at, NOISE] = 0.0
        offers[at, LINEAR] = weight * (rate[0] * (y0 - helper.y[0]) + rate[1] * (y1 - helper.y[1]))
        end += (weight != 0) & (slot["column"] != helper.column)  # or the next slot overwrites this offer
    return end


@inline
def _z(offers: Floats, k: int, helper: Helper, amount: float) -> Vector:
    return amount * (offers[k, Y0] - helper.y[0]), amount * (offers[k, Y1] - helper.y[1])


@inline
def _returned(rules: Rules, turn: Turn, carried: float) -> Change:
    """What happens to the helper when it makes up for weight that went from here to there."""
    helper = turn.helper
    return moved(rules, turn.here, turn.there, helper.column, helper.here, helper.there, -carried)


@inline
def _may_cross(walk: Walk, row: int, other: int, column: int) -> bool:
    movable = stretch(walk.rules, row, column) == 1 and not is_frozen(walk.rules, row, column)
    return movable and may_create(walk.table, walk.rules, other, column)


@inline
def _swap_or_slide(walk: Walk, turn: Turn, first: int, end: int) -> Move:
    """The leader's best move with a partner from offers `first` to `end`, or with none."""
    offers, rules, helper, scale = walk.offers, walk.rules, turn.helper, walk.aim.scale
    out, jitter = offers[turn.leader, WEIGHT], offers[turn.leader, NOISE]
    if not _may_cross(walk, turn.here, turn.there, int(offers[turn.leader, COLUMN])):
        return Move(0.0, 0.0, NONE)
    z = _z(offers, turn.leader, helper, out * scale)
    most = max(min(helper.there - rules.low, rules.high - helper.here), 0.0)  # that the helper can return
    least = -max(min(helper.here - rules.low, rules.high - helper.there), 0.0)
    alone = gain(turn.g, turn.h, z) + jitter - turn.threshold if not rules.keep_degrees and out <= most else 0.0
    ceiling = np.inf
    for _ in range(PARTNERS):
        partner, best = NONE, alone if 0 < alone < ceiling else 0.0
        for l in range(first, end):
            back = offers[l, WEIGHT]
            lost = _z(offers, l, helper, back * scale)
            worth = (
                gain(turn.g, turn.h, (z[0] - lost[0], z[1] - lost[1])) + jitter + offers[l, NOISE] - 2 * turn.threshold
            )
            free = (offers[l, LINEAR] > SPENT) & (least <= out - back) & (out - back <= most) & (worth < ceiling)
            worth = worth if free else 0.0
            partner, best = (l, worth) if worth > best else (partner, best)
        if best == 0:
            break
        ceiling = best  # should this move fail, the next best is tried
        back, column = 0.0 if partner == NONE else offers[partner, WEIGHT], int(offers[partner, COLUMN])
        change = _returned(rules, turn, out - back)
        if out != back and not (bounded(rules, change) and within_ks(walk.ks, change, UNCHANGED)):
            continue
        if partner == NONE:
            if has_room(walk.table, turn.there):
                return Move(out, back, partner)
        elif weight_of(walk.table, turn.here, column) == 0 and _may_cross(walk, turn.there, turn.here, column):
            return Move(out, back, partner)
    return Move(0.0, 0.0, NONE)


@inline
def _shift(walk: Walk, turn: Turn, across: float, noise: float) -> Move:
    """The best amount of the leader to move to the edge `across`; failing that, amounts that disturb less."""
    offers, rules, helper, scale = walk.offers, walk.rules, turn.helper, walk.aim.scale
    weight, dy = offers[turn.leader, WEIGHT], _z(offers, turn.leader, helper, 1.0)
    column = int(offers[turn.leader, COLUMN])
    most = min(min(weight, helper.there) - rules.low, rules.high - max(across, helper.here))
    ideal = (turn.g[0] * dy[0] + turn.g[1] * dy[1]) / (bend(turn.h, dy) + 1e-300) / scale
    most = most * uniform(walk.stream) if noise else min(most, ideal)
    for attempt in range(3 if most > 0 and _both_open(rules, turn.here, turn.there, column) else 0):
        amount = most
        if attempt == 1:  # two weights change places, which the distribution does not notice
            amount = min(most, weight - across, helper.there - helper.here)
        elif attempt == 2:
            amount = most * uniform(walk.stream)
        if rules.whole:
            amount = np.floor(amount + 0.5)
        worth = gain(turn.g, turn.h, (amount * scale * dy[0], amount * scale * dy[1])) + offers[turn.leader, NOISE]
        if amount > 0 and worth > turn.threshold:
            sent = moved(rules, turn.here, turn.there, column, weight, across, amount)
            returned = _returned(rules, turn, amount)
            if bounded(rules, sent) and bounded(rules, returned) and within_ks(walk.ks, sent, returned):
                return Move(amount, 0.0, NONE)
    return Move(0.0, 0.0, NONE)


@inline
def _make(walk: Walk, turn: Turn, move: Move, across: float, d: Vector) -> None:
    """Carry out a move, and enter it in the aim, the KS limit and the record."""
    table, offers, here, there, helper = walk.table, walk.offers, turn.here, turn.there, turn.helper
    k, l, carried = turn.leader, move.partner if move.back else turn.leader, move.out - move.back
    given, taken = int(offers[k, COLUMN]), int(offers[l, COLUMN])
    won, lost = _z(offers, k, helper, move.out * walk.aim.scale), _z(offers, l, helper, move.back * walk.aim.scale)
    advance(walk.aim.state, d, (won[0] - lost[0], won[1] - lost[1]))
    offers[l, LINEAR] = SPENT
    if across:
        count_in(walk.ks, moved(walk.rules, here, there, given, offers[k, WEIGHT], across, move.out))
    elif not move.back:
        table.counts[here] -= 1
        table.counts[there] += 1
    for part in range(3):  # the leader, its partner and the helper, in a loop so that `add` is inlined once
        column, y, amount = helper.column, helper.y, -carried
        if part < 2:
            offer, column, amount = (l, taken, -move.back) if part else (k, given, move.out)
            y = offers[offer, Y0], offers[offer, Y1]
        for side in range(2 if amount else 0):
            add(table, there if side else here, column, y, amount if side else -amount)
    if move.back:
        note(walk.record, here, given, there, taken, min(move.out, move.back))
    if carried:
        count_in(walk.ks, _returned(walk.rules, turn, carried))
        first, second = (here, there) if carried > 0 else (there, here)
        note(walk.record, first, given if carried > 0 else taken, second, helper.column, abs(carried))
