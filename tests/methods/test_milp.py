import os
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import graphs
import naive
from rewirings import MILD, assert_meets, enumerated, problems, pushed, request
from sspr_fast import TargetNotReached, UnattainableTarget, bounds, rewire
from sspr_fast._core._candidate import SolverReport
from sspr_fast._core._clock import Clock, cancellable
from sspr_fast._core._target import Target
from sspr_fast._methods.milp import _highs, _solvers
from sspr_fast._methods.milp._outcome import SolverOutcome
from sspr_fast._methods.milp._solve import fits_milp, solve_milp

both_solvers = pytest.mark.parametrize("solver", ["GUROBI", "HIGHS"])
TINY = sp.csr_array(np.array([[1, 2, 0, 1], [0, 0, 3, 0], [2, 1, 0, 3], [1, 0, 1, 0]], float))


def solve(problem, target, solver="auto", objective=None, options=None, limit=None, **more):
    return solve_milp(
        problem, target, objective=objective, solver=solver, solver_options=options, seed=0, clock=Clock(limit), **more
    )


@both_solvers
@pytest.mark.parametrize(
    ("matrix", "target", "options"),
    [
        (graphs.random(12, 0.4), MILD, {}),
        (graphs.random(12, 0.4) * 1e-12, MILD, {"self_loops": False}),
        (graphs.random(10, 0.5, weights="heavy"), {"out_in": 0}, {}),
        (graphs.random(10, 0.5), {"out_in": (0.2, 0.3), "in_in": 0}, {"keep_degrees": True}),
        (graphs.random(10, 0.5), {"out_in": 0.2}, {"features": "rank", "weight_bounds": (0.5, 1.5)}),
        (graphs.random(12, 0.4, directed=False), 0.1, {"directed": False}),
        (graphs.random(12, 0.4, directed=False), 0.0, {"directed": False, "keep_degrees": True}),
        (graphs.random(7, 0.5, weights="whole"), {"out_in": 0}, {"integer": True, "tol": 0.02}),
        (graphs.random(12, 0.3, weights="unit") * 0.3, {"out_in": 0.2}, {"tol": 0.02}),
    ],
)
def test_every_rule_is_kept(matrix, target, options, solver, capfd):
    problem, aim = request(matrix, target, **options)
    found = solve(problem, aim, solver)
    assert_meets(problem, aim, found.matrix)
    assert found.solver == (solver, "optimal", 0)
    assert capfd.readouterr() == ("", "")


@both_solvers
@pytest.mark.parametrize("directed", [True, False])
def test_each_objective_reaches_the_least_value_that_enumeration_finds(solver, directed):
    matrix = TINY if directed else sp.csr_array(np.triu(TINY.toarray()) + np.triu(TINY.toarray(), 1).T)
    w, cost = matrix.toarray(), np.random.default_rng(0).normal(size=(4, 4))
    least = naive.assortativity(w)[1] + 0.05
    problem, target = request(matrix, {"out_in": (least, 1)}, integer=True, directed=directed, tol=1e-6)
    options = [m for m in enumerated(w, loops=True, directed=directed) if naive.assortativity(m)[1] >= least]
    for objective, value in [
        ("l1", lambda m: np.abs(m - w).sum()),
        (cost, lambda m: (cost * m).sum()),
        (sp.coo_matrix(cost), lambda m: (cost * m).sum()),
        (lambda new: cp.max(new[0]) + 2 * new[2, 1], lambda m: m[0].max() + 2 * m[2, 1]),
    ]:
        found = solve(problem, target, solver, objective)
        assert_meets(problem, target, found.matrix)
        assert found.objective == pytest.approx(value(found.matrix.toarray()))
        assert found.objective == pytest.approx(min(map(value, options)))
        assert found.lower_bound == pytest.approx(found.objective, abs=0.01)


