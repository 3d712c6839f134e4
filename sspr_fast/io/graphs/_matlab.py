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
from ..._core._messages import listing, need, option, say
from ..._core._network import Network
from .._attributes import printable, tell_attributes, texts
from .._limits import check_declared, check_unpacked, unpacked_limit

_HEADER, _COMPRESSED = 128, 15  # the bytes before the first variable, and the type of one that is deflated


def read_mat(data: bytes, weight: Any, bipartite: bool | None) -> Network:
    """The only square matrix, or the one that `weight` names. Lists with an item for each node describe the nodes."""
    h5py = need("h5py", "reading a .mat file of version 7.3") if data.startswith(b"MATLAB 7.3") else None
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = dict(_classic(data) if h5py is None else _hierarchical(h5py, data))
    except Exception as error:  # either reader lets through whatever a malformed file causes
        raise ValueError(f"cannot be read as a .mat file: {error}") from error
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
    check_declared(max(matrix.shape), len(data))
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
        choice = say("; choose one, as in {}", option("weight", names[0])) if names else ""
        raise ValueError(f"the file should hold one matrix, and it holds {listing(names)}" + choice)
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
    if value.dtype.names and value.size == 1:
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
            if "MATLAB_sparse" in item.attrs:
                shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
                yield name, sp.csc_array((item["data"][()], item["ir"][()], item["jc"][()]), shape=shape)
            elif kind != b"cell":
                yield name, item[()].T
            elif all(file[cell].attrs.get("MATLAB_class") == b"char" for cell in item[()].flat):
                yield (
                    name,
                    np.array([file[cell][()].astype("<u2").tobytes().decode("utf-16-le") for cell in item[()].flat]),
                )


def write_mat(network: Network, path: Path) -> None:
    import scipy.io

    tell_attributes(network, "a .mat file")
    variables = {"A": sp.csc_array(network.matrix), "directed": network.directed, "bipartite": network.bipartite}
    if network.labels is not None:
        variables["labels"] = np.array(printable(node_labels(network, texts), "a .mat file"), object).reshape(-1, 1)
    with path.open("wb") as stream:
        scipy.io.savemat(stream, variables)
