"""Beside DiDPR, and beside the paper's own MILP and dense sweep, at the sizes where those can run."""

import functools

import pytest

import sspr_fast as sspr
from benchmarks import cases, dense
from sspr_fast import baselines


def steps_of(result):
    return len(result.steps)


@pytest.mark.parametrize("method", ["didpr", "search"])
@pytest.mark.parametrize("edges", [10**4, 10**5, 10**6, 10**7])
def test_unweighted(measure, benchmark, edges, method):
    network = cases.network("er", edges).astype(bool)
    didpr = functools.partial(baselines.didpr, attempts=20 * edges)  # it stops as soon as it is within tol
    function, tol = (didpr, 1e-2) if method == "didpr" else (sspr.rewire, max(1e-6, 0.1 / edges))
    result = measure(
        f"unweighted er {edges:,}",
        f"{method} to {tol:g}",
        lambda: function(network, cases.STRONG, tol=tol, seed=0),
        steps=steps_of,
        peer=method == "didpr",
    )
    benchmark.extra_info["miss"] = result.miss
    assert result.miss <= tol


@pytest.mark.parametrize("method", ["milp", "search"])
@pytest.mark.parametrize(("n", "p"), [(30, 0.2), (50, 0.1), (100, 0.1)])
def test_milp(measure, n, p, method):
    """The free Gurobi licence takes the first of these models, and HiGHS the others."""
    network = sspr.erdos_renyi(n, p, seed=0)
    sspr.rewire(sspr.erdos_renyi(10, 0.5, seed=0), {"out_in": 0.1}, method=method, seed=0)
    try:
        result = measure(
            f"er({n}, {p})",
            method,
            lambda: sspr.rewire(network, cases.STRONG, method=method, self_loops=True, seed=0, time_limit=120),
            steps=steps_of,
            peer=method == "milp",
            compiled=method == "search",
        )
    except sspr.TargetNotReached:
        pytest.skip("the solver found no network in 120 s")
    assert result.miss <= 1e-9


@pytest.mark.parametrize("rule", ["dense", "paper", "paper, reordered", "closing"])
@pytest.mark.parametrize("edges", [10**3, 10**4])
def test_dense_sweep(measure, edges, rule):
    start, end = cases.network("er", edges), cases.rewired("er", edges).network

    def work():
        if rule == "dense":
            return dense.sweep(start.toarray(), end.toarray())
        return len(sspr.sweep(start, end, rule=rule.split(",")[0], reorder=rule != "paper"))

    assert measure(f"sweep er {edges:,}", rule, work, steps=int, peer=rule == "dense") > 0
