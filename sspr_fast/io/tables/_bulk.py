"""Large edge lists, read by pandas without a Python object for each cell.

Only a regular file is read here. Anything else gives `None`, and is read row by row, where the line can be named.
"""

from __future__ import annotations

import io
import re
import warnings
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ..._convert._edges import Edges
from ._delimited import SPACE
from ._layout import Layout

WIDEST = 64  # bytes; longer labels are held as Python strings


def read_bulk(text: bytes, delimiter: str, layout: Layout) -> tuple[Edges, list[str], list[str]] | None:
    """The edges, the distinct labels that their numbers refer to, and the distinct values of the type column."""
    start = sum(map(len, islice(io.BytesIO(text), layout.body[0].line - 1)))
    frame = _parse(text, start, delimiter, layout)
    if frame is None:
        return None
    weights = None if layout.weight is None else frame[layout.weight].to_numpy()
    if weights is not None and not (weights.min() >= 0 and weights.max() < np.inf):
        return None
    nodes, labels = _factorise(np.concatenate([frame[k].to_numpy() for k in layout.ends]))
    if not all(map(str.strip, labels)):
        return None
    kinds = [] if layout.kind is None else list(frame[layout.kind].cat.categories)
    return Edges(nodes[: len(frame)], nodes[len(frame) :], weights), labels, kinds


def _parse(text: bytes, start: int, delimiter: str, layout: Layout) -> Any:
    if any(text.find(mark, start) >= 0 and _starts_a_line(text, start, mark) for mark in (b"#", b"%")):
        return None
    longest = max(len(cell.encode()) for row in layout.body for k in layout.ends for cell in row.cells[k : k + 1])
    size = longest // 8 * 8 + 8
    while True:
        types = dict.fromkeys(range(len(layout.body[0].cells) + 8), "S1")
        types |= dict.fromkeys(layout.ends, f"S{size}" if size <= WIDEST else "object")
        types |= {k: kind for k, kind in ((layout.weight, "float64"), (layout.kind, "category")) if k is not None}
        frame = _read_csv(text, start, delimiter, types)
        if frame is None or frame.shape[1] < layout.width:
            return None
        if any(frame[k].to_numpy().astype("S1").view(np.uint8).any() for k in range(layout.width, frame.shape[1])):
            return None
        # A label that fills its last byte may have been cut short.
        ends = (frame[k].to_numpy().astype(f"S{size}", copy=False) for k in layout.ends)
        if size > WIDEST or not any(np.ascontiguousarray(end).view(np.uint8)[size - 1 :: size].any() for end in ends):
            return frame
        size *= 2


def _starts_a_line(text: bytes, start: int, mark: bytes) -> bool:
    return re.compile(rb"\n[ \t]*" + mark).search(text, start) is not None


def _read_csv(text: bytes, start: int, delimiter: str, types: dict[int, str]) -> Any:
    stream = io.BytesIO(text)
    stream.seek(start)
    # Before pandas 3.1, the default parser may be wrong in the last digit.
    exact = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
    try:
        with warnings.catch_warnings(action="ignore"):
            return pd.read_csv(
                stream,
                sep=r"\s+" if delimiter == SPACE else delimiter,
                header=None,
                dtype=types,
                na_filter=False,
                skipinitialspace=True,
                engine="c",
                **exact,
            )
    except (ValueError, TypeError):
        return None


def _factorise(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Number the distinct cells. Fixed-width bytes are hashed as whole words, which is far faster than as text."""
    if cells.dtype.kind == "S":
        words = cells.view(np.uint64).reshape(len(cells), -1)
        keys = words[:, 0] * np.uint64(0x9E3779B97F4A7C15)
        for word in words.T[1:]:
            keys = ((keys ^ (keys >> np.uint64(29))) + word) * np.uint64(0x9E3779B97F4A7C15)
        codes, distinct = pd.factorize(keys)
        sample = np.empty(len(distinct), cells.dtype)
        sample[codes] = cells
        # Multiplying one word by an odd number cannot make two labels collide, but mixing several can.
        if words.shape[1] == 1 or np.array_equal(sample[codes].view(np.uint64), words.ravel()):
            return codes, [label.decode() for label in sample.tolist()]
    codes, distinct = pd.factorize(cells.astype(object))
    return codes, [label.decode() if isinstance(label, bytes) else label for label in distinct]
