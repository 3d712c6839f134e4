"""The relaxation of a small network whose nodes are a large one's hubs, and groups of its similar nodes."""

from __future__ import annotations

import heapq

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats, Longs

from .._core._clock import Clock
from .._core._problem import Problem
from .._core._target import Target
from .._core._whitening import Whitening
from .._moves._metric import Metric
from ._duals import Prices
from ._interior import Variables, row_prices

_GRID = 48  # cells across the central 80% of the nodes, on each axis, from which groups are built
_PENALTY = 1e3  # for a unit of whitened moment that the target is missed by; a unit of change costs 1
_GAPS = (1e-4, 0.03)  # for a direction, and for the change; the bound is usually thirty times nearer than that


class Merged:
    """It is directed, and weighs 1 in all. On each side the hubs come first, and a group is at its mean features."""

    def __init__(self, problem: Problem, points: list[Floats], hubs: Flags, count: int) -> None:
        """Nodes are similar if their `points` are near. Each side gets up to `count` groups."""
        self._problem, self._hubs, margins, edges = problem, hubs, problem.margins, problem.matrix.tocoo(copy=False)
        self._groups = groups = [_groups(*side, count) for side in zip(points, margins.strengths, hubs, strict=True)]
        self._strengths = [np.bincount(*side) for side in zip(groups, margins.strengths / margins.total, strict=True)]
        self.x, self.y = (
            np.stack([np.bincount(group, mass * column) / np.bincount(group, mass) for column in features.T], axis=1)
            for group, mass, features in zip(groups, margins.strengths, (margins.x, margins.y), strict=True)
        )
        cells = groups[0][edges.row] * len(self.y) + groups[1][edges.col]
        self._weights = np.bincount(cells, edges.data, len(self.x) * len(self.y)) / margins.total

    def solve(
        self, whitening: Whitening, target: Target, direction: Floats | None, clock: Clock
    ) -> tuple[Prices, float]:
        """The groups' prices, and the value of the relaxation. With no `direction`, the change is minimised."""
        (out, into), l1_cost = self._strengths, float(direction is None)
        weigh = Metric(whitening, target).weigh / whitening.edges
        effects = np.einsum("ia,jb->ijab", self.x, self.y).reshape(-1, 4)
        gains = np.zeros(4) if direction is None else direction
        # Merging blurs the coefficients. The least change depends on how far they must move, so that is kept.
        blur = l1_cost * (np.einsum("c,ck->k", self._weights, effects) - self._problem.before)
        # Where the features are nearly collinear, prices are so high that even a tolerance for rounding counts.
        low, high = (end.clip(-2, 2) + blur for end in (target.low - target.tol, target.high + target.tol))
        rhs, nodes = np.r_[out, into, weigh @ low], len(out) + len(into)
        caps, columns = self._caps(), self._columns(np.einsum("ck,sk->cs", effects, weigh))
        cost, kept = -np.einsum("ck,k->c", effects, gains), l1_cost * np.minimum(self._weights, caps)
        wide, misses = np.flatnonzero(target.aimed & (low < high)), np.tile(2 + np.abs(weigh @ low), 2)
        others = np.c_[-weigh[:, wide], np.eye(len(weigh)), -np.eye(len(weigh))]
        old, new = np.flatnonzero(kept), np.flatnonzero(caps > kept * (1 + 1e-9))
        gainable, spread = (caps - kept)[new], np.outer(out, into).ravel()[new]
        parts = [  # the weight that a cell keeps; what it gains; the place in each interval, and the miss either way
            Variables(columns[:, old], cost[old] - 1, kept[old], kept[old] / 2),
            Variables(columns[:, new], cost[new] + l1_cost, gainable, np.minimum(spread, gainable) / 2),
            Variables(
                sp.csc_array(np.r_[np.zeros((nodes, others.shape[1])), others]),
                np.r_[np.zeros(len(wide)), np.full(len(misses), _PENALTY)],
                np.r_[(high - low)[wide], 2 * misses],
                np.r_[(high - low)[wide] / 2, misses / _PENALTY],
            ),
        ]
        duals, value = row_prices(parts, rhs, l1_cost, _GAPS[direction is None], clock)
        sources, targets, statistics = np.split(duals, [len(out), nodes])
        return Prices(sources, targets, statistics @ weigh + gains), value * self._problem.margins.total

    def _caps(self) -> Floats:
        """The rules hold only between two hubs. Elsewhere a cap is out of reach, so that it has no price."""
        rules, (sources, targets) = self._problem.constraints, self._hubs.sum(axis=1)
        caps, both = 2 * np.minimum.outer(*self._strengths), self._hubs.all(axis=0) & (not rules.self_loops)
        caps[:sources, :targets] = np.minimum(caps[:sources, :targets], rules.high / self._problem.margins.total)
        caps[self._groups[0][both], self._groups[1][both]] = 0
        return caps.ravel()

    def _columns(self, effects: Floats) -> sp.csc_array:
        """Each cell adds to the strengths of its two ends, and to the statistics."""
        (cells, statistics), nodes = effects.shape, len(self.x) + len(self.y)
        sources, targets = np.divmod(np.arange(cells), len(self.y))
        rows = np.c_[sources, len(self.x) + targets, np.tile(nodes + np.arange(statistics), (cells, 1))]
        starts = np.arange(cells + 1, dtype=np.int32) * np.int32(2 + statistics)
        layout = np.c_[np.ones((cells, 2)), effects].ravel(), rows.astype(np.int32).ravel(), starts
        return sp.csc_array(layout, shape=(nodes + statistics, cells))


