"""The exact finish: close the last gap to the target by pushing weight round cycles of a fixed support.

A push keeps every strength and changes the statistics linearly. One roomy cycle for each equation usually does, so that
is tried first; a linear programme over many more takes the rest.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._core._clock import Clock
from .._core._highs import new_highs, run
from .._core._highs_job import load
from .._core._problem import Problem
from .._core._steps import Steps, joined, mirrored
from .._core._target import Target
from .._core._whitening import Whitening
from ._cycles import Cycles, roomiest_cycles, sources, steps_round
from ._metric import Metric

_FEW = 48  # cycles among which those with independent effects are chosen
_MANY = 800  # cycles in the linear programme; its time grows faster than their number
_INSET = 1e-12  # keeps a statistic inside its interval in spite of rounding
EXACT = 1e-12  # a miss that is only rounding


def finish(problem: Problem, target: Target, matrix: sp.csr_array, *, cheap: float = np.inf) -> sp.csr_array:
    """A matrix on the same support that is as near to the target as cycles can bring it. It may be `matrix` itself.

    If few cycles move more weight than `cheap`, many are tried too.
    """
    if problem.constraints.discrete:
        return matrix
    metric, values = Metric(Whitening(problem), target), problem.statistics.measure(matrix)
    quick = finish_with_few(problem, metric, matrix, values)
    if quick is not None and (cheap == np.inf or np.abs(quick[0].data - matrix.data).sum() <= cheap):
        return quick[0]
    found = finish_with_many(problem, metric, matrix, values, Clock())
    return found if quick is None or target.miss(problem.statistics.measure(found)) <= EXACT else quick[0]


def finish_with_few(
    problem: Problem, metric: Metric, matrix: sp.csr_array, values: Floats
) -> tuple[sp.csr_array, Steps] | None:
    """The matrix that meets the target by one cycle for each equation, and the steps to it; or `None`."""
    if metric.target.miss(values) <= EXACT:
        return matrix, joined([])
    cycles = roomiest_cycles(problem, matrix, _FEW)
    if not cycles.tours:
        return None
    weights, effects = matrix.data[cycles.entries], _effects(problem, matrix, cycles)
    room = _least_on_each(cycles, np.minimum(weights - problem.constraints.low, problem.constraints.high - weights))
    chosen = _pivots(metric.weigh @ effects * room / np.sqrt(np.diff(cycles.signs.indptr)))
    amounts = np.zeros(effects.shape[1])
    amounts[chosen] = np.linalg.lstsq(metric.weigh @ effects[:, chosen], metric.residual(values, _INSET))[0]
    gentle = (abs(cycles.signs) @ np.abs(amounts) < weights).all()  # so that no weight is negative between steps
    weights += cycles.signs @ amounts
    bounded = gentle and problem.constraints.low <= weights.min() and weights.max() <= problem.constraints.high
    if not bounded or metric.target.miss(values + effects @ amounts) > metric.target.tol / 2:
        return None
    steps = joined([steps_round(matrix, cycles.tours[k], amounts[k]) for k in np.flatnonzero(amounts)])
    return _reweighted(matrix, cycles, weights), steps if problem.directed else mirrored(steps)


def finish_with_many(
    problem: Problem, metric: Metric, matrix: sp.csr_array, values: Floats, clock: Clock
) -> sp.csr_array:
    """Come as near to the target as a linear programme over many cycles can."""
    cycles = roomiest_cycles(problem, matrix, _MANY)
    weights, miss = matrix.data[cycles.entries], metric.target.miss(values)
    effects = _effects(problem, matrix, cycles)
    while miss > EXACT and cycles.tours:  # a second pass solves for what the solver's tolerance left of the first
        amounts = _best_amounts(problem, metric, cycles, weights, effects, values, clock)
        pushed, values = weights + cycles.signs @ amounts, values + effects @ amounts
        bounded, before, miss = (
            pushed.clip(problem.constraints.low, problem.constraints.high),
            miss,
            metric.target.miss(values),
        )
        if miss < before and (np.abs(bounded - pushed) <= 1e-11 * bounded).all():
            weights = bounded
        if weights is not bounded or miss > 1e-3 * before:
            break
    return _reweighted(matrix, cycles, weights)


def _effects(problem: Problem, matrix: sp.csr_array, cycles: Cycles) -> Floats:
    """(statistics, cycles): what a unit push adds to each statistic."""
    effects = problem.statistics.effects(sources(matrix, cycles.entries), matrix.indices[cycles.entries])
    return (cycles.signs.T @ effects).T / problem.margins.total


def _least_on_each(cycles: Cycles, values: Floats) -> Floats:
    return np.minimum.reduceat(values[cycles.signs.indices], cycles.signs.indptr[:-1])


def _pivots(vectors: Floats) -> list[int]:
    """The columns that a pivoted QR decomposition takes first: long ones, far from parallel."""
    chosen = []
    for _ in range(len(vectors)):
        lengths = np.linalg.norm(vectors, axis=0)
        if lengths.max() > 0:
            chosen.append(int(lengths.argmax()))
            axis = vectors[:, chosen[-1]] / lengths.max()
            vectors = vectors - np.outer(axis, axis @ vectors)
    return list(dict.fromkeys(chosen))


def _best_amounts(
    problem: Problem,
    metric: Metric,
    cycles: Cycles,
    weights: Floats,
    effects: Floats,
    values: Floats,
    clock: Clock,
) -> Floats:
    """The pushes that leave the least residual and, far behind that, move the least weight. Zeros if none is found.

    The variables are each cycle's push in either direction, the residual that is left in either direction, and how
    far the goal slides along each interval of the target. The rows are the edges, and then the equations.
    """
    target, residual = metric.target, metric.residual(values, _INSET)
    size, equations, count = float(np.linalg.norm(residual)), len(residual), len(cycles.tours)
    if size == 0:
        return np.zeros(count)
    # Each variable is scaled so that one unit of it is about the smaller of the gap and the cycle's lightest edge.
    response = metric.weigh @ effects / size
    unit = 1 / np.maximum(np.linalg.norm(response, axis=0), 1 / _least_on_each(cycles, weights))
    relative = sp.diags_array(1 / weights) @ cycles.signs @ sp.diags_array(unit)
    goal, wide = metric.goal(values, _INSET), target.aimed & (target.high - target.low > 4 * _INSET)
    sliding = metric.weigh[:, wide] / size
    scale = np.linalg.norm(sliding, axis=0) + 1e-300
    slack = sp.csr_array(np.hstack([np.eye(equations), -np.eye(equations), -sliding / scale]))
    lengths = np.diff(cycles.signs.indptr) * unit / (size * problem.margins.total / problem.matrix.nnz)
    moved, zeros = 1e-5 * lengths / max(1.0, lengths.max() / 100), np.zeros(2 * count + 2 * equations)
    highs = new_highs({})
    load(
        highs,
        np.r_[moved, moved, np.ones(2 * equations), np.zeros(wide.sum())],
        np.r_[zeros, (target.low + _INSET - goal)[wide] * scale],
        np.r_[zeros + np.inf, (target.high - _INSET - goal)[wide] * scale],
        sp.block_array([[relative, -relative, None], [response * unit, -response * unit, slack]], format="csr"),
        *(
            np.r_[(bound / weights - 1) * (1 - 1e-6), residual / size]
            for bound in (problem.constraints.low, problem.constraints.high)
        ),
    )
    if run(highs, clock) != "kOptimal":
        return np.zeros(count)
    found = np.array(highs.getSolution().col_value)
    return (found[:count] - found[count : 2 * count]) * unit


def _reweighted(matrix: sp.csr_array, cycles: Cycles, weights: Floats) -> sp.csr_array:
    data = matrix.data.copy()
    data[cycles.entries] = weights
    return sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
