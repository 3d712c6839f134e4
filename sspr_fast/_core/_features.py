"""The two node values whose assortativity is measured: the strengths, their ranks, or a user's attributes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from sspr_kernels.common._jit import Floats

from ._messages import option, say
from ._network import Network

SAME = 1e-12  # values this close, relative to their size, differ only by rounding


def node_features(network: Network, strengths: Floats, features: Any) -> tuple[Floats, list[str]]:
    """The (2, n) values that `features` stands for, and what messages call each row. One feature fills both rows."""
    if features is None:
        return strengths, ["out-strength", "in-strength"]
    if isinstance(features, str) and features == "rank":
        return np.stack([_ranks(row) for row in strengths]), ["out-strength's rank", "in-strength's rank"]
    return _given(network, features)


def recorded(network: Network, features: Any) -> str | Floats | None:
    """`features` in the form that a result keeps: `None`, "rank", or a copy of the (n, 2) values."""
    if features is None or (isinstance(features, str) and features == "rank"):
        return features
    return _given(network, features)[0].T


def _given(network: Network, features: Any) -> tuple[Floats, list[str]]:
    columns = _split(features, network.matrix.shape[0])
    titles = [f"feature {column!r}" if isinstance(column, str) else "feature" for column in columns]
    values = [_numbers(network, column, title) for column, title in zip(columns, titles, strict=True)]
    return np.stack([values[0], values[-1]]), [titles[0], titles[-1]]


def _ranks(values: Floats) -> Floats:
    """Mid-ranks over all nodes. Rounding does not break a tie, so a rewired network has the ranks of its input."""
    order = np.argsort(values)
    ordered = values[order]
    starts = np.flatnonzero(np.r_[True, np.diff(ordered) > SAME * ordered[1:]])
    sizes = np.diff(np.r_[starts, len(values)])
    ranks = np.empty(len(values))
    ranks[order] = np.repeat(starts + (sizes + 1) / 2, sizes)
    return ranks


def _split(features: Any, n: int) -> list[Any]:
    """One item for each feature: a name, a mapping from labels, or n values."""
    if isinstance(features, str | Mapping):
        return [features]
    short = isinstance(features, list | tuple) and len(features) in (1, 2)
    if short and all(isinstance(item, str | Mapping) or np.ndim(item) == 1 for item in features):
        return list(features)
    table = np.asarray(features)
    if table.shape not in ((n,), (n, 1), (n, 2), (2, n)):
        raise ValueError(
            f'features must be "rank", one or two attribute names, or one or two values for each of the {n} nodes; '
            f"got shape {table.shape}"
        )
    return list(table.reshape(n, -1).T if len(table) == n else table)


def _numbers(network: Network, column: Any, title: str) -> Floats:
    n = network.matrix.shape[0]
    if isinstance(column, str):
        if column not in network.attributes:
            known = ", ".join(map(repr, network.attributes)) or "none"
            raise ValueError(f"the network has no node attribute {column!r}; it has: {known}")
        column = network.attributes[column]
    elif isinstance(column, Mapping):
        column = [column.get(label) for label in (range(n) if network.labels is None else network.labels)]
    try:
        values = np.array(column, dtype=np.float64)
    except (TypeError, ValueError) as error:
        hint = say('For categories, give {} and aim at "categorical"', option("classes"))
        raise ValueError(f"the {title} is not numeric: {error}. " + hint) from None
    if values.shape != (n,):
        raise ValueError(f"the {title} has {values.size} values for {n} nodes")
    bad = np.flatnonzero(~np.isfinite(values))
    if len(bad):
        raise ValueError(f"the {title} is missing or not finite at node {network._name(bad[0])}")
    return values
