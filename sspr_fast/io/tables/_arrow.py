"""Large tables of text, read by Arrow without a Python object for each cell.

Arrays cross between NumPy and Arrow as buffers, since Arrow's own conversions would load pandas.
"""

from __future__ import annotations

import io
import re
import secrets
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from sspr_kernels import _texts

from ..._convert._edges import SAMPLE
from ..._convert._numbers import decimal_mark, may_be_thousands
from ..._core._matrix import MAX_INDEX
from ..._core._threads import each
from ._delimited import SPACE
from ._labels import in_order
from ._rows import RowTable

READ_BYTES = 500_000  # below this, Python is done in about the time that Arrow takes to load
BLOCK = 2**22  # bytes that a thread parses at once; no line is longer
DENSE_IDS = 8  # ids up to this many times their count are numbered through an array, and not by hashing


class Irregular(Exception):
    """The table needs reading row by row, if only to name the line that is wrong."""


def _to_numpy(array: Any, dtype: Any) -> np.ndarray:
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * np.dtype(dtype).itemsize)


def read_columns(table: RowTable, first: int, width: int) -> list[Any]:
    """The columns from line `first` on, as text."""
    import pyarrow as pa
    from pyarrow import csv

    text, delimiter = table.text or b"", table.delimiter or ","
    start, quoted = sum(map(len, islice(io.BytesIO(text), first - 1))), b'"' in text
    for body, mark in _spellings(text, start, delimiter, quoted):
        opening = bytes(body[:BLOCK]).partition(b"\n")[0]
        count = width + (len(opening) - len(opening.rstrip(mark.encode())) if mark.isascii() else 0)
        for names in {size: list(map(str, range(size))) for size in (width, count)}.values():
            with suppress(pa.ArrowInvalid, ValueError):
                columns = csv.read_csv(
                    pa.BufferReader(pa.py_buffer(body)),
                    csv.ReadOptions(column_names=names, block_size=BLOCK),
                    csv.ParseOptions(delimiter=mark, newlines_in_values=quoted and delimiter != SPACE),
                    csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
                ).columns
                if not any(cell.strip() for extra in columns[width:] for cell in extra.unique().to_pylist()):
                    return columns
    raise Irregular


def release_memory() -> None:
    """Hand back what the columns of text held, so that the rewiring can use it."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()


def _spellings(text: bytes, start: int, delimiter: str, quoted: bool) -> Iterator[tuple[Any, str]]:
    """The body and its delimiter; and then, should Arrow refuse it, the same without blank rows and runs of spaces."""
    if delimiter != SPACE or b"\t" not in text:
        yield memoryview(text)[start:], delimiter
    body = text[start:] + b"\n"
    if delimiter == SPACE and not quoted:
        body = body.replace(b"\t", b" ")
        while b"  " in body:
            body = body.replace(b"  ", b" ")
        yield body.replace(b" \n", b"\n").replace(b"\n ", b"\n").lstrip(), SPACE
    elif delimiter != SPACE:
        yield re.sub(rb"\n[ \t]+(?=\n)", b"", body), delimiter


def numbered(columns: list[Any], text: bytes | None) -> tuple[list[np.ndarray], list[str]]:
    """The cells of some columns as positions in one list of labels, and that list."""
    import pyarrow.compute as pc

    chunks = [chunk for column in columns for chunk in column.chunks if len(chunk)]
    cells, parts = _room_for(chunks, np.int32)
    plain = list(each(lambda pair: _texts.parse_ids(*_cells_of(pair[0]), pair[1]), zip(chunks, parts, strict=True)))
    if all(plain) and (size := int(cells.max()) + 1) <= DENSE_IDS * len(cells):
        used = np.zeros(size, bool)
        list(each(lambda part: used.put(part, True), parts))
        labels, nodes = list(map(str, np.flatnonzero(used).tolist())), np.cumsum(used, dtype=np.int32) - np.int32(1)
    else:
        distinct = _hashed(chunks, parts)
        order = pc.sort_indices(distinct)  # Python then finds them sorted, or nearly
        found = distinct.take(order).to_pylist()
        if not all(map(str.strip, found)) or (
            '"' in (joined := "\0".join(["", *found])) and re.search('\0\\s*"', joined)
        ):
            raise Irregular
        labels, ordered = in_order(found, text)
        nodes = np.empty_like(ordered)
        nodes[_to_numpy(order, np.int64)] = ordered
    if not np.array_equal(nodes, np.arange(len(nodes))):
        list(each(lambda part: nodes.take(part, out=part), parts))
    return np.split(cells, len(columns)), labels


def _room_for(chunks: list[Any], dtype: Any) -> tuple[np.ndarray, list[np.ndarray]]:
    """An array with a place for each cell, and each chunk's part of it. Joining parts later would double the memory."""
    ends = np.cumsum([len(chunk) for chunk in chunks])
    whole = np.empty(ends[-1], dtype)
    return whole, np.split(whole, ends[:-1])