@settings(max_examples=15)
@given(problems(6), st.lists(st.integers(-2, 2), min_size=4, max_size=4), st.sampled_from(["GUROBI", "HIGHS"]))
def test_a_solver_never_refuses_a_valid_rewiring(problem, direction, solver):
    reached = problem.margins.measure(pushed(problem, direction))
    found = solve(problem, Target(reached, reached, 1e-9), solver, brief=True)
    if found.matrix is not problem.matrix:
        assert_meets(problem, Target(reached, reached, 1e-3), found.matrix)


@both_solvers
def test_infeasibility_is_the_solvers_proof(solver):
    with pytest.raises(UnattainableTarget, match=f"{solver} proved.*lie within"):
        solve(*request(TINY, MILD, integer=True), solver)


@pytest.mark.parametrize("solver", ["GUROBI", "HIGHS", "SCIPY"])
def test_running_out_of_time_is_neither_a_solution_nor_a_proof(solver):
    problem, target = request(graphs.random(30, 0.05), MILD)
    found = solve(problem, target, solver, limit=1e-6)
    assert found.matrix is problem.matrix
    assert found.solver == (solver, "time limit", None)


@both_solvers
def test_options_and_a_start_reach_the_solver(solver):
    matrix = graphs.random(20, 0.2)
    problem, target = request(matrix, {"out_in": (-1, 1)})
    options = {"GUROBI": {"SolutionLimit": 1}, "HIGHS": {"mip_rel_gap": 1e9}}[solver]
    found = solve(problem, target, solver, np.random.default_rng(0).random((20, 20)), options, start=problem.matrix)
    assert (found.matrix.toarray() > 0).tolist() == (matrix.toarray() > 0).tolist()  # it stopped at the start's edges


def test_the_free_licence_is_named_or_avoided():
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as probe:
        probe.addMVar(2001)
        try:
            probe.optimize()
            pytest.skip("this Gurobi licence has no size limit")
        except gurobipy.GurobiError:
            pass
    small, large = (request(graphs.random(n, 1.0), {"out_in": (-1, 1)}) for n in (10, 33))
    assert solve(*small).solver.name == "GUROBI"
    assert solve(*large).solver.name == "HIGHS"
    with pytest.raises(ValueError, match="2,178 variables, and Gurobi's free licence stops at 2,000"):
        solve(*large, "GUROBI")
    with pytest.raises(ValueError, match="2,700 variables"):  # the objective's own variables take it over
        solve(*request(graphs.random(30, 1.0), 0), "GUROBI", "l1")
    with pytest.raises(ValueError, match="2,055 constraints, and Gurobi's free licence stops at 2,000"):
        solve(*request(graphs.random(31, 1.0), 0, keep_degrees=True), "GUROBI")
    with pytest.raises(ValueError, match=r"variables with a quadratic term, and Gurobi's free licence stops at 200\."):
        solve(*request(graphs.random(12, 1.0), 0), "GUROBI", cp.sum_squares)


@pytest.mark.parametrize(("code", "cause"), [(10022, "cannot use its server"), (10009, "no valid licence")])
def test_a_gurobi_that_cannot_start_gives_way_to_highs(monkeypatch, code, cause):
    import gurobipy

    def refuse(**_):
        raise gurobipy.GurobiError(code, "it failed")

    monkeypatch.setattr(gurobipy, "Env", refuse)
    asked = request(graphs.random(8, 0.5), {"out_in": 0})
    assert solve(*asked).solver.name == "HIGHS"
    with pytest.raises(ValueError, match=f'{cause}: it failed. Use solver="HIGHS"'):
        solve(*asked, "GUROBI")


def test_without_gurobi(monkeypatch):
    monkeypatch.setattr(_solvers, "has_gurobi", lambda: False)
    asked = request(graphs.random(8, 0.5), {"out_in": 0})
    assert solve(*asked).solver.name == "HIGHS"
    with pytest.raises(ValueError, match=r"\.\[gurobi\].* clone"):
        solve(*asked, "gurobi")


