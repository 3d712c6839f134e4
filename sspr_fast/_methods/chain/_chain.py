"""The chain: what does not change along it, its state, a start, a step, and the draw that a state gives.

`step` changes none of its arguments, so a task can run anywhere, and run again.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.chain import _cycle, _rounds, _sweep, _trade
from sspr_kernels.chain._energy import EDGE
from sspr_kernels.common._jit import Floats, Longs
from sspr_kernels.common._random import Stream, new_stream

from ..._core._candidate import Candidate
from ..._core._clock import Clock
from ..._core._coefficients import NAMES
from ..._core._matrix import canonical, edge_count, owners
from ..._core._problem import Problem
from ..._core._target import Target
from ..._moves._finish import finish
from ..search._search import search
from . import _tuning as tuning
from ._aim import Pull, from_moments
from ._joining import joined
from ._weights import WeightLaw

MOVES = ("slide", "swap", "shift", "cycle")
_LONGEST_CYCLE, _LONGEST_RUN = 32, 256  # picks, and tries


class State(NamedTuple):
    edges: Any  # EDGE; those that may move, an undirected one once
    stream: Stream


class Fit(NamedTuple):
    """The parts of the energy that a burn-in fits. All chains share them."""

    theta: Floats  # -log f at the knots
    slope: Floats  # along each spring
    wall: float


class Stretch(NamedTuple):
    """What a chain did in one step."""

    trace: dict[str, Floats]  # each statistic at each look
    forces: Floats  # the mean gradient of the energy in the histogram
    gaps: Floats  # the mean extension of each spring
    tally: Longs  # (2, MOVES): tried, accepted
    rounds: int  # with those that ended outside the intervals
    abandoned: int  # excursions outside them that were taken back


@dataclass(frozen=True, eq=False)
class Chain:
    problem: Problem
    target: Target
    origin: sp.csr_array  # the edges that may move, obeying the constraints and joined; they need not meet the target
    law: WeightLaw
    pull: Pull
    amounts: Floats
    effort: Floats
    rankings: tuple[_sweep.Ranking, _sweep.Ranking]
    plan: _rounds.Plan

    @classmethod
    def of(
        cls,
        problem: Problem,
        target: Target,
        start: sp.csr_array,
        rng: np.random.Generator,
        *,
        weight_law: Any = "input",
        keep_ties: bool = True,
    ) -> Chain:
        """`start` obeys the constraints, and has the weights that a fitted law keeps."""
        rules, matrix, movable = problem.constraints, problem.matrix, movable_part(problem, start)
        weights = np.sort(_edges_of(movable, problem.directed)["weight"])
        law = WeightLaw.of(weight_law, weights, rules, keep_ties=keep_ties)
        varied, places = rules.low < rules.high, np.linspace(0, len(weights) - 1, tuning.AMOUNTS).astype(int)
        slides = tuning.SLIDES * (2 * rules.low <= rules.high and not rules.keep_degrees)
        plan = _rounds.Plan(
            fixed=np.zeros(0, EDGE) if rules.fixed is None else _edges_of(rules.fixed, problem.directed),
            components=np.zeros(0, np.int32) if rules.components is None else rules.components,
            passes=tuning.PASSES,
            free=tuning.FREE_SWEEPS if rules.discrete or len(law.ties) else 0.0,
            cycle_share=min(1.0, float(np.sqrt(tuning.CYCLE_EDGES / max(len(weights), 1)))),
            patience=tuning.PATIENCE,
            indptr=matrix.indptr,
            indices=matrix.indices,
            data=matrix.data,
            stride=min(1 << (matrix.nnz // (2 * tuning.COMPARED_EDGES)).bit_length(), 32),
        )
        return cls(
            problem=problem,
            target=target,
            origin=joined(problem, movable, rng),
            law=law,
            pull=Pull.of(problem, target),
            amounts=weights[places] if len(weights) else np.array([rules.low]),
            effort=np.array([slides, tuning.SWAPS, tuning.SHIFTS * varied, tuning.CYCLES], float),
            rankings=(_ranking(problem, 1), _ranking(problem, 0)),
            plan=plan if varied or rules.connected else plan._replace(free=1.0),
        )

    @property
    def counted(self) -> bool:
        """Whether weights are whole, equal or tied, so that networks are counted and not measured by volume."""
        return self.problem.constraints.discrete or len(self.law.ties) > 0

    @property
    def first_fit(self) -> Fit:
        return Fit(self.law.first_theta, np.zeros(4), tuning.WALL)

    def matrix(self, state: State) -> sp.csr_array:
        return _with_fixed(self.problem, movable_matrix(self.problem, state))


def movable_part(problem: Problem, matrix: sp.csr_array) -> sp.csr_array:
    fixed = problem.constraints.fixed
    return matrix if fixed is None else canonical(matrix - fixed)


def movable_matrix(problem: Problem, state: State) -> sp.csr_array:
    rows, columns, weights = (state.edges[name] for name in ("row", "column", "weight"))
    if not problem.directed:
        off = rows != columns
        rows, columns, weights = np.r_[rows, columns[off]], np.r_[columns, rows[off]], np.r_[weights, weights[off]]
    return canonical(sp.csr_array((weights, (rows, columns)), shape=problem.matrix.shape))


def init(chain: Chain, number: int, seed: int, on_target: sp.csr_array | None, clock: Clock) -> State:
    """The start of one chain. The first is the origin, and the others are driven from it in opposite pairs.

    With a target, the search then leads there. If it fails, the start is `on_target`.
    """
    problem, rng = chain.problem, np.random.default_rng([seed, 2, number])
    state = State(_edges_of(chain.origin, problem.directed), new_stream(rng))
    if number:
        signs = np.random.default_rng([seed, 3, (number + 1) // 2]).choice([-1.0, 1.0], 4) * (-1) ** number
        tilted = replace(chain, pull=Pull.loose(problem))
        state = step(tilted, chain.first_fit._replace(slope=tuning.TILT * signs), state, tuning.TILTED_ROUNDS, clock)[0]
    if on_target is None:
        return state
    found = search(problem, chain.target, seed=int(rng.integers(2**63)), clock=clock, start=chain.matrix(state))
    usable = found is not None and not found.misses(problem, chain.target)
    matrix = found.matrix if found is not None and usable else on_target
    return State(_edges_of(movable_part(problem, matrix), problem.directed), state.stream)


def step(chain: Chain, fit: Fit, state: State, looks: int, clock: Clock) -> tuple[State, Stretch]:
    """Go on for so many looks, or for fewer if the clock expires."""
    problem, edges, stream = chain.problem, state.edges.copy(), state.stream.copy()
    weights, tally = chain.law.table(fit.theta, edges["weight"]), np.zeros((2, len(MOVES)), np.int64)
    coefficients = problem.margins.measure(chain.matrix(state)) if chain.pull.active else np.zeros(4)
    aims, walks = chain.pull.aims(problem, coefficients, fit.slope, fit.wall), []
    for aim, transposed in zip(aims, (True, False), strict=True):
        rules = problem.constraints.rules(transposed=transposed)._replace(low=chain.law.low, high=chain.law.high)
        walks.append(_trade.Walk(rules, weights, aim, chain.amounts, chain.counted, chain.effort, tally, stream))
    n, knots = problem.matrix.shape[0], len(weights.force)
    memory = (edges, np.empty_like(edges)), _space(n), _index(len(edges), knots), np.zeros((2, n), np.int32)
    counts, forces, gaps, traces = np.zeros(4, np.int64), np.zeros(knots), np.zeros(4), []
    last = np.empty(len(edges) * chain.pull.walled.any(), EDGE), np.zeros(knots), np.zeros(4)
    batch, done = max(tuning.EDGES_A_CALL // (len(edges) + tuning.ROUND_OVERHEAD), 1), 0
    while done < looks and not clock.expired:
        record = _rounds.Record(counts, np.zeros((min(batch, looks - done), _rounds.STATISTICS)), forces, gaps, *last)
        _rounds.advance(
            (walks[0], walks[1]), chain.rankings, chain.plan, *memory, 1 / problem.mean_weight, record, batch
        )
        traces.append(record.trace[: counts[_rounds.LOOKS]])
        done, counts[_rounds.LOOKS] = done + len(traces[-1]), 0
    trace = _named(chain, np.concatenate([np.zeros((0, _rounds.STATISTICS)), *traces]))
    rounds, abandoned = counts[[_rounds.ROUNDS, _rounds.ABANDONED]].tolist()
    return State(edges, stream), Stretch(trace, forces / max(done, 1), gaps / max(done, 1), tally, rounds, abandoned)


def refitted(chain: Chain, fit: Fit, stretches: list[Stretch], looks: int) -> Fit:
    """The fit after each chain has made so many looks. A short stage is noisy, and counts for less."""
    rate = looks * len(stretches) / (looks * len(stretches) + 4)
    forces, gaps = np.mean([one.forces for one in stretches], 0), np.mean([one.gaps for one in stretches], 0)
    inside = looks * len(stretches) / max(sum(one.rounds for one in stretches), 1)
    factor = 2.0 if inside < tuning.INSIDE[0] else 0.6 if inside > tuning.INSIDE[1] else 1.0
    slope = fit.slope + rate * chain.pull.stiffness * gaps * chain.pull.sprung
    return Fit(
        chain.law.refitted(fit.theta, forces, rate), slope, fit.wall * factor if chain.pull.walled.any() else fit.wall
    )


def draw(chain: Chain, fit: Fit, state: State, clock: Clock) -> tuple[Candidate, float]:
    """The network of a state, brought exactly to a point target, and the share of all weight that the finish moved.

    A copy of the chain goes on under ever stiffer springs, and the finish closes what is left by pushes round cycles.
    """
    problem, target = chain.problem, chain.target
    if clock.expired or not chain.pull.sprung.any():
        return Candidate(chain.matrix(state), "sample", miss=0.0), 0.0
    state, plan = State(state.edges, new_stream(np.random.default_rng(state.stream))), chain.plan._replace(passes=1)
    for stage in range(1, tuning.MOST_COOLINGS + 1):
        pull = replace(chain.pull, stiffness=chain.pull.stiffness * tuning.COOLING**stage)
        state = step(replace(chain, pull=pull, plan=plan), fit, state, 1, clock)[0]
        if stage >= tuning.COOLINGS or problem.constraints.discrete:
            matrix = finish(problem, target, cooled := chain.matrix(state))
            if target.miss(problem.margins.measure(matrix)) <= target.tol:
                break
    else:
        found = search(problem, target, seed=int(state.stream[0]), clock=clock, start=matrix)
        matrix = matrix if found is None else found.matrix
    return Candidate(matrix, "sample"), float(abs(matrix - cooled).sum() / (2 * problem.margins.total))


def _with_fixed(problem: Problem, movable: sp.csr_array) -> sp.csr_array:
    return movable if problem.constraints.fixed is None else canonical(movable + problem.constraints.fixed)


def _edges_of(matrix: sp.csr_array, directed: bool) -> Any:
    edges = np.empty(matrix.nnz, EDGE)
    edges["row"], edges["column"], edges["weight"] = owners(matrix.indptr), matrix.indices, matrix.data
    return edges if directed else edges[edges["row"] <= edges["column"]]


def _ranking(problem: Problem, side: int) -> _sweep.Ranking:
    strengths, groups = problem.movable_strengths[side], problem.constraints.groups
    nodes = np.flatnonzero(strengths)
    group = np.zeros(len(nodes), int) if groups is None else groups[nodes]
    order = np.lexsort([-strengths[nodes], group])
    spans = [np.searchsorted(group[order], group[order], side=end) for end in ("left", "right")]
    columns = problem.movable_strengths[1 - side]
    lateness = 1 / (columns / problem.mean_weight).clip(1, tuning.ANCHOR_RANGE)
    weights = strengths[nodes] / problem.mean_weight
    spreads = np.array(tuning.NEAR if len(nodes) and weights.std() > tuning.SKEWED * weights.mean() else tuning.FAR)
    return _sweep.Ranking(nodes[order].astype(np.int32), np.stack(spans, axis=1).astype(np.int32), spreads, lateness)


def _ints(*shape: int) -> Any:
    return np.zeros(shape, np.int32)


def _space(n: int) -> _sweep.Space:
    lists = _trade.Lists(_ints(n), _ints(n + 1), _ints(n + 1, 2), _ints(2 * n), _ints(_LONGEST_RUN, 2))
    return _sweep.Space(np.zeros(n, _sweep.NODE), _ints(n), _ints(n), _ints(n), _ints(n // 2, 3), lists)


def _index(edges: int, knots: int) -> _cycle.Index:
    heads, changes = _ints(1 << min(2 * edges, 2 * tuning.CYCLE_EDGES).bit_length()), 2 * _LONGEST_CYCLE
    move = np.zeros(changes, _cycle.CHANGE), np.zeros((2, changes), np.int64), np.zeros(knots), np.zeros(4)
    return _cycle.Index(_ints(edges), heads, _ints(edges), *move)


def _named(chain: Chain, sums: Floats) -> dict[str, Floats]:
    """The statistics that the kernel's sums stand for. Degrees and weights are those of the edges that may move."""
    problem, (n, stride) = chain.problem, (chain.problem.matrix.shape[0], chain.plan.stride)
    edges, coefficients = max(edge_count(chain.origin, problem.directed), 1), sums[:, :4] @ from_moments(problem).T
    varying = problem.margins.defined & (chain.target.low < chain.target.high)
    found = {NAMES[k]: coefficients[:, k] + problem.fixed_part[k] for k in np.flatnonzero(varying)}
    for k, side in enumerate(["out_", "in_"] if problem.directed else [""]):
        found[f"{side}degree_variance"] = sums[:, 4 + 2 * k] / n - (chain.origin.nnz / n) ** 2
        found[f"{side}degree_contrast"] = sums[:, 5 + 2 * k] / n
    found["weight_mean_square"] = sums[:, 8] / edges
    found["edges_retained"] = sums[:, 9] * stride / edges
    found["weight_retained"] = sums[:, 10] * stride / (edges * problem.mean_weight)
    return found
