"""Large tables of text, read and written by Arrow without a Python object for each cell.

Arrays cross between NumPy and Arrow as buffers, since Arrow's own conversions would load pandas.
"""

from __future__ import annotations

import io
import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from sspr_kernels import _texts

from ..._convert._edges import SAMPLE
from ..._convert._numbers import decimal_mark, may_be_thousands
from ..._core._matrix import MAX_INDEX
from ._delimited import SPACE
from ._labels import in_order
from ._rows import RowTable

# Below these sizes, Python is done in about the time that Arrow takes to load.
READ_BYTES = 500_000
WRITE_ROWS = 50_000
BLOCK = 2**22  # bytes that a thread parses at once; no line is longer
BATCH = 2**16  # rows that a thread formats at once
DENSE_IDS = 8  # ids up to this many times their count are numbered through an array, and not by hashing


class Irregular(Exception):
    """The table needs reading row by row, if only to name the line that is wrong."""


def _each(work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """`map` on Arrow's number of threads, with only a few results held at a time."""
    import pyarrow as pa

    items = iter(items)
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        running = [pool.submit(work, item) for item in islice(items, 2 * pa.cpu_count())]
        while running:
            running += [pool.submit(work, item) for item in islice(items, 1)]
            yield running.pop(0).result()


def _to_numpy(array: Any, dtype: Any) -> np.ndarray:
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * np.dtype(dtype).itemsize)


def _from_numpy(values: np.ndarray) -> Any:
    import pyarrow as pa

    values = np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(values)])


def _from_texts(texts: Sequence[str]) -> Any:
    return _from_store(np.frombuffer("\0".join([*texts, ""]).encode(), np.uint8))


def _from_store(store: np.ndarray) -> Any:
    """An array of the texts in `store`, each of which is followed by a NUL."""
    import pyarrow as pa

    ends = np.flatnonzero(store == 0)
    buffers = np.r_[0, ends - np.arange(len(ends))], store[store != 0]
    return pa.Array.from_buffers(pa.large_string(), len(ends), [None, *map(pa.py_buffer, buffers)])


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
    plain = list(_each(lambda pair: _texts.parse_ids(*_cells_of(pair[0]), pair[1]), zip(chunks, parts, strict=True)))
    if all(plain) and (size := int(cells.max()) + 1) <= DENSE_IDS * len(cells):
        used = np.zeros(size, bool)
        list(_each(lambda part: used.put(part, True), parts))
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
        list(_each(lambda part: nodes.take(part, out=part), parts))
    return np.split(cells, len(columns)), labels


def _room_for(chunks: list[Any], dtype: Any) -> tuple[np.ndarray, list[np.ndarray]]:
    """An array with a place for each cell, and each chunk's part of it. Joining parts later would double the memory."""
    ends = np.cumsum([len(chunk) for chunk in chunks])
    whole = np.empty(ends[-1], dtype)
    return whole, np.split(whole, ends[:-1])


def _hashed(chunks: list[Any], numbers: list[np.ndarray]) -> Any:
    """The distinct texts. `numbers` gets each cell's position among them."""
    salt = np.uint64(secrets.randbits(64))  # it decides where a label is kept, and never its number

    def with_hashes(chunk: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        (offsets, data), hashes = _cells_of(chunk), np.empty(len(chunk), np.int32)
        _texts.hash_cells(offsets, data, salt, hashes)
        return offsets, data, hashes

    store = np.empty(sum(chunk.nbytes for chunk in chunks), np.uint8)  # only the part that is filled takes memory
    slots, count, used = np.full((1, 3), _texts.FREE, np.int32), 0, 0
    for (offsets, data, hashes), part in zip(_each(with_hashes, chunks), numbers, strict=True):
        if (needed := 3 * (count + len(hashes)) // 2) >= len(slots):  # a third of the slots stays free
            old, slots = slots, np.full((1 << needed.bit_length(), 3), _texts.FREE, np.int32)
            _texts.move_slots(old, slots)
        if used + len(data) + len(hashes) > MAX_INDEX:
            raise Irregular
        count, used = _texts.number_cells(offsets, data, hashes, slots, store, count, used, part)
    return _from_store(store[:used])


def _cells_of(chunk: Any) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and the bytes of an array of Arrow's `string`."""
    offsets = np.frombuffer(chunk.buffers()[1], np.int32)[chunk.offset : chunk.offset + len(chunk) + 1]
    return offsets, np.frombuffer(chunk.buffers()[2] or b"", np.uint8)


def as_ids(labels: Sequence[Any]) -> np.ndarray | None:
    """Distinct labels that are plain whole numbers, which are spelt out faster than they are looked up as text."""
    if isinstance(labels, range):
        return np.arange(labels.start, labels.stop, labels.step)
    texts, ids = list(map(str, labels)), np.empty(len(labels), np.int32)
    plain = "".join(texts).isdigit() and _texts.parse_ids(*_cells_of(_from_texts(texts).cast("string")), ids)
    return ids if plain and np.diff(np.sort(ids)).all() else None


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
        list(_each(lambda pair: np.copyto(pair[0], parse(pair[1])), zip(parts, column.chunks, strict=True)))
    except ValueError:
        raise Irregular from None
    if not (values.min() >= 0 and values.max() < np.inf):
        raise Irregular
    return values


def formatted(columns: Sequence[Any], delimiter: str, ending: Sequence[str]) -> Iterator[Any]:
    """The rows as pieces of UTF-8, from the columns of `write_columns`, in which ids may stand for the cells."""
    import pyarrow as pa
    import pyarrow.compute as pc

    texts = {id(column[0]): column[0] for column in columns if isinstance(column, tuple)}
    texts = {key: _from_texts(cells) for key, cells in texts.items() if isinstance(cells, list)}
    between, nothing, point, *closing = _from_texts([delimiter, "", ".0", *ending, ""])

    def cells(column: Any, batch: slice) -> Any:
        if isinstance(column, tuple) and id(column[0]) in texts:
            return texts[id(column[0])].take(_from_numpy(column[1][batch]))
        values = column[0].take(column[1][batch]) if isinstance(column, tuple) else column[batch]
        spelt = _from_numpy(values).cast(pa.large_string())
        # Beside 1.125, a bare 2 would make the point look as if it grouped thousands.
        if values.dtype.kind == "f" and (whole := (values == np.floor(values)) & (np.abs(values) < 1000)).any():
            flags = _from_numpy(whole.view(np.uint8)).cast(pa.bool_())
            spelt = pc.if_else(flags, pc.binary_join_element_wise(spelt, point, nothing), spelt)
        return spelt

    def rows(start: int) -> Any:
        parts = [cells(column, slice(start, start + BATCH)) for column in columns]
        _, offsets, data = pc.binary_join_element_wise(*parts, *closing, between).buffers()
        ends, lines = np.frombuffer(offsets, np.int64)[1 : len(parts[0]) + 1], np.frombuffer(data, np.uint8)
        lines[ends - 1] = ord("\n")  # in place of the delimiter before the last, empty cell
        return lines[: ends[-1]].data

    return _each(rows, range(0, len(columns[-1]), BATCH))