def _groups(points: Floats, mass: Floats, hubs: Flags, count: int) -> Longs:
    """A group for each node: first one for each hub, then groups of similar nodes."""
    plain = np.flatnonzero((mass > 0) & ~hubs)
    cell, weights = _grid_cells(points[plain]), mass[plain]
    held = np.bincount(cell, weights).astype(np.float64)
    centres = np.stack([np.bincount(cell, weights * values) / held for values in points[plain].T], axis=1)
    found = np.zeros(len(mass), np.int64)
    found[hubs] = np.arange(hubs.sum())
    found[plain] = hubs.sum() + _halved(centres, held, count)[cell]
    return found


def _grid_cells(points: Floats) -> Longs:
    """Number the occupied cells of a grid that is far finer than the groups, and widens in the tails."""
    key = np.zeros(len(points), np.int64)
    for values in points.T:
        low, middle, high = np.quantile(values[:: len(values) // 4096 + 1], [0.1, 0.5, 0.9])
        scale = max(high - low, 1e-6 * np.ptp(values)) or 1.0
        place = (_GRID * np.arcsinh((values - middle) / scale) + 2**20).astype(np.int64)
        place -= place.min()
        key = key * (place.max() + 1) + place
    return (np.cumsum(np.bincount(key) > 0) - 1)[key]


def _halved(points: Floats, mass: Floats, count: int) -> Longs:
    """A group for each point, from halving the most scattered group in turn."""

    def entry(nodes: Longs) -> tuple[float, int, Longs, np.ndarray]:
        weights, values = mass[nodes], points.T[:, nodes]
        centred = values - (values * weights).sum(1, keepdims=True) / weights.sum()
        scatter = (centred**2 * weights).sum(1)
        above = centred[np.argmax(scatter)] > 0
        return -float(scatter.max()) if 0 < above.sum() < len(nodes) else 0.0, int(nodes[0]), nodes, above

    heap = [entry(np.arange(len(mass)))]
    while len(heap) < count and heap[0][0] < 0:
        _, _, nodes, above = heapq.heappop(heap)
        heapq.heappush(heap, entry(nodes[above]))
        heapq.heappush(heap, entry(nodes[~above]))
    found = np.zeros(len(mass), np.int64)
    for group, (_, _, nodes, _) in enumerate(heap):
        found[nodes] = group
    return found
