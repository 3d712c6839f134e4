"""Seeded networks of every shape, and the promises that a rewiring of them keeps."""

import numpy as np
import scipy.sparse as sp

import naive


def random(n=40, p=0.2, seed=0, *, loops=True, weights="gamma", directed=True):
    """`weights` is "gamma", "heavy" (log-normal over six decades), "whole" or "unit"."""
    rng = np.random.default_rng(seed)
    draw = {
        "gamma": lambda: rng.gamma(5, 0.2, (n, n)),
        "heavy": lambda: rng.lognormal(0, 2.5, (n, n)),
        "whole": lambda: rng.integers(1, 10, (n, n)).astype(float),
        "unit": lambda: np.ones((n, n)),
    }[weights]
    w = draw() * (rng.random((n, n)) < p)
    if not loops:
        np.fill_diagonal(w, 0)
    return sp.csr_array(w if directed else np.triu(w) + np.triu(w, 1).T)


def assert_rewired(start, end, target=None, *, tol=1e-9, bounds=None):
    """Strengths, edge count and weight bounds are kept, and the target (NaN where free) is met."""
    assert isinstance(end, sp.csr_array)
    assert end.nnz == start.nnz
    low, high = bounds or (start.data.min(), start.data.max())
    assert low <= end.data.min() <= end.data.max() <= high
    for axis in (0, 1):
        np.testing.assert_allclose(end.sum(axis), start.sum(axis), rtol=1e-9, atol=0)
    if target is not None:
        assert np.nanmax(np.abs(naive.assortativity(end) - np.asarray(target, float))) <= tol


def assert_leads(start, end, steps):
    """The steps turn `start` into `end`, and no weight is negative on the way."""
    error = np.abs(naive.replay(start, steps.nodes, steps.weights) - naive.dense(end)).sum(1)
    assert (error <= 1e-8 * naive.dense(start).sum(1)).all()
