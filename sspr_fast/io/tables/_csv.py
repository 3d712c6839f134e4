"""Writing delimited text."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

DELIMITERS = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".txt": " "}
BATCH = 65_536  # rows formatted at once


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """A binary stream that compresses if the suffix asks for it. The same content gives the same bytes."""
    packers: dict[str, Any] = {
        ".gz": lambda raw: gzip.GzipFile("", "wb", compresslevel=4, fileobj=raw, mtime=0),
        ".bz2": lambda raw: bz2.BZ2File(raw, "wb"),
        ".xz": lambda raw: lzma.LZMAFile(raw, "wb"),  # noqa: SIM115
    }
    with path.open("wb") as raw, packers.get(path.suffix.lower(), lambda same: same)(raw) as stream:
        yield stream


def quoted(labels: Sequence[str], delimiter: str) -> list[str]:
    """Labels as cells, in quotes where they could be taken for a comment or for more than one cell."""
    if delimiter == " ":
        for label in filter(re.compile(r"[\r\n]").search, labels):
            raise ValueError(f"a file parted by spaces cannot hold the line break in the label {label!r}")
    risky = re.compile(r'^[#%*<{\[]|[",;|\t\r\n]' + ("| " if delimiter == " " else "")).search
    return ['"' + label.replace('"', '""') + '"' if risky(label) else label for label in labels]


def write_columns(path: Path, header: str, columns: Sequence[Any], delimiter: str, ending: Sequence[str] = ()) -> None:
    """Each column is an array of numbers, or a pair of cells and the indices into them. `ending` closes each row."""
    pairs = [(np.array(c[0], object), c[1]) if isinstance(c, tuple) else (None, c) for c in columns]
    end = "".join(delimiter + cell for cell in ending) + "\n"
    with writing(path) as stream:
        stream.write(f"{header}\n".encode())
        for start in range(0, len(pairs[0][1]), BATCH):
            batch = [(names, values[start : start + BATCH]) for names, values in pairs]
            cells = [map(repr, values.tolist()) if names is None else names[values] for names, values in batch]
            stream.write((end.join(map(delimiter.join, zip(*cells, strict=True))) + end).encode())
