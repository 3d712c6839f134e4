"""pandas tables become networks. pandas is loaded already, since it made the table."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._core._exports import listed
from .._core._messages import listing, option, say
from .._core._network import Network
from ._columns import is_named, is_weight_name, named_ends, refuse_weight_name
from ._edge_table import understand
from ._edges import SAMPLE, as_text, as_weights, assemble
from ._ends import Columns
from ._matrix_table import WIDEST_LIST, are_default_names, labelled_matrix, loosely
from ._numbers import are_ids

REMEDY = 'call them "source" and "target", or pass table.to_numpy() if this is an adjacency matrix'


def from_pandas(
    table: Any, weight: Any, directed: bool | None, bipartite: bool | None, ends: tuple[int, int] | None = None
) -> Network:
    """A table of edges, or a matrix with its labels in the index and the columns."""
    if not len(table):
        raise ValueError("the network is empty: its table has no rows")
    if ends is None and (matrix := _as_matrix(table, weight, bipartite)) is not None:
        refuse_weight_name(weight)
        values = matrix.to_numpy(np.float64, na_value=np.nan)
        labels = matrix.index.tolist(), matrix.columns.tolist()
        return labelled_matrix(sp.coo_array(values), *labels, bipartite=bipartite, zeros=not values.all())
    if ends is None and named_ends(table.columns) is None and _has_an_end_in_its_index(table):
        table = table.reset_index()
    if table.shape[1] < 2:
        raise ValueError(f"an edge has a source and a target, but the table's columns are: {listing(table.columns)}")
    columns, paired = _FrameColumns(table), _node_columns(list(table.columns))
    ignored = {k for pair in paired.values() for k in pair}
    found = understand(columns, weight=weight, directed=directed, bipartite=bipartite, ends=ends, ignored=ignored)
    edges, attributes = found.edges, {}
    for name, (first, second) in paired.items():
        held = np.full(len(edges.labels or ()), None)
        held[edges.rows] = table.iloc[:, first].to_numpy(object)
        held[edges.columns + edges.shape[0] * edges.bipartite] = table.iloc[:, second].to_numpy(object)
        attributes[name] = held.tolist()
    return assemble(edges._replace(node_data=attributes), maybe_mirrored=True)


def _has_an_end_in_its_index(table: Any) -> bool:
    """As groupby and set_index leave a table."""
    index, able = table.index, [name for name in table.columns if not is_weight_name(name)]
    if None in index.names:
        return False
    return index.nlevels > 1 or len(able) < 2 or named_ends([index.name, *table.columns]) is not None


def _as_matrix(table: Any, weight: Any, bipartite: bool | None) -> Any:
    """The table with its rows' labels in the index, if it is a matrix and not a list of edges."""
    names, width = list(table.columns), table.shape[1]
    if named_ends(names) is not None or not table.size or table.index.nlevels > 1:
        return None
    numeric = [dtype.kind in "biuf" for dtype in table.infer_objects().dtypes]
    if table.index.name is not None and named_ends([table.index.name, *names]):
        return None
    numbered = table.index.dtype.kind in "iu" and table.index.name is None
    worded = table.index.dtype.kind == "O"
    keyed = bipartite and width > WIDEST_LIST and isinstance(names[0], str) and are_ids(_sample(table, 0))
    if numbered and width > 2 and (keyed or not numeric[0]) and all(numeric[1:]):
        table, names, numeric, numbered = table.set_index(names[0]), names[1:], numeric[1:], False
    if not (all(numeric) and table.index.is_unique):
        return None
    shared = set(map(loosely, table.index[: 100 * SAMPLE])) & set(map(loosely, names))
    if not numbered and (len(shared) > 1 or table.index.tolist() == names or table.columns.name is not None):
        return table
    square = len(table) == width
    if is_named(weight) or (any(map(is_weight_name, names)) and not (square and width > 3)):
        return None
    if not numbered:
        return table if bipartite or worded or len(names) > WIDEST_LIST or len(table) == len(names) > 3 else None
    same = square and set(map(as_text, table.index)) == set(map(as_text, names))
    wide = (
        bipartite
        and width > WIDEST_LIST
        and (are_default_names(names) or (table.iloc[:SAMPLE] == 0).mean(axis=None) > 1 / 4)
    )
    if (same and (width > 3 or table.index.tolist() != list(range(width)))) or wide:
        return table
    if same or (bipartite and width > 2 and (width > WIDEST_LIST or not table.iloc[:, 2:].to_numpy().all())):
        raise ValueError(f"this table could hold edges or a matrix; if two columns are the ends, {REMEDY}")
    if (square and width > 3) or (width > WIDEST_LIST and weight is None):
        raise ValueError(
            f"this table looks like a matrix, but its rows ({listing(table.index, 3)}) are not labelled as its columns "
            + say(
                "are; say {} if they are different nodes. If two columns are the ends of edges, {}",
                option("bipartite", True),
                REMEDY,
            )
        )
    return None


def _sample(table: Any, k: int) -> list[str]:
    return list(map(as_text, table.iloc[:SAMPLE, k].dropna()))


class _FrameColumns(Columns):
    headed = True

    def __init__(self, table: Any) -> None:
        self.table, self.names = table, list(table.columns)
        self.sample = [_sample(table, k) for k in range(table.shape[1])]

    def distinct(self, k: int) -> Collection[Any]:
        column = self.table.iloc[:, k].dropna()
        return (column.astype(str) if column.dtype == object else column).unique().tolist()

    def nodes(self, ends: Mapping[str, int]) -> tuple[list[np.ndarray], list[Any]]:
        """Nodes in the order of their shared categories, or else sorted, so that the order of rows does not matter."""
        import pandas as pd

        both = pd.concat([self.table.iloc[:, k] for k in ends.values()], ignore_index=True)
        if isinstance(both.dtype, pd.CategoricalDtype):
            codes, labels = both.cat.codes.to_numpy(np.int32), both.cat.categories
        else:
            try:
                codes, labels = pd.factorize(both, sort=True)
            except TypeError:  # labels of several types have no order
                codes, labels = pd.factorize(both)
        if (codes < 0).any():
            side, row = divmod(int(np.argmin(codes)), len(self.table))
            raise ValueError(f"{self._edge(row)} has no {list(ends)[side]}")
        if (
            len({self.table.dtypes.iloc[k].kind == "O" for k in ends.values()}) > 1
            and labels.astype(str).has_duplicates
        ):
            raise ValueError("one end holds as text the ids that the other holds as numbers; give both the same type")
        return np.split(codes, len(ends)), labels.tolist()

    def weights(self, k: int) -> np.ndarray:
        return as_weights(self.table.iloc[:, k].to_numpy(), self.names[k], self._edge)

    def remedy(self, ends: tuple[int, int]) -> str:
        return f"if they are {self.names[ends[0]]!r} and {self.names[ends[1]]!r}, {REMEDY}"

    def _edge(self, row: int) -> str:
        return f"the edge in row {listed(self.table.index[row : row + 1])[0]!r}"


def _node_columns(names: list[Any]) -> dict[str, tuple[int, int]]:
    """Each x for which there are columns source_x and target_x, beside source and target themselves."""
    if "source" not in names:
        return {}
    stems = [name.removeprefix("source_") for name in names if isinstance(name, str) and name.startswith("source_")]
    return {x: (names.index(f"source_{x}"), names.index(f"target_{x}")) for x in stems if f"target_{x}" in names}
