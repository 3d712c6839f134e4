"""The rewiring record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sspr_kernels.common._jit import Floats, Ints

from ._network import Network

_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Steps:
    """A record of rewiring steps. In step (i, j, k, l), i -> j and k -> l lose the amount; i -> l and k -> j gain it.

    A slice of a record is again a record.

    Attributes
    ----------
    nodes : ndarray of int32, shape (steps, 4)
        Positions of nodes: i and k are rows of the matrix, and j and l columns.
    weights : ndarray of float64, shape (steps,)
        The amounts, all positive.

    Examples
    --------
    >>> len(Steps([(0, 1, 2, 3), (0, 3, 2, 1)], [0.5, 0.25])[1:])
    1
    """

    nodes: Ints  # (s, 4)
    weights: Floats  # (s,), all positive

    def __post_init__(self) -> None:
        """Check the shapes and types only, which costs nothing for arrays that already have them."""
        nodes = _node_table(self.nodes)
        weights = np.asarray(self.weights)
        if weights.dtype.kind not in "iuf":
            raise ValueError(f"the amounts of steps must be real numbers, not {weights.dtype}")
        if weights.shape != (len(nodes),):
            raise ValueError(f"{len(nodes)} steps need one amount each, but the amounts have shape {weights.shape}")
        object.__setattr__(self, "nodes", nodes)
        object.__setattr__(self, "weights", np.ascontiguousarray(weights, dtype=np.float64))

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, which: Any) -> Steps:
        """The steps that a slice, a position, or an array of positions or flags selects."""
        return Steps(self.nodes[which].reshape(-1, 4), np.atleast_1d(self.weights[which]))

    def __repr__(self) -> str:
        lines = [f"Steps: {len(self):,} (i -> j and k -> l lose the amount, i -> l and k -> j gain it)"]
        for (i, j, k, l), amount in zip(self.nodes[:_SHOWN], self.weights, strict=False):
            lines.append(f"  i={i} j={j} k={k} l={l} amount={amount:.6g}")
        return "\n".join(lines + ["  ..."] * (len(self) > _SHOWN))


def _node_table(given: Any) -> Ints:
    nodes = np.asarray(given)
    if nodes.shape == (0,):
        nodes = nodes.reshape(0, 4)
    if nodes.ndim != 2 or nodes.shape[1] != 4:
        raise ValueError(f"steps need four nodes (i, j, k, l) in each row, but their shape is {nodes.shape}")
    if nodes.dtype != np.int32:
        if nodes.dtype.kind not in "iuf":
            raise ValueError(f"steps name nodes by their positions, which are whole numbers, not {nodes.dtype}")
        fits = (nodes == np.round(nodes)) & (np.abs(nodes) <= np.iinfo(np.int32).max)
        if not fits.all():
            step, place = np.argwhere(~fits)[0]
            raise ValueError(f"step {step} names node {nodes[step, place]}, which is not a position in a network")
    return np.ascontiguousarray(nodes, dtype=np.int32)


def check_steps(steps: Steps, n: int) -> None:
    """Refuse a record that cannot belong to any network of `n` nodes."""
    if not isinstance(steps, Steps):
        raise ValueError(f"steps must be a Steps(nodes, weights), not {type(steps).__name__}")
    nodes, amounts = steps.nodes, steps.weights
    if len(steps) and not (nodes.min() >= 0 and nodes.max() < n):
        step, place = np.argwhere((nodes < 0) | (nodes >= n))[0]
        raise ValueError(f"step {step} names node {nodes[step, place]}, but the network has nodes 0 to {n - 1}")
    if len(steps) and not (amounts.min() > 0 and amounts.max() < np.inf):
        step = np.flatnonzero(~((amounts > 0) & (amounts < np.inf)))[0]
        raise ValueError(f"step {step} has amount {amounts[step]:g}; amounts must be positive and finite")


def in_square(steps: Steps, network: Network) -> Steps:
    """A user's record, checked, as steps in `network._square()`. In a two-mode record, j and l count the columns."""
    check_steps(steps, network._node_count)
    if not network.bipartite:
        return steps
    (rows, columns), nodes = network.matrix.shape, steps.nodes
    for step, place in np.argwhere(nodes >= (rows, columns, rows, columns))[:1]:
        side = ("row", "column")[place % 2]
        raise ValueError(f"step {step} names {side} {nodes[step, place]}, but the matrix is {rows} x {columns}")
    return Steps(nodes + np.array([0, rows, 0, rows], np.int32), steps.weights)


def out_of_square(steps: Steps, network: Network) -> Steps:
    first = network._first_column
    return Steps(steps.nodes - np.array([0, first, 0, first], np.int32), steps.weights) if first else steps


def joined(parts: Sequence[Steps]) -> Steps:
    """The records one after another."""
    if len(parts) == 0:
        return Steps(np.empty((0, 4), np.int32), np.empty(0))
    return Steps(np.concatenate([part.nodes for part in parts]), np.concatenate([part.weights for part in parts]))


def mirrored(steps: Steps) -> Steps:
    """Each step followed by its transpose (j, i, l, k), so that a symmetric matrix is symmetric after every pair."""
    return Steps(steps.nodes[:, [0, 1, 2, 3, 1, 0, 3, 2]].reshape(-1, 4), np.repeat(steps.weights, 2))
