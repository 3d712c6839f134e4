"""Prices of the categorical assortativity and the mean length, for a network whose cells are too many to visit.

Suppose that no cell's effect, times its sign of change, exceeds a_i + b_j. Charge each source a_i and each target b_j
times the statistic's price: then no cell scores more than it did. So any such prices can be added to a multiple of
the coefficients' prices, and the bound on the change is a concave function of three numbers, summed over the edges.
"""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.common._statistics import CATEGORICAL, LENGTH

from .._core._matrix import owners
from .._core._problem import Problem
from .._core._target import Target, corner
from ._duals import Prices, Proof, scores_and_caps


def with_mixing(problem: Problem, target: Target, proof: Proof) -> Proof:
    """The better of a proof of the least change that leaves those two statistics free, and one that does not."""
    from scipy.optimize import minimize

    edges, n, units = problem.movable, problem.matrix.shape[0], np.eye(len(problem.statistics))
    rows, columns, weights, total = owners(edges.indptr), edges.indices, edges.data, problem.margins.total
    # Each part has prices, which take its gain from each edge's score, and what it demands of the gains in all.
    parts: list[tuple[Prices, Floats, float]] = []
    if proof.prices is not None and proof.bound > 0 and problem.input_obeys:
        gains = 1 - scores_and_caps(problem, proof.prices, edges)[0]
        demand = proof.bound + float((weights * np.maximum(gains - 2, 0)).sum())
        parts.append((proof.prices._replace(sources=proof.prices.sources - 1), gains, demand))
    for index, sign in ((index, sign) for index in (CATEGORICAL, LENGTH) for sign in (1, -1)):
        theta = sign * units[index]
        if target.aimed[index] and (demand := total * theta @ (corner(problem, target, theta) - problem.before)) > 0:
            sources, targets = _ceilings(problem, index, sign)
            effects = problem.statistics.mixing_effects(rows, columns)[:, index - CATEGORICAL]
            parts.append((Prices(-sources, -targets, theta), sources[rows] + targets[columns] - sign * effects, demand))
    if not parts or not parts[-1][0].theta[CATEGORICAL:].any():
        return proof
    prices, gains, demands = [part[0] for part in parts], *(np.array([part[k] for part in parts]) for k in (1, 2))
    scales = np.abs(gains).max(axis=1) + 1e-300
    size = float((demands / scales).max())

    def loss(scaled: Floats) -> tuple[float, Floats]:
        over = np.einsum("p,pe->e", scaled / scales, gains) - 2
        removed = weights * (over > 0)
        slope = (np.einsum("pe,e->p", gains, removed) - demands) / scales
        return float((removed * over).sum() - scaled / scales @ demands) / size, slope / size

    options = {"maxfun": 40, "ftol": 1e-5}
    best = minimize(loss, np.full(len(parts), 2.0), jac=True, bounds=[(0, 1e4)] * len(parts), options=options)
    factors = best.x / scales
    bound = -loss(best.x)[0] * size - 1e-12 * (factors @ demands + total * best.x.sum())
    sources, targets, theta = (np.einsum("p,pn->n", factors, np.array([one[k] for one in prices])) for k in range(3))
    return Proof(bound, theta, np.inf, Prices(np.ones(n) + sources, targets, theta)) if bound > proof.bound else proof


def _ceilings(problem: Problem, index: int, sign: int) -> Floats:
    """(2, n): a and b, such that no open cell has a sign times effect over a_i + b_j."""
    from scipy.spatial import KDTree

    terms, found = problem.statistics.terms, np.zeros((2, problem.matrix.shape[0]))
    if index == CATEGORICAL:
        found[0] = terms.within if sign > 0 else -terms.between
    elif len(terms.lengths):
        for i, row in enumerate(terms.lengths):
            others = row if terms.first_column or problem.constraints.self_loops else np.delete(row, i)
            found[0, i] = (sign * others).max() * terms.per_length
    elif sign > 0:  # no way is longer than that by the centre
        centre = np.average(terms.coordinates, axis=0, weights=problem.margins.strengths.sum(0))
        found[:] = np.linalg.norm((terms.coordinates - centre) * terms.per_length, axis=1)
    elif not problem.constraints.self_loops:  # nor shorter than that to either end's nearest neighbour
        places = (terms.coordinates - terms.coordinates[0]) * terms.per_length
        found[:] = -KDTree(places).query(places, [2])[0][:, 0] / 2
    return found + 1e-12 * np.abs(found).max()
