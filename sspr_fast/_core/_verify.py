"""The promises that every returned network keeps, checked on the matrix alone, whichever method made it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from ._coefficients import strengths_of
from ._matrix import components, degrees_of, edge_count, entries_at, group_totals, owners
from ._messages import counted
from ._problem import Problem

STRENGTH_TOL = 1e-9  # relative to each node's own strength, or to each total between two groups


def broken_promise(problem: Problem, matrix: sp.csr_array) -> str | None:
    """How a canonical matrix breaks the first promise that it does, or `None`. The target is checked apart."""
    return next((breach for _, breach in verdicts(problem, matrix) if breach), None)


def verdicts(problem: Problem, matrix: sp.csr_array) -> Iterator[tuple[str, str | None]]:
    """Each promise in words, with how a canonical matrix breaks it, or `None`."""
    rules, start, weights = problem.constraints, problem.matrix, matrix.data
    yield "strengths", changed_strength(problem, matrix)
    edges, wanted = edge_count(matrix, problem.directed), edge_count(start, problem.directed)
    yield "edge count", None if edges == wanted else f"it has {edges} edges, not {wanted}"
    if rules.keep_degrees:
        yield "degrees", None if np.array_equal(degrees_of(matrix), degrees_of(start)) else "a degree changed"
    elif rules.low == rules.high:
        yield "degrees", None  # they follow from the strengths
    least, most = weights.min(initial=np.inf), weights.max(initial=0)
    promise = "equal weights" if rules.low == rules.high else f"weights in [{rules.low:.4g}, {rules.high:.4g}]"
    breach = f"its weights span [{least:g}, {most:g}], outside [{rules.low:g}, {rules.high:g}]"
    yield promise, None if least >= rules.low and most <= rules.high else breach
    if rules.integer:
        yield "whole weights", "its weights are not whole" if (weights % 1).any() else None
    if not rules.self_loops:
        yield "no self-loops", "it has self-loops" if matrix.diagonal().any() else None
    if not rules.directed:
        yield "symmetry", "it is not symmetric" if (matrix != matrix.T).nnz else None
    if rules.forbidden is not None:
        cells = counted(edge_count(rules.forbidden, rules.directed), "forbidden cell")
        yield f"{cells} empty", "a forbidden cell has weight" if matrix.multiply(rules.forbidden).nnz else None
    if (fixed := rules.fixed) is not None:
        kept = np.array_equal(entries_at(matrix, owners(fixed.indptr), fixed.indices), fixed.data)
        yield counted(edge_count(fixed, rules.directed), "fixed edge"), None if kept else "a fixed edge changed"
    if rules.groups is not None:
        before, after = group_totals(start, rules.groups), group_totals(matrix, rules.groups)
        moved = (abs(after - before) > STRENGTH_TOL * before).nnz
        promise = f"totals between {rules.groups.max() + 1:,} groups"
        yield promise, "a total between two groups changed" if moved else None
    if rules.connected:
        roots = components(matrix)
        kept = np.array_equal(roots[rules.components], roots)
        yield "each component connected", None if kept else "a component fell apart"


def changed_strength(problem: Problem, matrix: sp.csr_array) -> str | None:
    kept = problem.margins.strengths
    moved = np.abs(strengths_of(matrix) - kept) > STRENGTH_TOL * kept
    if not moved.any():
        return None
    side, node = np.argwhere(moved)[0]
    return f"the {('out', 'in')[side]}-strength of node {problem.network._name(node)} changed"
