"""Proofs by counting that no network has some strengths and edge count under the constraints, whatever the target."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sspr_kernels.common._jit import Floats

from .._core._constraints import Constraints
from .._core._errors import UnattainableTarget
from .._core._matrix import degrees_of, edge_count
from .._core._messages import Text, option, say
from .._core._problem import Problem
from .._core._verify import STRENGTH_TOL

_SLACK = 2 * STRENGTH_TOL


class Counts(NamedTuple):
    """All that these proofs need to know, which does not include a network."""

    strengths: Floats  # (2, n): out, in
    edges: int
    constraints: Constraints
    degrees: np.ndarray | None  # (2, n), if they are kept
    name: Callable[[int], str]  # of a node
    advice: str  # the closing sentence of a refusal


def refuse_impossible_rules(problem: Problem) -> None:
    if problem.input_obeys:
        return
    constraints, edges = problem.constraints, edge_count(problem.matrix, problem.directed)
    degrees = degrees_of(problem.matrix) if constraints.keep_degrees else None
    refuse_counts(
        Counts(problem.margins.strengths, edges, constraints, degrees, problem.network._name, advice(problem))
    )


def refuse_counts(counts: Counts) -> None:
    if not counts.constraints.self_loops:
        _refuse_forced_loop(counts)
        _refuse_odd_total(counts)
    for side in (0, 1):
        _refuse_edge_count(counts, *degree_range(counts, side))


def _refuse_forced_loop(counts: Counts) -> None:
    out, into = counts.strengths
    node, total = int(np.argmax(out + into)), into.sum()
    if out[node] - (total - into[node]) > _SLACK * total:
        raise UnattainableTarget(
            f"node {counts.name(node)} needs a self-loop: it sends {out[node]:g}, and all other nodes together "
            f"receive only {total - into[node]:g}. Pass " + option("self_loops", True)
        )


def _refuse_odd_total(counts: Counts) -> None:
    total = counts.strengths[0].sum()
    if counts.constraints.integer and not counts.constraints.directed and total % 2 == 1:
        raise UnattainableTarget(
            f"the strengths add up to {total:.0f}, which is odd, but without self-loops each whole, undirected "
            "edge adds an even number. " + counts.advice
        )


def degree_range(counts: Counts, side: int) -> tuple[Floats, Floats]:
    """The fewest and the most edges that each node can have on one side; refuses a node that has no such number."""
    strength, active, constraints = counts.strengths[side], counts.strengths[1 - side] > 0, counts.constraints
    partners = np.full(len(strength), active.sum()) - (0 if constraints.self_loops else active)
    if constraints.forbidden is not None:
        closed = constraints.forbidden.T != 0 if side else constraints.forbidden != 0
        partners -= closed @ active.astype(int) - closed.diagonal() * active * (not constraints.self_loops)
    fewest = np.ceil(strength / constraints.high * (1 - _SLACK))
    most = np.minimum(np.floor(strength / constraints.low * (1 + _SLACK)), partners)
    if counts.degrees is not None:
        fewest, most = np.maximum(fewest, counts.degrees[side]), np.minimum(most, counts.degrees[side])
    if (fewest <= most).all():
        return fewest, most
    node = int(np.argmax(fewest > most))
    edges = "any number of" if counts.degrees is None else f"exactly {counts.degrees[side, node]}"
    raise UnattainableTarget(
        f"the {('out', 'in')[side]}-strength {strength[node]:g} of node {counts.name(node)} cannot be split into "
        f"{edges} edges that weigh {constraints.low:g} to {constraints.high:g}, one to each of at most "
        f"{partners[node]} neighbours. " + counts.advice
    )


def _refuse_edge_count(counts: Counts, fewest: Floats, most: Floats) -> None:
    least, greatest, constraints = fewest.sum(), most.sum(), counts.constraints
    if not constraints.directed:  # an edge serves two nodes, but a self-loop only one
        loops = np.count_nonzero(most) if constraints.self_loops else 0
        least, greatest = np.ceil(least / 2), (greatest + loops) // 2
    if not least <= counts.edges <= greatest:
        needed = f"at least {least:,.0f}" if counts.edges < least else f"at most {greatest:,.0f}"
        raise UnattainableTarget(
            f"with {'whole ' * constraints.integer}weights from {constraints.low:g} to {constraints.high:g} and one "
            f"edge to a pair of nodes, these strengths make {needed} edges, and the network must have "
            f"{counts.edges:,}. " + counts.advice
        )


def advice(problem: Problem) -> Text:
    """The options under which the input itself would be an answer."""
    weights, options = problem.matrix.data, []
    if weights.min() < problem.constraints.low or weights.max() > problem.constraints.high:
        options.append(option("weight_bounds", (float(weights.min()), float(weights.max()))))
    if not problem.constraints.self_loops and problem.matrix.diagonal().any():
        options.append(option("self_loops", True))
    return say("The rules can be met with {}", Text(" and ").join(options))
