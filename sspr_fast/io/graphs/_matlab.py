"""MATLAB's .mat files: SciPy reads and writes the classic ones, and h5py reads those of version 7.3."""

from __future__ import annotations

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._convert._columns import find, is_named
from ..._convert._matrix_table import without_missing
from ..._core._exports import node_labels
from ..._core._messages import need, one_of, tell
from ..._core._network import Network
from .._attributes import printable, tell_attributes, texts
from .._limits import check_declared, check_unpacked, unpacked_limit

_HEADER = 128  # the bytes before the first variable
_INT8, _INT32, _UINT32, _MATRIX, _COMPRESSED, _UTF8 = 1, 5, 6, 14, 15, 16  # types of a data element
_CELL, _CHAR = 1, 4  # classes of an array
_OBJECT = np.zeros(0, object)  # stands for a variable that only MATLAB can decode


def read_mat(data: bytes, weight: Any, bipartite: bool | None) -> Network:
    """The only square matrix, or the one that `weight` names. Lists with an item for each node describe the nodes."""
    h5py = need("h5py", "reading a .mat file of version 7.3") if data.startswith(b"MATLAB 7.3") else None
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = dict(_classic(data) if h5py is None else _hierarchical(h5py, data))
    except Exception as error:  # either reader lets through whatever a malformed file causes
        raise ValueError(f"cannot be read as a .mat file: {error}") from error
    if any(held is _OBJECT for held in variables.values()):
        tell("its MATLAB objects (such as a string, table or graph) were left out; cellstr and adjacency convert them")
    flags = {
        name: bool(variables.pop(name).item())
        for name in ("directed", "bipartite")
        if np.shape(variables.get(name, 0)) == (1, 1)
    }
    bipartite = flags.get("bipartite") or bipartite
    name = _chosen(variables, weight, bool(bipartite))
    matrix = variables.pop(name)
    if matrix.ndim != 2:
        raise ValueError(f"{name!r} has the shape {matrix.shape}, and holds several networks; save one of them")
    check_declared(max(matrix.shape), len(data), in_arrays=True)
    if sp.issparse(matrix) and matrix.format == "csc":  # SciPy 1.15.0 gives COO, which checks itself
        matrix.check_format()
    cells = sp.coo_array(matrix)
    if cells.dtype.kind == "f":
        cells = without_missing(cells, zeros=True, bipartite=bool(bipartite))
    n = sum(matrix.shape) if bipartite else matrix.shape[0]
    lists = {
        key: held.ravel().tolist()
        for key, held in variables.items()
        if not sp.issparse(held) and held.size == n == max(held.shape, default=0) and held.dtype.kind in "biufU"
    }
    names = [
        key for key, held in lists.items() if isinstance(held[0], str) and (key == "labels" or len(set(held)) == n)
    ]
    labels = lists.pop("labels" if "labels" in names else names[0]) if names else None
    return Network(
        cells, labels=labels, directed=flags.get("directed", True), attributes=lists, bipartite=bool(bipartite)
    )


def _chosen(variables: dict[str, Any], weight: Any, bipartite: bool) -> str:
    numeric = [name for name, held in variables.items() if held.dtype.kind in "biufc" and held.ndim >= 2]
    if is_named(weight):
        return numeric[find(numeric, weight, "weight", "matrix")]
    names = [name for name in numeric if min(variables[name].shape) > 1] or [
        name for name in numeric if sp.issparse(variables[name])
    ]
    square = [name for name in names if variables[name].shape[0] == variables[name].shape[1]]
    names = names if bipartite else square or names
    if len(names) != 1:
        raise one_of("matrices", names, "weight") if names else ValueError("the file holds no matrix")
    return names[0]


