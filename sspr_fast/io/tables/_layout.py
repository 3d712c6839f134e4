"""Where the header and the data of an edge list are, and what each column means."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from ..._convert._columns import (
    choose_weight,
    find,
    guess_ends,
    is_weight_name,
    named_ends,
    plain,
    stated_direction,
    type_column,
)
from ..._convert._numbers import MISSING, looks_like_amount, looks_numeric, mostly_numeric
from ..._core._messages import counted, listing, tell
from .._options import Options
from ._delimited import SPACE, Row, Table, split, trimmed, usual

TOP = 30  # a header is looked for in this many rows
REMEDY = "name them, as in columns=(1, 2)"


class Layout(NamedTuple):
    body: list[Row]  # the first rows of data
    above: list[Row]  # the titles, and a header that might be an edge
    headed: bool
    width: int
    ends: tuple[int, int]
    weight: int | None
    kind: int | None  # the column that says "directed" or "undirected"


def find_layout(table: Table, options: Options) -> Layout:
    rows = [Row(line, trimmed(cells)) for line, cells in table.sample]
    start, headed = _find_start(rows, options)
    body, titles = rows[start:], rows[: start - headed]
    if not body:
        raise ValueError("there is a header, but no edge below it")
    width = usual([len(row.cells) for row in body])
    header = rows[start - 1].cells if headed else commented_header(table, width)
    if header is not None and len(header) == width - 1 and _numbered(body):
        header = ["", *header]  # R writes no name above its row numbers
    names = header or [str(k + 1) for k in range(width)]
    if len(names) < 2:
        raise ValueError(
            f"line {body[0].line} has one cell, but an edge has a source and a target; delimiter= parts them"
        )

    def numeric(k: int) -> bool:
        return mostly_numeric(column(body, k), looks_like_amount)

    if titles:
        tell(f"skipped {counted(len(titles), 'row')} above the table, from line {titles[0].line}")
    ends = _find_ends(names, header is not None, body, options)
    others = [k for k in range(len(names)) if k not in ends]
    if options.weight is not None and not isinstance(options.weight, bool):
        weight: int | None = _position(names, options.weight, "weight")
    elif header is None and options.weight is not False and others and numeric(others[0]) and ends == (0, 1):
        weight = _third_column(body, width)
    else:
        weight = choose_weight(names, others, numeric, options.weight)
    if weight in ends:
        raise ValueError(f"column {names[weight]!r} cannot be both the weight and an end of the edge; {REMEDY}")
    if weight is None and options.weight is None and header is None and others:
        tell(f"every edge weighs 1, since column {others[0] + 1} does not hold numbers")
    kind = type_column(names)
    kind = None if kind is None or stated_direction(column(body, kind)) is None else kind
    sure = options.header is not None or (weight is not None and named_ends(names) is not None)
    return Layout(body, titles if sure else rows[:start], header is not None, len(names), ends, weight, kind)


def column(rows: list[Row], k: int) -> list[str]:
    return [row.cells[k] if k < len(row.cells) else "" for row in rows]


def commented_header(table: Table, width: int) -> list[str] | None:
    """Column names in the last comment, as SNAP and `numpy.savetxt` write them."""
    for delimiter in (table.delimiter or ",", SPACE) if table.comments else ():
        names = trimmed(split(table.comments[-1].lstrip("#% "), delimiter))
        if len(names) == width and named_ends(names):
            return names
    return None


def commented_direction(table: Table) -> bool | None:
    """The direction that KONECT's first line or SNAP's description states."""
    for comment in table.comments:
        if re.match(r"%\s*bip\b", comment):
            raise ValueError("the network is bipartite (% bip): its two columns number different sets of nodes")
        if found := re.match(r"%\s*(a?sym)\b|[#%]\s*((?:un)?directed)(?: graph| network|\s*$)", comment, re.IGNORECASE):
            return (found[1] or found[2]).lower() in ("asym", "directed")
    return None


def _find_start(rows: list[Row], options: Options) -> tuple[int, bool]:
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
    if start > first:
        return start, True
    if options.header:
        return first + 1, True
    if _is_column_numbers(rows[first:], width):
        raise ValueError(f"line {rows[first].line} could be column numbers or an edge; say header=True or header=False")
    above = rows[first - 1].cells if first else []
    return first, len(above) == width - 1 > 1 and not any(map(looks_numeric, above)) and _numbered(rows[first:])


def _is_text_above(cells: list[str], numeric: list[int]) -> bool:
    """Whether a row has words wherever the rows below it have numbers."""
    above = [cells[k] for k in numeric if k < len(cells)]
    return not any(map(looks_numeric, above)) and any(cell.lower() not in MISSING for cell in above)


def _is_column_numbers(rows: list[Row], width: int) -> bool:
    """Whether the first row is 0, 1, ..., as pandas writes for unnamed columns, above words or fractions."""
    unlike = (all(is_fraction(c) or not looks_numeric(c) for c in column(rows[1:], k)) for k in range(width))
    return len(rows) > 2 and rows[0].cells == [str(k) for k in range(width)] and any(unlike)


def _numbered(body: list[Row]) -> bool:
    return len(body) > 1 and column(body, 0) == [str(k + 1) for k in range(len(body))]


def _position(names: list[str], wanted: Any, option: str) -> int:
    """A column by its name, or by its number counting from 1."""
    if str(wanted) not in names and str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    return find(names, str(wanted), option)


def _find_ends(names: list[str], headed: bool, body: list[Row], options: Options) -> tuple[int, int]:
    if options.columns is not None:
        source, target = (_position(names, name, "columns") for name in options.columns)
        if source == target:
            raise ValueError(f"columns={options.columns!r} names the same column twice")
        return source, target
    ends = guess_ends(names, lambda k: set(map(looks_numeric, column(body, k))), REMEDY)
    if named_ends(names) is None and _has_a_likelier_end(body, ends, len(names)):
        raise ValueError(f"cannot tell the source and the target among the columns {listing(names)}; {REMEDY}")
    if headed and named_ends(names) is None:
        tell(f"took the column {names[ends[0]]!r} for the source, and {names[ends[1]]!r} for the target")
    if not headed and all(any(map(is_fraction, column(body, k))) for k in ends):
        raise ValueError(f"the first two columns hold fractions, and do not look like nodes; if they are, {REMEDY}")
    if not headed and len(names) > 3 and not mostly_numeric(column(body, 2)) and mostly_numeric(column(body, 1)):
        raise ValueError(f"cannot tell the source and the target in {listing(body[0].cells)}; {REMEDY}")
    return ends


def _has_a_likelier_end(body: list[Row], ends: tuple[int, int], width: int) -> bool:
    """Whether the chosen ends share no label, but one of them shares words with another column."""
    source, target = (set(column(body, k)) for k in ends)
    others = {
        cell for k in range(width) if k not in ends for cell in column(body, k) if cell and not looks_numeric(cell)
    }
    return not source & target and bool(others & (source | target))


def is_fraction(cell: str) -> bool:
    return re.fullmatch(r"\d*[.,]\d*[1-9]\d*([eE][-+]?\d+)?", cell) is not None


def _third_column(body: list[Row], width: int) -> int:
    """Without a header the weight comes third, but in temporal networks that is where the time is."""
    if all(re.fullmatch(r"([89]\d{8}|1\d{9})(\d{3})?", cell) for cell in column(body, 2)):
        raise ValueError(
            f"column 3 looks like Unix times ({body[0].cells[2]} on line {body[0].line}); "
            "say weight=3 if it is the weight, or weight=False if there is none"
        )
    if width > 3:
        tell(f"took column 3 of {width} for the weight; weight= chooses another")
    return 2
