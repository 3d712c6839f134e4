"""Collects the steps that the moves make."""

from __future__ import annotations

import numpy as np

from sspr_kernels.search._record import Record
from sspr_kernels.search._walk import STEPS_A_BATCH

from ..._core._steps import Steps

_WORTH_KEEPING = 3  # steps an edge; a sweep between any two networks seldom needs more
_PAGE = 2**17  # steps


class Recorder:
    def __init__(self, edges: int) -> None:
        self._room = _WORTH_KEEPING * edges + STEPS_A_BATCH
        self._size = min(_PAGE, edges) + 8 * STEPS_A_BATCH
        self._parts: list[Steps] = []

    def page(self, *, transposed: bool) -> Record:
        """A blank page. Its length has a cache line to itself, since threads write to theirs all the time."""
        return Record(np.empty((self._size, 4), np.int32), np.empty(self._size), np.zeros(16, np.int64), transposed)

    def file(self, page: Record) -> None:
        """Add a page's steps to the record, and wipe it."""
        length, page.length[0] = int(page.length[0]), 0
        self._room -= length
        if self._room < 0:
            self.abandon()
        else:
            self._parts.append(Steps(page.nodes[:length].copy(), page.amounts[:length].copy()))

    def abandon(self) -> None:
        """Keep no record from now on."""
        self._room = -1
        self._parts.clear()

    def parts(self) -> list[Steps] | None:
        """The steps so far, page by page, unless the record was abandoned."""
        return None if self._room < 0 else self._parts
