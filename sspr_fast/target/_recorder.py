"""Collects the steps that the moves make, page by page."""

from __future__ import annotations

import numpy as np

from sspr_kernels._trade import Record
from sspr_kernels._walk import STEPS_A_BATCH

from ..path._steps import Steps, joined

_WORTH_KEEPING = 3  # steps an edge; a sweep between any two networks seldom needs more


class Recorder:
    def __init__(self, edges: int) -> None:
        self._size = edges // 2 + 8 * STEPS_A_BATCH
        self._most = _WORTH_KEEPING * edges + self._size
        self._full: list[Record] | None = []  # `None` once the record is given up
        self._page = self._blank()

    def page(self, *, transposed: bool) -> Record:
        """The page to write on, with room for at least one batch."""
        if self._page.length[0] + STEPS_A_BATCH > self._size:
            if self._full is not None and (len(self._full) + 1) * self._size < self._most:
                self._full.append(self._page)
            else:
                self._full = None
            self._page = self._blank()
        return self._page._replace(transposed=transposed)

    def steps(self) -> Steps | None:
        if self._full is None:
            return None
        return joined([Steps(page.nodes, page.amounts)[: page.length[0]] for page in (*self._full, self._page)])

    def _blank(self) -> Record:
        return Record(np.empty((self._size, 4), np.int32), np.empty(self._size), np.zeros(1, np.int64), False)
