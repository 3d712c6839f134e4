"""Adjacency matrices written out as tables, and how they are told from edge lists."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import chain

import numpy as np
import scipy.sparse as sp

from ..._convert._columns import is_weight_name, named_ends, refuse_weight_name
from ..._convert._edges import SAMPLE
from ..._convert._matrix_table import TWO_MODE, WIDEST_LIST, are_default_names, labelled_matrix, loosely
from ..._convert._numbers import (
    MISSING,
    TRUTH,
    are_ids,
    are_row_numbers,
    is_fraction,
    looks_numeric,
    mostly_numeric,
    parse_weights,
)
from ..._core._messages import counted, option, remedy, say, tell
from ..._core._network import Network
from .._options import Options
from ._header import EITHER
from ._labels import refuse_unreadable, restored, tidied
from ._rows import Row, RowTable, column, tell_skipped, trimmed, usual

CORNER = "bipartite"  # in the top left cell, says that the rows and the columns are different nodes
REMEDY = say("if each row is an edge, say {}", option("format", "edges"))
ZEROS = {"0", "0.0", "0.000000000000000000e+00"}
NO_EDGE = {"", *ZEROS}
NOT_GIVEN = (MISSING - {"inf", "-inf", "infinity"}) | {"x", ".", "..", "\u2013", "\u2014"}


def is_matrix(table: RowTable, bipartite: bool | None) -> bool:
    """Whether a table is an adjacency matrix and not an edge list. A doubt is an error."""
    rows = without_titles(table.sample)
    head, body = trimmed(rows[0].cells), rows[1:]
    width = max(len(trimmed(row.cells)) for row in rows) if len(rows) < 5 else _width(rows)
    inner = [[cell for cell in column(body, k) if cell.lower() not in NOT_GIVEN] for k in range(1, width)]
    texts = [k for k, cells in enumerate(inner, 1) if cells and not mostly_numeric(cells)]
    later = {loosely(name) for k, name in enumerate(head) if k and texts and k not in texts}
    repeated = (len(later & set(map(loosely, column(body, k)))) for k in [0, *texts[:3]])
    if len(later) > 2 and not mostly_numeric(list(later)) and 2 * max(repeated) > min(len(later), len(body)) + 1:
        problem = f"this looks like a matrix, but its column {column(rows, texts[0])[0]!r} holds text"
        raise ValueError(f"{problem}; keep only the labels that its top row repeats, in the first column")
    if not body or width < 2 or texts:
        return False
    sides, tops = column(body, 0), head[1 - width :]
    distinct, worded = len(set(sides)) == len(sides), not mostly_numeric(sides)
    indexed = not head[0] and are_row_numbers(sides) and are_default_names(tops)  # as pandas and R write any table
    cornered = len(head) == width - 1 or not looks_numeric(head[0])

    # The labels along the top are those down the side, or the names are those of an edge list.
    shared = len(set(map(loosely, sides)) & set(map(loosely, tops)))
    if head[0] == CORNER or (not head[0] and sides == tops) or (indexed and len(body) == width - 1 > 3):
        return True
    if cornered and distinct and not indexed and 2 * shared > max(min(len(sides), len(tops)), 2):
        return True
    if _says_it_is_a_list(table, head):
        return False

    # Failing that, the shape decides.
    pivoted = not head[0] or (cornered and mostly_numeric(tops) and not worded)
    if width - indexed > WIDEST_LIST:
        if distinct or len(body) <= width or mostly_numeric(head[1:]):
            return True
        if not bipartite:  # a header of words above more rows than columns
            return False
        if 4 * sum(cell in NO_EDGE for row in body for cell in row.cells) > len(body) * width:
            return True
    elif distinct and not indexed and (worded or (bipartite and pivoted)):
        if pivoted or not bipartite or width != 3:
            return pivoted or (width > 2 and (bool(bipartite) or len(rows) in (width - 1, width)))
    elif worded:
        return False
    else:  # a few columns of numbers
        headed = indexed or (_is_header(head) and (bipartite or len(body) == width))
        cells = [row.cells[indexed:] for row in (body if headed else rows)]
        square = len(cells) == width - indexed and looks_numeric(cells[0][0])
        if (square or bipartite) and any(is_fraction(cell) for row in cells for cell in row[:2]):
            return True
        if not (square or (bipartite and any(ZEROS.intersection(row[2:]) for row in cells))):
            return False
    either = say("say {} or {}", option("format", "matrix"), option("format", "edges"))
    raise ValueError(f"these rows of {width} cells could be a matrix or a list of edges; " + either)


def _says_it_is_a_list(table: RowTable, head: list[str]) -> bool:
    konect = table.directed is not None and table.comments[0].startswith("%")
    named = any(named_ends(names) or any(map(is_weight_name, names)) for names in (head, table.names or []))
    return konect or table.bipartite or (named and not are_default_names([*filter(None, head)]))


def _width(rows: list[Row]) -> int:
    """Blank cells may stand for zeros, so only a column that is blank throughout does not count."""
    return min(usual([len(row.cells) for row in rows]), max(len(trimmed(row.cells)) for row in rows))


def without_titles(rows: list[Row]) -> list[Row]:
    """A title has a word or two, and is far shorter than the table is wide."""
    width = _width(rows)
    for k, (_, cells) in enumerate(rows):
        filled = trimmed(cells)
        if len(filled) >= max(width - 1, 2) or all(looks_numeric(cell) for cell in filled if cell):
            return rows[k:]
    return rows


def _is_header(cells: list[str]) -> bool:
    return are_row_numbers(cells) or not mostly_numeric(cells)


def read_matrix(table: RowTable, options: Options) -> Network:
    """Row i holds the edges that leave node i. Labels may run along the top, down the side, or both."""
    refuse_weight_name(options.weight)
    options.allow("an adjacency matrix", "header", "delimiter", "decimal", "comments", "skip_rows", "encoding", "sheet")
    sample = without_titles(table.sample)
    tell_skipped(table.sample[: -len(sample)])
    width, head = _width(sample), sample[0].cells
    bipartite = head[0] == CORNER or table.bipartite or options.bipartite
    top, side = _find_labels(table, sample, width, options.header, bool(bipartite))
    matrix, down, across, zeros = matrix_cells(table, sample[0], width, (top, side), options.decimal)
    if matrix.shape[0] != matrix.shape[1] and not (bipartite or (top and side)):
        problem = f"this looks like a matrix of {matrix.shape[1]} columns, but it has {counted(matrix.shape[0], 'row')}"
        raise ValueError(say("{}; {}, and {}", problem, TWO_MODE, REMEDY))
    network = labelled_matrix(matrix, down, across, bipartite=bipartite, zeros=zeros, ours=head[0] == CORNER)
    return replace(network, directed=table.directed is not False)


def matrix_cells(
    table: RowTable, first: Row, width: int, labelled: tuple[int, int], decimal: str | None, absent: set[str] = NO_EDGE
) -> tuple[sp.coo_array, list[str] | None, list[str] | None, bool]:
    """The cells that are not `absent` (NaN if missing), the labels down and across, and whether any cell is a 0."""
    (top, side), head, lines = labelled, first.cells, []
    names, targets, cells, zeros, blanks = [], [], [], False, False
    for line, row in (row for row in table.rows() if row.line >= first.line + top):
        if len(row) < width or len(trimmed(row)) > width:
            problem = f"this looks like a matrix of {width - side} columns, but it has {len(row) - side} numbers"
            raise ValueError(f"{problem} on line {line}" + remedy("; " + REMEDY, ""))
        names.append(row[0])
        lines.append(line)
        row = row[side:width]
        targets.append([j for j, cell in enumerate(row) if cell not in absent])
        cells += [row[j] for j in targets[-1]]
        zeros, blanks = zeros or not ZEROS.isdisjoint(row), blanks or "" in row
    shape = len(lines), width - side
    i = np.repeat(np.arange(shape[0]), [len(row) for row in targets])
    j = np.fromiter(chain.from_iterable(targets), np.int64, len(i))
    written = [k for k, cell in enumerate(cells) if cell.lower() not in NOT_GIVEN]

    def where(k: int) -> str:
        return f"line {lines[i[written[k]]]}, column {j[written[k]] + side + 1}"

    weights = np.full(len(cells), np.nan)
    weights[written] = parse_weights([cells[k] for k in written], where, decimal=decimal, delimiter=table.delimiter)
    if zeros and blanks and absent is NO_EDGE:
        tell("the matrix has both zeros and blank cells, and the blanks were read as 0 too")
    along = ([""] * width + head[:width])[-shape[1] :] if len(head) < width else head[side:width]
    refuse_unreadable(names * side + along * top)
    labels = restored(tidied(names * side + along * top), table.text)
    down, across = labels[: shape[0] * side] or None, labels[shape[0] * side :] or None
    return sp.coo_array((weights, (i, j)), shape=shape), down, across, zeros or not weights.all()


def with_truth_values(table: RowTable, words: Collection[str], line: int = 0, side: int = 0) -> RowTable:
    """The table with 1 and 0 for these words, from this line and this column on."""
    digits = {spelt: str(int(TRUTH[word])) for word in words for spelt in (word, word.title(), word.upper())}

    def respelt(row: Row) -> Row:
        return Row(row.line, row.cells[:side] + [digits.get(cell, cell) for cell in row.cells[side:]])

    return replace(table, rows=lambda: (respelt(row) if row.line >= line else row for row in table.rows()))


def _find_labels(
    table: RowTable, sample: list[Row], width: int, header: bool | None, bipartite: bool
) -> tuple[bool, bool]:
    """Whether there are labels along the top, and down the side."""
    head, sides = trimmed(sample[0].cells), column(sample[1:], 0)
    blank = not head[0] and len(set(head)) == width and all(sides) and len(set(sides)) == len(sides)
    matched = len(set(sides)) == len(sides) and len(set(sides) & set(head[1:])) > max(1, min(len(sides), width) / 2)
    worded = bool(head[0]) and not looks_numeric(head[0]) and head[0].lower() not in MISSING
    keyed = head[0] == CORNER or mostly_numeric(head[1:]) or are_ids(sides)
    numbered = bipartite and worded and keyed and len(set(sides)) == len(sides)
    both = blank or len(sample[0].cells) == width - 1 or (worded and matched) or numbered
    if not both and header is not False and width > 3 and _repeats_its_top(sample, head):
        block = [row.cells[1 : len(sample)] for row in sample[1:width]]
        if header is None and block == [list(cells) for cells in zip(*block, strict=False)]:
            raise ValueError(f"line {sample[0].line} could be labels or the first row of a symmetric matrix; " + EITHER)
        both = True
    side = both or (any(sides) and not mostly_numeric(sides))
    if header is not None:
        return header, side
    if (
        both
        or (not head[0] and side)
        or (any(head[side:]) and not mostly_numeric(head[side:]) and not set(map(str.lower, head)) <= MISSING)
    ):
        return True, side
    ids = all(map(str.isdecimal, head[side:])) and len(set(head[side:])) == width - side
    if bipartite:
        return are_row_numbers(head[side:]) and width > WIDEST_LIST, side
    return ids and sum(row.line > sample[0].line for row in table.rows()) == width - side, side


def _repeats_its_top(sample: list[Row], head: list[str]) -> bool:
    """Whether the first column holds the same distinct whole numbers as the first row, under any corner."""
    ids = head[1:]
    return all(map(str.isdecimal, ids)) and len(set(ids)) == len(ids) and column(sample[1:], 0) == ids[: SAMPLE - 1]
