"""Exchanges between edges of nearly equal weight, for targets at which trades run out of helpers.

Near the edge of a range the network is almost sorted, so two rows that should trade share no column. An exchange needs
none: any two edges of one weight class may swap columns, which also joins components. The small errors that this
leaves in the columns' strengths are cleared at the end, so degrees stay as they are and weights nearly so.
"""

from __future__ import annotations

import numpy as np

from sspr_kernels.common import _forest
from sspr_kernels.common._jit import Floats, Ints, Longs
from sspr_kernels.common._random import new_stream
from sspr_kernels.common._rules import Rules
from sspr_kernels.moves._aim import Aim
from sspr_kernels.moves._table import Csr
from sspr_kernels.search import _exchange

from ..._core._clock import Clock
from ..._core._matrix import owners
from ..._moves._metric import distance_of
from ..._moves._tables import new_salt
from . import _tuning as tuning
from ._multiplier import Multiplier

_RUN, _RUNS_A_CALL = 2048, 1024  # edges, and runs: a call takes under a tenth of a second
_SETTLED = 1e-12  # an imbalance that is this share of its strength is rounding


class Exchanger:
    """One round of exchanges among the `movable` entries of a matrix, in classes of relative `width` (0: equal)."""

    def __init__(
        self,
        source: Csr,
        movable: Longs,
        features: tuple[Floats, Floats],
        aim: Aim,
        rules: Rules,
        width: float,
        rng: np.random.Generator,
    ) -> None:
        self._source, self._width, self._rng = source, width, rng
        self._nodes = len(source.indptr) - 1
        rows = owners(source.indptr)
        classes = _classes(source.data[movable], width, rules.groups[rows[movable]] if len(rules.groups) else None, rng)
        order = rng.permutation(len(movable))
        order = order[np.argsort(classes[order], kind="stable")]
        self._entries, self._runs = movable[order], _runs(np.bincount(classes))
        rows, columns, weights = rows[self._entries], source.indices[self._entries], source.data[self._entries]
        points = np.empty((4, len(rows)), np.float32)
        for side, ends in enumerate((rows, columns)):
            points[2 * side : 2 * side + 2] = features[side].astype(np.float32).take(ends, axis=0).T
        taken = np.zeros(2 ** (4 * len(rows)).bit_length() // 2 + (not len(rows)), np.uint8)
        edges = _exchange.Classes(rows, columns, weights, weights.copy(), points)
        self._work = _exchange.Exchange(edges, aim, rules, taken, 0)

    def descend(self, near: float, stall: float, multiplier: Multiplier, clock: Clock) -> Floats:
        """Pass over the edges until a pass closes under `stall` of the residual. Returns what is left of that."""
        aim, stream, threshold = self._work.aim, new_stream(self._rng), 0.0
        while len(self._runs):
            self._refresh_filter()
            before, aimed, stop = multiplier.residual(aim), distance_of(aim) ** 2, multiplier.near(near)
            for runs in np.array_split(self._rng.permutation(self._runs), -(-len(self._runs) // _RUNS_A_CALL)):
                if distance_of(aim) >= stop and not clock.expired:
                    _exchange.improve(self._work, runs, threshold + 1e-12 * aimed, stop, stream)
            threshold = tuning.EXCHANGE_THRESHOLD * max(aimed - distance_of(aim) ** 2, 0.0) / len(self._entries)
            slow = multiplier.closed(before, multiplier.residual(aim)) < stall
            multiplier.update(aim)
            if slow or distance_of(aim) < near or clock.expired:
                break
        return multiplier.residual(aim)

    def settled(self, clock: Clock) -> Csr | None:
        """The matrix with every strength restored, each row unsorted; `None` if some imbalance could not be cleared.

        Nearly every column has a tiny imbalance, and one pass over a forest clears them all. `Routes`, which pairs a
        few large ones along shortest paths, is slower here and mostly fails.
        """
        edges, n, rules = self._work.edges, self._nodes, self._work.rules
        strengths = np.r_[np.bincount(edges.rows, edges.weights, n), np.bincount(edges.columns, edges.owed, n)]
        room = np.minimum(edges.weights - rules.low, rules.high - edges.weights) / rules.high
        usable = np.argsort(~(room.astype(np.float32).view(np.uint32) >> 16).astype(np.uint16), kind="stable")
        weights, imbalances = edges.weights.copy(), np.zeros(2 * n)
        for attempt in range(tuning.ROUTINGS + 1):
            self._book(imbalances, weights)
            unsettled = np.abs(imbalances) > _SETTLED * strengths
            if not unsettled.any() and (attempt or not rules.connected):
                break
            if attempt == tuning.ROUTINGS or clock.expired:
                return None
            forest = _Forest(edges, usable, strengths)
            if self._attach(forest, usable, imbalances, strengths):
                self._book(imbalances, weights)
                forest = _Forest(edges, usable, strengths)
            routed, full = weights[usable], np.zeros(len(usable), np.bool_)
            _exchange.route(forest.ends, forest.leaves(), forest.link, rules.low, rules.high, routed, imbalances, full)
            weights[usable] = routed
            edges.weights[:] = edges.owed[:] = weights
            usable = usable[~full]
        indices, data = self._source.indices.copy(), self._source.data.copy()
        indices[self._entries], data[self._entries] = edges.columns, edges.weights
        return Csr(self._source.indptr, indices, data)

    def _book(self, imbalances: Floats, weights: Floats) -> None:
        """Add what the exchanges since the last call have cost each column."""
        edges = self._work.edges
        imbalances[self._nodes :] += np.bincount(edges.columns, edges.owed - edges.weights, self._nodes)
        edges.owed[:] = edges.weights

    def _attach(self, forest: _Forest, usable: Longs, imbalances: Floats, strengths: Floats) -> bool:
        """Join to the main component each one whose imbalances do not cancel. Returns whether there was any.

        An exchange with an edge that closes a cycle of the main component does so, and cuts nothing off.
        """
        component = forest.components()
        stray = np.abs(np.bincount(component, imbalances)) > _SETTLED * np.bincount(component, strengths)
        stray |= self._work.rules.connected
        of_edge = component[forest.ends[:, 0]]
        main = np.bincount(of_edge[forest.closing], minlength=1).argmax()
        stray[main] = False
        candidates = np.flatnonzero(stray[of_edge])
        loose = usable[candidates[np.unique(of_edge[candidates], return_index=True)[1]]]
        if not len(loose) or len(self._work.rules.groups):
            return False
        spare = np.sort(usable[forest.closing[of_edge[forest.closing] == main]])
        self._refresh_filter()
        _exchange.attach(self._work, loose, np.searchsorted(spare, loose), spare, tuning.ATTACH_WIDTHS * self._width)
        return True

    def _refresh_filter(self) -> None:
        """Forget the cells that edges have left, and draw other false alarms."""
        self._work = self._work._replace(salt=new_salt(self._rng))
        self._work.taken[:] = 0
        _exchange.mark(self._work)


class _Forest:
    """A spanning forest of some edges, taken in order. Rows and columns are separate vertices."""

    def __init__(self, edges: _exchange.Classes, which: Longs, strengths: Floats) -> None:
        size = len(strengths)
        self.ends = np.stack([edges.rows[which], edges.columns[which] + np.int32(size // 2)], axis=1)
        self._parent = np.arange(size, dtype=np.int32)
        self._rank, self.link = np.zeros(size, np.int32), np.zeros(size, np.int32)
        self._rank[strengths.argmax()] = 2  # never a leaf, so what rounding leaves over goes to the strongest vertex
        closing = np.empty(len(which) + 1, np.int32)
        self.closing = closing[: _forest.grow_forest(self.ends, self._parent, self._rank, self.link, closing)]

    def components(self) -> Ints:
        """The least vertex of each vertex's tree."""
        found = self._parent
        while not np.array_equal(found, above := found[found]):
            found = above
        return found

    def leaves(self) -> Longs:
        """All vertices but the roots, each before its parent."""
        peeled = np.flatnonzero(self._rank < 0)
        order = np.empty(len(peeled), np.int64)
        order[self._rank[peeled] + len(self._rank) + 1] = peeled
        return order


def _classes(weights: Floats, width: float, groups: Ints | None, rng: np.random.Generator) -> np.ndarray:
    """A number for each edge that rises with its weight, in the narrowest type, which sorts fastest."""
    if width:
        logs = np.log(weights)
        found = ((logs - logs.min(initial=np.inf)) / width + rng.random()).astype(np.int64)
    else:
        found = np.searchsorted(np.unique(weights), weights)
    if groups is not None:
        found = np.unique(found * (int(groups.max(initial=0)) + 1) + groups, return_inverse=True)[1]
    return found.astype(np.uint16) if found.max(initial=0) < 2**16 else found


def _runs(sizes: Longs) -> Longs:
    """Each class of two or more edges, cut into runs as `improve` takes them."""
    ends, counts = np.cumsum(sizes), -(-sizes // _RUN) * (sizes > 1)
    first, last = np.repeat(ends - sizes, counts), np.repeat(ends, counts)
    starts = first + _RUN * (np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))
    return np.stack([starts, np.minimum(starts + _RUN, last), first, last], axis=1).astype(np.int64)
