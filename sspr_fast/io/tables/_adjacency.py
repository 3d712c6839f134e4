"""Adjacency matrices written out as tables, and how they are told from edge lists."""

from __future__ import annotations

from collections import Counter
from itertools import chain

import numpy as np
import scipy.sparse as sp

from ..._convert._columns import is_weight_name, named_ends, plain, refuse_weight_name
from ..._convert._numbers import looks_numeric, mostly_numeric, parse_weights
from ..._core._exports import distinct
from ..._core._messages import counted, tell
from ..._core._network import Network
from .._options import Options
from ._delimited import SAMPLE, Row, Table, trimmed, usual
from ._labels import tidy
from ._layout import column, commented_direction, commented_header, is_fraction

REMEDY = "if each row is an edge, say format='edges'"
NO_EDGE = {"", "0", "0.0", "0.000000000000000000e+00"}


def is_matrix(table: Table) -> bool:
    """Whether a table is an adjacency matrix and not an edge list. A doubt is an error."""
    rows = _without_titles(table.sample)
    head, body = trimmed(rows[0].cells), rows[1:]
    width = max(len(trimmed(row.cells)) for row in rows) if len(rows) < 5 else _width(rows)
    inner = [[cell for cell in column(body, k) if cell] for k in range(1, width)]
    if not body or width < 2 or not all(mostly_numeric(cells) for cells in inner if cells):
        return False
    sides = column(body, 0)
    cornered = len(head) == width - 1 or not looks_numeric(head[0])
    if cornered and len(set(sides)) == len(sides) > 1 and set(sides) <= set(head[1 - width :]):
        return True
    if named_ends(head) or any(map(is_weight_name, head)) or commented_header(table, width):
        return False
    if commented_direction(table) is not None and table.comments[0].startswith("%"):
        return False
    if width > 4:
        return True
    if not mostly_numeric(sides):
        return width > 2 and len(set(sides)) == len(sides) and (not head[0] or len(rows) in (width - 1, width))
    cells = body if _is_header(head) and len(body) == width else rows
    if len(cells) != width or not all(map(looks_numeric, cells[0].cells[:1])):
        return False
    if any(map(is_fraction, column(cells, 0) + column(cells, 1))):
        return True
    raise ValueError(
        f"these {width} rows of {width} numbers could be a matrix or a list of edges; "
        "say format='matrix' or format='edges'"
    )


def _width(rows: list[Row]) -> int:
    """Blank cells may stand for zeros, so only a column that is blank throughout does not count."""
    return min(usual([len(row.cells) for row in rows]), max(len(trimmed(row.cells)) for row in rows))


def _without_titles(rows: list[Row]) -> list[Row]:
    """A title has a word or two, and is far shorter than the table is wide."""
    width = _width(rows)
    for k, (_, cells) in enumerate(rows):
        filled = trimmed(cells)
        if len(filled) >= max(width - 1, 2) or all(looks_numeric(cell) for cell in filled if cell):
            return rows[k:]
    return rows


def _is_header(cells: list[str]) -> bool:
    """Words, or the column numbers that pandas writes."""
    counting = any(cells == [str(k + base) for k in range(len(cells))] for base in (0, 1))
    return counting or not mostly_numeric(cells)


def read_matrix(table: Table, options: Options) -> Network:
    """Row i holds the edges that leave node i. Labels may run along the top, down the side, or both."""
    refuse_weight_name(options.weight)
    if options.columns is not None:
        raise ValueError("columns= does not apply to an adjacency matrix")
    sample = _without_titles(table.sample)
    if skipped := len(table.sample) - len(sample):
        tell(f"skipped {counted(skipped, 'row')} above the table, from line {table.sample[0].line}")
    width, head = _width(sample), sample[0].cells
    top, side = _find_labels(sample, width, options.header)
    n = width - side
    rows = (row for row in table.rows() if row.line >= sample[0].line + top)
    lines: list[int] = []
    names, targets, cells = [], [], []
    for line, row in rows:
        if len(row) < width or len(trimmed(row)) > width or len(lines) == n:
            problem = f"more than {n} rows" if len(lines) == n else f"{len(row) - side} numbers on line {line}"
            raise ValueError(f"this looks like a matrix of {n} columns, but it has {problem}; {REMEDY}")
        names.append(tidy(row[0]))
        lines.append(line)
        targets.append([j for j, cell in enumerate(row[side:width]) if cell not in NO_EDGE])
        cells += [row[side + j] for j in targets[-1]]
    if len(lines) != n:
        raise ValueError(f"this looks like a matrix of {n} columns, but it has {counted(len(lines), 'row')}; {REMEDY}")
    i = np.repeat(np.arange(n), [len(row) for row in targets])
    j = np.fromiter(chain.from_iterable(targets), np.int64, len(i))

    def where(k: int) -> str:
        return f"line {lines[i[k]]}, column {j[k] + side + 1}"

    weights = parse_weights(cells, where, decimal=options.decimal, delimiter=table.delimiter)
    written = [cell for row in sample[top:] for cell in row.cells[side:width]]
    if "" in written and "0" in written:
        tell("the matrix has both zeros and blank cells, and the blanks were read as 0 too")
    across = [tidy(cell) for cell in trimmed(head)[-n:]] if top else None
    labels = names if side else across
    if labels is not None:
        j = _match(labels, across or labels)[j]
    directed = commented_direction(table) is not False
    return Network(sp.coo_array((weights, (i, j)), shape=(n, n)), labels=labels, directed=directed)


def _find_labels(sample: list[Row], width: int, header: bool | None) -> tuple[bool, bool]:
    """Whether there are labels along the top, and down the side."""
    head, sides = trimmed(sample[0].cells), column(sample[1:], 0)
    blank_corner = not head[0] and len(set(head)) == width and set(sides) <= set(head[1:])
    short = len(sample[0].cells) == width - 1
    named_corner = bool(head[0]) and not looks_numeric(head[0]) and set(sides) <= set(head[1:]) and len(set(sides)) > 1
    side = blank_corner or short or named_corner or (any(sides) and not mostly_numeric(sides))
    if header is not None:
        return header, side
    if blank_corner or short or named_corner or (not head[0] and side):
        return True, True
    words = any(head[side:]) and not mostly_numeric(head[side:])
    return words or (_is_header(head[side:]) and len(sample) > min(width - side, SAMPLE - 1)), side


def _match(labels: list[str], across: list[str]) -> np.ndarray:
    """The row that has each column's label."""
    for names, what in ((labels, "row"), (across, "column")):
        label, count = Counter(names).most_common(1)[0]
        if count > 1 or "" in names:
            raise ValueError(f"more than one {what} has the label {label!r}" if count > 1 else f"a {what} has no label")
    if plain(labels[-1]) in ("total", "totals", "sum", "grandtotal"):
        raise ValueError(f"the last row and column ({labels[-1]!r}) look like totals and not like a node; remove them")
    number = {label: node for node, label in enumerate(labels)}
    if set(across) != set(labels) and len({label.casefold() for label in labels}) == len(labels):
        number = {label.casefold(): node for label, node in number.items()}
        across = distinct([label.casefold() if label.casefold() in number else label for label in across])
    for label in across:
        if label not in number:
            raise ValueError(f"this looks like a matrix, but no row has the label of the column {label!r}; {REMEDY}")
    return np.array([number[label] for label in across])
