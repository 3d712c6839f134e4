"""Delimited text as rows of cells: finding the delimiter, and passing over comments and blank lines."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from ..._convert._columns import named_ends
from ..._convert._numbers import looks_numeric
from ..._core._messages import tell

SAMPLE = 200  # rows from which the layout is judged
SPACE = " "  # as a delimiter, any run of spaces and tabs
MARKS = ("#", "%")
_NETWORKX = re.compile(rb"\{('.*)?\}$", re.MULTILINE)  # how networkx.write_edgelist writes an edge's attributes


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped


@dataclass(frozen=True)
class Table:
    """The rows of a text file or a worksheet that are not blank."""

    rows: Callable[[], Iterator[Row]]
    comments: Sequence[str] = ()  # those above the first row
    text: bytes | None = None
    delimiter: str | None = None

    @cached_property
    def sample(self) -> list[Row]:
        return list(islice(self.rows(), SAMPLE))


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    size = len(cells)
    while size and not cells[size - 1]:
        size -= 1
    return cells[:size]


def usual(widths: Sequence[int]) -> int:
    """The commonest width, and the greatest of those that are equally common."""
    return max((count, width) for width, count in Counter(widths).items())[1]


def text_table(text: bytes, *, delimiter: str | None = None, comments: bool | None = None, skip_rows: int = 0) -> Table:
    hint = re.match(rb'"?sep=(.)"?[ \t]*\n', text, re.IGNORECASE)  # Excel's way to name the delimiter
    if hint and not skip_rows:
        delimiter, skip_rows = delimiter or hint[1].decode(), 1
    if opening := _NETWORKX.search(text, 0, 10_000):
        if opening[1] and not _only_weight(opening):
            tell(f"the edges have no 'weight', and attributes such as {opening[0].decode()} were passed over")
        text = _NETWORKX.sub(_only_weight, text)
    found = delimiter or _find_delimiter(text, skip_rows, comments)

    def rows() -> Iterator[Row]:
        return _rows(text, found, skip_rows, comments)

    first = next(rows(), Row(1, [])).line
    above = [line.decode().strip() for line in islice(io.BytesIO(text), skip_rows, max(first - 1, skip_rows))]
    return Table(rows, [line for line in above if line.startswith(MARKS)], text, found)


def _only_weight(attributes: re.Match[bytes]) -> bytes:
    found = re.search(rb"'weight': (?:np\.\w+\()?'?([^,)}']+)", attributes[0])
    return found[1] if found else b""


def split(line: str, delimiter: str, more: Iterator[str] | None = None) -> list[str]:
    """The cells of a record, which goes on into `more` if a quoted cell holds a line break."""
    if delimiter == SPACE:
        quoted = re.findall(r'"((?:[^"]|"")*)"(?![^ \t\n])|([^ \t\n]+)', line)
        return [(inside.replace('""', '"') or bare).strip() for inside, bare in quoted]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    reader = csv.reader(chain([line], more or ()), delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _rows(text: bytes, delimiter: str, skip_rows: int, comments: bool | None) -> Iterator[Row]:
    lines = islice(enumerate(map(bytes.decode, io.BytesIO(text)), 1), skip_rows, None)
    more = (line for _, line in lines)
    first: list[str] | None = None
    marked: list[Row] = []  # comments that have yet to be compared with a row of data
    for number, line in lines:
        if comments is not False and line.lstrip().startswith(MARKS):
            if comments is None and re.match(r"\s*[#%][^\W\d]", line):
                marked.append(Row(number, split(line, delimiter)))
            continue
        try:
            cells = split(line, delimiter, more)
        except csv.Error:
            raise ValueError(f"line {number} opens a quotation mark that is never closed") from None
        if any(cells):
            first = first or cells
            while marked:
                _refuse_hashtag(marked.pop(0), first)
            yield Row(number, cells)
    for row in marked:
        _refuse_hashtag(row, first or row.cells)


def _refuse_hashtag(row: Row, first: list[str]) -> None:
    """A line such as `#tag,#other,3` may be an edge. A commented header or a remark has no weight."""
    cells, width = trimmed(row.cells), len(trimmed(first))
    pair = width == 2 and not looks_numeric(first[0]) and not named_ends(cells)
    if len(cells) == width and (pair or any(map(looks_numeric, cells[2:]))):
        raise ValueError(
            f"line {row.line} starts with {cells[0][0]} but has the form of an edge; "
            "say comments=True to skip such lines, or comments=False to read them"
        )


def _find_delimiter(text: bytes, skip_rows: int, comments: bool | None) -> str:
    """The delimiter that gives the most rows the same width. Space is the last resort, since labels hold spaces."""
    lines = (line.decode().strip(" \n") for line in islice(io.BytesIO(text), skip_rows, None))
    sample = [line for line in islice(lines, 10 * SAMPLE) if line.strip()]
    plain = [line for line in sample if not line.startswith(MARKS)]
    sample = (sample if comments is False else plain or sample)[: SAMPLE // 4]
    if not sample:
        return ","
    fits = {}
    for delimiter in ("\t", ";", "|", ",", SPACE):
        widths = [_width(line, delimiter) for line in sample]
        if (width := usual(widths)) > 1:
            fits[delimiter] = widths.count(width), width
    marks = [delimiter for delimiter in fits if delimiter != SPACE]
    if not marks:
        return SPACE
    # Of equally regular ones, a comma yields to a rarer mark that makes three columns: it is a decimal comma.
    best = max(marks, key=lambda delimiter: (fits[delimiter][0], min(fits[delimiter][1], 3)))
    if best in ("\t", ",") and _spaces_part_numbers(sample, best):
        return SPACE
    return best


def _width(line: str, delimiter: str) -> int:
    try:
        return len(split(line, delimiter))
    except csv.Error:
        return 0


def _spaces_part_numbers(sample: list[str], delimiter: str) -> bool:
    """Whether the lines are like `1 2<tab>3` or `a b 0,5`, where the delimiter leaves two cells joined."""
    line = sample[-1]
    words, cells = split(line, SPACE), trimmed(split(line, delimiter))
    if len(words) <= len(cells) or len({len(split(line, SPACE)) for line in sample[1:]}) > 1:
        return False
    if delimiter == ",":
        return "," not in "".join(words[:2]) and all(map(looks_numeric, words[2:])) and not line.count(", ")
    weighted_pair = len(cells) == 2 and len(words) == 3 and looks_numeric(words[2])
    return weighted_pair or (" " in "".join(cells[:2]) and all(map(looks_numeric, words)))
