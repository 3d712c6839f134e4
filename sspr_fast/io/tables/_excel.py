"""Workbooks. They are read here as a stream of the cells that are filled, and written by openpyxl."""

from __future__ import annotations

import datetime
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..._convert._columns import find, plain
from ..._convert._numbers import Stored, Unreadable
from ..._core._messages import need, one_of
from .._bytes import open_zip
from .._limits import MAX_COLUMNS, MAX_LABEL, MAX_ROWS, check_cells
from .._options import Options
from ._rows import Row, RowTable

_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}  # those that are built in
_UNCOMPUTED = Unreadable("a formula without a saved value (open the workbook and save it again)")
_FAILED = ("#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
Sheet = dict[int, dict[int, str]]  # the filled cells, by row and column


def sheet_table(data: bytes, options: Options, usual: str) -> RowTable:
    """The sheet asked for, or else the one with the `usual` name, or else the only one that is not empty."""
    sheet, skip_rows = options.sheet, options.skip_rows or 0
    try:
        book = _Workbook(open_zip(data))
        names = [name for name in book.sheets if plain(name) == plain(sheet or usual)]
        filled = {name: cells for name in names or book.sheets if (cells := book.cells(name, skip_rows))}
    except Exception as error:  # zipfile, zlib and the XML parser each have their own errors
        raise ValueError(f"the workbook cannot be read: {error}") from error
    if sheet is not None:
        find(list(book.sheets), sheet, "sheet", "sheet")
    tables = {name: cells for name, cells in filled.items() if any(len(row) > 1 for row in cells.values())}
    if len(filled := tables or filled) > 1:  # a page of notes does not count
        raise one_of("sheets", list(filled), "sheet", f"call the right one {usual!r}")
    cells = next(iter(filled.values()), {})
    span = range(min(map(min, cells.values()), default=0), max(map(max, cells.values()), default=0) + 1)
    check_cells(len(cells) * len(span), "the sheet")
    return RowTable(lambda: (Row(line, [row.get(k, "") for k in span]) for line, row in cells.items()))


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        links = {link.get("Id"): link.attrib for link in self._each("xl/_rels/workbook.xml.rels", "Relationship")}
        parts = {key: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:] for key, link in links.items()}
        kinds = {key: link["Type"].rpartition("/")[2] for key, link in links.items()}
        part_of = {kinds[key]: part for key, part in parts.items()}
        self.sheets, self.epoch = {}, datetime.datetime(1899, 12, 30)
        for item in self._each("xl/workbook.xml", "sheet", "workbookPr"):
            if item.get("date1904") in ("1", "true"):
                self.epoch = datetime.datetime(1904, 1, 1)
            for key in (key for name, key in item.items() if name.endswith("}id") and kinds[key] == "worksheet"):
                self.sheets[item.attrib["name"]] = parts[key]
        if len(set(self.sheets.values())) < len(self.sheets):
            raise ValueError("several of its sheets are the same one")
        self.texts = [_text(item).replace("_x005F_", "_") for item in self._each(part_of.get("sharedStrings"), "si")]
        formats, self.dates = set(_DATE_FORMATS), set()
        for item in self._each(part_of.get("styles"), "numFmts", "cellXfs"):
            for style, entry in enumerate(item):
                number, code = int(entry.get("numFmtId", 0)), entry.get("formatCode")
                if code is None:
                    self.dates |= {str(style)} if number in formats else set()
                elif re.search("[dmyhs]", re.sub(r'"[^"]*"|\[[^]]*\]|[\\_*].', "", code[:255].lower())):
                    formats.add(number)
                else:
                    formats.discard(number)

    def _each(self, part: str | None, *tags: str) -> Iterator[Any]:
        """The elements with these names, each emptied once it has been looked at."""
        endings = tuple("}" + tag for tag in tags)
        for _, element in ElementTree.iterparse(self.archive.open(part)) if part else ():
            if element.tag.endswith(endings):
                yield element
                element.clear()

    def cells(self, name: str, skip_rows: int) -> Sheet:
        found: Sheet = {}
        line = merged = 0
        for element in self._each(self.sheets[name], "row", "mergeCell"):
            if "ref" in element.attrib:
                first, _, last = element.get("ref").partition(":")
                (top, k), (bottom, _) = _place(first), _place(last or first)
                check_cells(merged := merged + max(bottom - top, 0), "its merged ranges")
                if k in found.get(top, ()):  # cells merged down a column all show the first, as in pandas' MultiIndex
                    for below in filter(None, map(found.get, range(top + 1, bottom + 1))):
                        below.setdefault(k, found[top][k])
                continue
            line, k, row = int(element.get("r", line + 1)), 0, {}
            if line > MAX_ROWS:
                raise ValueError(f"it has a row {line:,}, and the limit is {MAX_ROWS:,}")
            for cell in element:
                k = _place(cell.get("r"))[1] if "r" in cell.attrib else k + 1
                if len(cell) and (value := self._value(cell)):
                    row[k] = value
            if row and line > skip_rows:
                found[line] = row
        return found

    def _value(self, cell: Any) -> str:
        kind, parts = cell.get("t", "n"), {part.tag.rpartition("}")[2]: part for part in cell}
        if "is" in parts:
            return _text(parts["is"])
        value = (parts["v"].text or "").strip() if "v" in parts else ""
        if not value:
            return _UNCOMPUTED if "f" in parts and kind != "str" else ""
        if kind == "n" and cell.get("s") in self.dates and 0 <= float(value) < 2e6:
            return str(self.epoch + datetime.timedelta(seconds=round(float(value) * 86_400)))
        if kind == "n":
            return Stored(value if value.isdecimal() else repr(float(value)).removesuffix(".0"))
        if kind == "e" and value in _FAILED:
            return Unreadable(f"a formula that gives {value}")
        return self.texts[int(value)] if kind == "s" else str(value == "1") if kind == "b" else value


def _text(element: Any) -> str:
    """A text may come in runs of different styles, and with a guide to its pronunciation."""
    runs = (part for child in element if not child.tag.endswith("}rPh") for part in child.iter())
    text = "".join(run.text or "" for run in runs if run.tag.endswith("}t"))
    if len(text) > MAX_LABEL:
        raise ValueError(f"a cell has {len(text):,} characters, and the limit is {MAX_LABEL:,}")
    return text.strip()


def _place(reference: str) -> tuple[int, int]:
    """The row and the column of a reference such as "AB12"."""
    letters, k = reference.rstrip("0123456789"), 0
    for letter in letters[:4]:
        k = 26 * k + ord(letter) - ord("@")
    return int(reference[len(letters) :]), k


def write_sheet(rows: Iterable[Sequence[str | float]], size: tuple[int, int], title: str, path: Path) -> None:
    """Text stays text, even if it starts with "=", and numbers keep every digit."""
    if size[0] > MAX_ROWS or size[1] > MAX_COLUMNS:
        raise ValueError(
            f"a worksheet holds {MAX_ROWS:,} rows of {MAX_COLUMNS:,} cells, and this needs {size[0]:,} of {size[1]:,}"
        )
    check_cells(size[0] * size[1], "the sheet")
    openpyxl = need("openpyxl", "writing a workbook")
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet(title)

    def cell(value: str | float) -> Any:
        made = openpyxl.cell.WriteOnlyCell(page, value if isinstance(value, str) else repr(value))
        made.data_type = "s" if isinstance(value, str) else "n"
        return made

    for row in rows:
        page.append([cell(value) for value in row])
    book.save(path)
