"""Warnings about what a rewiring did not promise to keep, and did not keep. Each names the option that would."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np
import scipy.sparse as sp

from .._core._matrix import components
from .._core._messages import option, say
from .._core._problem import Problem

_MORE_COMPONENTS = 1.25  # times the input's number
_MORE_IN_LOOPS = 0.02  # of the total weight, and half the input's share again


def surprises(problem: Problem, matrix: sp.csr_array, chosen: Collection[str]) -> Iterator[str]:
    """`chosen` are the options that the user has set, and so knows about. The cheap test of each comes first."""
    start, constraints, (out, into) = problem.matrix, problem.constraints, problem.margins.strengths
    if "integer" not in chosen and _is_whole(start) and not _is_whole(matrix):
        yield say("the input's weights are whole, and some new ones are not; {} keeps them so", option("integer", True))
    may_be_symmetric = "directed" not in chosen and problem.directed and np.allclose(out[:64], into[:64], atol=0)
    if may_be_symmetric and _is_symmetric(start) and not _is_symmetric(matrix):
        yield say("the input is symmetric, and the result is not; {} keeps it so", option("directed", False))
    after = 0 if constraints.connected else _pieces(matrix, out + into)
    if after > 1 and after > _MORE_COMPONENTS * (before := _pieces(start, out + into)):
        template = "the number of components grew from {:,} to {:,}; {} keeps each of the input's together"
        yield say(template, before, after, option("connected", True))
    new = (
        matrix.diagonal().sum() / problem.margins.total if constraints.self_loops and "self_loops" not in chosen else 0
    )
    if new > _MORE_IN_LOOPS and new > 1.5 * (old := start.diagonal().sum() / problem.margins.total) + _MORE_IN_LOOPS:
        template = "the self-loops' share of the weight grew from {:.1%} to {:.1%}; {} removes them"
        yield say(template, old, new, option("self_loops", False))


def _is_whole(matrix: sp.csr_array) -> bool:
    return not any((weights != np.rint(weights)).any() for weights in (matrix.data[:64], matrix.data))


def _is_symmetric(matrix: sp.csr_array) -> bool:
    return not (abs(matrix - matrix.T) > 1e-12 * matrix).nnz


def _pieces(matrix: sp.csr_array, strengths: np.ndarray) -> int:
    """The weak components, not counting nodes without an edge, which no rewiring changes."""
    return int(((components(matrix) == np.arange(len(strengths))) & (strengths > 0)).sum())
