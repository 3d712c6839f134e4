"""Which pairs of rows are visited.

Two rows either share a column, and so have a helper, or the second is of the class of a column that the first holds, or
lies near it. Chance alone would find such a partner slowly. The first row is drawn by edge, or by weight.
"""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Longs
from sspr_kernels.moves._table import Csr

from ..._core._problem import Problem
from ..._moves._tables import new_salt, pool_of

KINDS = 4
_HEAVY, _ALIKE = 1, 2  # bits of a kind
_AXES, _BITS = 3, 10  # of the coordinates that order the nodes, and for each of them


def likeness(problem: Problem) -> Longs:
    """A rank for each node, such that close ranks mostly mean the same class, and then a near place (Morton order)."""
    terms, key = problem.statistics.terms, np.zeros(problem.matrix.shape[0], np.int64)
    points = terms.coordinates[:, :_AXES]
    if len(points):
        cells = ((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0) * (2**_BITS - 1)).astype(int)
        for bit in range(_BITS - 1, -1, -1):
            for axis in cells.T:
                key = 2 * key + (axis >> bit & 1)
    if len(terms.classes):
        key += terms.classes.astype(np.int64) << _AXES * _BITS
    ranks = np.empty_like(key)
    ranks[np.argsort(key)] = np.arange(len(key))
    return ranks


class Visits:
    """For a table that is filled from `source`, whose rows are the table's columns."""

    def __init__(self, problem: Problem, source: Csr, ranks: Longs, rng: np.random.Generator) -> None:
        self.pool, self._ranks, self._rng = pool_of(source, rng), ranks, rng
        groups = problem.constraints.groups
        self._group_keys = np.zeros_like(ranks) if groups is None else groups.astype(np.int64) * len(ranks)
        rows = np.flatnonzero(np.bincount(source.indices))
        keys = (self._group_keys + ranks)[rows]
        order = np.argsort(keys)
        self._rows, self._keys = rows[order], keys[order]

    def draw(self, kind: int, count: int, parts: int) -> list[Longs]:
        """About `count` visits, in one or two parts that share no row. Each is a row, its partner, and a column."""
        pool, rng, count = self.pool, self._rng, count * parts
        drawn = rng.integers(len(pool.heavy if kind & _HEAVY else pool.rows), size=count)
        edges = pool.heavy[drawn] if kind & _HEAVY else drawn
        rows, columns = pool.rows[edges], pool.columns[edges]
        if kind & _ALIKE:  # the offsets are of every order of size, so some partners are anyone
            offsets = (len(self._rows) ** rng.random(count) - 1).astype(np.int64) * rng.choice((-1, 1), count)
            places = np.searchsorted(self._keys, self._group_keys[rows] + self._ranks[columns])
            partners = self._rows[(places + offsets) % len(self._rows)]
        else:
            first = pool.indptr[columns]
            partners = pool.rows[first + (rng.random(count) * (pool.indptr[columns + 1] - first)).astype(np.int64)]
        visits = np.stack([rows, partners, columns], axis=1, dtype=np.int64)
        sides = (visits[:, :2] * new_salt(rng) >> 31) & (parts - 1)
        return [visits.compress(sides[:, 0] + sides[:, 1] == 2 * part, axis=0) for part in range(parts)]
