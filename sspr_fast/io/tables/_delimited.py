"""Delimited text as a table: finding the delimiter, and taking out the comments."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

from ..._convert._columns import choose_weight, is_named, is_weight_name, named_ends
from ..._convert._edges import SAMPLE
from ..._convert._numbers import is_number, looks_numeric
from ..._core._messages import option, say
from .._limits import MAX_WIDTH, check_lines, line_at
from .._options import Options
from ._rows import Row, RowTable, trimmed, usual

SPACE = " "  # as a delimiter, any run of spaces and tabs
MARKS = ("#", "%")
_CANDIDATES = ("\t", ";", "|", ",")  # the rarer within a cell, the earlier
_WORDS = re.compile(r'"((?:[^"]|"")*+)"(?![^ \t\n])|([^ \t\n]+)')
_NETWORKX = re.compile(rb"^([^{\n]*+)\{((?:'[^\n]*)?)\}$", re.MULTILINE)  # as its write_edgelist gives the attributes
_ITEM = re.compile(rb"'([^'\n]{1,100})': (?:np\.\w{1,20}\()?'?([^,)'\n]*)")


def text_table(text: bytes, options: Options) -> RowTable:
    check_lines(text)
    delimiter, skip, comments = options.delimiter, options.skip_rows or 0, options.comments
    hint = re.match(rb'"?sep=([\t -!#-~])"?[ \t]*\n', text, re.IGNORECASE)  # Excel's way to name the delimiter
    if hint and not skip:
        delimiter, skip = delimiter or hint[1].decode(), 1
    if skip:  # the lines stay, empty, so that the others keep their numbers
        skipped = list(islice(io.BytesIO(text), skip))
        text = b"\n" * len(skipped) + text[sum(map(len, skipped)) :]
    names = None
    if _NETWORKX.search(text, 0, 10_000):
        text, names = _without_dictionaries(text, options)
    found = delimiter or _find_delimiter(text, comments)
    text, remarks = (text, []) if comments is False else _without_comments(text, found)

    def rows() -> Iterator[Row]:
        return _rows(text, found)

    sample = list(islice(rows(), SAMPLE))
    opening = sum(map(len, islice(io.BytesIO(text), sample[0].line - 1))) if sample else 0
    above = [remark for place, remark in remarks if place < opening]
    if above and sample:
        names = _commented_names(above[-1], found, usual([len(trimmed(row.cells)) for row in sample])) or names
    for place, remark in remarks if comments is None else ():
        if re.match(r"[#%][^\W\d]", remark) and _is_like_an_edge(_cells(remark, found), sample):
            raise ValueError(
                f"line {line_at(text, place)} starts with {remark[0]} but has the form of an edge; "
                + say("say {} to skip such lines, or {} to read them", *(option("comments", v) for v in (True, False)))
            )
    return RowTable(rows, above, names, text, found)


def split(line: str, delimiter: str, more: Iterator[str] | None = None) -> list[str]:
    """The cells of a record, which goes on into `more` if a quoted cell holds a line break."""
    if delimiter == SPACE:
        return [(inside.replace('""', '"') or bare).strip() for inside, bare in _WORDS.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    reader = csv.reader(chain([line], more or (), ["\0"]), delimiter=delimiter, skipinitialspace=True)
    cells = next(reader)
    if cells[-1].endswith("\0"):
        raise csv.Error
    return [cell.strip() for cell in cells]


def _cells(line: str, delimiter: str) -> list[str]:
    """The cells of one line, or none if the delimiter cuts through its quotation marks."""
    try:
        return split(line, delimiter)
    except csv.Error:
        return []


def _rows(text: bytes, delimiter: str) -> Iterator[Row]:
    lines = enumerate(map(bytes.decode, io.BytesIO(text)), 1)
    more = (line for _, line in lines)
    for number, line in lines:
        try:
            cells = split(line, delimiter, more)
        except csv.Error:
            raise ValueError(
                f"line {number} opens a quotation mark that is not closed within {csv.field_size_limit():,} characters"
            ) from None
        if len(cells) > MAX_WIDTH:
            raise ValueError(f"line {number} has {len(cells):,} cells, and the limit is {MAX_WIDTH:,}")
        if any(cells):
            yield Row(number, cells)


def _without_comments(text: bytes, delimiter: str) -> tuple[bytes, list[tuple[int, str]]]:
    """The text with its lines in place, and each comment that had a line to itself, with its position in that text."""
    patterns = [mark + rb"(?<!\S" + mark + rb")[^\n]*" for mark in (b"#", b"%") if mark in text]
    spans = sorted(found.span() for pattern in patterns for found in re.finditer(pattern, text))
    kept, remarks, view = [], [], memoryview(text)
    done = size = seen = quotes = 0
    quoted = bool(spans) and delimiter != SPACE and b'"' in text
    for start, end in spans:
        if start < done:
            continue
        quotes, seen = quotes + (text.count(b'"', seen, start) if quoted else 0), start
        before, remark = text[text.rfind(b"\n", 0, start) + 1 : start].decode(), text[start:end].decode()
        if quotes % 2 or (before.strip() and not _ends_an_edge(before, remark, delimiter)):
            continue
        kept.append(view[done:start])
        size, done, seen = size + start - done, end, end
        if not before.strip():
            remarks.append((size, remark.strip()))
    return b"".join([*kept, view[done:]]) if kept else text, remarks


def _ends_an_edge(before: str, remark: str, delimiter: str) -> bool:
    """Whether a # within a line starts a comment. Labels and headings such as "Room # 3" and "# trips" hold one too."""
    if not re.match(r"#(\s|\D*$)", remark) or before.count('"') % 2:
        return False
    cells = trimmed(_cells(before, delimiter))
    return len(cells) >= 2 and (looks_numeric(cells[-1]) or (delimiter == SPACE and remark[1:2].isspace()))


