"""The exact moves. Each trades entries between two rows, and keeps every strength and the edge count.

A helper is a column that both rows hold. It makes up, in the other direction, whatever weight a move carries across.

- slide: an entry that only one row holds moves to the other row. Two degrees change.
- swap: two such entries cross over. Equal weights need no helper.
- shift: part of the weight of an entry that both rows hold moves across.

After splits have left a surplus of edges, a move may also *merge* two: it takes all of the helper, or all of a shifted
entry, out of one row.

A visit lists what each row has on offer. The most hopeful offers then lead in turn, each making its best move if
that clears the threshold. Mispredicted branches are the main cost, so the loops over offers have none.
"""

from typing import Any, NamedTuple

import numpy as np

from ..common._fields import record_type
from ..common._jit import Longs, inline, wide
from ..common._random import Stream, uniform
from ..common._rules import Rules, is_frozen
from ..moves._aim import Aim, Form, Vector, advance, bend, curvature, gain, slope
from ..moves._distribution import UNCHANGED, Change, KsLimit, count_in, loop_factor, may_create, moved, within_ks
from ..moves._table import Table, add, apart, find, has_room, home, weight_of
from ._propose import Proposal
from ._record import Record, note

WINDOW = 20  # slots of each row that one visit looks at
HUB = 4 * WINDOW  # slots
TURNS = 6  # offers that may lead in one visit
PARTNERS = 3  # that one leader tries
NONE = -1
SPENT = -np.inf
# An entry that a row may trade. `linear` is the gain of moving it, to first order, or SPENT.
_FIELDS = "weight", "y0", "y1", "noise", "linear"
OFFER = record_type(("column", np.int64), *((name, np.float64) for name in _FIELDS))
OFFERS = 2 * WINDOW + 1  # row a's and then row b's
Offer = Any  # a record of OFFER


class Trader(NamedTuple):
    """What one partition trades on."""

    table: Table
    aim: Aim
    rules: Rules
    ties: bool  # equal weights are common enough to look for
    surplus: Longs  # one item: how many edges may yet be merged away
    ks: KsLimit
    record: Record
    offers: np.ndarray
    stream: Stream


class Helper(NamedTuple):
    column: int
    y: Vector
    here: float  # its weight in the leader's row
    there: float


class Turn(NamedTuple):
    """Two rows, as the leading offer sees them."""

    leader: Offer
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
def visit(trader: Trader, proposal: Proposal, threshold: float, noise: float) -> None:
    """Trade between the two rows of a proposal. It also names a column that each held lately, which may help."""
    table, offers, aim = trader.table, trader.offers, trader.aim
    a, b = proposal.row, proposal.partner
    helper = _helper_of(table, trader.rules, proposal)
    if helper.column == NONE and (trader.rules.connected or not trader.ties):
        return
    d = apart(table, a, b)
    g, h, middle, end = slope(aim, d), curvature(aim, d), wide(0), wide(0)
    for side in range(2):
        middle, rate = end, -2 * aim.scale if side else 2 * aim.scale
        end = _list_offers(table, offers, proposal, side, helper, (rate * g[0], rate * g[1]), end)
    for k in range(end if noise else 0):
        offer = offers[k]
        offer.noise = noise * (uniform(trader.stream) - 0.5)
        offer.linear += offer.noise
    here, there = a, b
    for _ in range(TURNS):
        place, best = NONE, threshold
        for k in range(end):
            linear = offers[k].linear
            place, best = (k, linear) if linear > best else (place, best)
        if place == NONE:
            return
        leader = offers[place]
        leader.linear = SPENT
        if (place < middle) != (here == a):
            here, there, d = there, here, (-d[0], -d[1])
            helper = Helper(helper.column, helper.y, helper.there, helper.here)
        turn = Turn(leader, here, there, helper, slope(aim, d), h, threshold)
        across = weight_of(table, there, leader.column)
        if across:
            move = _shift(trader, turn, across, noise)
        else:
            move = _swap_or_slide(trader, turn, middle if here == a else 0, end if here == a else middle)
        if move.out:
            if _make(trader, turn, move, across, d):
                return
            for k in range(end if across else 0):  # the other row's offer of this column has an outdated weight
                offer = offers[k]
                if offer.column == leader.column:
                    offer.linear = SPENT
            carried = move.out - move.back
            helper = Helper(helper.column, helper.y, helper.here + carried, helper.there - carried)


