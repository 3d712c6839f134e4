"""Time and steps at 10^6 edges as the target moves towards the edge of what is attainable, beside igraph."""

import functools

import pytest

import sspr_fast as sspr
from benchmarks import cases

EDGES = 10**6
SHARES = [0.1, 0.25, 0.5, 0.75, 0.9, 0.95]


@functools.cache
def ends(model):
    """The input's out_in, and the least and the greatest that `bounds` attains."""
    network = cases.network(model, EDGES)
    return sspr.assortativity(network).out_in, *sspr.bounds(network, coefficients="out_in", seed=0)["out_in"].attained


def rewire(measure, benchmark, model, name, target):
    network = cases.network(model, EDGES)
    work = functools.partial(sspr.rewire, network, target, seed=0)
    result = measure(f"range {model}", name, work, steps=lambda result: len(result.steps))
    benchmark.extra_info |= {"out_in": result.assortativity.out_in, "ks": result.weight_distance}
    assert result.miss <= 1e-9


@pytest.mark.parametrize("model", ["er", "pa"])
def test_igraph(igraph_rewire, model):
    igraph_rewire(f"range {model}", cases.network(model, EDGES))


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize(("model", "end"), [("er", "greatest"), ("pa", "greatest"), ("pa", "least")])
def test_share_of_the_range(measure, benchmark, model, end, share):
    start, least, greatest = ends(model)
    value = start + share * ((least if end == "least" else greatest) - start)
    rewire(measure, benchmark, model, f"{share:.0%} to the {end}", {"out_in": value})


@pytest.mark.parametrize("value", [0.15, 0.26, -0.03, -0.04])
def test_all_four_far_out(measure, benchmark, value):
    rewire(measure, benchmark, "pa", f"all four to {value}", value)


def test_refusal(measure):
    """This network reaches -0.04."""

    def work():
        with pytest.raises(sspr.UnattainableTarget) as refusal:
            sspr.rewire(cases.network("pa", EDGES), -0.042, seed=0)
        return refusal.value

    assert "impossible" in str(measure("range pa", "refusing -0.042", work))
