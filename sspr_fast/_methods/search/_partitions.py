"""Making moves in one partition or two.

On a large network, and far from the target, the rows are dealt into two partitions. Each works on half of the gap with
half of the room under the KS limit, and the halves are added up afterwards. Their number depends on the problem alone,
and neither sees what the other does, so the result is the same on one thread as on two.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from sspr_kernels.common._random import new_stream
from sspr_kernels.moves._aim import Aim
from sspr_kernels.moves._distribution import KsLimit, Rules
from sspr_kernels.moves._table import Table
from sspr_kernels.search import _propose, _trade, _walk

from ..._core._threads import WORTH_A_THREAD, private, together
from ..._moves._metric import with_residual
from ..._moves._tables import new_salt
from ._recorder import Recorder

FAR = 200.0  # a distance; nearer than this, a single move may be a good part of the gap


class Partitions:
    """The state that the partitions of one epoch share, and each one's own scratch space."""

    def __init__(
        self,
        table: Table,
        pool: _propose.Pool,
        rules: Rules,
        ties: bool,
        surplus: int,
        recorder: Recorder,
        transposed: bool,
    ) -> None:
        self._table, self._pool, self._rules, self._recorder = table, pool, rules, recorder
        self._ties, self.surplus = ties, surplus
        # A move in an undirected network looks into a third row, for the mirror, which could be the other thread's.
        most = 2 if len(pool.rows) >= WORTH_A_THREAD and not rules.undirected else 1
        self._pages = [recorder.page(transposed=transposed) for _ in range(most)]

    def run(self, aim: Aim, ks: KsLimit, pace: _walk.Pace, batches: int, rng: np.random.Generator) -> int:
        """Make about `batches` batches of visits, bring the arguments up to date, and return how many were made."""
        count = len(self._pages) if distance_of(aim) > FAR else 1
        near = pace.near if count == 1 else max(pace.near / count, FAR / 4)  # one partition lands
        salt, quota, traders, paces, tasks = new_salt(rng), -(-batches // count), [], [], []
        for index, page in enumerate(self._pages[:count]):
            share, room = with_residual(private(aim), aim.residual / count), private(ks)
            room.excess, room.allowed = ks.excess / count, ks.allowed / count
            offers, stream = private(np.zeros(_trade.OFFERS, _trade.OFFER)), private(new_stream(rng))
            surplus = private([(self.surplus + index) // count])
            traders.append(
                _trade.Trader(self._table, share, self._rules, self._ties, surplus, room, page, offers, stream)
            )
            paces.append(pace._replace(rates=private(pace.rates), near=near))
            partition = _propose.Partition(index, count, salt)
            proposals = private(np.zeros(_propose.PROPOSALS, _propose.PROPOSAL))
            tasks.append(partial(_walk.run, traders[-1], self._pool, partition, paces[-1], proposals, quota))
        made = together(len(self._pool.rows), *tasks)
        with_residual(aim, sum(trader.aim.residual for trader in traders))
        ks.excess = sum(trader.ks.excess for trader in traders)
        self.surplus = sum(int(trader.surplus[0]) for trader in traders)
        pace.rates[:] = sum(own.rates for own in paces) / count
        for trader in traders:
            self._recorder.file(trader.record)
        return sum(made)


def distance_of(aim: Aim) -> float:
    return float(np.linalg.norm(aim.residual))