@inline
def _helper_of(table: Table, rules: Rules, proposal: Proposal) -> Helper:
    for side in range(1 + (proposal.hint != proposal.partner_hint)):
        column = proposal.hint if side else proposal.partner_hint
        in_a, in_b = table.slots[find(table, proposal.row, column)], weight_of(table, proposal.partner, column)
        if (in_a["weight"] != 0) & (in_b != 0) and _both_open(rules, proposal.row, proposal.partner, column):
            return Helper(column, (np.float64(in_a["y0"]), np.float64(in_a["y1"])), in_a["weight"], in_b)
    return Helper(NONE, (0.0, 0.0), 0.0, 0.0)  # only equal weights can cross, and then its features cancel


@inline
def _both_open(rules: Rules, a: int, b: int, column: int) -> bool:
    return not (is_frozen(rules, a, column) or is_frozen(rules, b, column))


@inline
def side_of(proposal: Proposal, side: int) -> tuple[int, int, int]:
    """One of a proposal's two rows, its hint and its segment."""
    if side:
        return proposal.partner, proposal.partner_hint, proposal.partner_segment
    return proposal.row, proposal.hint, proposal.segment


@inline
def window_start(table: Table, proposal: Proposal, side: int) -> int:
    """The first slot that a visit looks at in one of its rows.

    In a long row it is the hint's own, which has to be loaded anyway. A hub uses one helper with many partners, and
    shows each of them other entries.
    """
    row, hint, _ = side_of(proposal, side)
    header, other = table.rows[row], proposal.row + proposal.partner - row
    return home(table, row, hint + (header["size"] > HUB) * other) if header["size"] > WINDOW else wide(header["start"])


@inline
def _list_offers(
    table: Table, offers: np.ndarray, proposal: Proposal, side: int, helper: Helper, rate: Vector, end: int
) -> int:
    """List a window of a row after offer `end`, and return the new end."""
    header = table.rows[side_of(proposal, side)[0]]
    start, size = wide(header["start"]), wide(header["size"])
    offset = window_start(table, proposal, side) - start
    for k in range(offset, offset + min(size, WINDOW)):
        slot, offer = table.slots[np.uint64(start + k - size * (k >= size))], offers[np.uint64(end)]
        column, weight, y0, y1 = slot["column"], slot["weight"], slot["y0"], slot["y1"]
        offer.column, offer.weight, offer.y0, offer.y1, offer.noise = column, weight, y0, y1, 0.0
        offer.linear = weight * (rate[0] * (y0 - helper.y[0]) + rate[1] * (y1 - helper.y[1]))
        end += (weight != 0) & (column != helper.column)  # or the next slot overwrites this offer
    return end


@inline
def _z(offer: Offer, helper: Helper, amount: float) -> Vector:
    return amount * (offer.y0 - helper.y[0]), amount * (offer.y1 - helper.y[1])


@inline
def _returned(rules: Rules, turn: Turn, carried: float) -> Change:
    """What happens to the helper when it makes up for weight that went from here to there."""
    helper = turn.helper
    return moved(rules, turn.here, turn.there, helper.column, helper.here, helper.there, -carried)


@inline
def _allowed(trader: Trader, sent: Change, returned: Change, merges: bool) -> bool:
    """Whether the new weights are within the bounds and the KS limit. If a move `merges`, one of them is 0."""
    weights, bounded = (returned[2], returned[3], sent[2], sent[3]), True
    for k in range(4 if sent[0] else 2):
        bounded &= trader.rules.low <= weights[k] <= trader.rules.high if weights[k] else merges
    return bounded and within_ks(trader.ks, sent, returned)


@inline
def _may_cross(table: Table, rules: Rules, row: int, other: int, column: int) -> bool:
    movable = loop_factor(rules, row, column) == 1 and not is_frozen(rules, row, column)
    return movable and may_create(table, rules, other, column)


