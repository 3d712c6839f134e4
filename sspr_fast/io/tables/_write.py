"""Writing tables: edge lists and adjacency matrices, in text or in a workbook."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..._convert._matrix_table import totals
from ..._convert._sides import side_labels
from ..._core._exports import constant_columns, edges_of, end_labels
from ..._core._messages import counted, option, tell
from ..._core._network import Network
from .._attributes import ROOMY, printable, tell_attributes
from .._bytes import write_pieces
from .._formats import DELIMITERS
from .._limits import MAX_DENSE, MAX_LABEL
from . import _columns
from ._adjacency import CORNER
from ._excel import write_sheet
from ._labels import guarded, one_spelling, tidied


def table_labels(labels: Any) -> list[str]:
    """The labels as they will be read back."""
    texts = tidied(labels)
    if isinstance(labels, range):
        return texts
    if not all(texts) or max(map(len, texts)) > MAX_LABEL or "\0" in "".join(texts):
        node = next(k for k, text in enumerate(texts) if not 0 < len(text) <= MAX_LABEL or "\0" in text)
        raise ValueError(
            f"node {node} has an empty label, a very long one or one with a NUL, which a table cannot hold"
        )
    if texts != labels and texts != list(map(str, labels)):
        tell("some labels lost their outer spaces, or had their accents composed")
    if one_spelling(texts) is not texts:
        raise ValueError(
            "some labels are the same number in two spellings, such as 2 and 2.0, which a table would join"
        )
    return texts


def as_cells(labels: list[str], delimiter: str, *, verbatim: bool) -> list[str]:
    """Labels in quotes where they could be taken for a comment or for several cells, and kept from being formulas."""
    joined = "".join(labels).translate(dict.fromkeys(b"_."))
    if joined.isalnum():
        return labels
    for label in filter(re.compile(r"[\r\n]" if delimiter == " " else r"\r").search, labels):
        raise ValueError(f"this kind of table cannot hold the line break in the label {label!r}")
    risky = re.compile(r'^[#%*<{\[(/]|[",;|\t\n{]|\s[#%]' + (r"|\s" if delimiter == " " else "")).search
    cells = labels if verbatim or delimiter == " " else map(guarded, labels)
    return [
        '"' + cell.replace('"', '""') + '"' if cell != label or risky(cell) else cell
        for cell, label in zip(cells, labels, strict=True)
    ]


def _cells(network: Network, suffix: str, verbatim: bool) -> tuple[list[str], list[str]]:
    """The rows' and the columns' labels, ready to be written."""

    def convert(labels: Any) -> list[str]:
        if suffix == ".xlsx":
            return printable(table_labels(labels), "a workbook", also="\r")
        return as_cells(table_labels(labels), DELIMITERS.get(suffix, " "), verbatim=verbatim)

    return end_labels(network, convert)


def _ids(network: Network) -> tuple[Any, Any] | None:
    """The rows' and the columns' labels as arrays, if they are plain whole numbers."""
    ids = [_columns.as_ids(side) for side in side_labels(network)[: 1 + network.bipartite]]
    return None if any(side is None for side in ids) else (ids[0], ids[-1])


def _whole_if_all_are(weights: np.ndarray) -> np.ndarray:
    whole = all((part == np.floor(part)).all() for part in (weights[:100], weights)) and weights.max() < 2**53
    return weights.astype(np.int64) if whole else weights


def write_edges(network: Network, suffix: str, path: Path, verbatim: bool) -> None:
    rows, columns, weights = edges_of(network)
    ids = _ids(network) if len(weights) >= _columns.WRITE_ROWS and suffix != ".xlsx" else None
    down, across = ids or _cells(network, suffix, verbatim)
    weights, delimiter = _whole_if_all_are(weights), DELIMITERS.get(suffix, " ")
    tell_attributes(network, "an edge list")
    joined = np.zeros(network._node_count, bool)
    joined[: len(down)] = np.diff(network.matrix.indptr) > 0
    if not joined.all():
        joined[network._first_column :][columns] = True
    if alone := int(np.count_nonzero(~joined)):
        tell(f"an edge list leaves out the {counted(alone, 'node')} without edges; {ROOMY}")
    constant = {} if delimiter == " " and suffix != ".xlsx" else constant_columns(network)
    header, ending = ["source", "target", "weight", *constant], list(map(str, constant.values()))
    if suffix == ".xlsx":
        edges = zip(rows.tolist(), columns.tolist(), weights.tolist(), strict=True)
        cells = chain([header], ([down[i], across[j], w, *ending] for i, j, w in edges))
        write_sheet(cells, (len(weights) + 1, len(header)), "edges", path)
        return
    opening = [delimiter.join(header)]
    if delimiter == " ":  # other programs expect no header here, but pass over comments
        way = f"{'Directed' if network.directed else 'Undirected'} graph"
        if suffix == ".konect":
            kind = "bip" if network.bipartite else "asym" if network.directed else "sym"
            said = [f"{kind} posweighted", *[way] * (network.bipartite and network.directed)]
        else:
            said = [way, *["Bipartite"] * network.bipartite]
        opening = [f"{'%' if suffix == '.konect' else '#'} {line}" for line in said + opening]
    _columns.write_columns(path, "\n".join(opening), [(down, rows), (across, columns), weights], delimiter, ending)


def write_matrix(network: Network, suffix: str, path: Path, verbatim: bool) -> None:
    if (n := max(network.matrix.shape)) > MAX_DENSE:
        raise ValueError(
            f"a matrix is written out for at most {MAX_DENSE:,} nodes, and this has {n:,}; use .mtx or .npz"
        )
    tell_attributes(network, "a matrix")
    (down, across), delimiter = _cells(network, suffix, verbatim), DELIMITERS.get(suffix, " ")
    if totals(network.matrix.tocoo(), down, across) != [None, None]:
        raise ValueError("one node's weights are the sums of the others', so a matrix would read as having totals")
    if not network.directed:
        tell("a matrix does not say that it is undirected; read it with " + option("directed", False))
    corner = CORNER if network.bipartite else '""' if delimiter == " " and suffix != ".xlsx" else ""
    rows = chain([[corner, *across]], _matrix_rows(network, down))
    if suffix == ".xlsx":
        write_sheet(rows, (len(down) + 1, len(across) + 1), "matrix", path)
    else:
        write_pieces(path, (f"{delimiter.join(map(str, row))}\n".encode() for row in rows))


def _matrix_rows(network: Network, labels: list[str]) -> Iterator[list[Any]]:
    matrix, weights = network.matrix, _whole_if_all_are(network.matrix.data)
    for label, start, stop in zip(labels, matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        row: list[Any] = [label, *[0] * matrix.shape[1]]
        for j, weight in zip(matrix.indices[start:stop].tolist(), weights[start:stop].tolist(), strict=True):
            row[j + 1] = weight
        yield row
