"""Edge lists in text and in worksheets."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..._convert._columns import find, is_named
from ..._convert._edge_table import understand
from ..._convert._edges import assemble
from ..._convert._ends import Columns, Reading
from ..._convert._numbers import parse_weights
from ..._core._messages import listing, option, say
from ..._core._network import Network
from .._options import Options
from . import _arrow
from ._header import Layout, check_layout, find_layout
from ._labels import in_order, refuse_unreadable
from ._rows import RowTable, column


def read_edge_list(table: RowTable, options: Options) -> Network:
    layout, found = find_layout(table, options), None
    if table.text is not None and len(table.text) >= _arrow.READ_BYTES:
        with suppress(_arrow.Irregular):
            found = _understand(_InBulk(table, layout, options), table, options)
        _arrow.release_memory()
    found = found or _understand(_ByRows(table, layout, options), table, options)
    check_layout(table, layout, found, options)
    return assemble(found.edges, maybe_mirrored=True)


def _understand(columns: Columns, table: RowTable, options: Options) -> Reading:
    names, weight = columns.names, options.weight
    ends = find_ends(names, options.columns)
    if is_named(weight):
        k = position(names, weight, "weight")
        weight = names[k] = names[k] if names.count(names[k]) == 1 else f"{names[k]} ({k + 1})"
    bipartite = options.bipartite or table.bipartite
    return understand(
        columns, weight=weight, directed=options.directed, bipartite=bipartite, ends=ends, stated=table.directed
    )


def position(names: list[Any], wanted: Any, keyword: str) -> int:
    """A column by its name, or by its number counting from 1."""
    if str(wanted) not in names and str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    return find(names, str(wanted), keyword)


def find_ends(names: list[Any], columns: Any) -> tuple[int, int] | None:
    if columns is None:
        return None
    source, target = (position(names, name, "columns") for name in columns)
    if source == target:
        raise ValueError(option("columns", columns) + " names the same column twice")
    return source, target


class _TextColumns(Columns):
    def __init__(self, table: RowTable, layout: Layout, options: Options) -> None:
        self.table, self.decimal = table, options.decimal
        self.names, self.headed = list(layout.names), layout.headed
        self.sample = [column(layout.body, k) for k in range(len(self.names))]

    def remedy(self, ends: tuple[int, int]) -> str:
        named = tuple(self.names[k] if self.headed and self.names[k] else k + 1 for k in ends)
        return say("name them, as in {}", option("columns", named))


class _ByRows(_TextColumns):
    """Any table, with the line of whatever is wrong in it."""

    def __init__(self, table: RowTable, layout: Layout, options: Options) -> None:
        super().__init__(table, layout, options)
        self.lines, self.columns = table.columns(layout.body[0].line, len(self.names))

    def distinct(self, k: int) -> Collection[str]:
        return dict.fromkeys(self.columns[k])

    def nodes(self, ends: Mapping[str, int]) -> tuple[list[np.ndarray], list[str]]:
        number: dict[str, int] = {}
        codes = []
        for end, k in ends.items():
            cells = self.columns[k]
            if not all(cells):
                row = cells.index("")
                shown = listing(other[row] for other in self.columns)
                raise ValueError(f"line {self.lines[row]} has no {end}: {shown}")
            codes.append([number.setdefault(cell, len(number)) for cell in cells])
        refuse_unreadable(number)
        labels, nodes = in_order(list(number), self.table.text)
        return [nodes[end] for end in codes], labels

    def weights(self, k: int) -> np.ndarray:
        cells, delimiter = self.columns[k], self.table.delimiter
        return parse_weights(cells, lambda row: f"line {self.lines[row]}", decimal=self.decimal, delimiter=delimiter)


class _InBulk(_TextColumns):
    """A large, regular table. Anything else raises `Irregular`, and is left to `_ByRows`."""

    def __init__(self, table: RowTable, layout: Layout, options: Options) -> None:
        super().__init__(table, layout, options)
        self.columns = _arrow.read_columns(table, layout.body[0].line, len(self.names))

    def distinct(self, k: int) -> Collection[str]:
        return dict.fromkeys(map(str.strip, self.columns[k].unique().to_pylist()))

    def nodes(self, ends: Mapping[str, int]) -> tuple[list[np.ndarray], list[str]]:
        return _arrow.numbered([self.columns[k] for k in ends.values()], self.table.text)

    def weights(self, k: int) -> np.ndarray:
        return _arrow.weights(self.columns[k], self.sample[k], self.decimal, self.table.delimiter)
