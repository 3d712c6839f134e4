"""A table of nodes beside a network: its attributes, and the nodes that have no edge."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._convert._columns import plain
from ..._convert._numbers import MISSING, are_row_numbers, mostly_numeric, to_floats
from ..._core._exports import node_labels
from ..._core._messages import counted, listing, tell
from ..._core._network import Network
from ._labels import one_spelling, refuse_unreadable, restored, tidied
from ._rows import Row, Table, column, tell_skipped, trimmed, usual

KEY_NAMES = ("id", "nodeid", "node", "vertex", "name", "label", "index")  # of the column of labels, the surest first


def with_nodes(network: Network, table: Table, decimal: str | None) -> Network:
    """The table has a header. Its labels are in the column that names the network's nodes."""
    known = node_labels(network, tidied)
    names, body = _header_and_body(table, set(known))
    refuse_unreadable(cell for row in body for cell in row.cells)
    if (network.labels is None or isinstance(network.labels, range)) and not network.bipartite:
        known = _as_the_table_counts(known, [column(body, k) for k in range(len(names))])
        same = network.labels is not None and known == tidied(network.labels)
        network = network if same else replace(network, labels=known)
    key, labels = _find_labels(names, body, table, known)
    if all(map(str.isdecimal, labels)) and set(known) in (_shifted(labels, 1), _shifted(labels, -1)):
        raise ValueError(f"the ids in the column {names[key]!r} are off by one from those of the network")
    row_of: dict[str, int] = {}
    for k, (label, (line, cells)) in enumerate(zip(labels, body, strict=True)):
        if not label or len(trimmed(cells)) > len(names):
            raise ValueError(f"line {line} has {'more cells than the header' if label else 'no label'}")
        if row_of.setdefault(label, k) != k:
            raise ValueError(f"line {line} repeats the node {label!r}")
    if len(set(known)) < len(known):
        raise ValueError("the two sides of the network share labels, so a table cannot tell their nodes apart")
    added = sorted(set(row_of) - set(known), key=row_of.__getitem__)
    if added:
        fate = ", and so no side; they were left out" if network.bipartite else ""
        tell(f"{counted(len(added), 'node')} of the table had no edge, such as {added[0]!r}{fate}")
        added = [] if network.bipartite else added
    attributes: dict[str, Any] = {name: [*values, *[None] * len(added)] for name, values in network.attributes.items()}
    for k, name in enumerate(names):
        if k != key and name:
            values = _values(column(body, k), [row.line for row in body], decimal, table.delimiter)
            attributes[name] = [values[row_of[label]] if label in row_of else None for label in known + added]
    entries = network.matrix.tocoo()
    matrix = sp.coo_array((entries.data, entries.coords), shape=tuple(size + len(added) for size in entries.shape))
    return replace(network, matrix=matrix, labels=[*(network.labels or known), *added], attributes=attributes)


def _shifted(ids: list[str], by: int) -> set[str]:
    return {str(int(label[:100]) + by) for label in ids}


def _as_the_table_counts(known: list[str], columns: list[list[str]]) -> list[str]:
    """Nodes that have only their positions are numbered from 0 or from 1, as a column of the table numbers them."""
    sets = list(map(set, columns))
    choices = (known, *([str(k + first) for k in range(len(known))] for first in (0, 1)))
    return next((ids for ids in choices if set(ids) in sets), known)


def _header_and_body(table: Table, known: set[str]) -> tuple[list[str], list[Row]]:
    rows = list(table.rows())
    width = usual([len(trimmed(row.cells)) for row in rows] or [0])
    first = next((k for k, row in enumerate(rows) if len(trimmed(row.cells)) >= min(width, 2)), 0)
    below = rows[first + 1].cells if len(rows) > first + 1 else []
    first += known.isdisjoint(below) and any(plain(cell) in KEY_NAMES for cell in below)  # under a row of headings
    if table.names is not None and not known.isdisjoint(rows[0].cells):
        return table.names, rows
    if len(rows) < first + 2 or any(
        cell in known and not known.isdisjoint(column(rows[first + 1 :], k)) and plain(cell) not in KEY_NAMES
        for k, cell in enumerate(rows[first].cells[:1])
    ):
        raise ValueError("a table of nodes needs a header, and a row for each node")
    tell_skipped(rows[:first])
    names = trimmed(rows[first].cells)
    return [""] * (len(names) == width - 1) + names, rows[first + 1 :]  # R writes no name above its row names


def _find_labels(names: list[str], body: list[Row], table: Table, known: list[str]) -> tuple[int, list[str]]:
    """Of the columns that name about as many nodes as any does, the one whose name says so, or else the first.

    Row numbers match any network whose nodes are numbered, so without a name they come last.
    """
    nodes, columns = set(known), []
    for k in range(len(names)):
        cells = restored(tidied(column(body, k)), table.text)
        columns.append(cells if nodes & set(cells) else one_spelling(cells + known)[: len(cells)])
    named = [len(nodes.intersection(cells)) for cells in columns]
    if not any(named):
        raise ValueError(f"none of the columns {listing(names)} names a node of the network")

    def rank(k: int) -> int:
        name, counts = plain(names[k]), are_row_numbers(columns[k])
        return KEY_NAMES.index(name) if name in KEY_NAMES else len(KEY_NAMES) + (counts and not name)

    able = [k for k in range(len(names)) if 2 * named[k] > max(named)]
    able = [k for k in able if k == able[0] or rank(k) < len(KEY_NAMES) or len(set(columns[k])) == len(body)]
    key = min(able, key=rank)
    unnamed = [k for k in able if rank(k) >= len(KEY_NAMES) and named[k] >= named[key] and columns[k] != columns[key]]
    if unnamed and rank(key) >= len(KEY_NAMES) and not names[able[0]]:
        raise ValueError(f"the row names and the column {names[able[1]]!r} both name the nodes; call one of them 'id'")
    return key, columns[key]


def _values(cells: list[str], lines: list[int], decimal: str | None, delimiter: str | None) -> list[Any]:
    """Numbers if every cell that is filled holds one, and otherwise the text."""
    present = [k for k, cell in enumerate(cells) if cell.lower() not in MISSING]
    if mostly_numeric(cells):
        filled = [cells[k] for k in present]
        numbers, _ = to_floats(filled, lambda k: f"line {lines[present[k]]}", decimal=decimal, delimiter=delimiter)
        if not np.isnan(numbers).any():
            found = dict(zip(present, numbers.tolist(), strict=True))
            return [found.get(k) for k in range(len(cells))]
    return [str(cell) or None for cell in cells]