def _hashed(chunks: list[Any], numbers: list[np.ndarray]) -> Any:
    """The distinct texts. `numbers` gets each cell's position among them."""
    import pyarrow as pa

    salt = np.uint64(secrets.randbits(64))  # it decides where a label is kept, and never its number

    def with_hashes(chunk: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        (offsets, data), hashes = _cells_of(chunk), np.empty(len(chunk), np.int32)
        _texts.hash_cells(offsets, data, salt, hashes)
        return offsets, data, hashes

    store = np.empty(sum(chunk.nbytes for chunk in chunks), np.uint8)  # only the part that is filled takes memory
    slots, count, used = np.full((1, 3), _texts.FREE, np.int32), 0, 0
    for (offsets, data, hashes), part in zip(each(with_hashes, chunks), numbers, strict=True):
        if (needed := 3 * (count + len(hashes)) // 2) >= len(slots):  # a third of the slots stays free
            old, slots = slots, np.full((1 << needed.bit_length(), 3), _texts.FREE, np.int32)
            _texts.move_slots(old, slots)
        if used + len(data) + len(hashes) > MAX_INDEX:
            raise Irregular
        count, used = _texts.number_cells(offsets, data, hashes, slots, store, count, used, part)
    return pa.Array.from_buffers(pa.large_string(), count, [None, *map(pa.py_buffer, _texts.apart(store[:used]))])


def _cells_of(chunk: Any) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and the bytes of an array of Arrow's `string`."""
    offsets = np.frombuffer(chunk.buffers()[1], np.int32)[chunk.offset : chunk.offset + len(chunk) + 1]
    return offsets, np.frombuffer(chunk.buffers()[2] or b"", np.uint8)


def weights(column: Any, sample: list[str], decimal: str | None, delimiter: str | None) -> np.ndarray:
    """What `parse_weights` gives, for weights that are valid and have no grouped thousands."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if decimal is None and any(may_be_thousands([*sample, *[f"1{m}000"] * 3, "1"], m, delimiter) for m in ".,"):
        # The first cells could be followed by grouped thousands, so some of each kind are fetched from further down.
        marked = pc.match_substring_regex(column, "[.,]")
        kinds = (column.filter(marked), column.filter(pc.invert(marked)))
        sample = [cell.strip() for kind in kinds for cell in kind[:SAMPLE].to_pylist()]

    def parse(chunk: Any) -> np.ndarray:
        if mark == ",":  # a point would group thousands, so it is made to fail
            chunk = pc.replace_substring(pc.replace_substring(chunk, ".", "_"), ",", ".")
        with suppress(pa.ArrowInvalid):
            return _to_numpy(chunk.cast(pa.float64()), np.float64)
        return _to_numpy(pc.ascii_trim_whitespace(chunk).cast(pa.float64()), np.float64)

    try:
        mark = decimal or decimal_mark(sample, str, delimiter)
        values, parts = _room_for(column.chunks, np.float64)
        list(each(lambda pair: np.copyto(pair[0], parse(pair[1])), zip(parts, column.chunks, strict=True)))
    except ValueError:
        raise Irregular from None
    if not (values.min() >= 0 and values.max() < np.inf):
        raise Irregular
    return values
