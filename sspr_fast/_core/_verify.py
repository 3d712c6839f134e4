"""The promises that every returned network keeps, checked on the matrix alone, whichever method made it."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse as sp

from ._coefficients import strengths_of
from ._matrix import components, degrees_of, edge_count, entries_at, group_totals, owners
from ._messages import counted
from ._problem import Problem

STRENGTH_TOL = 1e-9  # relative to each node's own strength, or to each total between two groups

Check = Callable[[Problem, sp.csr_array], "str | None"]  # says how a matrix breaks a promise


def broken_promise(problem: Problem, matrix: sp.csr_array) -> str | None:
    """The first promise that a canonical matrix breaks, or `None`. The target is checked apart."""
    return next(filter(None, (check(problem, matrix) for _, check in _promises(problem))), None)


def promises(problem: Problem) -> tuple[str, ...]:
    """What `broken_promise` checks, in words."""
    return tuple(promise for promise, _ in _promises(problem))


def _promises(problem: Problem) -> Iterator[tuple[str, Check]]:
    rules = problem.constraints
    yield "strengths", changed_strength
    yield "edge count", _edge_count
    if rules.keep_degrees or rules.low == rules.high:
        yield "degrees", _degrees
    yield "equal weights" if rules.low == rules.high else f"weights in [{rules.low:.4g}, {rules.high:.4g}]", _bounds
    if rules.integer:
        yield "whole weights", lambda _, matrix: "its weights are not whole" if (matrix.data % 1).any() else None
    if not rules.self_loops:
        yield "no self-loops", lambda _, matrix: "it has self-loops" if matrix.diagonal().any() else None
    if not rules.directed:
        yield "symmetry", lambda _, matrix: "it is not symmetric" if (matrix != matrix.T).nnz else None
    if rules.forbidden is not None:
        yield f"{counted(edge_count(rules.forbidden, rules.directed), 'forbidden cell')} empty", _forbidden
    if rules.fixed is not None:
        yield counted(edge_count(rules.fixed, rules.directed), "fixed edge"), _fixed
    if rules.groups is not None:
        yield f"totals between {rules.groups.max() + 1:,} groups", _groups
    if rules.connected:
        yield "each component connected", _connected


def changed_strength(problem: Problem, matrix: sp.csr_array) -> str | None:
    kept = problem.margins.strengths
    moved = np.abs(strengths_of(matrix) - kept) > STRENGTH_TOL * kept
    if not moved.any():
        return None
    side, node = np.argwhere(moved)[0]
    return f"the {('out', 'in')[side]}-strength of node {problem.network._name(node)} changed"


def _edge_count(problem: Problem, matrix: sp.csr_array) -> str | None:
    edges, wanted = (edge_count(one, problem.directed) for one in (matrix, problem.matrix))
    return None if edges == wanted else f"it has {edges} edges, not {wanted}"


def _degrees(problem: Problem, matrix: sp.csr_array) -> str | None:
    follows = not problem.constraints.keep_degrees  # from the strengths, since all weights are equal
    return None if follows or np.array_equal(degrees_of(matrix), degrees_of(problem.matrix)) else "a degree changed"


def _bounds(problem: Problem, matrix: sp.csr_array) -> str | None:
    least, most, low, high = matrix.data.min(), matrix.data.max(), problem.constraints.low, problem.constraints.high
    inside = least >= low and most <= high
    return None if inside else f"its weights span [{least:g}, {most:g}], outside [{low:g}, {high:g}]"


def _forbidden(problem: Problem, matrix: sp.csr_array) -> str | None:
    return "a forbidden cell has weight" if matrix.multiply(problem.constraints.forbidden).nnz else None


def _fixed(problem: Problem, matrix: sp.csr_array) -> str | None:
    fixed: sp.csr_array = problem.constraints.fixed
    kept = np.array_equal(entries_at(matrix, owners(fixed.indptr), fixed.indices), fixed.data)
    return None if kept else "a fixed edge changed"


def _groups(problem: Problem, matrix: sp.csr_array) -> str | None:
    before, after = (group_totals(one, problem.constraints.groups) for one in (problem.matrix, matrix))
    return "a total between two groups changed" if (abs(after - before) > STRENGTH_TOL * before).nnz else None


def _connected(problem: Problem, matrix: sp.csr_array) -> str | None:
    roots = components(matrix)
    return None if np.array_equal(roots[problem.constraints.components], roots) else "a component fell apart"
