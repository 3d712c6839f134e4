"""Networks with hubs, heavy tails and ties: made-up ones, and those in the folder that `--networks` names.

`rewire` and least change halve each coefficient. `sample` has no target, and its time is that of one draw among
`DRAWS`, burn-in included. Each is set beside igraph's `rewire`, and `sample` also beside netneurotools' annealing.
"""

import numpy as np
import pytest
import scipy.sparse as sp

import sspr_fast as sspr
from benchmarks import cases

DRAWS, SECONDS = 40, 150
MOST_NODES_TO_ANNEAL = 300  # it works on a dense matrix

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def title(irregular):
    return getattr(irregular, "stem", irregular)


def draws(measure, benchmark, group, network, **options):
    def work():
        chain = sspr.sample(network, size=DRAWS, seed=0, time_limit=SECONDS, **options)
        assert sum(1 for _ in chain) == DRAWS
        return chain.diagnostics

    sspr.shuffle(sspr.erdos_renyi(30, 0.3, seed=0), seed=0)  # compiles
    found = measure(group, "sample, a draw", work, compiled=False, share=1 / DRAWS)
    benchmark.extra_info |= {"burn-in": found.burn_in, "thin": found.thin, "converged": found.converged}


@pytest.mark.parametrize("task", ["igraph", "search", "least change", "sample"])
def test_irregular(measure, benchmark, igraph_rewire, task, irregular):
    network, group = cases.irregular(irregular), title(irregular)
    if task == "igraph":
        igraph_rewire(group, network.matrix)
    elif task == "sample":
        draws(measure, benchmark, group, network)
    else:
        target, objective = np.array(sspr.assortativity(network)) / 2, "l1" if task == "least change" else None
        result = measure(
            group,
            task,
            lambda: sspr.rewire(network, target, objective=objective, seed=0, time_limit=SECONDS),
            steps=lambda result: len(result.steps),
        )
        benchmark.extra_info |= {"edges": network.matrix.nnz, "KS": result.weight_distance}
        benchmark.extra_info |= {"over the bound": result.objective / result.lower_bound} if objective else {}
        assert not result.cut_short


@pytest.mark.parametrize("method", ["netneurotools", "sample"])
def test_annealing(measure, benchmark, method, irregular):
    """Both keep the degrees. Annealing permutes the weights, so it only comes near the strengths."""
    network, group = cases.irregular(irregular), f"degrees, {title(irregular)}"
    if network.directed or network.matrix.shape[0] > MOST_NODES_TO_ANNEAL:
        pytest.skip("not a small, undirected network")
    if method == "sample":
        draws(measure, benchmark, group, network, keep_degrees=True)
        return
    anneal, dense = pytest.importorskip("netneurotools.networks").strength_preserving_rand_sa, network.matrix.toarray()
    found = measure(group, "annealing", lambda: anneal(dense, seed=0)[0], peer=True, compiled=False)
    strengths = dense.sum(axis=1)
    benchmark.extra_info["worst strength's miss"] = np.abs(found.sum(axis=1) / strengths - 1)[strengths > 0].max()
    assert sp.csr_array(found).nnz == network.matrix.nnz
