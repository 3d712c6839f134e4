"""The stages of a round: which nodes pair off, in what order and how often. They decide the speed alone."""

from __future__ import annotations

from typing import Any

import numpy as np

from sspr_kernels.chain._rounds import STAGE, Stages
from sspr_kernels.common._jit import Floats, Ints

from ..._core._problem import Problem
from . import _tuning as tuning


def stages_of(problem: Problem, edges: Any, free: float) -> Stages:
    """All nodes; with groups, all again across them; and then ever smaller cores of the strongest nodes.

    A share `free` of the pairings within groups is not anchored.
    """
    strengths, groups = problem.movable_strengths[::-1] / problem.mean_weight, problem.constraints.groups
    skewed = any(side.any() and side[side > 0].std() > tuning.SKEWED * side[side > 0].mean() for side in strengths)
    depths = _depths(strengths.max(axis=0), edges) if skewed else np.zeros(strengths.shape[1], np.int32)
    together = np.zeros(len(depths), int)
    apart = together if groups is None else groups
    wanted = [(0, tuning.PAIRINGS, free, tuning.FAR if skewed else tuning.ANYWHERE, apart)]
    if groups is not None and problem.constraints.low < problem.constraints.high:
        wanted.append((0, tuning.PAIRINGS_ACROSS, 0.0, tuning.FAR, together))
    wanted += [
        (depth, tuning.CORE_PAIRINGS[depth - 1], free, tuning.NEAR, apart) for depth in range(1, depths.max() + 1)
    ]
    members = [np.flatnonzero(depths >= depth) for depth, *_ in wanted]
    rows = [_ranked(nodes, side, one[-1]) for nodes, one in zip(members, wanted, strict=True) for side in strengths]
    firsts, starts = (np.cumsum([0, *map(len, parts)]) for parts in (members, rows))
    stages = [(*one[:-1], firsts[k : k + 2], starts[2 * k : 2 * k + 3]) for k, one in enumerate(wanted)]
    return Stages(
        stages=np.array(stages, STAGE),
        depths=depths,
        members=np.concatenate(members).astype(np.int32),
        rows=np.concatenate(rows).astype(np.int32),
        lateness=np.ascontiguousarray(1 / strengths[::-1].clip(1, tuning.ANCHOR_RANGE)),
    )


def halved(stages: Stages) -> Stages:
    """With half the pairings, in pairs."""
    fewer = stages.stages.copy()
    fewer["pairings"] = (fewer["pairings"] + 2) // 4 * 2
    return stages._replace(stages=fewer)


def _depths(strengths: Floats, edges: Any) -> Ints:
    """How many cores each node is in. A core has a fixed share of the edges of the one before."""
    shares = tuning.CORE_SHARE ** np.arange(1, len(tuning.CORE_PAIRINGS) + 1)
    weaker = np.sort(np.minimum(strengths[edges["row"]], strengths[edges["column"]]))[::-1]
    sizes = (shares * len(weaker)).astype(int)
    least = np.unique(weaker[sizes[sizes >= tuning.LEAST_CORE]])
    return np.searchsorted(least, strengths).astype(np.int32)


def _ranked(nodes: np.ndarray, strengths: Floats, groups: np.ndarray) -> np.ndarray:
    """The nodes that have strength, group by group and from the strongest down, each with the span of its group."""
    nodes = nodes[strengths[nodes] > 0]
    nodes = nodes[np.lexsort([-strengths[nodes], groups[nodes]])]
    return np.stack([nodes, *(np.searchsorted(groups[nodes], groups[nodes], end) for end in ("left", "right"))], axis=1)
