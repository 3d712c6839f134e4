"""The last steps of a sweep, which make sure that no rounding is left where it would show.

Two networks have equal strengths only nearly, so a sweep leaves residue. What is nothing to a hub can outweigh a small
node, or pass for an edge. Such residue is sent round a cycle to heavy edges. Most sweeps leave none, and get no steps.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Longs
from sspr_kernels.sweep import _residuals
from sspr_kernels.sweep._replay import Reached

from .._core._coefficients import strengths_of
from .._core._matrix import owners
from .._core._network import Network
from .._core._steps import Steps, joined, mirrored
from .._core._verify import STRENGTH_TOL
from ._replay import leeway, replayed

_NEAR = 2.0**-10  # even an edge that is nothing to its nodes ends within this share of its weight
_THINNEST = 4096  # a cycle with room for under one such part of a cell's error is not worth its steps
_BRIDGED = 200  # rows and columns between which cells are opened when the end's own edges offer no cycle


class _CellErrors(NamedTuple):
    rows: Longs
    columns: Longs
    error: Floats
    wanted: Floats
    allowed: Floats


def with_residuals_routed(start: sp.csr_array, end: sp.csr_array, steps: Steps, directed: bool) -> Steps:
    """`steps`, and whatever more it takes for them to lead to `end`, edge by edge."""
    reached = replayed(Network(start), steps, end)
    cells = _compare(start, reached, np.flatnonzero(reached.weight != reached.wanted))
    if (np.abs(cells.error) > cells.allowed).any():
        cells = _compare(start, reached, slice(None))
        extra = _route(cells, start.shape[0])
        if (np.abs(cells.error) > cells.allowed).any():
            cells = _bridged(cells, start, end)
            extra = joined([extra, _route(cells, start.shape[0])])
        steps = joined([steps, extra if directed else mirrored(Steps(extra.nodes, extra.weights / 2))])
    off = np.bincount(cells.rows, np.abs(cells.error), start.shape[0]) > 10 * STRENGTH_TOL * strengths_of(start)[0]
    if off.any():
        raise ValueError(
            f"no steps lead to the end network's edges at node {np.flatnonzero(off)[0]}: "
            "the strengths of the two networks differ by too much for the light edges there"
        )
    return steps


def _compare(start: sp.csr_array, reached: Reached, which: Any) -> _CellErrors:
    rows = owners(reached.indptr)[which]
    columns, weight, peak, wanted = (column[which] for column in reached[1:])
    bearable, empty = leeway(start, rows, columns, peak)
    allowed = np.minimum(bearable, np.where(wanted > 0, wanted * _NEAR, empty))
    return _CellErrors(rows, columns, weight - wanted, wanted, allowed)


def _bridged(cells: _CellErrors, start: sp.csr_array, end: sp.csr_array) -> _CellErrors:
    """Strengths can match too loosely for the end's exact edges. Then allow faint edges between strong nodes."""
    out, into = strengths_of(start)
    wrong = np.abs(cells.error) > cells.allowed
    rows, columns = np.unique(cells.rows[wrong]), np.unique(cells.columns[wrong])
    rows, columns = np.union1d(rows, end[:, columns].argmax(axis=0)), np.union1d(columns, end[rows].argmax(axis=1))
    rows, columns = rows[np.argsort(-out[rows])[:_BRIDGED]], columns[np.argsort(-into[columns])[:_BRIDGED]]
    none = np.zeros(len(rows) * len(columns))
    bridges = _CellErrors(np.repeat(rows, len(columns)), np.tile(columns, len(rows)), none, none, none)
    cells = _CellErrors(*(np.concatenate(pair) for pair in zip(cells, bridges, strict=True)))
    faint = 2 * STRENGTH_TOL * np.minimum(out[cells.rows], into[cells.columns])
    return cells._replace(allowed=np.maximum(cells.allowed, faint))


def _route(cells: _CellErrors, n: int) -> Steps:
    """Steps that bring each cell's error within what is allowed, where cycles exist. The errors are updated."""
    graph, path = _graph(cells, n), np.empty((2 * n, 2), np.int64)
    parts = []
    for cell in np.flatnonzero(np.abs(cells.error) > cells.allowed):
        row, column = int(cells.rows[cell]), n + int(cells.columns[cell])
        least, allowed = abs(cells.error[cell]), cells.allowed[cell]
        while (size := abs(cells.error[cell])) > allowed and least > (size - allowed) / _THINNEST:
            source, goal = (row, column) if cells.error[cell] > 0 else (column, row)
            length = _residuals.find_path(graph, source, goal, min(least, size), path)
            if length:
                parts.append(_push(graph, np.vstack([np.array([goal, cell]), path[:length][::-1]]), n))
            else:
                least = min(least, size) / 4
    return joined(parts)


def _graph(cells: _CellErrors, n: int) -> _residuals.Residue:
    """Cells take up only half of what they are allowed, which leaves a margin for the rounding of these steps."""
    ends = np.r_[cells.rows, n + cells.columns.astype(np.int64)]
    order, count = np.argsort(ends, kind="stable"), len(cells.error)
    indptr = np.r_[0, np.cumsum(np.bincount(ends, minlength=2 * n))]
    low, high = -np.minimum(cells.allowed, cells.wanted) / 2, cells.allowed / 2
    scratch = np.full((2 * n, 3), -1), np.empty(2 * n, np.int64)
    return _residuals.Residue(indptr, np.roll(ends, count)[order], order % count, cells.error, low, high, *scratch)


def _push(graph: _residuals.Residue, cycle: Longs, n: int) -> Steps:
    """Send what fits round a cycle of (vertex, cell to the next vertex), whose first cell is the one to mend."""
    vertices, cells = cycle.T
    adds, error = vertices < n, graph.error[cells]
    room = np.where(adds, graph.high[cells] - error, error - graph.low[cells])
    amount = min(abs(error[0]), room[1:].min())
    graph.error[cells] += np.where(adds, amount, -amount)
    vertices = np.roll(vertices, -1) if adds[0] else vertices  # a column comes first
    rows, columns = vertices[1::2], vertices[::2] - n
    nodes = np.column_stack([rows[:-1], np.full(len(rows) - 1, columns[0]), rows[1:], columns[1:]])
    return Steps(nodes, np.full(len(nodes), amount))
