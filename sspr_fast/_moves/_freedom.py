"""Whether a network's edges leave its weights free enough for an exact hit."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from .._core._coefficients import NAMES
from .._core._matrix import components, edge_count, embedded
from .._core._problem import Problem
from .._core._target import EXACT_TOL, Target

_LARGE = 20_000  # edges


def equations(problem: Problem, target: Target) -> int:
    """How many independent statistics must be met exactly, at most."""
    exact = target.tol <= EXACT_TOL and not problem.constraints.discrete
    coefficients, others = np.split(target.low == target.high, [len(NAMES)])
    return int((coefficients.sum() if problem.directed else coefficients.any()) + others.sum()) if exact else 0


def lacks_cycles(problem: Problem, target: Target) -> bool:
    """Whether a method that frees the edge count, and then rounds, has too few cycles to work with.

    It needs one for each equation. A large network is only worth the wait if most of its edges close one.
    """
    edges, cycles = edge_count(problem.matrix, problem.directed), free_cycles(problem.matrix, problem.directed)
    return cycles < max(equations(problem, target), edges // 2 if edges > _LARGE else 0)


def free_cycles(matrix: sp.csr_array, directed: bool) -> int:
    """The dimension of the changes of weight that keep the strengths and the edges, whatever the weight bounds."""
    both_ends = embedded(matrix)
    cycles = matrix.nnz - both_ends.shape[0] + _count(components(both_ends))
    if directed:
        return cycles
    # The changes of the matrix split into symmetric ones and antisymmetric ones, which are the graph's own cycles.
    links = (matrix.nnz - np.count_nonzero(matrix.diagonal())) // 2
    return cycles - int(links - matrix.shape[0] + _count(components(matrix)))


def _count(roots: np.ndarray) -> int:
    return int(np.count_nonzero(roots == np.arange(len(roots))))
