"""The chain: what does not change along it, its state, a start, a step, and the draw that a state gives.

`step` changes none of its arguments, so a task can run anywhere, and run again.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.chain import _cycle, _pairing, _rounds, _trade, _tree
from sspr_kernels.chain._energy import EDGE, SUMS
from sspr_kernels.common._jit import Flags, Floats, Longs
from sspr_kernels.common._random import Stream, new_stream

from ..._core._candidate import Candidate
from ..._core._clock import Clock
from ..._core._matrix import canonical, edge_count, owners
from ..._core._problem import Problem
from ..._core._target import Target
from ..._moves._finish import finish
from .._reach import reach
from . import _tuning as tuning
from ._family import holding, pins_of
from ._joining import pieces_joined
from ._restraints import TargetPenalties, free_statistics, from_sums
from ._stages import halved, stages_of
from ._weights import WeightLaw

MOVES = ("slide", "swap", "shift", "bundle", "relay", "cycle", "push")
_LONGEST_CYCLE, _LONGEST_RUN = 32, 256  # picks, and tries


class State(NamedTuple):
    edges: Any  # EDGE; those that may move, an undirected one once
    stream: Stream


class Fit(NamedTuple):
    """The parts of the energy that a burn-in fits. All chains share them."""

    theta: Floats  # -log f at the knots
    gains: Floats  # of the steps that fit it
    slope: Floats  # along each quadratic penalty
    steepness: float  # of the linear ones


class Segment(NamedTuple):
    """What a chain did in one step."""

    trace: dict[str, Floats]  # each statistic at each recorded round
    forces: Floats  # the mean gradient of the histogram's penalty
    gaps: Floats  # the mean distance of each z from its target
    tally: Longs  # (2, MOVES): tried, accepted
    stayed: Flags  # (2, compared edges): which were always there, and always there with their weight
    rounds: int  # with those that ended outside the intervals
    abandoned: int  # excursions outside them that were taken back


@dataclass(frozen=True, eq=False)
class Chain:
    problem: Problem
    target: Target
    origin: sp.csr_array  # the edges that may move, within the constraints and joined, so perhaps off the target
    on_target: sp.csr_array | None  # a network of the family, if there is a target
    pins: tuple[float, float]  # the weights that some edge must have, or 0
    law: WeightLaw
    unit: float  # what a weight of 1 stands for
    penalties: TargetPenalties
    traced: list[int]  # the statistics that the target leaves free
    amounts: Floats
    heavy: float  # what is worth a bundle
    effort: Floats
    stages: _rounds.Stages
    plan: _rounds.Plan

    @classmethod
    def of(
        cls,
        problem: Problem,
        target: Target,
        start: sp.csr_array,
        rng: np.random.Generator,
        clock: Clock,
        *,
        on_target: sp.csr_array | None = None,
        weight_law: Any = "input",
        unit: float = 1.0,
    ) -> Chain:
        """`start` obeys the constraints, and has the weights that a fitted law keeps. A stated law takes `unit` for 1.

        A pin is given up if the target cannot be reached with it.
        """
        rules, pins = problem.constraints, pins_of(problem, start)
        if on_target is not None and pins != pins_of(problem, start, on_target):
            found = _led(problem, target, start, pins, int(rng.integers(2**63)), clock)
            on_target = on_target if found is None or found.misses(problem, target) else found.matrix
            pins = pins_of(problem, start, on_target)
        origin = pieces_joined(problem, movable_part(problem, start if on_target is None else on_target), pins, rng)
        edges = _edges_of(movable_part(problem, start), problem.directed)
        weights, varied = np.sort(edges["weight"]), rules.low < rules.high
        amounts = weights[np.linspace(0, len(edges) - 1, tuning.AMOUNTS).astype(int)] if len(edges) else [rules.low]
        masked = varied and rules.frozen is not None and rules.frozen.nnz >= tuning.MASKED * movable_cells(problem)
        counts = rules.integer and np.quantile(amounts, tuning.MOSTLY) == rules.low
        heavy = rules.low if counts else max(amounts[-1] / 4, 0.8 * weights[-tuning.HEAVIEST :].min(initial=rules.high))
        outliers = amounts[-1] > tuning.OUTLYING * np.mean(amounts)
        bundles = tuning.BUNDLES * varied if counts else tuning.OUTLIER_BUNDLES * outliers
        slides = tuning.SLIDES * (2 * rules.low <= rules.high and not rules.keep_degrees)
        more = tuning.UNCACHED if len(edges) >= tuning.LARGE else 1.0
        trades = more * slides, more * tuning.SWAPS, more * tuning.SHIFTS * varied, bundles
        effort = *trades, tuning.RELAYS * rules.keep_degrees, tuning.CYCLES, masked
        # Equal weights need no helper, and so no anchor, unless the rows that can trade are those that share columns.
        anywhere = not (varied or rules.connected or rules.forbidden is not None or problem.mixing is not None)
        free = 1.0 if anywhere else tuning.FREE_FOR_BUNDLES if counts else tuning.FREE * rules.discrete
        return cls(
            problem=problem,
            target=target,
            origin=origin,
            on_target=on_target,
            pins=pins,
            law=WeightLaw.of(weight_law, weights, rules, unit),
            unit=unit,
            penalties=TargetPenalties.of(problem, target),
            traced=free_statistics(problem, target),
            amounts=np.array(amounts, float),
            heavy=float(heavy),
            effort=np.array(effort, float),
            stages=stages_of(problem, edges, free),
            plan=_plan(problem, 1.0 if masked else min(1.0, float(np.sqrt(tuning.CYCLE_EDGES / max(len(edges), 1))))),
        )

    @property
    def first_fit(self) -> Fit:
        theta = self.law.first_theta
        return Fit(theta, 0 * theta, np.zeros(len(self.penalties.weigh)), tuning.STEEPNESS)

    def matrix(self, state: State) -> sp.csr_array:
        movable, fixed = movable_matrix(self.problem, state), self.problem.constraints.fixed
        return movable if fixed is None else canonical(movable + fixed)


def movable_cells(problem: Problem) -> int:
    """The cells whose row and column both have weight that may move."""
    return int(np.count_nonzero(problem.movable_strengths, axis=1).prod())


def movable_part(problem: Problem, matrix: sp.csr_array) -> sp.csr_array:
    fixed = problem.constraints.fixed
    return matrix if fixed is None else canonical(matrix - fixed)


def movable_matrix(problem: Problem, state: State) -> sp.csr_array:
    rows, columns, weights = (state.edges[name] for name in ("row", "column", "weight"))
    if not problem.directed:
        off = rows != columns
        rows, columns, weights = np.r_[rows, columns[off]], np.r_[columns, rows[off]], np.r_[weights, weights[off]]
    return canonical(sp.csr_array((weights, (rows, columns)), shape=problem.matrix.shape))


def init(chain: Chain, number: int, seed: int, clock: Clock) -> State:
    """The start of one chain. The first is the origin, and the others are driven from it in opposite pairs.

    With a target, the search then leads there. If it fails, the start is `on_target`.
    """
    problem, rng = chain.problem, np.random.default_rng([seed, 2, number])
    state = State(_edges_of(chain.origin, problem.directed), new_stream(rng))
    if number:
        tilted = replace(chain, penalties=TargetPenalties.loose(problem))
        signs = np.random.default_rng([seed, 3, (number + 1) // 2]).choice([-1.0, 1.0], len(tilted.penalties.weigh))
        fit = tilted.first_fit._replace(slope=tuning.TILT * signs * (-1) ** number)
        state = step(tilted, fit, state, tuning.TILTED_ROUNDS, clock)[0]
    if chain.on_target is None:
        return state
    found = _led(problem, chain.target, chain.matrix(state), chain.pins, int(rng.integers(2**63)), clock)
    matrix = chain.on_target if found is None or found.misses(problem, chain.target) else found.matrix
    return State(_edges_of(movable_part(problem, matrix), problem.directed), state.stream)


def step(chain: Chain, fit: Fit, state: State, rounds: int, clock: Clock) -> tuple[State, Segment]:
    """Go on for so many recorded rounds, or for fewer if the clock expires."""
    edges, n = state.edges.copy(), chain.problem.matrix.shape[0]
    context = _context(chain, fit, state)
    memory = (edges, np.empty_like(edges)), _space(n, len(fit.slope)), _index(chain, len(edges), len(context.memo))
    record = _rounds.Observations(
        counts=np.zeros(4, np.int64),
        trace=np.zeros((0, _rounds.TRACED)),
        forces=np.zeros(len(fit.theta)),
        gaps=np.zeros(len(fit.slope)),
        kept=np.zeros((2, len(chain.plan.data)), np.int64),
        degrees=_ints(2, n),
        last=np.empty(len(edges) * (not chain.penalties.quadratic.all()), EDGE),
        last_memo=np.zeros(len(context.memo)),
    )
    batch, done, traces = max(tuning.EDGES_A_CALL // (len(edges) + tuning.ROUND_OVERHEAD), 1), 0, [record.trace]
    while done < rounds and not clock.expired:
        trace = np.zeros((min(batch, rounds - done), _rounds.TRACED))
        _rounds.advance(context, chain.stages, chain.plan, *memory, record._replace(trace=trace), batch)
        traces.append(trace[: record.counts[_rounds.RECORDED]])
        done, record.counts[_rounds.RECORDED] = done + len(traces[-1]), 0
    return State(edges, context.stream), Segment(
        _named(chain, np.concatenate(traces)),
        record.forces / max(done, 1),
        record.gaps / max(done, 1),
        context.tally,
        record.kept == done,
        *record.counts[[_rounds.ROUNDS, _rounds.ABANDONED]].tolist(),
    )


def refitted(chain: Chain, fit: Fit, segments: list[Segment], rounds: int) -> Fit:
    """The fit after each chain has recorded so many rounds. A short stage is noisy, and counts for less."""
    rate, penalties = rounds * len(segments) / (rounds * len(segments) + 4), chain.penalties
    forces, gaps = np.mean([one.forces for one in segments], 0), np.mean([one.gaps for one in segments], 0)
    inside = rounds * len(segments) / max(sum(one.rounds for one in segments), 1)
    factor = 2.0 if inside < tuning.INSIDE[0] else 0.6 if inside > tuning.INSIDE[1] else 1.0
    slope = fit.slope + rate * penalties.stiffness * gaps * penalties.quadratic
    return Fit(*chain.law.refitted(fit.theta, fit.gains, forces, rate), slope, fit.steepness * factor)


def draw(chain: Chain, fit: Fit, state: State, clock: Clock, *, last: bool) -> tuple[Candidate, float]:
    """The network of a state, brought exactly to a point target, and the share of all weight that the finish moved.

    A copy of the chain goes on under ever stiffer penalties, and the finish closes what is left by pushes round cycles.
    If it cannot, the search helps with counted weights. It would distort real ones, so it helps only on the `last` try.
    """
    problem, target = chain.problem, chain.target
    if clock.expired or not chain.penalties.quadratic.any():
        return Candidate(chain.matrix(state), "sample", miss=0.0), 0.0
    state, stages = State(state.edges, new_stream(np.random.default_rng(state.stream))), halved(chain.stages)
    exact = []
    for stage in range(1, tuning.COOLINGS * (2 if problem.constraints.discrete else tuning.FINISHES) + 1):
        penalties = replace(chain.penalties, stiffness=chain.penalties.stiffness * tuning.COOLING**stage)
        state = step(replace(chain, penalties=penalties, stages=stages), fit, state, 1, clock)[0]
        if stage % tuning.COOLINGS and not problem.constraints.discrete:
            continue
        matrix = finish(problem, target, cooled := chain.matrix(state))
        if not all(pin in matrix.data for pin in chain.pins if pin):
            matrix = finish(holding(problem, cooled, chain.pins), target, cooled)
        if target.miss(problem.statistics.measure(matrix)) <= target.tol:
            exact.append((Candidate(matrix, "sample"), _moved(problem, cooled, matrix)))
            if exact[-1][1] < tuning.WORTH_NOTING:
                break
    if exact:
        return min(exact, key=lambda one: one[1])
    if last or problem.constraints.discrete:
        found = _led(problem, target, matrix, chain.pins, int(state.stream[0]), clock)
        matrix = matrix if found is None else found.matrix
    return Candidate(matrix, "sample"), _moved(problem, cooled, matrix)


def _moved(problem: Problem, before: sp.csr_array, after: sp.csr_array) -> float:
    return 0.0 if after is before else float(abs(after - before).sum() / (2 * problem.margins.total))


def _led(
    problem: Problem, target: Target, start: sp.csr_array, pins: tuple[float, float], seed: int, clock: Clock
) -> Candidate | None:
    """As near to the target as the search comes without touching the pins or the small pieces."""
    return reach(holding(problem, start, pins), target, seed=seed, clock=clock)


def _edges_of(matrix: sp.csr_array, directed: bool) -> Any:
    edges = np.empty(matrix.nnz, EDGE)
    edges["row"], edges["column"], edges["weight"] = owners(matrix.indptr), matrix.indices, matrix.data
    return edges if directed else edges[edges["row"] <= edges["column"]]


def _plan(problem: Problem, cycle_share: float) -> _rounds.Plan:
    rules, given = problem.constraints, _edges_of(problem.movable, problem.directed)
    stride = min(1 << (len(given) // (2 * tuning.COMPARED_EDGES)).bit_length(), 32)
    given = given[_rounds.compared(given["row"].astype(np.int64), given["column"].astype(np.int64), stride)]
    return _rounds.Plan(
        fixed=np.zeros(0, EDGE) if rules.fixed is None else _edges_of(rules.fixed, problem.directed),
        components=_ints(0) if rules.components is None else rules.components,
        cycle_share=cycle_share,
        patience=tuning.PATIENCE,
        unit=1 / problem.mean_weight,
        stride=stride,
        indptr=np.searchsorted(given["row"], np.arange(problem.matrix.shape[0] + 1)).astype(np.int32),
        indices=given["column"].copy(),
        data=given["weight"].copy(),
    )


def _context(chain: Chain, fit: Fit, state: State) -> _trade.Context:
    problem, law, weigh = chain.problem, chain.law, chain.penalties.weigh
    z = weigh @ problem.statistics.measure(chain.matrix(state)) if len(weigh) else np.zeros(0)
    pinned = [np.count_nonzero(state.edges["weight"] == pin) if pin else 1 for pin in chain.pins]
    memo = np.concatenate([pinned, z, law.force(state.edges["weight"])])
    return _trade.Context(
        rules=problem.constraints.rules()._replace(low=law.low, high=law.high),
        weights=law.energy(fit.theta, memo[2 + len(z) :], chain.pins, memo[:2]),
        restraint=chain.penalties.restraint(problem, memo[2 : 2 + len(z)], fit.slope, fit.steepness),
        memo=memo,
        amounts=chain.amounts,
        typical=float(chain.amounts[len(chain.amounts) // 2]),
        heavy=chain.heavy,
        effort=chain.effort,
        tally=np.zeros((2, len(MOVES)), np.int64),
        stream=state.stream.copy(),
    )


def _ints(*shape: int) -> Any:
    return np.zeros(shape, np.int32)


def _space(n: int, k: int) -> _pairing.Space:
    positions = _ints(n), _ints(n + 1), _ints(n + 1, 2), _ints(2 * n), _ints(_LONGEST_RUN, 2)
    lists = _trade.Lists(*positions, np.zeros((2 * n, k)), np.zeros(k), _ints(n), np.zeros(n))
    return _pairing.Space(np.zeros(n, _pairing.NODE), _ints(n), _ints(n), _ints(n), _ints(n // 2, 3), lists)


def _index(chain: Chain, edges: int, memo: int) -> _cycle.Index:
    pushes, changes = bool(chain.effort[_trade.PUSH]), 2 * _LONGEST_CYCLE
    heads = _ints(1 << (2 * (edges if pushes else min(edges, tuning.CYCLE_EDGES))).bit_length())
    by_vertex = _ints(5, 2 * chain.problem.matrix.shape[0] * pushes)
    tree = _tree.Tree(*by_vertex, _ints(4 * edges * pushes, 2), _ints(edges * pushes))  # type: ignore[call-arg]
    move = np.zeros(changes, _cycle.CHANGE), np.zeros((2, changes)), np.zeros(memo)
    return _cycle.Index(_ints(edges), heads, _ints(edges), *move, tree)


def _named(chain: Chain, sums: Floats) -> dict[str, Floats]:
    """The statistics that the kernel's sums stand for. Degrees and weights are those of the edges that may move."""
    problem, n, stride = chain.problem, chain.problem.matrix.shape[0], chain.plan.stride
    edges, values = max(edge_count(chain.origin, problem.directed), 1), sums[:, :SUMS] @ from_sums(problem).T
    values = (values + problem.fixed_part) * problem.statistics.units
    found = {problem.statistics.names[k]: values[:, k] for k in chain.traced}
    *degrees, squares, kept, kept_weight, within, blocks = sums[:, SUMS:].T
    for k, side in enumerate(["out_", "in_"] if problem.directed else [""]):
        found[f"{side}degree_variance"] = degrees[2 * k] / n - (chain.origin.nnz / n) ** 2
        found[f"{side}degree_contrast"] = degrees[2 * k + 1] / n
    found["weight_mean_square"] = squares / edges
    found["edges_retained"] = kept * stride / edges
    found["weight_retained"] = kept_weight * stride / (edges * problem.mean_weight)
    if problem.constraints.groups is not None:
        found["edges_within_groups"], found["block_contrast"] = within / edges, blocks / edges
    return found
