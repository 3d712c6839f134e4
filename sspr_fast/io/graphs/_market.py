"""Matrix Market files, through SciPy."""

from __future__ import annotations

import io
import re
from pathlib import Path

import scipy.sparse as sp

from ..._core._messages import counted, tell
from ..._core._network import Network
from .._attributes import ROOMY, tell_attributes
from .._bytes import write_pieces
from .._limits import check_declared, line_at

_BANNER = re.compile(rb"\s*%+\s*MatrixMarket([^\n]*)\n((?:[ \t]*(?:%[^\n]*+)?\n)*+)[ \t]*([^\n]*)\n?", re.IGNORECASE)
_TWO_MODE, _UNDIRECTED = b" sspr-fast: bipartite", b", written as undirected"  # our comment


def read_market(text: bytes, bipartite: bool | None) -> Network:
    """Rows and columns are labelled from 1, as in the file. A symmetric matrix is an undirected network."""
    import scipy.io

    banner = _BANNER.match(text)
    if banner is None or len(words := banner[1].lower().split()) != 4:
        raise ValueError("the first line should be like '%%MatrixMarket matrix coordinate real general'")
    _, layout, field, symmetry = words
    sizes, body = banner[3].split(), text[banner.end() :]
    if len(sizes) != (3 if layout == b"coordinate" else 2) or not all(size.isdigit() for size in sizes):
        raise ValueError(f"the size line should give rows, columns and entries, but it is {banner[3].decode()[:60]!r}")
    rows, columns = int(sizes[0]), int(sizes[1])
    check_declared(max(rows, columns), len(text), in_arrays=True)
    entries = int(sizes[2]) if layout == b"coordinate" else rows * (columns - 1) // 2
    if entries > len(body):
        raise ValueError(f"the file declares {entries:,} entries, but has only {len(body):,} bytes to hold them")
    # SciPy would stop at the comma of 1,5 or the point of an "integer" 1.5, and pass over the weights of a "pattern".
    body = re.sub(rb"%[^\n]*", b"", body) if b"%" in body else body
    if b"," in body:
        raise ValueError("an entry holds a comma, but Matrix Market has decimal points and spaces only")
    body = body.replace(b"D", b"e").replace(b"d", b"e")  # Fortran's exponents
    if junk := body.translate(None, b"0123456789+-.eE \t\n"):  # SciPy would stop at these too
        start = body.index(junk[:1])
        raise ValueError(
            f"line {line_at(text, banner.end()) + line_at(body, start) - 1} has an entry that is not a finite number"
        )
    if field == b"integer" or (field == b"pattern" and len(body[:200].lstrip().split(b"\n")[0].split()) > 2):
        field = b"real"
    head = b"%%MatrixMarket matrix " + b" ".join((layout, field, symmetry)) + b"\n"
    try:
        matrix = scipy.io.mmread(io.BytesIO(head + b"%\n" * banner[2].count(b"\n") + banner[3] + b"\n" + body + b"\n"))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(f"not valid Matrix Market: {error}") from None
    if sp.issparse(matrix) and (repeats := matrix.nnz - matrix.tocsr().nnz):
        tell(f"{counted(repeats, 'duplicate edge')} summed")
    bipartite = bool(bipartite) or _TWO_MODE in banner[2]
    labels = [*range(1, rows + 1), *range(1, columns + 1)] if bipartite else range(1, rows + 1)
    directed = symmetry == b"general" and _UNDIRECTED not in banner[2]
    return Network(matrix, labels=labels, directed=directed, bipartite=bipartite)


def write_market(network: Network, path: Path) -> None:
    import scipy.io

    tell_attributes(network, "Matrix Market")
    numbers = [str(k + 1) for size in network.matrix.shape[: 1 + network.bipartite] for k in range(size)]
    if network.labels is not None and list(map(str, network.labels)) != numbers:
        tell(f"Matrix Market leaves out the labels, and numbers the nodes from 1; {ROOMY}")
    general = network.directed or network.bipartite
    comment = (_TWO_MODE + _UNDIRECTED * (not network.directed)) * network.bipartite
    buffer = io.BytesIO()  # SciPy asks for a stream that can seek, and a compressed one cannot
    matrix, symmetry = (network.matrix, "general") if general else (sp.tril(network.matrix), "symmetric")
    scipy.io.mmwrite(buffer, matrix, comment=comment.decode(), field="real", symmetry=symmetry)
    check_declared(max(matrix.shape), buffer.tell(), in_arrays=True)
    write_pieces(path, [buffer.getbuffer()])
