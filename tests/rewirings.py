"""Requests in checked form, and valid rewirings found without the library, for the tests of proofs and solvers."""

import itertools

import numpy as np
import scipy.sparse as sp
from hypothesis import assume
from hypothesis import strategies as st
from scipy.optimize import linprog

import graphs
import naive
from sspr_fast._convert._gate import as_network
from sspr_fast._core._problem import Problem
from sspr_fast._core._target import Target
from sspr_fast._core._verify import broken_promise

MILD = (0.1, 0.1, -0.1, -0.1)


def request(matrix, target, *, directed=None, tol=None, **options):
    problem = Problem.of(as_network(matrix, directed=directed), **options)
    return problem, Target.of(target, problem, tol)


def assert_meets(problem, target, matrix):
    assert broken_promise(problem, matrix) is None
    assert target.miss(problem.margins.measure(matrix)) <= target.tol


@st.composite
def problems(draw, most_nodes=12, features=True):
    """Small networks of every kind, some with nearly collinear strengths, whose coefficients are all defined."""
    n, seed = draw(st.integers(4, most_nodes)), draw(st.integers(0, 10**6))
    weights = draw(st.sampled_from(["gamma", "heavy", "whole", "unit"]))
    shape = draw(st.sampled_from(["directed", "undirected", "nearly symmetric"]))
    density, loops = draw(st.sampled_from([0.25, 0.5, 0.8])), draw(st.booleans())
    matrix = graphs.random(n, density, seed, loops=loops, weights=weights, directed=shape == "directed")
    assume(matrix.nnz > 2)
    rng = np.random.default_rng(seed)
    if shape == "nearly symmetric":
        matrix.data *= 1 + 10.0 ** -draw(st.integers(1, 15)) * rng.random(matrix.nnz)
    problem = Problem.of(
        as_network(matrix, directed=shape != "undirected"),
        features=rng.normal(size=(n, 2)) if features and draw(st.integers(0, 3)) == 0 else None,
        integer=weights == "whole" and shape != "nearly symmetric" and draw(st.booleans()),
        keep_degrees=draw(st.integers(0, 3)) == 0,
    )
    assume(not problem.margins.undefined)
    return problem


def pushed(problem, direction):
    """The weights on the input's own edges that go furthest in a direction: a rewiring on the edge of what is open."""
    if problem.constraints.discrete:
        return problem.matrix
    edges, margins, n = problem.matrix.tocoo(), problem.margins, problem.matrix.shape[0]
    theta = np.reshape(direction, (2, 2))
    gain = np.einsum(
        "ea,ab,eb->e", margins.x[edges.row], theta if problem.directed else theta + theta.T, margins.y[edges.col]
    )
    ends = np.r_[np.eye(n)[:, edges.row], np.eye(n)[:, edges.col]]
    found = linprog(
        -gain, A_eq=ends, b_eq=margins.strengths.ravel(), bounds=(problem.constraints.low, problem.constraints.high)
    )
    if found.x is None:
        return problem.matrix
    matrix = sp.csr_array(
        (found.x.clip(problem.constraints.low, problem.constraints.high), edges.coords), shape=edges.shape
    )
    matrix = as_network(matrix if problem.directed else (matrix + matrix.T) / 2).matrix
    return problem.matrix if broken_promise(problem, matrix) else matrix


def enumerated(matrix, *, loops, directed=True):
    """Every whole-weighted matrix with the strengths, the edge count and the weight bounds of a tiny one."""
    w = naive.dense(matrix)
    values = [0, *range(int(w[w > 0].min()), int(w.max()) + 1)]
    rows = [[row for row in itertools.product(values, repeat=len(w)) if sum(row) == out] for out in w.sum(1)]
    found = np.zeros((1, 0, len(w)))
    for i, options in enumerate(map(np.array, rows)):
        options = options[loops | (options[:, i] == 0)]
        found = np.concatenate([found.repeat(len(options), 0), np.tile(options, (len(found), 1))[:, None]], axis=1)
        found = found[(found.sum(1) <= w.sum(0)).all(1)]
        if not directed:
            found = found[(found[:, i, :i] == found[:, :i, i]).all(1)]

    def count(m):
        return np.count_nonzero(m if directed else np.triu(m))

    return [m for m in found if count(m) == count(w)]


def least_change_bound(matrix, target):
    """The relaxation's value for a directed network with self-loops, as one dense linear programme."""
    problem, aim = request(matrix, target, self_loops=True)
    w, margins = naive.dense(matrix), problem.margins
    n = len(w)
    ends = np.r_[np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n)), np.kron(margins.x, margins.y).T]
    wanted = np.r_[np.zeros(2 * n), margins.total * (aim.low - naive.assortativity(w))]
    room = np.r_[problem.constraints.high - w.ravel(), w.ravel()]
    return linprog(np.ones(len(room)), A_eq=np.c_[ends, -ends], b_eq=wanted, bounds=np.c_[0 * room, room]).fun


def with_hubs(n=60, seed=0):
    """A network in which a few nodes hold most of the weight, and many hold a single edge."""
    rng = np.random.default_rng(seed)
    ends = (n * rng.random((2, 4 * n)) ** 3).astype(int)
    return sp.csr_array((rng.gamma(5, 0.2, 4 * n), tuple(ends)), shape=(n, n))


def part_way(matrix, share=0.5):
    """A target close by: the network's own coefficients, moved towards -0.1."""
    return tuple((1 - share) * naive.assortativity(matrix) - share * 0.1)
