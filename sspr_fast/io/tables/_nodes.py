"""A table of nodes beside a network: its attributes, and the nodes that have no edge."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._convert._columns import plain
from ..._convert._numbers import MISSING, mostly_numeric, to_floats
from ..._core._exports import distinct_labels
from ..._core._messages import counted, tell
from ..._core._network import Network
from ._delimited import Table, trimmed
from ._labels import tidy
from ._layout import column


def with_nodes(network: Network, table: Table, decimal: str | None) -> Network:
    """The table has a header. Its labels are in the column "id", or else in the first."""
    rows = list(table.rows())
    if len(rows) < 2:
        raise ValueError("a table of nodes needs a header, and a row for each node")
    names, body = trimmed(rows[0].cells), rows[1:]
    key = next((k for k, name in enumerate(names) if plain(name) == "id"), 0)
    row_of: dict[str, int] = {}
    for k, (label, (line, cells)) in enumerate(zip(column(body, key), body, strict=True)):
        if not label or len(trimmed(cells)) > len(names):
            raise ValueError(f"line {line} has {'more cells than the header' if label else 'no label'}")
        if row_of.setdefault(tidy(label), k) != k:
            raise ValueError(f"line {line} repeats the node {label!r}")
    known = distinct_labels(network, tidy)
    added = sorted(set(row_of) - set(known), key=row_of.__getitem__)
    if len(added) == len(row_of):
        raise ValueError(f"the column {names[key]!r} names no node of the network")
    if added:
        tell(f"{counted(len(added), 'node')} of the table had no edge, such as {added[0]!r}")
    attributes: dict[str, Any] = {name: [*values, *[None] * len(added)] for name, values in network.attributes.items()}
    for k, name in enumerate(names):
        if k != key and name:
            values = _values(column(body, k), [row.line for row in body], decimal, table.delimiter)
            attributes[name] = [values[row_of[label]] if label in row_of else None for label in known + added]
    n, entries = len(known) + len(added), network.matrix.tocoo()
    matrix = sp.coo_array((entries.data, entries.coords), shape=(n, n))
    return replace(network, matrix=matrix, labels=[*(network.labels or known), *added], attributes=attributes)


def _values(cells: list[str], lines: list[int], decimal: str | None, delimiter: str | None) -> list[Any]:
    """Numbers if every cell that is filled holds one, and otherwise the text."""
    present = [k for k, cell in enumerate(cells) if cell.lower() not in MISSING]
    if mostly_numeric(cells):
        filled = [cells[k] for k in present]
        numbers, _ = to_floats(filled, lambda k: f"line {lines[present[k]]}", decimal=decimal, delimiter=delimiter)
        if not np.isnan(numbers).any():
            found = dict(zip(present, numbers.tolist(), strict=True))
            return [found.get(k) for k in range(len(cells))]
    return [cell or None for cell in cells]