@inline
def _swap_or_slide(trader: Trader, turn: Turn, first: int, end: int) -> Move:
    """The leader's best move with a partner from offers `first` to `end`, or with none."""
    table, offers, rules, helper, scale = trader.table, trader.offers, trader.rules, turn.helper, trader.aim.scale
    out, jitter = turn.leader.weight, turn.leader.noise
    if not _may_cross(table, rules, turn.here, turn.there, turn.leader.column):
        return Move(0.0, 0.0, NONE)
    z = _z(turn.leader, helper, out * scale)
    most = max(min(helper.there - rules.low, rules.high - helper.here), 0.0)  # that the helper can return
    least = -max(min(helper.here - rules.low, rules.high - helper.there), 0.0)
    merging = helper.there if trader.surplus[0] and helper.column != NONE else np.inf
    slides = not rules.keep_degrees and (out <= most or out == merging)
    alone = gain(turn.g, turn.h, z) + jitter - turn.threshold if slides else 0.0
    ceiling = np.inf
    for _ in range(PARTNERS):
        partner, best = NONE, alone if 0 < alone < ceiling else 0.0
        for l in range(first, end):
            offer = offers[np.uint64(l)]
            lost, carried = _z(offer, helper, offer.weight * scale), out - offer.weight
            worth = gain(turn.g, turn.h, (z[0] - lost[0], z[1] - lost[1])) + jitter + offer.noise - 2 * turn.threshold
            free = (offer.linear > SPENT) & (least <= carried) & (carried <= most) & (worth < ceiling)
            worth = worth if free else 0.0
            partner, best = (l, worth) if worth > best else (partner, best)
        if best == 0:
            break
        ceiling, offer = best, offers[partner]  # should this move fail, the next best is tried
        back = 0.0 if partner == NONE else offer.weight
        change = _returned(rules, turn, out - back)
        if out != back and not _allowed(trader, UNCHANGED, change, out - back == merging):
            continue
        if partner == NONE:
            if has_room(table, turn.there):
                return Move(out, back, partner)
        elif not weight_of(table, turn.here, offer.column) and _may_cross(
            table, rules, turn.there, turn.here, offer.column
        ):
            return Move(out, back, partner)
    return Move(0.0, 0.0, NONE)


@inline
def _shift(trader: Trader, turn: Turn, across: float, noise: float) -> Move:
    """The best amount of the leader to move to the edge `across`; failing that, amounts that disturb less."""
    leader, rules, helper, scale = turn.leader, trader.rules, turn.helper, trader.aim.scale
    weight, column, dy = leader.weight, leader.column, _z(leader, helper, 1.0)
    most = min(min(weight, helper.there) - rules.low, rules.high - max(across, helper.here))
    ideal = (turn.g[0] * dy[0] + turn.g[1] * dy[1]) / (bend(turn.h, dy) + 1e-300) / scale
    most = most * uniform(trader.stream) if noise else min(most, ideal)
    if not _both_open(rules, turn.here, turn.there, column):
        return Move(0.0, 0.0, NONE)
    merges = trader.surplus[0] > 0 and helper.column != NONE and weight != helper.there
    for attempt in range(-1 if merges else 0, 3 if most > 0 else 0):
        amount = most
        if attempt < 0:
            amount = min(weight, helper.there)
        elif attempt == 1:  # two weights change places, which the distribution does not notice
            amount = min(most, weight - across, helper.there - helper.here)
        elif attempt == 2:
            amount = most * uniform(trader.stream)
        if rules.whole:
            amount = np.floor(amount + 0.5)
        worth = gain(turn.g, turn.h, (amount * scale * dy[0], amount * scale * dy[1])) + leader.noise
        if amount > 0 and worth > turn.threshold:
            sent = moved(rules, turn.here, turn.there, column, weight, across, amount)
            if _allowed(trader, sent, _returned(rules, turn, amount), attempt < 0):
                return Move(amount, 0.0, NONE)
    return Move(0.0, 0.0, NONE)


@inline
def _make(trader: Trader, turn: Turn, move: Move, across: float, d: Vector) -> bool:
    """Carry out a move, and enter it in the aim, the KS limit and the record. Returns whether it was a merge."""
    table, here, there, helper, scale = trader.table, turn.here, turn.there, turn.helper, trader.aim.scale
    given, taken, carried = turn.leader, trader.offers[move.partner] if move.back else turn.leader, move.out - move.back
    won, lost = _z(given, helper, move.out * scale), _z(taken, helper, move.back * scale)
    advance(trader.aim, d, (won[0] - lost[0], won[1] - lost[1]))
    taken.linear = SPENT
    if across:
        count_in(trader.ks, moved(trader.rules, here, there, given.column, given.weight, across, move.out))
    elif not move.back:
        table.counts[here] -= 1
        table.counts[there] += 1
    for part in range(3):  # the leader, its partner and the helper, in a loop so that `add` is inlined once
        column, y, amount = helper.column, helper.y, -carried
        if part < 2:
            offer, amount = (taken, -move.back) if part else (given, move.out)
            column, y = offer.column, (offer.y0, offer.y1)
        for side in range(2 if amount else 0):
            add(table, there if side else here, column, y, amount if side else -amount)
    if move.back:
        note(trader.record, here, given.column, there, taken.column, min(move.out, move.back))
    if carried:
        count_in(trader.ks, _returned(trader.rules, turn, carried))
        first, second, column = (here, there, given.column) if carried > 0 else (there, here, taken.column)
        note(trader.record, first, column, second, helper.column, abs(carried))
    emptied = there if carried == helper.there != 0 else here if across and move.out == given.weight else NONE
    if emptied != NONE:
        table.counts[emptied] -= 1
        trader.surplus[0] -= 1
    return emptied != NONE
