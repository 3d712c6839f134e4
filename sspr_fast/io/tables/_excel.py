"""Workbooks, through openpyxl."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..._convert._columns import find, plain
from ..._convert._numbers import Stored
from ..._core._messages import listing, need
from ._delimited import Row, Table, trimmed

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384


def sheet_table(data: bytes, sheet: str | None, usual: str, skip_rows: int) -> Table:
    """The sheet asked for, or else the one with the `usual` name, or else the only one that is not empty."""
    openpyxl = need("openpyxl", "reading a workbook")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            names = [name for name in pages if plain(name) == plain(sheet or usual)]
            filled = {name: rows for name in names or pages if (rows := _rows(pages[name], skip_rows))}
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise ValueError(f"the workbook cannot be read: {error}") from error
    if sheet is not None:
        find(list(pages), sheet, "sheet")
    filled = {name: rows for name, rows in filled.items() if len(rows[0].cells) > 1} or filled  # not a page of notes
    if len(filled) > 1:
        raise ValueError(
            f"the workbook has the sheets {listing(filled)}; choose one, as in sheet={next(iter(filled))!r}"
        )
    found = next(iter(filled.values()), [])
    return Table(lambda: iter(found))


def _rows(page: Any, skip_rows: int) -> list[Row]:
    """The rows that are not blank, all as wide as the widest, without the blank columns on the left."""
    page.reset_dimensions()  # a declared size may be wrong, or absurd
    numbered = enumerate(page.iter_rows(values_only=True), 1)
    rows = [Row(line, [_text(value) for value in values]) for line, values in numbered if line > skip_rows]
    rows = [Row(line, trimmed(cells)) for line, cells in rows if any(cells)]
    left = min((next(k for k, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    width = max((len(cells) for _, cells in rows), default=0)
    return [Row(line, cells[left:] + [""] * (width - len(cells))) for line, cells in rows]


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()


def write_sheet(rows: Iterable[Sequence[str | float]], size: tuple[int, int], title: str, path: Path) -> None:
    """Text stays text, even if it starts with "=", and numbers keep every digit."""
    if size[0] > MAX_ROWS or size[1] > MAX_COLUMNS:
        raise ValueError(
            f"a worksheet holds {MAX_ROWS:,} rows of {MAX_COLUMNS:,} cells, and this needs {size[0]:,} of {size[1]:,}"
        )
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
