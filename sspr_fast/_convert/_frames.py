"""pandas tables become networks."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core._exports import listed
from .._core._messages import listing, tell
from .._core._network import Network
from ._columns import choose_weight, guess_ends, named_ends, refuse_weight_name, stated_direction, type_column
from ._edges import Edges, as_weights, assemble, is_number, mostly_numbers

REMEDY = 'call them "source" and "target", or pass table.to_numpy() if this is an adjacency matrix'


def from_pandas(table: Any, weight: Any, directed: bool | None) -> Network:
    """An edge table, or an adjacency matrix whose index and columns are the same labels."""
    if _is_matrix(table):
        refuse_weight_name(weight)
        return Network(np.array(table[table.index].to_numpy().tolist()), labels=table.index.tolist())
    names, columns = list(table.columns), [table.iloc[:, k] for k in range(table.shape[1])]

    def numeric(k: int) -> bool:
        return columns[k].dtype.kind not in "mM" and mostly_numbers(columns[k].dropna().iloc[:1000].tolist())

    ends = guess_ends(names, lambda k: set(map(is_number, columns[k].iloc[:1000])), REMEDY)
    if named_ends(names) is None and ends != (0, 1):
        tell(f"took {names[ends[0]]!r} for the source and {names[ends[1]]!r} for the target")
    sources, targets, labels = _number_nodes(columns[ends[0]], columns[ends[1]])
    paired = _node_columns(names)
    others = [k for k in range(len(names)) if k not in {*ends, *(k for pair in paired.values() for k in pair)}]
    chosen, weights = choose_weight(names, others, numeric, weight), None
    if chosen is not None:
        values = columns[chosen].to_numpy()
        weights = as_weights(values, names[chosen], lambda e: f"the edge in row {listed(table.index)[e]!r}")
    attributes = {}
    for name, (first, second) in paired.items():
        held = np.full(len(labels), None)
        held[sources], held[targets] = columns[first].to_numpy(object), columns[second].to_numpy(object)
        attributes[name] = held.tolist()
    kind = type_column(names)
    stated = None if kind is None else stated_direction(columns[kind].unique())
    one_way = directed is not False if stated is None else stated
    edges = Edges(sources, targets, weights)
    return assemble(edges, len(labels), labels=labels, directed=one_way, attributes=attributes, maybe_mirrored=True)


def _is_matrix(table: Any) -> bool:
    square = table.shape[0] == table.shape[1] and named_ends(list(table.columns)) is None
    if square and table.index.is_unique and set(table.index) == set(table.columns):
        if len(table) <= 3 and isinstance(table.columns, pd.RangeIndex):
            raise ValueError(f"this small square table could hold edges or a matrix; name its columns: {REMEDY}")
        return True
    if square and len(table) > 3 and all(dtype.kind in "biuf" for dtype in table.dtypes):
        raise ValueError(
            f"this table looks like an adjacency matrix, but its rows ({listing(table.index, 3)}) are not labelled "
            f"as its columns are; if two columns are the ends of edges, {REMEDY}"
        )
    return False


def _number_nodes(sources: Any, targets: Any) -> tuple[np.ndarray, np.ndarray, list[Any]]:
    """Nodes in the order of their shared categories, or else sorted, so that the order of rows does not matter."""
    both = pd.concat([sources, targets], ignore_index=True)
    if isinstance(both.dtype, pd.CategoricalDtype):
        codes, labels = both.cat.codes.to_numpy(), both.cat.categories
    else:
        try:
            codes, labels = pd.factorize(both, sort=True)
        except TypeError:  # labels of several types have no order
            codes, labels = pd.factorize(both)
    if (codes < 0).any():
        side, row = divmod(int(np.argmin(codes)), len(sources))
        raise ValueError(f"the edge in row {listed(sources.index)[row]!r} has no {('source', 'target')[side]}")
    return codes[: len(sources)], codes[len(sources) :], labels.tolist()


def _node_columns(names: list[Any]) -> dict[str, tuple[int, int]]:
    """Each x for which there are columns source_x and target_x, beside source and target themselves."""
    if "source" not in names:
        return {}
    stems = [name.removeprefix("source_") for name in names if isinstance(name, str) and name.startswith("source_")]
    return {x: (names.index(f"source_{x}"), names.index(f"target_{x}")) for x in stems if f"target_{x}" in names}