def _commented_names(comment: str, delimiter: str, width: int) -> list[str] | None:
    """Column names in the last comment, as SNAP and `numpy.savetxt` write them."""
    for mark in (delimiter, SPACE):
        names = trimmed(_cells(comment.lstrip("#% "), mark))
        words = mark != SPACE and not any(" " in name or looks_numeric(name) for name in names)
        if len(names) == width > 1 and (words or named_ends(names) or any(map(is_weight_name, names[2:]))):
            return names
    return None


def _is_like_an_edge(cells: list[str], sample: list[Row]) -> bool:
    """A line such as `#tag,#other,3` may be an edge. A commented header or a remark has no weight."""
    cells, first = trimmed(cells), trimmed(sample[0].cells if sample else cells)
    pair = len(first) == 2 and not looks_numeric(first[0]) and not named_ends(cells)
    return len(cells) == len(first) and (pair or any(map(looks_numeric, cells[2:])))


def _without_dictionaries(text: bytes, options: Options) -> tuple[bytes, list[str]]:
    """Lines such as `a b {'weight': 2}` with only the weight in place of the braces, and the columns' names."""
    samples: dict[str, list[str]] = {}
    for item in _ITEM.finditer(text):
        if len(values := samples.setdefault(item[1].decode(), [])) < SAMPLE:
            values.append(item[2].decode().rstrip("}"))
    names, columns = list(samples), list(samples.values())
    chosen = choose_weight(names, range(len(names)), columns.__getitem__, options.weight)
    key = None if chosen is None else names[chosen].encode()
    text = _NETWORKX.sub(lambda line: line[1] + dict(_ITEM.findall(line[2])).get(key, b""), text)
    return text, ["source", "target"] + (
        [] if chosen is None else [options.weight if is_named(options.weight) else "weight"]
    )


def _find_delimiter(text: bytes, comments: bool | None) -> str:
    """The delimiter under which the first lines look most like a table. Space comes last, since labels hold spaces."""
    lines = list(islice((line.decode().strip(" \n") for line in io.BytesIO(text) if line.strip()), 10 * SAMPLE))
    plain = [line for line in lines if not line.startswith(MARKS)]
    sample = (lines if comments is False else plain or lines)[: SAMPLE // 4]
    fits = {mark: fit for mark in _CANDIDATES if (fit := _fit(sample, mark))}
    if not fits:
        return SPACE if sample else ","
    best = max(fits, key=fits.__getitem__)
    return SPACE if best in ("\t", ",") and _spaces_part_numbers(sample, best) else best


def _fit(sample: list[str], delimiter: str) -> tuple[int, ...] | None:
    """In falling importance: rows of one width, first columns that share labels, a later one of numbers, the width."""
    rows = [_cells(line, delimiter) for line in sample]
    # A quotation mark that opens in the middle of a cell belongs to another delimiter's cells.
    rows = [row for row in rows if not any(' "' in cell and cell.count('"') == 1 for cell in row)]
    width = usual([len(row) for row in rows if row] or [0])
    rows = [row for row in rows if len(row) == width]
    if width < 2:
        return None
    shared = any(named_ends(row[:SAMPLE]) for row in rows[:3]) or bool(
        {row[0] for row in rows} & {row[1] for row in rows}
    )
    return len(rows), shared, any(map(is_number, rows[-1][2:])), min(width, 3)


def _spaces_part_numbers(sample: list[str], delimiter: str) -> bool:
    """Whether the lines are like `1 2<tab>3` or `a b 0,5`, where the delimiter leaves two cells joined."""
    line = sample[-1]
    words, cells = split(line, SPACE), trimmed(_cells(line, delimiter))
    if len(words) <= len(cells) or len({len(split(line, SPACE)) for line in sample[1:]}) > 1:
        return False
    if delimiter == ",":
        return "," not in "".join(words[:2]) and all(map(looks_numeric, words[2:])) and not line.count(", ")
    weighted_pair = len(cells) == 2 and len(words) == 3 and looks_numeric(words[2])
    return weighted_pair or (" " in "".join(cells[:2]) and all(map(looks_numeric, words)))