def test_another_cvxpy_solver():
    problem, target = request(graphs.random(8, 0.5), {"out_in": 0})
    assert_meets(problem, target, solve(problem, target, "SCIPY", limit=60).matrix)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "nonesuch"}, "solver must be"),
        ({"solver": "CLARABEL"}, "whole-number variables"),
        ({"solver": "HIGHS", "options": {"nonesuch": 1}}, "nonesuch"),
        ({"solver": "GUROBI", "options": {"nonesuch": 1}}, "nonesuch"),
        ({"options": ["Threads"]}, "must be a mapping"),
        ({"objective": np.ones((3, 3))}, r"shape \(3, 3\)"),
        ({"objective": np.diag([1, np.nan, 1, 1])}, r"\(1, 1\) is nan"),
        ({"objective": 3}, "objective must be"),
        ({"objective": lambda new: new}, "scalar"),
        ({"objective": lambda new: -cp.max(new)}, "not convex"),
        ({"objective": cp.sum_squares, "solver": "HIGHS"}, "non-linear objective"),
    ],
)
def test_bad_options_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(*request(TINY, {"out_in": 0}), **arguments)


def test_a_model_too_big_is_refused_unbuilt():
    problem, target = request(graphs.random(600, 0.02), 0)
    assert not fits_milp(problem)
    with pytest.raises(ValueError, match=r'720,000 variables.*method="auto"'):
        solve(problem, target)


@both_solvers
def test_ctrl_c_ends_a_solve_that_has_no_end_in_sight(solver):
    problem, target = request(graphs.random(22, 0.3), MILD)
    solve(*request(TINY, {"out_in": (-1, 1)}), solver)  # everything is imported
    alarm = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    alarm.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(problem, target, solver, cp.max, limit=60)
    finally:
        alarm.cancel()


def nearly_equal(seed):
    """A symmetric network whose weights differ by about as much as a solver's tolerance."""
    rng = np.random.default_rng(seed)
    pattern = np.triu(rng.random((6, 6)) < 0.6, 1)
    return sp.csr_array((pattern | pattern.T) * (1 + 10.0 ** -rng.integers(4, 8) * rng.random((6, 6))))


@both_solvers
def test_nearly_equal_weights_mislead_neither_a_refusal_nor_a_bound(solver):
    for seed in range(8):
        matrix = nearly_equal(seed)
        problem, own = request(matrix, tuple(naive.assortativity(matrix)))
        assert_meets(problem, own, solve(problem, own, solver).matrix)
        other = pushed(problem, [1, -1, 0, 2])
        reached, cost = problem.margins.measure(other), np.random.default_rng(seed).normal(size=(6, 6))
        found = solve(problem, Target(reached, reached, 1e-9), solver, cost)
        assert found.lower_bound <= other.multiply(cost).sum()


def misled(monkeypatch, claim):
    """A solver that makes this claim of each exact model, and solves each loosened one."""
    real = _solvers.solve

    def solver(model, name, settings):
        loosened = len(model.variables()) > 2
        return real(model, name, settings) if loosened else claim(real(model, name, settings))

    monkeypatch.setattr(_solvers, "solve", solver)


def test_infeasibility_that_a_loosened_model_does_not_bear_out_is_no_proof(monkeypatch):
    misled(monkeypatch, lambda _: SolverOutcome(SolverReport("HIGHS", "infeasible", None)))
    matrix = graphs.random(6, 0.6)
    limit = bounds(matrix, coefficients="out_in", keep_degrees=True, method="milp", seed=0)["out_in"].limit[1]
    with pytest.raises(TargetNotReached, match="infeasible within its tolerances"):
        rewire(matrix, {"out_in": limit - 1e-6}, keep_degrees=True, method="milp", seed=0)


