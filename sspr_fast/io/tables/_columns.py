"""Columns of numbers and labels as lines of text. Python spells a short table, and a kernel a long one."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from sspr_kernels import _texts
from sspr_kernels._spelling import REAL, TEXT, WHOLE, WIDEST, Spelling, spell_rows
from sspr_kernels.common._jit import Floats, Longs

from ..._core._threads import each
from .._bytes import write_pieces

WRITE_ROWS = 50_000  # fewer are not worth compiling a kernel for
BATCH = 2**15  # rows that a thread spells at once


def write_columns(path: Path, header: str, columns: Sequence[Any], delimiter: str, ending: Sequence[str] = ()) -> None:
    """Each column is an array of numbers or, but for the last, a pair of cells and the indices into them.

    The cells are a list of texts, or what `as_ids` makes of one. `ending` closes each row.
    """
    long = len(columns[-1]) >= WRITE_ROWS and all(isinstance(c, tuple) or np.isfinite(c).all() for c in columns)
    rows = (_by_kernel if long else _by_python)(columns, delimiter, ending)
    write_pieces(path, chain([f"{header}\n".encode()], rows))


def as_ids(labels: Sequence[Any]) -> np.ndarray | None:
    """Distinct labels that are plain whole numbers, which are spelt out faster than they are looked up as text."""
    if isinstance(labels, range):
        return np.arange(labels.start, labels.stop, labels.step)
    texts, ids = list(map(str, labels)), np.empty(len(labels), np.int32)
    if not "".join(texts).isdigit():
        return None
    offsets, data = _texts.apart(_joined(texts))
    return ids if _texts.parse_ids(offsets.astype(np.int32), data, ids) and np.diff(np.sort(ids)).all() else None


def _by_python(columns: Sequence[Any], delimiter: str, ending: Sequence[str]) -> Iterator[bytes]:
    end = "".join(delimiter + cell for cell in ending) + "\n"
    cells = [np.array(c[0], object)[c[1]] if isinstance(c, tuple) else map(repr, c.tolist()) for c in columns]
    yield "".join(delimiter.join(row) + end for row in zip(*cells, strict=True)).encode()


def _by_kernel(columns: Sequence[Any], delimiter: str, ending: Sequence[str]) -> Iterator[Any]:
    rows, texts, firsts = len(columns[-1]), list(ending), {}
    pairs = [column if isinstance(column, tuple) else (None, column) for column in columns]
    for labels, _ in pairs:
        if isinstance(labels, list) and id(labels) not in firsts:
            firsts[id(labels)] = len(texts)
            texts += labels
    kinds = [TEXT if id(labels) in firsts else REAL if c.dtype.kind == "f" else WHOLE for labels, c in pairs]
    kinds += [TEXT] * len(ending)
    endings = np.array([*(delimiter * (len(kinds) - 1) + "\n").encode()], np.uint8)
    spelling = Spelling(np.array(kinds, np.int64), endings, *_texts.apart(_joined(texts)), *_powers_and_gaps())
    lengths = np.diff(spelling.offsets)

    def lines(start: int) -> Any:
        cells = np.empty((len(kinds), min(BATCH, rows - start)), np.int64)
        cells[len(pairs) :] = np.arange(len(ending))[:, None]
        for found, kind, (labels, column) in zip(cells, kinds, pairs, strict=False):
            part = column[start : start + BATCH]
            part = labels.take(part) if isinstance(labels, np.ndarray) else part
            found.view(np.float64 if kind == REAL else np.int64)[:] = part
            found += firsts.get(id(labels), 0)
        out = np.empty((WIDEST + 1) * cells.size + lengths.take(cells[spelling.kinds == TEXT]).sum(), np.uint8)
        return out[: spell_rows(cells, spelling, out)].data

    return each(lines, range(0, rows, BATCH))


def _joined(texts: Sequence[str]) -> np.ndarray:
    return np.frombuffer("\0".join([*texts, ""]).encode(), np.uint8)


@functools.cache
def _powers_and_gaps() -> tuple[Longs, Floats]:
    """The tables of a `Spelling`."""
    exponents = [max(bits, 1) - 1075 for bits in range(2047)]
    powers = [math.floor(e * math.log10(2)) for e in exponents]
    gaps = [Fraction(2) ** e / Fraction(10) ** power for e, power in zip(exponents, powers, strict=True)]
    return np.array(powers, np.int64), np.array([(float(gap), float(gap - Fraction(float(gap)))) for gap in gaps])
