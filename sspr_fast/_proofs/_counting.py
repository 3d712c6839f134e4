"""Proofs by counting that no network obeys a problem's rules, whatever the target."""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Floats

from .._core._errors import UnattainableTarget
from .._core._matrix import edge_count
from .._core._problem import Problem
from .._core._verify import STRENGTH_TOL

_SLACK = 2 * STRENGTH_TOL


def refuse_impossible_rules(problem: Problem) -> None:
    if problem.input_obeys:
        return
    if not problem.constraints.self_loops:
        _refuse_forced_loop(problem)
        _refuse_odd_total(problem)
    for side in (0, 1):
        _refuse_edge_count(problem, *_degree_range(problem, side))


def _refuse_forced_loop(problem: Problem) -> None:
    out, into = problem.margins.strengths
    node = int(np.argmax(out + into))
    elsewhere = problem.margins.total - into[node]
    if out[node] - elsewhere > _SLACK * problem.margins.total:
        raise UnattainableTarget(
            f"node {problem.network._name(node)} needs a self-loop: it sends {out[node]:g}, and all other nodes "
            f"together receive only {elsewhere:g}. Pass self_loops=True"
        )


def _refuse_odd_total(problem: Problem) -> None:
    total = problem.margins.total
    if problem.constraints.integer and not problem.directed and total % 2 == 1:
        raise UnattainableTarget(
            f"the strengths add up to {total:.0f}, which is odd, but without self-loops each whole, undirected "
            f"edge adds an even number. {advice(problem)}"
        )


def _degree_range(problem: Problem, side: int) -> tuple[Floats, Floats]:
    """The fewest and the most edges that each node can have on one side; refuses a node that has no such number."""
    strength, active = problem.margins.strengths[side], problem.margins.strengths[1 - side] > 0
    partners = np.full(len(strength), active.sum()) - (0 if problem.constraints.self_loops else active)
    fewest = np.ceil(strength / problem.constraints.high * (1 - _SLACK))
    most = np.minimum(np.floor(strength / problem.constraints.low * (1 + _SLACK)), partners)
    if problem.constraints.keep_degrees:
        degree = problem.matrix.count_nonzero(axis=1 - side)
        fewest, most = np.maximum(fewest, degree), np.minimum(most, degree)
    if (fewest <= most).all():
        return fewest, most
    node = int(np.argmax(fewest > most))
    edges = f"exactly {degree[node]}" if problem.constraints.keep_degrees else "any number of"
    raise UnattainableTarget(
        f"the {('out', 'in')[side]}-strength {strength[node]:g} of node {problem.network._name(node)} cannot be split "
        f"into {edges} edges that weigh {problem.constraints.low:g} to {problem.constraints.high:g}, one to each of "
        f"at most {partners[node]} neighbours. {advice(problem)}"
    )


def _refuse_edge_count(problem: Problem, fewest: Floats, most: Floats) -> None:
    least, greatest = fewest.sum(), most.sum()
    if not problem.directed:  # an edge serves two nodes, but a self-loop only one
        loops = np.count_nonzero(most) if problem.constraints.self_loops else 0
        least, greatest = np.ceil(least / 2), (greatest + loops) // 2
    edges = edge_count(problem.matrix, problem.directed)
    if not least <= edges <= greatest:
        needed = f"at least {least:,.0f}" if edges < least else f"at most {greatest:,.0f}"
        raise UnattainableTarget(
            f"with weights from {problem.constraints.low:g} to {problem.constraints.high:g}, these strengths make "
            f"{needed} edges, and the network must keep its {edges:,}. {advice(problem)}"
        )


def advice(problem: Problem) -> str:
    weights = problem.matrix.data
    options = []
    if weights.min() < problem.constraints.low or weights.max() > problem.constraints.high:
        options.append(f"weight_bounds=({float(weights.min())!r}, {float(weights.max())!r})")
    if not problem.constraints.self_loops and problem.matrix.diagonal().any():
        options.append("self_loops=True")
    return f"The rules can be met with {' and '.join(options)}"
