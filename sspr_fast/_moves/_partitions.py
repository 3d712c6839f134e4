"""Making moves in one lane or two.

On a large network, and far from the target, the rows are dealt into two lanes. Each lane works on half of the gap
with half of the room in the hold, and the halves are added up afterwards. How many lanes there are depends on the
problem alone, and neither sees what the other does, so the result is the same on one thread as on two.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from sspr_kernels.common._random import new_stream
from sspr_kernels.moves import _propose, _trade, _walk
from sspr_kernels.moves._aim import RESIDUAL, Aim
from sspr_kernels.moves._distribution import Hold, Limits
from sspr_kernels.moves._table import Table

from .._core._threads import WORTH_A_THREAD, together
from ._recorder import Recorder
from ._tables import new_salt

FAR = 200.0  # a distance; nearer than this, a single move may be a good part of the gap


class Lanes:
    """The state that the lanes of one leg share, and each one's own scratch space."""

    def __init__(self, table: Table, pool: _propose.Pool, limits: Limits, recorder: Recorder, transposed: bool) -> None:
        self._table, self._pool, self._limits, self._recorder = table, pool, limits, recorder
        # A move in an undirected network looks into a third row, for the mirror, and that could be in the other lane.
        most = 2 if len(pool.rows) >= WORTH_A_THREAD and not limits.undirected else 1
        self._pages = [recorder.page(transposed=transposed) for _ in range(most)]

    def run(self, aim: Aim, hold: Hold, pace: _walk.Pace, batches: int, rng: np.random.Generator) -> int:
        """Make about `batches` batches of visits, bring the arguments up to date, and return how many were made."""
        count = len(self._pages) if distance_of(aim) > FAR or pace.noise else 1
        near = pace.near if count == 1 or pace.noise else max(pace.near, FAR / 4)  # one lane makes the landing
        salt, walks, paces, tasks = new_salt(rng), [], [], []
        for index, page in enumerate(self._pages[:count]):
            share = Aim(_private(aim.state), aim.scale)
            share.state[RESIDUAL:] /= count
            room = Hold(hold.marks, _private(hold.excess / count), hold.allowed / count)
            offers, stream = _private(np.zeros(_trade.OFFERS)), _private(new_stream(rng))
            walks.append(_trade.Walk(self._table, share, self._limits, room, page, offers, stream))
            paces.append(pace._replace(rates=_private(pace.rates), near=near))
            lane, proposals = _propose.Lane(index, count, salt), _private(np.zeros(_propose.PROPOSALS, np.int64))
            tasks.append(partial(_walk.run, walks[-1], self._pool, lane, paces[-1], proposals, -(-batches // count)))
        made = together(len(self._pool.rows), *tasks)
        aim.state[RESIDUAL:] = sum(walk.aim.state[RESIDUAL:] for walk in walks)
        hold.excess[:] = sum(walk.hold.excess for walk in walks)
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
