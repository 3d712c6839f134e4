"""Least change, and the bounds."""

import pytest

import sspr_fast as sspr
from benchmarks import cases

NETWORKS = {
    "er(200, 0.1)": lambda: sspr.erdos_renyi(200, 0.1, seed=0),
    "pa 1,000": lambda: sspr.preferential_attachment(1000, seed=0),
    "er 100,000": lambda: cases.network("er", 10**5),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_least_change(measure, benchmark, name):
    least_change(measure, benchmark, f"least change {name}", NETWORKS[name](), "MILD")


@pytest.mark.parametrize("target", ["igraph", "MILD", "STRONG"])
@pytest.mark.parametrize("edges", [10**6])
def test_least_change_beside_igraph(measure, benchmark, igraph_rewire, edges, target):
    group, network = f"least change er {edges:,}", cases.network("er", edges)
    if target == "igraph":
        igraph_rewire(group, network)
    else:
        least_change(measure, benchmark, group, network, target)


def least_change(measure, benchmark, group, network, target):
    aim = getattr(cases, target)
    result = measure(
        group,
        f"l1 to {target}",
        lambda: sspr.rewire(network, aim, objective="l1", self_loops=True, seed=0),
        steps=lambda result: len(result.steps),
    )
    benchmark.extra_info["over_bound"] = result.objective / result.lower_bound
    benchmark.extra_info["of_search"] = result.change / sspr.rewire(network, aim, self_loops=True, seed=0).change
    assert result.miss <= 1e-9


@pytest.mark.parametrize("edges", [10**6])
@pytest.mark.parametrize("model", ["er", "pa"])
def test_limits(measure, model, edges):
    network = cases.network(model, edges)
    found = measure(f"bounds {model} {edges:,}", "limits", lambda: sspr.bounds(network, attain=False))
    assert found["out_in"].limit[0] < 0 < found["out_in"].limit[1]


@pytest.mark.parametrize("name", ["er(200, 0.1)", "pa 1,000"])
def test_attained_ranges(measure, benchmark, name):
    network = NETWORKS[name]()
    found = measure(f"bounds {name}", "limits and witnesses", lambda: sspr.bounds(network, seed=0))
    gaps = [abs(a - b) for one in found.values() for a, b in zip(one.limit, one.attained, strict=True)]
    benchmark.extra_info["widest_gap"] = max(gaps)
    assert max(gaps) < 0.5
