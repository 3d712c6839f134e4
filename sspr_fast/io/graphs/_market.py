"""Matrix Market files, through SciPy."""

from __future__ import annotations

import io
import re
from typing import IO

import scipy.io
import scipy.sparse as sp

from ..._core._messages import counted, tell
from ..._core._network import Network
from .._options import check_declared

_BANNER = re.compile(rb"\s*%+\s*MatrixMarket([^\n]*)\n((?:[ \t]*(?:%[^\n]*)?\n)*)[ \t]*([^\n]*)\n?", re.IGNORECASE)


def read_market(text: bytes) -> Network:
    """The nodes are labelled 1 to n, as in the file. A symmetric matrix is an undirected network."""
    banner = _BANNER.match(text)
    if banner is None or len(words := banner[1].lower().split()) != 4:
        raise ValueError("the first line should be like '%%MatrixMarket matrix coordinate real general'")
    _, layout, field, symmetry = words
    sizes, body = banner[3].split(), text[banner.end() :]
    if len(sizes) != (3 if layout == b"coordinate" else 2) or not all(size.isdigit() for size in sizes):
        raise ValueError(f"the size line should give rows, columns and entries, but it is {banner[3].decode()!r}")
    rows, columns = int(sizes[0]), int(sizes[1])
    check_declared(max(rows, columns))
    entries = int(sizes[2]) if layout == b"coordinate" else rows * (columns - 1) // 2
    if entries > len(body):
        raise ValueError(f"the file declares {entries:,} entries, but has only {len(body):,} bytes to hold them")
    # SciPy would stop at the comma of 1,5 or the point of an "integer" 1.5, and pass over the weights of a "pattern".
    if b"," in body:
        raise ValueError("an entry holds a comma, but Matrix Market has decimal points and spaces only")
    if field == b"integer" or (field == b"pattern" and len(body[:200].lstrip().split(b"\n")[0].split()) > 2):
        field = b"real"
    head = b"%%MatrixMarket matrix " + b" ".join((layout, field, symmetry)) + b"\n"
    try:
        matrix = scipy.io.mmread(io.BytesIO(head + b"%\n" * banner[2].count(b"\n") + banner[3] + b"\n" + body + b"\n"))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(f"not valid Matrix Market: {error}") from None
    if sp.issparse(matrix) and (repeats := matrix.nnz - matrix.tocsr().nnz):
        tell(f"{counted(repeats, 'duplicate edge')} summed")
    return Network(matrix, labels=range(1, rows + 1), directed=symmetry == b"general")


def write_market(network: Network, stream: IO[bytes]) -> None:
    matrix = network.matrix if network.directed else sp.tril(network.matrix)
    buffer = io.BytesIO()  # SciPy asks for a stream that can seek, and a compressed one cannot
    scipy.io.mmwrite(buffer, matrix, field="real", symmetry="general" if network.directed else "symmetric")
    stream.write(buffer.getbuffer())
