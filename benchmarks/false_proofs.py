"""Count false proofs: ask every method for what a known network achieves, and see whether any denies that it exists.

    python -m benchmarks.false_proofs --cases 100000

A false proof is an `UnattainableTarget`, a limit from `bounds` that shuts the known network out, or a `lower_bound`
above its objective. Case k depends on k alone, and `--case k` repeats it. The tally is saved as the run goes, and the
same command resumes it. Time limits are short, so "not reached" says little about the methods.
"""

import argparse
import json
import time
import warnings
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import sspr_fast as sspr
from sspr_fast._api._request import Request
from sspr_fast._core import _compiling
from sspr_fast._core._clock import Clock
from sspr_fast._proofs._directions import refuse_after_stall, refuse_impossible

from .attainable import Case, attainable

ROUNDING = 1e-9
SECONDS = 0.05  # for a method that searches; a solver gets five times as long
_OF_STRENGTHS = ("weight_bounds", "self_loops", "integer", "bipartite", "features", "tol")
_OF_STRENGTHS += ("directed", "forbidden", "classes", "coordinates", "lengths")
_OF_TARGETS = ("tol", "features", "classes", "coordinates", "lengths")


class FalseBound(Exception):
    pass


def first_proofs(case: Case) -> Request:
    """The proofs that come before every run."""
    request = Request.of(case.start, case.target, case.options)
    refuse_impossible(request.problem, request.target)
    return request


def all_proofs(case: Case) -> None:
    """Also those that a search asks for only after it has stalled."""
    request = first_proofs(case)
    refuse_after_stall(request.problem, request.target, request.problem.before, Clock())


def for_solver(options: dict) -> dict:
    """The MILP cannot keep a network connected, and HiGHS's own time limit would count the wall clock."""
    if "solver" not in options:
        return options
    return options | {
        "connected": False,
        "solver_options": {"time_limit": 1e9} if options["solver"] == "HIGHS" else None,
    }


def rewiring(**how):
    def run(case: Case) -> None:
        options = case.options | how | {"seed": 0, "time_limit": SECONDS * (5 if "solver" in how else 1)}
        value = np.abs(case.start - case.known).sum()
        if how.get("objective") == "costs":
            options["objective"] = np.random.default_rng(0).normal(size=case.start.shape)
            value = (options["objective"] * case.known).sum()
        options = for_solver(options)
        bound = sspr.rewire(case.start, case.target, **options).lower_bound
        if bound is not None and bound > value + ROUNDING * case.start.sum():
            raise FalseBound(f"the lower bound is {bound}, and the known network has {value}")

    return run


def bounding(**how):
    def run(case: Case) -> None:
        name, *others = case.target
        options = case.options | how | {"seed": 0, "time_limit": SECONDS * (10 if "solver" in how else 1)}
        options = for_solver(options)
        given = {other: case.target[other] for other in others}
        low, high = sspr.bounds(case.start, given=given, coefficients=name, **options)[name].limit
        rounding = ROUNDING * (case.values[name] if name == "length" else 1)
        if not low - rounding <= case.values[name] <= high + rounding:
            raise FalseBound(f"{name} is limited to [{low}, {high}], and the known network has {case.values[name]}")

    return run


def shuffling(case: Case) -> None:
    options = {name: value for name, value in case.options.items() if name not in _OF_TARGETS}
    sspr.shuffle(case.start, rounds=1, seed=0, time_limit=SECONDS, **options)


def building(case: Case) -> None:
    options = {name: case.options[name] for name in _OF_STRENGTHS if name in case.options}
    options |= {"fixed": case.known * case.options["fixed"]} if "fixed" in case.options else {}
    strengths = case.known.sum(1), case.known.sum(0)
    edges = np.count_nonzero(case.known if options.get("directed", True) else np.triu(case.known))
    sspr.from_strengths(*strengths, edges, case.target, seed=0, time_limit=SECONDS, **options)


# Each method, with its share of the cases. The slow ones get few.
METHODS = {
    "first proofs": (first_proofs, 60),
    "all proofs": (all_proofs, 6),
    "shuffle": (shuffling, 18),
    "from_strengths": (building, 2),
    "rewire": (rewiring(), 2),
    "rewire search": (rewiring(method="search"), 1),
    "rewire l1": (rewiring(objective="l1"), 1.5),
    "bounds limits": (bounding(attain=False), 3),
    "bounds": (bounding(), 0.5),
    **{
        f"{name} {solver}": (make(method="milp", solver=solver, **how), share)
        for solver in ("HIGHS", "GUROBI")
        for name, make, how, share in (
            ("milp", rewiring, {}, 2),
            ("milp l1", rewiring, {"objective": "l1"}, 0.3),
            ("milp costs", rewiring, {"objective": "costs"}, 0.3),
            ("bounds milp", bounding, {}, 0.2),
        )
    },
    "milp SCIPY": (rewiring(method="milp", solver="SCIPY"), 0.3),
}
ENDINGS = ("done", "not reached", "false proof", "error")


def drawn(number: int, only: str = "") -> tuple[str, Case]:
    rng = np.random.default_rng(number)
    shares = np.array([share * (only in name) for name, (_, share) in METHODS.items()])
    return list(METHODS)[rng.choice(len(METHODS), p=shares / shares.sum())], attainable(rng)


def ending(method: str, case: Case) -> tuple[str, Exception | None]:
    try:
        METHODS[method][0](case)
    except sspr.TargetNotReached:
        return "not reached", None
    except (sspr.UnattainableTarget, FalseBound) as error:
        return "false proof", error
    except Exception as error:
        return "error", error
    return "done", None


def table(tally: dict) -> str:
    counts = {method: Counter(tally["counts"].get(method, {})) for method in METHODS}
    counts["all"] = sum(counts.values(), Counter())
    lines = [f"{'':20}{'cases':>9}" + "".join(f"{name:>13}" for name in (*ENDINGS, "CPU seconds"))]
    for method, count in counts.items():
        cells = "".join(f"{count[name]:13,.0f}" for name in (*ENDINGS, "seconds"))
        lines.append(f"{method:20}{sum(count[name] for name in ENDINGS):9,}{cells}")
    return "\n".join(lines + tally["faults"])


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=100_000)
    parser.add_argument("--case", type=int, help="run only this one, and show it")
    parser.add_argument("--only", default="", help="only methods with this in their name; give it a tally of its own")
    parser.add_argument("--tally", type=Path, default=Path("build/false_proofs.json"))
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    _compiling.time = SimpleNamespace(perf_counter=time.process_time)  # limits count CPU time, so load changes little
    if args.case is not None:
        method, case = drawn(args.case, args.only)
        print(method, case, sep="\n")
        METHODS[method][0](case)
        return False
    args.tally.parent.mkdir(parents=True, exist_ok=True)
    tally = json.loads(args.tally.read_text()) if args.tally.exists() else {"next": 0, "counts": {}, "faults": []}
    for number in range(tally["next"], args.cases):
        began, (method, case) = time.process_time(), drawn(number, args.only)
        how, error = ending(method, case)
        count = tally["counts"][method] = Counter(tally["counts"].get(method, {}))
        count.update({how: 1, "seconds": time.process_time() - began})
        tally["faults"] += [] if error is None else [f"case {number}, {method}, {how}: {error!r:.300}"]
        tally["next"] = number + 1
        if tally["next"] % 200 == 0 or tally["next"] == args.cases:
            args.tally.with_suffix(".part").write_text(json.dumps(tally))
            args.tally.with_suffix(".part").replace(args.tally)
    print(table(tally))
    return bool(tally["faults"])


if __name__ == "__main__":
    raise SystemExit(main())