def _classic(data: bytes) -> Iterator[tuple[str, Any]]:
    import scipy.io

    order, start, size = "<" if data[126:128] == b"IM" else ">", _HEADER, 0
    while start + 8 <= len(data) and data.startswith(b"MATLAB"):  # version 4 has no header, and no compression
        kind, length = struct.unpack_from(f"{order}II", data, start)
        rest, stream = data[start + 8 : start + 8 + length], zlib.decompressobj()
        while kind == _COMPRESSED and rest:
            check_unpacked(size := size + len(stream.decompress(rest, unpacked_limit(0) // 8)), len(data))
            rest = stream.unconsumed_tail
        start += 8 + length
    for name, value in scipy.io.loadmat(io.BytesIO(data)).items():
        yield from () if name.startswith("__") else _flattened(name, value)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Fields of a structure and cells as variables of their own, but cells of text as one array."""
    if type(value).__name__ in ("MatlabOpaque", "MatlabFunction") or not hasattr(value, "dtype"):
        yield name, _OBJECT
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field].item())
    elif value.dtype == object:
        if all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" and cell.size <= 1 for cell in value.flat):
            yield name, np.array(["".join(cell.flat) for cell in value.flat], str)
        else:
            for k, cell in enumerate(value.flat, 1):
                yield from _flattened(f"{name}{{{k}}}", cell)
    else:
        yield name, np.char.rstrip(value) if value.dtype.kind == "U" else value


def _hierarchical(h5py: Any, data: bytes) -> Iterator[tuple[str, Any]]:
    """MATLAB stores by columns, so every array comes transposed."""
    with h5py.File(io.BytesIO(data)) as file:
        items: dict[str, Any] = {}
        file.visititems(items.__setitem__)
        arrays = [item for item in items.values() if isinstance(item, h5py.Dataset)]
        check_unpacked(sum(item.nbytes for item in arrays), len(data))
        if any(item.external or item.is_virtual for item in arrays):
            raise ValueError("its data is in other files")
        for path, item in items.items():
            name, kind = path.replace("/", "."), item.attrs.get("MATLAB_class")
            if path.startswith("#") or kind in (None, b"char", b"struct") or "MATLAB_empty" in item.attrs:
                continue
            if "MATLAB_object_decode" in item.attrs:
                yield name, _OBJECT
            elif "MATLAB_sparse" in item.attrs:
                shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
                yield name, sp.csc_array((item["data"][()], item["ir"][()], item["jc"][()]), shape=shape)
            elif kind != b"cell":
                yield name, item[()].T
            elif all(file[cell].attrs.get("MATLAB_class") == b"char" for cell in item[()].flat):
                codes = [file[cell][()].astype("<u2") for cell in item[()].flat]
                yield name, np.array([text.tobytes().decode("utf-16-le") for text in codes])


def write_mat(network: Network, path: Path) -> None:
    import scipy.io

    tell_attributes(network, "a .mat file")
    variables = {"A": sp.csc_array(network.matrix), "directed": network.directed, "bipartite": network.bipartite}
    with path.open("wb") as stream:
        scipy.io.savemat(stream, variables)
        if network.labels is not None:
            stream.write(_cell_of_texts(printable(node_labels(network, texts), "a .mat file")))


def _cell_of_texts(labels: list[str]) -> bytes:
    """The variable "labels" as SciPy would write it, which takes it 100 microseconds a cell."""
    pack, cells = struct.Struct("=14I").pack, list[bytes]()
    for label in labels:
        size = len(text := label.encode())
        shape: tuple[int, ...] = _INT32, 8, size > 0, len(label)
        head = pack(_MATRIX, 48 + size + -size % 8, _UINT32, 8, _CHAR, 0, *shape, _INT8, 0, _UTF8, size)
        cells += head, text, bytes(-size % 8)
    body, shape = b"".join(cells), (_INT32, 8, len(labels), 1)
    return struct.pack("=12I8s", _MATRIX, 48 + len(body), _UINT32, 8, _CELL, 0, *shape, _INT8, 6, b"labels") + body
