"""The promises that every returned network keeps, checked on the matrix alone, whichever method made it."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ._coefficients import strengths_of
from ._matrix import edge_count
from ._problem import Problem

STRENGTH_TOL = 1e-9  # relative to each node's own strength


def broken_promise(problem: Problem, matrix: sp.csr_array) -> str | None:
    """The first rule of `problem` that a canonical matrix breaks, or `None`. The target is checked apart."""
    start, weights = problem.matrix, matrix.data
    edges, wanted = edge_count(matrix, problem.directed), edge_count(start, problem.directed)
    if edges != wanted:
        return f"it has {edges} edges, not {wanted}"
    if not (weights.min() >= problem.low and weights.max() <= problem.high):
        return f"its weights span [{weights.min():g}, {weights.max():g}], outside [{problem.low:g}, {problem.high:g}]"
    kept = problem.frame.strengths
    moved = np.abs(strengths_of(matrix) - kept) > STRENGTH_TOL * kept
    if moved.any():
        side, node = np.argwhere(moved)[0]
        return f"the {('out', 'in')[side]}-strength of node {problem.network._name(node)} changed"
    if not problem.self_loops and matrix.diagonal().any():
        return "it has self-loops"
    if problem.integer and (weights != np.round(weights)).any():
        return "its weights are not whole"
    if problem.keep_degrees and not np.array_equal(_degrees(matrix), _degrees(start)):
        return "a degree changed"
    if not problem.directed and (matrix != matrix.T).nnz:
        return "it is not symmetric"
    return None


def promises(problem: Problem) -> tuple[str, ...]:
    """What `broken_promise` checks, in words."""
    applies = {
        "strengths": True,
        "edge count": True,
        "degrees": problem.keep_degrees or problem.low == problem.high,
        f"weights in [{problem.low:.4g}, {problem.high:.4g}]": problem.low < problem.high,
        "equal weights": problem.low == problem.high,
        "whole weights": problem.integer,
        "no self-loops": not problem.self_loops,
        "symmetry": not problem.directed,
    }
    return tuple(promise for promise, made in applies.items() if made)


def _degrees(matrix: sp.csr_array) -> np.ndarray:
    return np.stack([np.diff(matrix.indptr), np.bincount(matrix.indices, minlength=matrix.shape[1])])
