import numpy as np
import pytest
import scipy.sparse as sp

import graphs
import naive
from rewirings import MILD, assert_meets, least_change_bound, part_way, request, with_hubs
from sspr_fast import UnattainableTarget
from sspr_fast._core._clock import Clock
from sspr_fast._core._matrix import canonical
from sspr_fast._core._verify import broken_promise
from sspr_fast._methods.least_change._least_change import least_change
from sspr_fast._methods.least_change._trades import Trades
from sspr_fast._methods.least_change._tuning import TUNING
from sspr_fast._methods.milp._solve import solve_milp
from sspr_fast._methods.search._search import search
from sspr_fast._relaxation._cells import distance
from sspr_fast._relaxation._duals import NO_PROOF


def solved(matrix, target, seed=0, **options):
    problem, aim = request(matrix, target, **options)
    found = least_change(problem, aim, seed=seed, clock=Clock())
    assert_meets(problem, aim, found.matrix)
    assert found.objective == pytest.approx(abs(matrix - found.matrix).sum())
    return found


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("hubs", [False, pytest.param(True, marks=pytest.mark.compiled)])
def test_the_change_is_within_two_per_cent_of_an_independent_bound(hubs, seed):
    matrix = with_hubs(70, seed) if hubs else graphs.random(40, 0.2, seed)
    target = naive.assortativity(matrix) + 0.1 if hubs else MILD
    found, bound = solved(matrix, target, self_loops=True), least_change_bound(matrix, target)
    assert 0.995 * bound <= found.lower_bound <= bound <= found.objective <= 1.02 * bound


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("matrix", "target", "options", "gap"),
    [
        (graphs.random(60), MILD, {"self_loops": False}, 0.02),
        (graphs.random(60), {"out_in": (0.2, 0.3)}, {"features": "rank"}, 0.02),
        (graphs.random(60, weights="heavy"), {"out_out": 0.2}, {}, 0.02),
        (graphs.random(60, directed=False), 0.3, {"directed": False}, 0.02),
        (graphs.random(60), MILD, {"keep_degrees": True}, 0.15),
        (graphs.random(60, weights="whole"), MILD, {"integer": True}, 0.15),
        (graphs.random(80, weights="unit"), MILD, {}, 0.15),
        (graphs.random(80, weights="unit", directed=False), 0.3, {"directed": False}, 0.15),
        (graphs.random(950, 0.01), (0.3, 0.3, -0.3, -0.3), {}, 0.03),
        (graphs.random(950, 0.01, directed=False), {"out_in": (-0.4, -0.3)}, {"directed": False}, 0.06),
        (graphs.random(2000, 0.008), (0.2, 0.2, -0.2, -0.2), {"keep_degrees": True}, 0.02),
        (with_hubs(2000), 0.05, {}, 0.2),
    ],
)
def test_every_kind_of_network_comes_near_its_bound(matrix, target, options, gap):
    found = solved(matrix, target, **options)
    assert 0 < found.lower_bound <= found.objective <= (1 + gap) * found.lower_bound


@pytest.mark.compiled
def test_a_change_of_a_few_edges_is_near_the_solvers_optimum():
    # The edge count costs more than 2% here, so the solver is the yardstick and not the relaxation.
    matrix = graphs.random(12, 0.4)
    problem, target = request(matrix, part_way(matrix))
    best = solve_milp(problem, target, objective="l1", solver="auto", solver_options=None, seed=0, clock=Clock())
    found = solved(matrix, part_way(matrix))
    assert found.lower_bound <= best.objective <= 1.001 * found.objective <= 1.1 * best.objective


@pytest.mark.parametrize("directed", [True, False])
def test_a_network_with_nothing_to_trade_is_handed_back(directed):
    matrix = graphs.random(8, 0.5, directed=directed)
    problem, target = request(matrix, 0.5, directed=directed, fixed=canonical(sp.csr_array(matrix)))
    trades = Trades(problem, target, problem.matrix, NO_PROOF, TUNING, np.random.default_rng(0), swaps=True)
    trades.approach(3, Clock())
    assert distance(trades.land(Clock()), problem.matrix) == 0


def test_a_target_that_is_already_met_changes_nothing():
    matrix = graphs.random()
    assert solved(matrix, naive.assortativity(matrix)).objective == 0


@pytest.mark.compiled
def test_the_same_seed_gives_the_same_network():
    first, again = (solved(graphs.random(), MILD, keep_degrees=True).matrix for _ in range(2))
    assert distance(first, again) == 0


def test_an_infeasible_relaxation_is_a_proof():
    with pytest.raises(UnattainableTarget, match="linear relaxation"):
        solved(with_hubs(), {"out_in": 0.8})


def test_running_out_of_time_gives_a_valid_network_and_no_claim():
    problem, target = request(graphs.random(), MILD)
    found = least_change(problem, target, seed=0, clock=Clock(1e-9))
    assert broken_promise(problem, found.matrix) is None
    assert found.cut_short
    assert found.lower_bound is None


class Countdown(Clock):
    """Runs out after it has been asked so many times, which cuts a run at the same point on any machine."""

    def __init__(self, asks=np.inf):
        super().__init__(1e6)
        self.asks, self.asked = asks, 0

    @property
    def remaining(self):
        self.asked += 1
        return 1e6 if self.asked <= self.asks else 0.0


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        (graphs.random(40), {}),
        (graphs.random(950, 0.01), {}),
        (graphs.random(60, weights="whole"), {"integer": True}),
    ],
    ids=["rounding", "moves", "whole"],
)
def test_a_run_cut_short_at_any_point_after_the_plain_search_is_no_worse_than_it(matrix, options):
    problem, target = request(matrix, MILD, **options)
    searching, whole = Countdown(), Countdown()
    plain = distance(problem.matrix, search(problem, target, seed=0, clock=searching).matrix)
    unhurried = least_change(problem, target, seed=0, clock=whole)
    assert not unhurried.cut_short
    assert distance(unhurried.matrix, least_change(problem, target, seed=0, clock=Clock()).matrix) == 0
    for asks in np.geomspace(searching.asked + 1, 0.9 * whole.asked, 3):
        found = least_change(problem, target, seed=0, clock=Countdown(asks))
        assert_meets(problem, target, found.matrix)
        assert found.cut_short
        assert 0 <= found.lower_bound <= found.objective <= plain
