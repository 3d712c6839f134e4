"""Writing delimited text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._bytes import writing
from . import _arrow
from ._labels import guarded


def as_cells(labels: list[str], delimiter: str, *, verbatim: bool) -> list[str]:
    """Labels in quotes where they could be taken for a comment or for several cells, and kept from being formulas."""
    joined = "".join(labels).translate(dict.fromkeys(b"_."))
    if joined.isalnum():
        return labels
    for label in filter(re.compile(r"[\r\n]" if delimiter == " " else r"\r").search, labels):
        raise ValueError(f"this kind of table cannot hold the line break in the label {label!r}")
    risky = re.compile(r'^[#%*<{\[(/]|[",;|\t\n{]|\s[#%]' + (r"|\s" if delimiter == " " else "")).search
    cells = labels if verbatim or delimiter == " " else map(guarded, labels)
    return [
        '"' + cell.replace('"', '""') + '"' if cell != label or risky(cell) else cell
        for cell, label in zip(cells, labels, strict=True)
    ]


def write_columns(path: Path, header: str, columns: Sequence[Any], delimiter: str, ending: Sequence[str] = ()) -> None:
    """Each column is an array of numbers or, but for the last, a pair of cells and the indices into them.

    `ending` closes each row.
    """
    format_rows = _arrow.formatted if len(columns[-1]) >= _arrow.WRITE_ROWS else _formatted
    with writing(path) as stream:
        stream.write(f"{header}\n".encode())
        for piece in format_rows(columns, delimiter, ending):
            stream.write(piece)


def _formatted(columns: Sequence[Any], delimiter: str, ending: Sequence[str]) -> Iterator[bytes]:
    end = "".join(delimiter + cell for cell in ending) + "\n"
    cells = [np.array(c[0], object)[c[1]] if isinstance(c, tuple) else map(repr, c.tolist()) for c in columns]
    yield "".join(delimiter.join(row) + end for row in zip(*cells, strict=True)).encode()
