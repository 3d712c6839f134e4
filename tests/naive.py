"""Slow, obvious, dense versions of what the kernels do."""

import numpy as np
import scipy.sparse as sp


def dense(matrix):
    return matrix.toarray().astype(float) if sp.issparse(matrix) else np.array(matrix, float)


def assortativity(matrix, features=None):
    """The paper's Equation 1, term by term."""
    w = dense(matrix)
    out, into, tau = w.sum(1), w.sum(0), w.sum()
    found = []
    for source in (out, into) if features is None else features:
        for target in (out, into) if features is None else features:
            a, b = source - out @ source / tau, target - into @ target / tau
            found.append((w * np.outer(a, b)).sum() / np.sqrt((out @ a**2) * (into @ b**2)))
    return np.array(found)


def replay(matrix, nodes, weights):
    """Apply steps one by one, asserting that no weight turns negative."""
    w = dense(matrix)
    slack = 1e-9 * w.sum(1)
    for (i, j, k, l), amount in zip(nodes, weights, strict=True):
        w[i, j] -= amount
        w[k, l] -= amount
        assert amount > 0
        assert w[i, j] >= -slack[i]
        assert w[k, l] >= -slack[k]
        w[i, l] += amount
        w[k, j] += amount
    return w