def test_a_bound_is_not_taken_from_the_exact_model(monkeypatch):
    problem, target = request(TINY, {"out_in": (-1, 1)}, integer=True)
    cost = np.random.default_rng(0).normal(size=(4, 4))
    least = min((cost * other).sum() for other in enumerated(TINY, loops=True))
    misled(monkeypatch, lambda outcome: outcome._replace(bound=outcome.bound + 1))
    assert least - 0.01 < solve(problem, target, objective=cost).lower_bound <= least


def test_a_users_cutoff_makes_no_proof():
    problem, target = request(graphs.random(6, 0.6), {"out_in": 0})
    assert_meets(problem, target, solve(problem, target, "HIGHS", "l1", {"objective_bound": -1.0}).matrix)


def test_connectedness_is_refused_by_name_and_never_asked_for():
    problem, target = request(graphs.random(8, 0.5), 0, connected=True)
    assert not fits_milp(problem)
    with pytest.raises(ValueError, match="the MILP cannot keep connected=True"):
        solve(problem, target)


def test_with_every_edge_fixed_the_input_is_the_only_network():
    problem, target = request(TINY, {"out_in": (-1, 1)}, fixed=TINY)
    assert solve(problem, target).matrix is problem.matrix


@both_solvers
def test_a_solve_on_another_thread_ends_when_it_is_cancelled(solver, capfd):
    problem, target = request(graphs.random(22, 0.3), MILD)
    cancelled = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(cancellable, cancelled, solve, problem, target, solver, cp.max, None, 300)
        threading.Timer(0.3, cancelled.set).start()
        assert running.result(100).solver.status == "time limit"
    assert capfd.readouterr() == ("", "")


def test_highs_gives_the_same_in_a_process_of_its_own(monkeypatch):
    problem, target = request(graphs.random(8, 0.5), {"out_in": 0})
    here = solve(problem, target, "HIGHS")
    monkeypatch.setattr(_highs, "HIGHS_THREAD_COLUMNS", 0)
    there = solve(problem, target, "HIGHS", limit=100)
    assert (there.solver, (there.matrix != here.matrix).nnz) == (here.solver, 0)


def test_a_large_solve_leaves_nothing_running(monkeypatch):
    children, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: children.append(popen(*a, **k)) or children[-1])
    threads = threading.active_count()
    assert solve(*request(graphs.random(150, 0.1), 0.3), "HIGHS", limit=0.5).solver.status == "time limit"
    assert [child.poll() is not None for child in children] == [True]
    assert threading.active_count() <= threads


def test_a_two_mode_objective_has_the_inputs_shape():
    table = graphs.random(7, 0.6).toarray()[:4]
    cost = np.random.default_rng(0).random(table.shape)
    by_costs, by_function = (
        rewire(table, {"out_in": (-1, 1)}, bipartite=True, objective=objective, seed=0)
        for objective in (cost, lambda new: cp.sum(cp.multiply(cost, new)))
    )
    assert by_costs.objective == pytest.approx(by_costs.network.multiply(cost).sum())
    assert by_function.objective == pytest.approx(by_costs.objective, rel=1e-3)
    assert by_costs.objective < (table * cost).sum()


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_still_ends_a_blocking_call_after_gurobi_has_run():
    solve(*request(TINY, {"out_in": (-1, 1)}), "GUROBI")
    never, main = threading.Event(), threading.main_thread().ident
    timers = threading.Timer(0.1, signal.pthread_kill, (main, signal.SIGINT)), threading.Timer(20, never.set)
    for timer in timers:
        timer.start()
    with pytest.raises(KeyboardInterrupt):
        never.wait()
    timers[1].cancel()
    assert not never.is_set()


def test_an_optimisation_that_runs_out_of_time_is_marked():
    result = rewire(graphs.random(22, 0.3), {"out_in": (-1, 1)}, objective=cp.max, time_limit=0.3, seed=0)
    assert (result.cut_short, result.solver.status) == (True, "time limit")
