"""Large tables of text, read and written by Arrow without a Python object for each cell.

Arrays cross between NumPy and Arrow as buffers, since Arrow's own conversions would load pandas.
"""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from ..._convert._edges import SAMPLE
from ..._convert._numbers import decimal_mark, may_be_thousands
from ._delimited import SPACE
from ._labels import in_order
from ._rows import Table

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
    """No text holds a NUL, so that can mark their ends."""
    import pyarrow as pa

    joined = np.frombuffer("\0".join(["", *texts, ""]).encode(), np.uint8)
    offsets = np.flatnonzero(joined == 0) - np.arange(len(texts) + 1)
    return pa.Array.from_buffers(
        pa.large_string(), len(texts), [None, *map(pa.py_buffer, (offsets, joined[joined != 0]))]
    )


def read_columns(table: Table, first: int, width: int) -> list[Any]:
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
    import pyarrow as pa

    ids = list(_each(_plain_ids, [chunk for column in columns for chunk in column.chunks]))
    if all(part is not None for part in ids):
        count = sum(map(len, ids))
        if (size := max(int(part.max(initial=0)) for part in ids) + 1) <= DENSE_IDS * count:
            used = np.zeros(size, bool)
            for part in ids:
                used[part] = True
            values, codes = np.flatnonzero(used), np.concatenate(ids)
            if len(values) < size:
                codes = (np.cumsum(used, dtype=np.int32) - np.int32(1))[codes]
            return np.split(codes, len(columns)), list(map(str, values.tolist()))
    encoded = list(_each(lambda column: column.dictionary_encode(), columns))
    own = [column.chunks[-1].dictionary for column in encoded]
    joint = pa.concat_arrays(own).dictionary_encode()
    order = pa.compute.sort_indices(joint.dictionary)  # Python then finds them sorted, or nearly
    found = joint.dictionary.take(order).to_pylist()
    if not all(map(str.strip, found)) or (
        '"' in "".join(found) and any(cell.lstrip().startswith('"') for cell in found)
    ):
        raise Irregular
    labels, ordered = in_order(found, text)
    nodes = np.empty_like(ordered)
    nodes[_to_numpy(order, np.int64)] = ordered
    places = np.split(nodes[_to_numpy(joint.indices, np.int32)], np.cumsum(list(map(len, own)))[:-1])
    cells = [np.concatenate([_to_numpy(chunk.indices, np.int32) for chunk in column.chunks]) for column in encoded]
    return [place[code] for place, code in zip(places, cells, strict=True)], labels


def _plain_ids(chunk: Any) -> np.ndarray | None:
    """The numbers, if each cell is the usual spelling of one that fits int32."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if not pc.all(pc.ascii_is_decimal(chunk), min_count=0).as_py():
        return None
    try:
        ids = _to_numpy(chunk.cast(pa.int32()), np.int32)
    except pa.ArrowInvalid:
        return None
    digits = len(ids) + sum(np.count_nonzero(ids >= 10**k) for k in range(1, len(str(ids.max(initial=0)))))
    return ids if digits == pc.sum(pc.binary_length(chunk), min_count=0).as_py() else None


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
        values = np.concatenate(list(_each(parse, column.chunks)))
    except ValueError:
        raise Irregular from None
    if not (values.min() >= 0 and values.max() < np.inf):
        raise Irregular
    return values


def formatted(columns: Sequence[Any], delimiter: str, end: str) -> Iterator[Any]:
    """The rows as pieces of UTF-8. Each column is an array of numbers, or a pair of cells and indices into them."""
    import pyarrow as pa
    import pyarrow.compute as pc

    texts = {id(column[0]): column[0] for column in columns if isinstance(column, tuple)}
    texts = {key: _from_texts(cells) for key, cells in texts.items()}
    between, closing, nothing, point = _from_texts([delimiter, end, "", ".0"])

    def cells(column: Any, batch: slice) -> Any:
        if isinstance(column, tuple):
            return texts[id(column[0])].take(_from_numpy(column[1][batch]))
        values = column[batch]
        spelt = _from_numpy(values).cast(pa.large_string())
        # Beside 1.125, a bare 2 would make the point look as if it grouped thousands.
        if values.dtype.kind == "f" and (whole := (values == np.floor(values)) & (np.abs(values) < 1000)).any():
            flags = _from_numpy(whole.view(np.uint8)).cast(pa.bool_())
            spelt = pc.if_else(flags, pc.binary_join_element_wise(spelt, point, nothing), spelt)
        return spelt

    def rows(start: int) -> Any:
        parts = [part for column in columns for part in (cells(column, slice(start, start + BATCH)), between)]
        lines = pc.binary_join_element_wise(*parts[:-1], closing, nothing)
        _, offsets, data = lines.buffers()
        return data[: np.frombuffer(offsets, np.int64)[len(lines)]]

    return _each(rows, range(0, len(columns[-1]), BATCH))
