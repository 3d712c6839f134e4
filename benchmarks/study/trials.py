"""What is done to one replicate network. Each trial returns plain values, so that a run can be saved as JSON."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import sspr_fast as sspr

from ..cases import MILD, STRONG

TRACE_EVERY = 25  # steps
WEIGHT_BINS = np.linspace(0, 4, 41)
Row = dict[str, Any]


class Setting(NamedTuple):
    model: str
    size: int  # nodes for ER, steps for PA
    parameter: float  # p for ER, beta for PA

    def __str__(self) -> str:
        return f"{self.model}({self.size}, {self.parameter})"

    def network(self, replicate: int) -> sp.csr_array:
        seed = replicate * 10**8 + self.size * 1000 + round(100 * self.parameter)  # no two settings share a stream
        if self.model == "ER":
            return sspr.erdos_renyi(self.size, self.parameter, isolated=False, seed=seed)
        return sspr.preferential_attachment(self.size, beta=self.parameter, seed=seed)


ER_GRID = [Setting("ER", n, p) for n in (50, 100, 200) for p in (0.05, 0.1, 0.2)]
PA_GRID = [Setting("PA", steps, beta) for steps in (200, 400, 600, 800, 1000) for beta in (0.6, 0.7, 0.8)]
ER_SHOWN, PA_SHOWN = Setting("ER", 200, 0.1), Setting("PA", 1000, 0.7)
FOREST, SOLVABLE = Setting("ER", 100, 0.01), Setting("ER", 30, 0.2)  # the second fits the free Gurobi licence
BOUNDED = [s for s in ER_GRID if s.size == 200] + [s for s in PA_GRID if s.size == 1000]


def grid(setting: Setting, replicate: int) -> Row:
    return _rewire(setting, replicate, STRONG if setting.model == "ER" else MILD)


def no_objective(setting: Setting, replicate: int) -> Row:
    return _rewire(setting, replicate, MILD)


def l1(setting: Setting, replicate: int) -> Row:
    return _rewire(setting, replicate, MILD, objective="l1")


def milp(setting: Setting, replicate: int) -> Row:
    return _rewire(setting, replicate, MILD, method="milp")


def bounds(setting: Setting, replicate: int) -> Row:
    found = sspr.bounds(setting.network(replicate), self_loops=True, seed=replicate)
    return {"limit": [one.limit for one in found.values()], "attained": [one.attained for one in found.values()]}


def _rewire(setting: Setting, replicate: int, target: tuple[float, ...], **options: Any) -> Row:
    """The paper allows self-loops everywhere, and sweeps by Algorithm 1."""
    network = setting.network(replicate)
    try:
        result = sspr.rewire(network, target, self_loops=True, seed=replicate, time_limit=60, **options)
    except sspr.UnattainableTarget:
        return {"outcome": "impossible"}
    except sspr.TargetNotReached as error:
        return {"outcome": "not reached", "miss": error.best.miss if error.best else np.nan}
    row: Row = {"outcome": "exact", "seconds": result.seconds, "ks": result.weight_distance, "own": len(result.steps)}
    for name, reorder in (("plain", False), ("reordered", True)):
        steps = sspr.sweep(network, result.network, rule="paper", reorder=reorder)
        row[name] = len(steps)
        if setting in (ER_SHOWN, PA_SHOWN):
            row[f"trace {name}"] = sspr.trace(network, steps, every=TRACE_EVERY).round(4).tolist()
    for name, matrix in (("before", network), ("after", result.network)):
        row[name] = np.histogram(matrix.data, WEIGHT_BINS)[0].tolist()
    return row


PLAN = [
    (grid, ER_GRID + PA_GRID),
    (no_objective, [ER_SHOWN, PA_SHOWN, SOLVABLE, FOREST]),
    (l1, [ER_SHOWN, PA_SHOWN, SOLVABLE, FOREST]),
    (milp, [SOLVABLE]),
    (bounds, BOUNDED),
]
