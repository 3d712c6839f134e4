"""SciPy's .npz layout, with one more member of our own that SciPy passes over.

The member "sspr_fast" is UTF-8 JSON: the format's version, and all of the `Network` but its matrix.
Nothing is pickled, so opening a file runs no code.
"""

from __future__ import annotations

import datetime
import json
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from .._core._messages import listing, tell
from .._core._network import Network
from ._bytes import open_zip
from ._limits import check_declared

VERSION = 3
HEADER = "sspr_fast"
Arrays = dict[str, np.ndarray]


def read_array(stream: IO[bytes], size: int) -> np.ndarray:
    """One .npy array, refused before any allocation if it declares more than the `size` bytes that it has."""
    formats = np.lib.format
    old = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never opened")
    if math.prod(shape) * dtype.itemsize > size:
        raise ValueError(f"it declares an array of shape {shape}, but has only {size:,} bytes to hold it")
    stream.seek(0)
    return formats.read_array(stream, allow_pickle=False)


def read_members(data: bytes) -> tuple[Arrays, dict[str, Any]]:
    """The arrays of an .npz file, and our header (empty if another program wrote the file)."""
    try:
        with open_zip(data) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            arrays = {member.filename[:-4]: read_array(archive.open(member), member.file_size) for member in members}
        header = json.loads(arrays.pop(HEADER).tobytes()) if HEADER in arrays else {}
        version = int(header["version"]) if header else VERSION
    except Exception as error:  # zipfile, zlib, NumPy and json each have their own errors
        raise ValueError(f"the file is damaged, or is not an .npz archive: {error}") from error
    if version > VERSION:
        raise ValueError(
            f"the file has format version {version}, and this release reads up to {VERSION}; upgrade sspr-fast"
        )
    return arrays, header


def read_npz(data: bytes) -> Network:
    arrays, header = read_members(data)
    result = header.get("result")
    built_under = result.get("constraints") if isinstance(result, dict) and result.get("built") else None
    return replace(network_from(arrays, header), _built_under=built_under)


def network_from(arrays: Arrays, header: Mapping[str, Any], prefix: str = "") -> Network:
    """The network, still to be checked, whose matrix is in the members that start with `prefix`."""
    if f"{prefix}format" not in arrays:
        if len(arrays) != 1:
            raise ValueError(f"it holds the arrays {listing(arrays)}, and no matrix from scipy.sparse.save_npz")
        return Network(*arrays.values())
    try:
        matrix = _matrix(
            {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
        )
        if not header:
            return Network(matrix)
        labels = header["labels"]
        attributes = {_decode(name): [_decode(value) for value in values] for name, values in header["attributes"]}
        labels = None if labels is None else [_decode(label) for label in labels]
        kind: dict[str, Any] = {"directed": bool(header["directed"]), "bipartite": bool(header.get("bipartite"))}
        sides = header.get("sides") if header.get("sides") in attributes else None
        return Network(matrix, labels=labels, attributes=attributes, _sides=sides, **kind)
    except (KeyError, TypeError, IndexError, AttributeError) as error:
        raise ValueError(f"the file is damaged: {type(error).__name__} {error}") from error


def _matrix(arrays: Arrays) -> Any:
    kind, shape = str(arrays["format"].astype("U")), tuple(int(size) for size in arrays["shape"])
    check_declared(max(shape), sum(array.nbytes for array in arrays.values()), in_arrays=True)
    if kind in ("csr", "csc", "bsr"):
        matrix = getattr(sp, f"{kind}_array")((arrays["data"], arrays["indices"], arrays["indptr"]), shape=shape)
        matrix.check_format()
        return matrix
    if kind == "dia":
        return sp.dia_array((arrays["data"], arrays["offsets"]), shape=shape)
    ends = tuple(arrays["coords"]) if "coords" in arrays else (arrays["row"], arrays["col"])
    return sp.coo_array((arrays["data"], ends), shape=shape)


def matrix_members(matrix: sp.csr_array, prefix: str = "") -> Arrays:
    members = {"format": b"csr", "shape": matrix.shape, "data": matrix.data, "indices": matrix.indices}
    members |= {"indptr": matrix.indptr, "_is_array": True}
    return {prefix + name: np.asarray(value) for name, value in members.items()}


def write_npz(network: Network, path: Path, arrays: Arrays | None = None, **more: Any) -> None:
    """`arrays` become further members, and `more` further keys of the header."""
    as_text: set[str] = set()
    header = {
        "version": VERSION,
        "directed": network.directed,
        "bipartite": network.bipartite,
        "sides": network._sides,
        "labels": None if network.labels is None else [_encode(label, as_text) for label in network.labels],
        "attributes": [
            [_encode(name, as_text), [_encode(value, as_text) for value in values]]
            for name, values in network.attributes.items()
        ],
    }
    if as_text:
        tell(f"labels or attributes of type {listing(sorted(as_text))} were saved as text")
    members: dict[str, Any] = matrix_members(network.matrix) | (arrays or {})
    members[HEADER] = np.frombuffer(json.dumps(header | more, default=np.generic.item).encode(), np.uint8)
    with path.open("wb") as stream:  # given a name, NumPy would add ".npz" to it
        np.savez(stream, **members)


def _encode(value: Any, as_text: set[str]) -> Any:
    """JSON for a label or attribute. What JSON lacks becomes {tag: content}; other types are added to `as_text`."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if value is None or isinstance(value, str | int | float):
        return value
    for kind in (list, tuple, frozenset, set):
        if isinstance(value, kind):
            return {kind.__name__: [_encode(item, as_text) for item in value]}
    if isinstance(value, Mapping):
        return {"dict": [_encode(item, as_text) for item in value.items()]}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if type(value) in (datetime.date, datetime.datetime):
        return {type(value).__name__: value.isoformat()}
    as_text.add(type(value).__name__)
    return str(value)


_TAGS: dict[str, Any] = {
    **{kind.__name__: kind for kind in (list, tuple, frozenset, set, dict)},
    **{kind.__name__: kind.fromisoformat for kind in (datetime.date, datetime.datetime)},
    "bytes": bytes.fromhex,
}


def _decode(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((tag, content),) = value.items()
    return _TAGS[tag](content if isinstance(content, str) else map(_decode, content))
