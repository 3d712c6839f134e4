"""Making moves in one partition or two.

On a large network, and far from the target, the rows are dealt into two partitions. Each works on half of the gap with
half of the room under the KS limit, and the halves are added up afterwards. Their number depends on the problem alone,
and neither sees what the other does, so the result is the same on one thread as on two.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from sspr_kernels.common._random import new_stream
from sspr_kernels.moves import _propose, _trade, _walk
from sspr_kernels.moves._aim import RESIDUAL, Aim
from sspr_kernels.moves._distribution import KsLimit, Rules
from sspr_kernels.moves._table import Table

from ..._core._threads import WORTH_A_THREAD, together
from ..._moves._tables import new_salt
from ._recorder import Recorder

FAR = 200.0  # a distance; nearer than this, a single move may be a good part of the gap


class Partitions:
    """The state that the partitions of one epoch share, and each one's own scratch space."""

    def __init__(
        self, table: Table, pool: _propose.Pool, rules: Rules, ties: bool, recorder: Recorder, transposed: bool
    ) -> None:
        self._table, self._pool, self._rules, self._recorder = table, pool, rules, recorder
        self._ties = ties
        # A move in an undirected network looks into a third row, for the mirror, which could be the other thread's.
        most = 2 if len(pool.rows) >= WORTH_A_THREAD and not rules.undirected else 1
        self._pages = [recorder.page(transposed=transposed) for _ in range(most)]

    def run(self, aim: Aim, ks: KsLimit, pace: _walk.Pace, batches: int, rng: np.random.Generator) -> int:
        """Make about `batches` batches of visits, bring the arguments up to date, and return how many were made."""
        count = len(self._pages) if distance_of(aim) > FAR else 1
        near = pace.near if count == 1 else max(pace.near / count, FAR / 4)  # one partition lands
        salt, walks, paces, tasks = new_salt(rng), [], [], []
        for index, page in enumerate(self._pages[:count]):
            share = Aim(_private(aim.state), aim.scale)
            share.state[RESIDUAL:] /= count
            room = KsLimit(ks.knots, _private(ks.excess / count), ks.allowed / count)
            offers, stream = _private(np.zeros(_trade.OFFERS)), _private(new_stream(rng))
            walks.append(_trade.Walk(self._table, share, self._rules, self._ties, room, page, offers, stream))
            paces.append(pace._replace(rates=_private(pace.rates), near=near))
            partition = _propose.Partition(index, count, salt)
            proposals, quota = _private(np.zeros(_propose.PROPOSALS, np.int64)), -(-batches // count)
            tasks.append(partial(_walk.run, walks[-1], self._pool, partition, paces[-1], proposals, quota))
        made = together(len(self._pool.rows), *tasks)
        aim.state[RESIDUAL:] = sum(walk.aim.state[RESIDUAL:] for walk in walks)
        ks.excess[:] = sum(walk.ks.excess for walk in walks)
        pace.rates[:] = sum(own.rates for own in paces) / count
        for walk in walks:
            self._recorder.file(walk.record)
        return sum(made)


def distance_of(aim: Aim) -> float:
    return float(np.linalg.norm(aim.state[RESIDUAL]))


def _private(array: np.ndarray) -> np.ndarray:
    """A copy that shares no cache line with anything else, so that two threads do not fight over one."""
    padded = np.empty(array.size + 32, array.dtype)[16:-16].reshape(array.shape)
    padded[:] = array
    return padded
