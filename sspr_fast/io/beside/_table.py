"""A table beside a network. The network's labels settle what the reader of edge lists has to guess."""

from __future__ import annotations

import io
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from ..._convert._columns import is_weight_name, plain
from ..._convert._edges import SAMPLE, as_text
from ..._convert._matrix_table import are_default_names, loosely
from ..._convert._numbers import MISSING, TRUTH, Stored, are_row_numbers, looks_numeric, to_floats
from ..._core._messages import counted, tell
from .._formats import identified
from .._npz import read_array
from .._options import Options
from ..tables import _arrow
from ..tables._adjacency import ZEROS
from ..tables._delimited import MARKS, text_table
from ..tables._excel import sheet_table
from ..tables._header import TOP, has_row_names
from ..tables._labels import restored, tidied, whole_spelling
from ..tables._parquet import parquet_frame
from ..tables._rows import Row, RowTable, column, tell_skipped, usual

NARROW = 4  # an array with more columns is a matrix, and not a table


class NoTable(ValueError):
    """The file has a format for whole networks."""


def open_table(path: Path, options: Options, usual_sheet: str) -> RowTable:
    """A table in text, a workbook, a Parquet file or a narrow array."""
    data, kind = identified(path, options.encoding)
    if kind in (None, "edges"):
        return text_table(data, options)
    if kind == "xlsx":
        return sheet_table(data, options, usual_sheet)
    if kind == "parquet":
        frame = parquet_frame(data)
        frame = frame if frame.index.equals(frame.reset_index(drop=True).index) else frame.reset_index()
        return _of_values([list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()])
    if kind == "npy" and (array := read_array(io.BytesIO(data), len(data))).ndim == 2 and array.shape[1] <= NARROW:
        return _of_values(array.tolist())
    raise NoTable(f"this has the format {kind}, and is not a table; save it as CSV")


def _of_values(rows: list[list[Any]]) -> RowTable:
    def cell(value: Any) -> str:
        return Stored(as_text(value)) if type(value) in (int, float) else as_text(value).strip()

    return RowTable(lambda: (Row(line, list(map(cell, row))) for line, row in enumerate(rows, 1)))


def _columns(table: RowTable, first: int, width: int) -> tuple[Sequence[int], list[list[str]]]:
    """The line of each row from line `first` on, and the columns. Arrow reads a large text with a row on each line."""
    text = table.text or b""
    if len(text) >= _arrow.READ_BYTES and b'"' not in text:
        with suppress(_arrow.Irregular):
            columns = [list(map(str.strip, part.to_pylist())) for part in _arrow.read_columns(table, first, width)]
            lines = range(first, text.rstrip().count(b"\n") + 2)
            if len(lines) == len(columns[0]) and all(columns[0]):
                return lines, columns[:width]
    return table.columns(first, width)


class Nodes:
    """Some nodes of a network, and which of them a cell names. `1.0` is the node `1`.

    Nodes that are only `numbered` may be counted from 0 or from 1, so a cell then stands for its own number.
    """

    def __init__(self, labels: Sequence[Any]) -> None:
        self.size, self.numbered = len(labels), isinstance(labels, range)
        self.labels = [] if self.numbered else tidied(labels)
        self._exact = {label: node for node, label in enumerate(self.labels)}
        self._respelt: dict[Callable[[str], str], dict[str, int]] = {}

    def find(self, cells: Sequence[str], *, heading: bool = False) -> np.ndarray:
        """The nodes, and -1 for a cell that names none. R respells a `heading`."""
        spell, exact = loosely if heading else whole_spelling, self._exact
        found = {cell: exact[cell] if cell in exact else self._find(cell, spell) for cell in set(cells)}
        return np.fromiter(map(found.__getitem__, cells), np.int64, len(cells))

    def _find(self, cell: str, spell: Callable[[str], str]) -> int:
        if self.numbered:
            return int(cell) if (cell := spell(cell)).isdecimal() and len(cell) < 19 and int(cell) <= self.size else -1
        if spell not in self._respelt:  # a spelling that two labels share names neither
            known = self._respelt[spell] = {}
            for node, key in enumerate(map(spell, self.labels)):
                known[key] = -1 if key in known or not key else node
        return self._respelt[spell].get(spell(cell), -1)

    def share(self, cells: Sequence[str]) -> float:
        """Of the first cells, how many name a node."""
        return float(np.mean(self.find(cells[:SAMPLE]) >= 0)) if cells else 0.0

    def options(self) -> Options:
        """A line that starts with # or % is a comment, unless a label starts so."""
        return Options(comments=not any(label.startswith(MARKS) for label in self.labels))


