"""Keeping components whole under moves that have no helper."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common import _forest
from sspr_kernels.moves._table import Csr

from ..._core._constraints import Constraints
from ..._core._matrix import canonical, components, owners
from ..._moves._tables import matrix_of


def with_forest_fixed(constraints: Constraints, source: Csr, flipped: bool, rng: np.random.Generator) -> Constraints:
    """Constraints that fix a random spanning forest of a matrix (of its transpose, if `flipped`), and need no more."""
    n, order = len(source.indptr) - 1, rng.permutation(len(source.data))
    ends = np.stack([owners(source.indptr), source.indices][:: -1 if flipped else 1], axis=1).take(order, axis=0)
    rank, link, closing = np.zeros(n, np.int32), np.zeros(n, np.int32), np.empty(len(ends) + 1, np.int32)
    _forest.grow_forest(ends, np.arange(n, dtype=np.int32), rank, link, closing)
    tree = ends[link[rank < 0]]
    forest = sp.csr_array((np.ones(len(tree)), tuple(tree.T)), shape=(n, n))
    forest = forest if constraints.directed else forest + forest.T
    fixed = canonical(forest if constraints.fixed is None else forest + constraints.fixed)
    return replace(constraints, fixed=fixed, components=None)


def holds_together(constraints: Constraints, source: Csr) -> bool:
    """Whether each of the input's components lies within one of this matrix."""
    roots = components(matrix_of(source))
    return np.array_equal(roots[constraints.components], roots)
