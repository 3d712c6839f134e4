"""What was not promised and did change is said, with the option that prevents it; and that option does."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp

import graphs
import sspr_fast as sspr

pytestmark = pytest.mark.compiled


def sparse_tree(n=400):
    rng = np.random.default_rng(0)
    ends = np.c_[rng.permuted([np.arange(1, n), rng.integers(np.arange(1, n))], axis=0), rng.integers(n, size=(2, 130))]
    return sp.csr_array((rng.integers(1, 3, ends.shape[1]).astype(float), tuple(ends)), shape=(n, n))


def one_loop():
    matrix = graphs.random(8, 0.6, 0, loops=False).tolil()
    matrix[0, 0] = 0.3
    return sp.csr_array(matrix)


@pytest.mark.parametrize(
    ("matrix", "target", "given", "words", "cure"),
    [
        (graphs.random(weights="whole"), 0.2, {}, "whole.*integer=True", {"integer": True}),
        (graphs.random(directed=False), 0.2, {}, "symmetric.*directed=False", {"directed": False}),
        (sparse_tree(), 0.15, {"integer": True}, r"components grew from 1 to \d+; connected=True", {"connected": True}),
        (one_loop(), {"out_out": 0.55}, {}, "self-loops' share.*self_loops=False", {"self_loops": True}),
    ],
    ids=["whole", "symmetric", "components", "loops"],
)
def test_a_surprise_names_its_option(matrix, target, given, words, cure):
    with pytest.warns(UserWarning, match=words) as caught:
        sspr.rewire(matrix, target, seed=0, **given)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.filterwarnings("error", message=f".*{words}")
        sspr.rewire(matrix, target, seed=0, **given, **cure)


@pytest.mark.filterwarnings("error")
def test_an_ordinary_run_says_nothing():
    assert sspr.rewire(graphs.random(100, 0.1), 0.2, seed=0).miss < 1e-9