@dataclass(frozen=True)
class Records:
    """A table without its titles, by columns. Without a header, the names are empty."""

    names: list[str]
    lines: Sequence[int]
    columns: list[list[str]]
    table: RowTable
    header: Row | None = None
    decimal: str | None = None

    @classmethod
    def of(
        cls, table: RowTable, nodes: Collection[Nodes], is_header: Callable[[list[str]], bool], *, keyed: bool
    ) -> Records:
        """The header is the row that `is_header`, or else the first full one, above all rows that name a node.

        A `keyed` table has one row for each node, so its first column may be row names, which R leaves unnamed.
        """
        rows = table.trimmed_sample()
        width = usual([len(row.cells) for row in rows])
        keys = [(k, side) for k in range(width) for side in nodes if side.share(column(rows, k)) >= 0.5]

        headed = any(is_header(row.cells) for row in rows[:TOP])

        def is_data(row: Row) -> bool:
            if len(row.cells) < min(width, 2) or (not row.cells[0] and are_default_names(row.cells[1:])):
                return False
            named = [side.share(row.cells[k : k + 1]) for k, side in keys]
            if is_header(row.cells):  # which a row of nodes such as u and v can resemble
                return bool(named) and all(named) and row.cells[:2] != ["source", "target"]
            numbers = list(map(looks_numeric, filter(None, row.cells)))
            return any(named) or (not headed and (all(numbers) or (any(numbers) and not nodes)))

        above = list(takewhile(lambda row: not is_data(row), rows[:TOP]))
        full = [row for least in (width, width - 1) for row in above if len(row.cells) >= max(least, min(width, 2))]
        header = next(filter(lambda row: is_header(row.cells), above), full[0] if full and not table.names else None)
        start = rows.index(header) + 1 if header else 0 if table.names else len(above)
        tell_skipped(rows[: start - bool(header)])
        names, body = header.cells if header else table.names or [""] * width, rows[start:]
        if body and len(names) < width:
            unnamed = len(names) == width - 1 and (keyed or has_row_names(names, body, table))
            names = ["", *names] if unnamed else names + [""] * (width - len(names))
        lines, columns = _columns(table, body[0].line, len(names)) if body else ([], [[] for _ in names])
        return cls(names, lines, columns, table, header)

    def labels(self, k: int) -> list[str]:
        return restored(tidied(self.columns[k]), self.table.text)

    def title(self, k: int) -> str:
        return f"the column {self.names[k]!r}" if self.names[k] else f"column {k + 1}"

    def numbers(self, k: int, what: str | None = None) -> np.ndarray:
        """NaN where there is none. If `what` says what the numbers are, only a missing value may stand for one."""
        cells = self.columns[k]
        rows = [row for row, cell in enumerate(cells) if cell.lower() not in MISSING]
        values, dialect = np.full(len(cells), np.nan), {"decimal": self.decimal, "delimiter": self.table.delimiter}
        values[rows] = to_floats([cells[row] for row in rows], lambda k: f"line {self.lines[rows[k]]}", **dialect)[0]
        for row in (row for row in rows if what and np.isnan(values[row])):
            raise ValueError(f"line {self.lines[row]} has {cells[row]!r} for its {what}, which is not a number")
        return values

    def flags(self, k: int) -> list[bool] | None:
        """The truth values of a column that holds nothing else."""
        cells = self.columns[k]
        melted = is_weight_name(self.names[k]) and not ZEROS.isdisjoint(cells)  # a matrix that was made a list
        if melted or not TRUTH.keys() >= {whole_spelling(cell).lower() for cell in cells[:SAMPLE]}:
            return [cell not in ZEROS for cell in cells] if melted else None
        spelt = {cell: TRUTH.get(whole_spelling(cell).lower()) for cell in set(cells)}
        return [bool(spelt[cell]) for cell in cells] if any(spelt) and None not in spelt.values() else None

    def rows(self, kept: Iterable[int]) -> Records:
        kept = list(kept)
        columns = [[cells[row] for row in kept] for cells in self.columns]
        return replace(self, lines=[self.lines[row] for row in kept], columns=columns)

    def flagged(self, used: Collection[int], name: str) -> Records:
        """The rows that count. A column of flags says which if it is called `name`, and is never ignored in silence."""
        flags = {k: found for k in range(len(self.names)) if k not in used and (found := self.flags(k))}
        for k in (k for k in flags if plain(self.names[k]).removeprefix("is") == name):
            if not all(flags[k]):
                tell(f"left out {counted(flags[k].count(False), 'row')} that {self.title(k)} does not mark")
            return self.rows(np.flatnonzero(flags[k]))
        for k, found in flags.items():
            if len(set(found)) > 1 and not (k == 0 and are_row_numbers(self.columns[k])):
                raise ValueError(
                    f"{self.title(k)} looks like a flag; give it the heading {name!r} if only the rows that it marks "
                    "count, or else remove it"
                )
            if self.names[k] and not (is_weight_name(self.names[k]) or plain(self.names[k]) == "bipartite"):
                tell(f"every row counts, whatever {self.title(k)} says")
        return self
