"""Calls of the trading kernel on one epoch's table."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from sspr_kernels.common._random import new_stream
from sspr_kernels.common._rules import Rules
from sspr_kernels.moves._aim import Aim
from sspr_kernels.moves._distribution import KsLimit
from sspr_kernels.moves._pool import Pool
from sspr_kernels.moves._table import Table
from sspr_kernels.search import _propose, _trade, _walk

from ..._core._threads import private
from ..._moves._metric import distance_of, with_residual
from ..._moves._partitions import in_partitions, partition_count
from ..._moves._tables import new_salt
from ._recorder import Recorder


class Trading:
    def __init__(
        self, table: Table, pool: Pool, rules: Rules, ties: bool, surplus: int, recorder: Recorder, transposed: bool
    ) -> None:
        self._table, self._pool, self._rules, self._recorder = table, pool, rules, recorder
        self._ties, self.surplus = ties, surplus
        self._count = partial(partition_count, len(pool.rows), not rules.undirected)
        self._pages = [recorder.page(transposed=transposed) for _ in range(self._count(np.inf))]

    def run(self, aim: Aim, ks: KsLimit, pace: _walk.Pace, batches: int, rng: np.random.Generator) -> int:
        """Make about `batches` batches of visits, bring the arguments up to date, and return how many were made."""
        count, salt, traders, paces = self._count(distance_of(aim)), new_salt(rng), [], []

        def prepare(number: int, room: KsLimit, near: float) -> Callable[[], int]:
            share, surplus = with_residual(private(aim), aim.residual / count), (self.surplus + number) // count
            own = private([surplus]), room, self._pages[number], private(np.zeros(_trade.OFFERS, _trade.OFFER))
            traders.append(_trade.Trader(self._table, share, self._rules, self._ties, *own, private(new_stream(rng))))
            paces.append(pace._replace(rates=private(pace.rates), near=near))
            partition, quota = _propose.Partition(number, count, salt), -(-batches // count)
            proposals = private(np.zeros(_propose.PROPOSALS, _propose.PROPOSAL))
            return partial(_walk.run, traders[-1], self._pool, partition, paces[-1], proposals, quota)

        made = in_partitions(count, ks, pace.near, prepare)
        with_residual(aim, np.sum([trader.aim.residual for trader in traders], axis=0))
        self.surplus = sum(int(trader.surplus[0]) for trader in traders)
        pace.rates[:] = sum(own.rates for own in paces) / count
        for trader in traders:
            self._recorder.file(trader.record)
        return sum(made)
