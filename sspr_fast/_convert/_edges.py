"""Between a list of edges and a `Network`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .._core._checked import checked
from .._core._messages import counted, tell
from .._core._network import Network
from ._numbers import looks_like_amount


class Edges(NamedTuple):
    sources: np.ndarray  # node numbers
    targets: np.ndarray
    weights: np.ndarray | None  # `None` if every edge weighs 1


def assemble(
    edges: Edges,
    n: int,
    *,
    labels: Sequence[Any] | None,
    directed: bool,
    attributes: Mapping[str, Sequence[Any]] | None = None,
    maybe_mirrored: bool = False,
) -> Network:
    """The checked network. Duplicates are summed and zero weights dropped, and the user is told of both.

    With `maybe_mirrored`, an undirected list that gives every edge both ways round is taken to give it once.
    """
    sources, targets, given = edges
    weights = np.ones(len(sources)) if given is None else given
    listed = sp.coo_array((weights, (sources, targets)), shape=(n, n))
    network = checked(Network(listed, labels=labels, attributes=attributes or {}))
    matrix, count = network.matrix, int(np.count_nonzero(weights))
    distinct = matrix.nnz
    if not directed and maybe_mirrored and (matrix != matrix.T).nnz == 0:
        tell("every undirected edge is listed both ways round, and was counted once")
    elif not directed:
        upper = sp.triu(matrix) + sp.tril(matrix, -1).T
        network, distinct = checked(replace(network, matrix=upper + sp.triu(upper, 1).T)), upper.nnz
    if count > distinct:
        tell(f"{counted(count - distinct, 'duplicate edge')} summed")
    if count < len(weights):
        tell(f"{counted(len(weights) - count, 'edge')} of weight 0 left out")
    return replace(network, directed=directed)


def as_weights(values: Sequence[Any], name: Any, edge: Callable[[int], str]) -> np.ndarray:
    """The values of an edge attribute as floats. `edge` words the edge at a position."""
    try:
        weights = np.array(values, dtype=np.float64)
        if weights.ndim == 1 and not np.isnan(weights).any():
            return weights
    except (TypeError, ValueError, OverflowError):
        pass
    position, value = next((k, value) for k, value in enumerate(values) if not is_number(value))
    problem = f"no {name!r}" if is_missing(value) else f"{name!r} {value!r}, which is not a number"
    raise ValueError(f"{edge(position)} has {problem}; every edge needs a weight, unless weight=False")


def is_number(value: Any) -> bool:
    try:
        return not np.isnan(float(value))
    except (TypeError, ValueError, OverflowError):
        return False


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float | np.floating) and bool(np.isnan(value)))


def mostly_numbers(values: Sequence[Any]) -> bool:
    """Whether an attribute could be a weight, though some edges lack it or spoil it."""
    present = [value for value in values if not is_missing(value)][:1000]
    amounts = (
        looks_like_amount(v) if isinstance(v, str) else is_number(v) and not isinstance(v, bool) for v in present
    )
    return 2 * sum(amounts) > len(present)
