"""Writing a network to a file of any format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .._convert._gate import as_network
from .._core._exports import distinct_labels, edges_of
from .._core._messages import counted, listing, need, tell
from .._core._network import Network
from ._atomic import PathLike, atomic
from ._formats import FORMATS, PACKED, SUFFIXES, check_format, suffix_of
from ._npz import write_npz
from .graphs._graph_files import TITLES, write_graph_file
from .graphs._pajek import write_pajek
from .tables._csv import DELIMITERS, quoted, write_columns, writing
from .tables._excel import write_sheet
from .tables._labels import tidy

MAX_DENSE = 20_000  # nodes of a matrix that is written out cell by cell
ROOMY = ".npz and .graphml hold everything"


def write_network(network: Any, path: PathLike, *, format: str | None = None, weight: str | bool | None = None) -> None:
    """Write any network, or a result's, whole or not at all. Weights keep every digit.

    The suffix gives the format: .csv, .tsv, .txt, .edges, .xlsx, .mtx, .graphml, .gml, .gexf, .net or .npz, and .gz
    after that of a text format compresses it. `format="matrix"` writes a table as an adjacency matrix and not as an
    edge list. A `UserWarning` names whatever the format cannot hold. `weight` finds the weights of a graph object.
    """
    chosen, suffix = output_format(path, format), suffix_of(Path(path))
    checked = as_network(network, weight=weight)
    with atomic(path) as temporary:
        if chosen == "npz":
            write_npz(checked, temporary)
        elif chosen == "mtx":
            _write_market(checked, temporary)
        elif chosen in TITLES:
            with writing(temporary) as stream:
                write_graph_file(checked, _printable(distinct_labels(checked, str), TITLES[chosen]), chosen, stream)
        elif chosen == "pajek":
            _tell_attributes(checked, "Pajek")
            with writing(temporary) as stream:
                write_pajek(checked, _table_labels(checked), stream)
        else:
            (_write_matrix if chosen == "matrix" else _write_edges)(checked, suffix, temporary)


def output_format(path: PathLike, format: str | None = None) -> str:
    """The format that a file will have. Raises now what would otherwise stop the writing after a long run."""
    check_format(format)
    suffix = suffix_of(Path(path))
    chosen = format or SUFFIXES.get(suffix) or ("edges" if suffix in (*DELIMITERS, ".xlsx") else None)
    if chosen is None:
        known = " ".join(sorted({*DELIMITERS, ".xlsx", *SUFFIXES} - {".sspr"}))
        raise ValueError(f"{path}: the suffix names no format; end the name with one of {known}")
    if (chosen == "npz" or suffix == ".xlsx") and Path(path).suffix.lower() in PACKED:
        raise ValueError(f"{path}: only text formats can be compressed")
    if suffix == ".xlsx":
        if chosen not in FORMATS[:2]:
            raise ValueError(f"{path}: a workbook holds edges or a matrix, not {chosen}")
        need("openpyxl", "writing a workbook")
    if chosen in TITLES:
        need("networkx", f"writing {TITLES[chosen]}")
    return chosen


def _tell_attributes(network: Network, title: str) -> None:
    if network.attributes:
        tell(f"{title} leaves out the node attributes {listing(network.attributes)}; {ROOMY}")


def _table_labels(network: Network) -> list[str]:
    """The labels as they will be read back."""
    labels = distinct_labels(network, tidy)
    if not all(labels):
        raise ValueError(f"node {labels.index('')} has an empty label, which a table cannot hold")
    if network.labels is not None and labels != [str(label) for label in network.labels]:
        tell("some labels lost their outer spaces, or had their accents composed")
    return labels


def _printable(labels: list[str], title: str) -> list[str]:
    for label in filter(re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]").search, labels):
        raise ValueError(f"{title} cannot hold the control character in the label {label!r}")
    return labels


def _write_market(network: Network, path: Path) -> None:
    from .graphs._market import write_market

    _tell_attributes(network, "Matrix Market")
    if network.labels is not None and any(str(label) != str(k) for k, label in enumerate(network.labels, 1)):
        tell(f"Matrix Market leaves out the labels, and numbers the nodes from 1; {ROOMY}")
    with writing(path) as stream:
        write_market(network, stream)


def _whole_if_all_are(weights: np.ndarray) -> np.ndarray:
    return weights.astype(np.int64) if weights.max() < 2**53 and (weights == np.floor(weights)).all() else weights


def _write_edges(network: Network, suffix: str, path: Path) -> None:
    labels, (sources, targets, weights) = _table_labels(network), edges_of(network)
    weights = _whole_if_all_are(weights)
    _tell_attributes(network, "an edge list")
    joined = np.zeros(len(labels), bool)
    joined[sources] = joined[targets] = True
    if alone := int(np.count_nonzero(~joined)):
        tell(f"an edge list leaves out the {counted(alone, 'node')} without edges; {ROOMY}")
    delimiter = DELIMITERS.get(suffix, " ")
    header, ending = ["source", "target", "weight"], []
    if not network.directed and (delimiter != " " or suffix == ".xlsx"):
        header, ending = [*header, "type"], ["undirected"]
    if suffix == ".xlsx":
        _printable(labels, "a workbook")
        edges = zip(sources.tolist(), targets.tolist(), weights.tolist(), strict=True)
        rows = chain([header], ([labels[i], labels[j], w, *ending] for i, j, w in edges))
        write_sheet(rows, (len(weights) + 1, len(header)), "edges", path)
        return
    opening = delimiter.join(header)
    if suffix == ".konect":
        opening = f"% {'asym' if network.directed else 'sym'} posweighted\n% {opening}"
    elif delimiter == " ":  # other programs expect no header here, but pass over comments
        opening = f"# {'Directed' if network.directed else 'Undirected'} graph\n# {opening}"
    names = quoted(labels, delimiter)
    write_columns(path, opening, [(names, sources), (names, targets), weights], delimiter, ending)


def _write_matrix(network: Network, suffix: str, path: Path) -> None:
    n = network.matrix.shape[0]
    if n > MAX_DENSE:
        raise ValueError(
            f"a matrix is written out for at most {MAX_DENSE:,} nodes, and this has {n:,}; use .mtx or .npz"
        )
    _tell_attributes(network, "a matrix")
    labels = _table_labels(network)
    if not network.directed:
        tell("a matrix does not say that it is undirected; read it with directed=False")
    if suffix == ".xlsx":
        write_sheet(_matrix_rows(network, _printable(labels, "a workbook"), ""), (n + 1, n + 1), "matrix", path)
        return
    delimiter = DELIMITERS.get(suffix, " ")
    rows = _matrix_rows(network, quoted(labels, delimiter), '""' if delimiter == " " else "")
    with writing(path) as stream:
        stream.writelines(f"{delimiter.join(map(str, row))}\n".encode() for row in rows)


def _matrix_rows(network: Network, labels: list[str], corner: str) -> Iterator[list[Any]]:
    matrix, weights = network.matrix, _whole_if_all_are(network.matrix.data)
    yield [corner, *labels]
    for label, start, stop in zip(labels, matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        row: list[Any] = [label, *[0] * len(labels)]
        for j, weight in zip(matrix.indices[start:stop].tolist(), weights[start:stop].tolist(), strict=True):
            row[j + 1] = weight
        yield row
