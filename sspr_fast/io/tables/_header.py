"""Where the titles, the header and the data of an edge list are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._convert._columns import is_weight_name, named_ends, plain
from ..._convert._edges import SAMPLE, Edges
from ..._convert._ends import Reading
from ..._convert._matrix_table import ROUNDED, TOTAL, are_default_names
from ..._convert._numbers import MISSING, are_row_numbers, are_times, is_fraction, looks_numeric, mostly_numeric
from ..._core._messages import listing, option, say, tell
from .._options import Options
from ._labels import tidy
from ._rows import Row, RowTable, column, tell_skipped, usual

TOP = 30  # a header is looked for in this many rows
EITHER = say("say {} or {}", option("header", True), option("header", False))


class Layout(NamedTuple):
    titles: list[Row]
    header: Row | None
    body: list[Row]  # the first rows of data
    names: list[str]  # without a header or a comment that gives them, the columns' numbers
    headed: bool


def find_layout(table: RowTable, options: Options) -> Layout:
    rows = table.trimmed_sample()
    start, headed = _find_start(rows, table.names is not None, options)
    body, titles = rows[start:], rows[: start - headed]
    if not body:
        raise ValueError("there is a header, but no edge below it")
    width = usual([len(row.cells) for row in body])
    header = rows[start - 1].cells if headed else table.names
    if header is not None and len(header) == width - 1 and has_row_names(header, body, table):
        header = ["", *header]  # R writes no name above its row names
    names = header or [str(k + 1) for k in range(width)]
    if len(names) < 2:
        problem = f"line {body[0].line} has one cell, but an edge has a source and a target"
        raise ValueError(say("{}; the option {} parts them", problem, option("delimiter")))
    tell_skipped(titles)
    return Layout(titles, rows[start - 1] if headed else None, body, names, header is not None)


def has_row_names(header: list[str], body: list[Row], table: RowTable) -> bool:
    """Whether the column that a header is short of is the first, as R writes it, and not the last."""
    first = column(body, 0)
    quoted = (table.text or b"").lstrip().startswith(b'"') and f'\n"{first[0]}"'.encode() in (table.text or b"")
    numbers = all(map(str.isdecimal, first))
    shifted = is_weight_name(header[-1]) or (numbers and (quoted or not mostly_numeric(column(body, 1))))
    return are_row_numbers(first) or (shifted and len(set(first)) == len(first))


def _find_start(rows: list[Row], commented: bool, options: Options) -> tuple[int, bool]:
    """The first row of data, and whether the row above it is the header."""
    width = usual([len(row.cells) for row in rows])
    first = next(k for k, row in enumerate(rows) if len(row.cells) >= width)
    if options.header is False:
        return 0, False
    wanted = {plain(name) for name in options.columns or () if not str(name).isdigit()}
    for k, (_, cells) in enumerate(rows[:TOP]):
        named = named_ends(cells) or (wanted and wanted <= set(map(plain, cells)))
        weighted = any(map(is_weight_name, cells[2:])) and k == first
        if (named or weighted) and len(cells) >= width - 1 and not any(map(looks_numeric, cells)):
            return k + 1, True
        if k >= first + 2 and len(rows[k - 2].cells) == len(cells) == width:
            break  # well into the data, where a node may be called "source"
    numeric = [k for k in range(width) if mostly_numeric(column(rows[first + 1 :], k))]
    start = first
    while start < min(len(rows) - 1, TOP) and _is_text_above(rows[start].cells, numeric):
        start += 1
    cells = rows[first].cells
    if start > first or options.header or (not cells[0] and are_default_names(cells[1:])):
        return max(start, first + 1), True
    if not commented and _is_column_numbers(rows[first:], width):
        raise ValueError(f"line {rows[first].line} could be column numbers or an edge; " + EITHER)
    above = rows[first - 1].cells if first else []
    numbered = are_row_numbers(column(rows[first:], 0))
    return first, len(above) == width - 1 > 1 and not any(map(looks_numeric, above)) and numbered


def _is_text_above(cells: list[str], numeric: list[int]) -> bool:
    """Whether a row has words wherever the rows below it have numbers."""
    above = [cells[k] for k in numeric if k < len(cells)]
    return not any(map(looks_numeric, above)) and any(cell.lower() not in MISSING for cell in above)


def _is_column_numbers(rows: list[Row], width: int) -> bool:
    """Whether the first row is 0, 1, ..., as pandas writes for unnamed columns, above words or fractions."""
    if len(rows) <= 2 or rows[0].cells != [str(k) for k in range(width)]:
        return False
    return any(all(is_fraction(c) or not looks_numeric(c) for c in column(rows[1:], k)) for k in range(width))


def check_layout(table: RowTable, layout: Layout, found: Reading, options: Options) -> None:
    """With the whole table known, make sure that no edge was passed over, and that nothing else was taken for one."""
    edges, labels = found.edges, found.edges.labels or ()
    sure = options.header is not None or (found.weight is not None and named_ends(layout.names) is not None)
    words = {cell for row in layout.body for cell in row.cells if not (layout.headed or looks_numeric(cell))} - {""}
    for line, cells in layout.titles + ([] if sure or layout.header is None else [layout.header]):
        joins = len(cells) > max(found.ends) and all(tidy(cells[k]) in labels for k in found.ends)
        if joins or words.intersection(cells):
            raise ValueError(
                f"line {line} ({listing(cells)}) names nodes of the network, but is unlike the rows below it, as in an "
                + say("adjacency list; correct it, or pass over it with {}", option("skip_rows", line))
            )
    _refuse_missing_ends(labels, layout, table.text or b"")
    line, cells = layout.body[0]
    if edges.weights is not None and len(edges.weights) > 2:
        source = labels[edges.rows[top := int(edges.weights.argmax())]]
        named = TOTAL.fullmatch(plain(source)) and _stands_alone(edges, top)
        if named and np.isclose(2 * edges.weights[top], edges.weights.sum(), rtol=ROUNDED):
            raise ValueError(f"the row {source!r} holds the total of the weights, and not an edge; remove it")
    if options.header is not None or len(edges.rows) < 2 or layout.header is not None:
        return
    if named_ends(layout.names) is None and _is_size_line(cells, edges):
        either = say("say {} or {}", option("header", False), option("skip_rows", line))
        raise ValueError(f"line {line} could be an edge, or the numbers of nodes and edges; " + either)
    if layout.headed or any(looks_numeric(cells[k]) for k in found.ends):
        return
    # Beside a weight, words are a header only on some evidence: such as "origin,partner,2019" gives.
    year = found.weight is not None and are_times([cells[found.weight]] * 2)
    ids = all(mostly_numeric(column(layout.body[1:], k)) for k in found.ends)
    if (found.weight is None or year or ids or named_ends(cells)) and _stands_alone(edges, 0):
        raise ValueError(f"line {line} ({listing(cells)}) could be the header or an edge; " + EITHER)


def _refuse_missing_ends(labels: Sequence[str], layout: Layout, text: bytes) -> None:
    """NA is a label, such as Namibia's, unless it alone is without quotes or is no number."""
    if labels[0].isdecimal() and labels[-1].isdecimal():  # sorted, so they all are, or next to all
        return
    words = set(labels) & {"NA", "NaN", "nan", "None", "NULL", "null", "<NA>", "#N/A"}
    for word in (word for word in sorted(words) if f'"{word}"'.encode() not in text):
        others = [label for label in labels[:SAMPLE] if label not in words]
        quoted = layout.header and all(f'"{cell}"'.encode() in text for cell in [*layout.names[-1:], *others[:3]])
        if quoted or (len(others) > 2 and all(map(looks_numeric, others))):
            problem = f"some edges have the end {word!r}, which looks like a missing value"
            if quoted or layout.names[:3] != ["source", "target", "weight"]:  # which we may have written
                raise ValueError(f"{problem}; remove those rows, or if it is a node, put it in quotes or rename it")
            tell(f"{problem}, but was read as a node")


def _stands_alone(edges: Edges, edge: int) -> bool:
    """Whether no other row names either end of this one."""
    ends = edges.rows, edges.columns
    pairs = [(end, end) for end in ends] if edges.bipartite else [(end, other) for end in ends for other in ends]
    return all(np.count_nonzero(column == end[edge]) == (column[edge] == end[edge]) for end, column in pairs)


def _is_size_line(cells: list[str], edges: Edges) -> bool:
    """Whether a row counts the rows below it, and its other numbers could count the nodes."""
    count = str(len(edges.rows) - 1)
    if count not in cells or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    sizes = [int(cell) for cell in (cells[1:] if cells[0] == count != cells[-1] else cells[: cells.index(count, 1)])]
    named = [len(np.unique(end[1:])) for end in (edges.rows, edges.columns)]
    if edges.bipartite or len(set(sizes)) > 1:
        return (
            len(sizes) == 2 and all(size >= nodes for size, nodes in zip(sizes, named, strict=True)) and int(count) > 9
        )
    return sizes[0] >= edges.shape[0] - 2 and sizes[0] >= max(named)
