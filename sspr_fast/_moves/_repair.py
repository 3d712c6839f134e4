"""Bring a network that breaks the constraints within them, so that the search can start from it."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags
from sspr_kernels.common._random import new_stream
from sspr_kernels.moves import _repair

from .._core._clock import Clock
from .._core._matrix import canonical, edge_count, entries_at, owners
from .._core._problem import Problem
from ._cycles import roomiest_cycles
from ._tables import arrays_of, collected, filled, matrix_of

_CELLS_A_CALL = 2048  # so that Ctrl-C and the time limit are heard
_PATIENCE = 60  # passes without 1% fewer faults than ever before, after which repair gives up
_CELLS_AN_EDGE = 64  # random cells to try at, for each edge too many or too few; most have no trade that helps
# The penalty for an edge too many or too few, on each pass in turn. Two passes in six may trade the count for other
# faults, since a weight over the bound can often be mended only by a split that a later merge makes up for.
_COUNT_PRICES = (1e6, 1e6, 1e6, 1e6, 1e-3, 1e-3)
# From the seventh pass on, a first trade may raise the penalty by up to so much, to leave a local minimum. The cycle's
# length shares no factor with that of the prices, so each kick meets every kind of pass.
_KICKS = (0.02, 0.02, 0.2, 0.02, 0.02, 0.02, 1.0, 0.02, 0.02, 0.02, 0.02)
_WHOLE_PASSES = 12  # after these an undirected network may use halves, which its odd cycles can need
_LOCAL_PASSES = 3  # before surplus edges are also looked for on long cycles


def repaired(
    problem: Problem, matrix: sp.csr_array, rng: np.random.Generator, clock: Clock, *, edges: int | None = None
) -> sp.csr_array | None:
    """`matrix` if it obeys the constraints, else one with its strengths that does, or `None` if none was found.

    It gets the input's number of `edges`, unless another is given.
    """
    if edges is None and matrix is problem.matrix and problem.input_obeys:
        return matrix
    edges = edges or edge_count(problem.matrix, problem.directed)
    fewest, idle, passes = math.inf, 0, 0
    while True:
        offenders, surplus = problem.constraints.offenders(matrix), edge_count(matrix, problem.directed) - edges
        if problem.constraints.forbidden is not None:  # only a network that is being built has weight there
            offenders |= entries_at(problem.constraints.forbidden, owners(matrix.indptr), matrix.indices) != 0
        if not surplus and not offenders.any():
            return matrix
        faults = int(offenders.sum()) + abs(surplus)
        fewest, idle = min(fewest, faults), 0 if faults < 0.99 * fewest else idle + 1
        if idle > _PATIENCE or clock.expired:
            return None
        matrix = _mended(problem, matrix, offenders, surplus, passes, rng, clock)
        if passes >= _LOCAL_PASSES and (surplus := edge_count(matrix, problem.directed) - edges) > 0:
            matrix = _merged(problem, matrix, surplus)
        passes += 1


def _mended(
    problem: Problem,
    matrix: sp.csr_array,
    offenders: Flags,
    surplus: int,
    passes: int,
    rng: np.random.Generator,
    clock: Clock,
) -> sp.csr_array:
    """One pass over the offending cells. Passes trade between sources and between targets in turn."""
    flip = passes % 2 == 1
    edges = rng.permutation(np.flatnonzero(offenders))
    edges = np.r_[edges, rng.integers(matrix.nnz, size=min(_CELLS_AN_EDGE * abs(surplus), matrix.nnz))]
    sources, targets = owners(matrix.indptr)[edges], matrix.indices[edges]
    rows, columns = (sources, targets) if flip else (targets, sources)
    source = arrays_of(canonical(matrix.T.tocsr()) if flip else matrix)
    # Whole weights within whole bounds need no fraction.
    whole = not (matrix.data % 1).any() and not (problem.constraints.low % 1 or problem.constraints.high % 1)
    rules = problem.constraints.rules(transposed=not flip)
    rules = rules._replace(whole=rules.whole or (whole and (problem.directed or passes < _WHOLE_PASSES)))
    count_price = _COUNT_PRICES[passes % len(_COUNT_PRICES)] if offenders.any() else min(_COUNT_PRICES)
    kick = 0.0 if passes < len(_COUNT_PRICES) else _KICKS[passes % len(_KICKS)]
    table = filled(source, owners(source.indptr), problem.margins.x, problem.margins.y, rng, spare=2 * _repair.CELLS)
    evicts = problem.constraints.fixed is None
    scratch = np.zeros((_repair.CELLS, 2), np.int64), np.zeros((_repair.CELLS, 2))
    prices = _repair.Penalties(problem.mean_weight, count_price, kick)
    state = _repair.Repair(table, source, rules, prices, np.array([surplus]), *scratch, new_stream(rng), evicts)
    for first in range(0, len(edges), _CELLS_A_CALL):
        if not clock.expired:
            _repair.mend(state, rows[first : first + _CELLS_A_CALL], columns[first : first + _CELLS_A_CALL])
    mended = matrix_of(collected(table))
    return canonical(mended if flip else mended.T.tocsr())


def _merged(problem: Problem, matrix: sp.csr_array, surplus: int) -> sp.csr_array:
    """Lose surplus edges by pushing weight round long cycles, which trades between two rows cannot see."""
    entries, signs, _ = roomiest_cycles(problem, matrix, min(4 * surplus + 200, 20_000))
    matrix = matrix.copy()
    for cycle in np.repeat(np.arange(signs.shape[1]), 2):
        span = slice(*signs.indptr[cycle : cycle + 2])
        signs.data[span] *= -1  # each cycle is tried in both directions
        edges, sign = entries[signs.indices[span]], signs.data[span]
        old = matrix.data[edges]
        new = old + sign * (old / -sign)[sign < 0].min()
        new[np.abs(new) <= _repair.ROUNDING * old] = 0
        left = new[new != 0]
        lost = (len(new) - len(left)) // (1 if problem.directed else 2)
        fits = (
            problem.constraints.low <= left.min()
            and left.max() <= problem.constraints.high
            and not (problem.constraints.integer and (left % 1).any())
        )
        if fits and old.all() and lost <= (1 if problem.constraints.connected else surplus):
            matrix.data[edges], surplus = new, surplus - lost
        if surplus <= 0:
            break
    return canonical(matrix)
