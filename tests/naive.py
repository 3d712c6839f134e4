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


def algorithm_1(psi, reorder=False):
    """The paper's Algorithm 1, line by line, on the difference start - end: a list of (i, j, k, l, amount)."""
    psi, record = dense(psi), []
    n = len(psi)
    rows, columns = np.arange(n), np.arange(n)
    for i in range(n - 1):
        if reorder:
            order = np.r_[:i, i + np.argsort(-np.abs(psi[i:]).sum(1), kind="stable")]
            psi, rows = psi[order], rows[order]
            order = np.argsort(-np.abs(psi[i]), kind="stable")
            psi, columns = psi[:, order], columns[order]
        for j in range(n - 1):
            for k in range(i + 1, n):
                for l in range(j + 1, n):
                    if psi[i, j] > 0:
                        amount = min(psi[i, j], max(0, psi[k, l]))
                    elif psi[i, j] < 0:
                        amount = max(psi[i, j], min(0, -psi[i, l]), min(0, -psi[k, j]))
                    if psi[i, j] == 0 or amount == 0:
                        continue
                    psi[i, j] -= amount
                    psi[k, l] -= amount
                    psi[i, l] += amount
                    psi[k, j] += amount
                    first, second = (j, l) if amount > 0 else (l, j)
                    record.append((rows[i], columns[first], rows[k], columns[second], abs(amount)))
    return record


def scramble(matrix, count, seed=0, *, directed=True):
    """A network with the same strengths, after random steps that each empty an edge."""
    w, rng = dense(matrix), np.random.default_rng(seed)
    for _ in range(count):
        edges = np.argwhere(w)
        (i, j), (k, l) = edges[rng.integers(len(edges), size=2)]
        if i == k or j == l or (not directed and len({i, j, k, l}) < 4):
            continue
        amount = min(w[i, j], w[k, l])
        for row, column, change in ((i, j, -amount), (k, l, -amount), (i, l, amount), (k, j, amount)):
            w[row, column] += change
            if not directed:
                w[column, row] = w[row, column]
    return sp.csr_array(w)


def categorical(matrix, classes):
    members = np.asarray(classes)[:, None] == np.unique(classes)
    shares = members.T @ dense(matrix) @ members / dense(matrix).sum()
    chance = shares.sum(0) @ shares.sum(1)
    return (np.trace(shares) - chance) / (1 - chance)


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def mean_length(matrix, lengths):
    return (dense(matrix) * lengths).sum() / dense(matrix).sum()
