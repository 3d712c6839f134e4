"""Writing a network to a file of any format."""

from __future__ import annotations

from itertools import islice
from pathlib import Path

from .._convert._gate import as_network
from .._core._arguments import flag
from .._core._messages import need
from .._core._types import NetworkLike
from ._atomic import PathLike, atomic
from ._bytes import PACKED, write_pieces
from ._formats import DELIMITERS, FORMATS, SUFFIXES, check_format, suffix_of
from ._npz import write_npz
from .graphs._gml import gml_lines
from .graphs._market import write_market
from .graphs._matlab import write_mat
from .graphs._pajek import pajek_lines
from .graphs._ucinet import dl_lines
from .graphs._xml import gexf_lines, graphml_lines
from .tables._parquet import write_parquet
from .tables._write import write_edges, write_matrix

_BINARY = {"npz": write_npz, "mat": write_mat, "parquet": write_parquet}
_LINES = {"graphml": graphml_lines, "gexf": gexf_lines, "gml": gml_lines, "pajek": pajek_lines, "dl": dl_lines}
_BATCH = 10_000  # lines encoded at once


def write_network(
    network: NetworkLike,
    path: PathLike,
    *,
    format: str | None = None,
    weight: str | bool | None = None,
    bipartite: bool | None = None,
    verbatim: bool = False,
) -> None:
    """Write any network, or a result's, whole or not at all.

    Weights keep every digit. A `UserWarning` names whatever the format cannot hold.

    Parameters
    ----------
    network : Network, Result, matrix, graph or table
    path : str or path
        The suffix gives the format: .csv, .tsv, .txt, .edges, .konect, .xlsx, .parquet, .mtx, .graphml, .gml, .gexf,
        .net, .dl, .mat or .npz. After that of a text format, .gz, .bz2 or .xz compresses it.
    format : str, optional
        As for `read_network`. "matrix" writes a table as an adjacency matrix and not as an edge list.
    weight : str or bool, optional
        The attribute or column that holds the weights of a graph or a table.
    bipartite : bool, optional
        Whether the rows and the columns of `network` are different nodes. By default its own word holds.
    verbatim : bool, default False
        In CSV and TSV, a label that a spreadsheet would run as a formula gets an apostrophe in front, which
        `read_network` takes off again. `True` writes every label as it is.

    Raises
    ------
    ValueError
        If the suffix names no format, or the file could not be read back as this network.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_network([[0, 2], [3, 0]], path := pathlib.Path(folder, "pair.csv"))
    ...     path.read_text().split()
    ['source,target,weight', '0,1,2', '1,0,3']
    """
    chosen, suffix, verbatim = output_format(path, format), suffix_of(Path(path)), flag("verbatim", verbatim)
    checked = as_network(network, weight=weight, bipartite=bipartite, share=True)
    with atomic(path) as temporary:
        if chosen in _BINARY:
            _BINARY[chosen](checked, temporary)
        elif chosen in ("edges", "matrix"):
            (write_matrix if chosen == "matrix" else write_edges)(checked, suffix, temporary, verbatim)
        elif chosen == "mtx":
            write_market(checked, temporary)
        else:
            lines = _LINES[chosen](checked)
            write_pieces(temporary, iter(lambda: "".join(islice(lines, _BATCH)).encode(), b""))


def output_format(path: PathLike, format: str | None = None) -> str:
    """The format that a file will have. Raises now what would otherwise stop the writing after a long run."""
    check_format(format)
    suffix = suffix_of(Path(path))
    chosen = format or SUFFIXES.get(suffix) or ("edges" if suffix in (*DELIMITERS, ".xlsx") else None)
    if chosen is None:
        known = " ".join(sorted({*DELIMITERS, ".xlsx", *SUFFIXES} - {".sspr"}))
        raise ValueError(f"{path}: the suffix names no format; end the name with one of {known}")
    if (chosen in _BINARY or suffix == ".xlsx") and Path(path).suffix.lower() in PACKED:
        raise ValueError(f"{path}: only text formats can be compressed")
    if suffix == ".xlsx":
        if chosen not in FORMATS[:2]:
            raise ValueError(f"{path}: a workbook holds edges or a matrix, not {chosen}")
        need("openpyxl", "writing a workbook")
    return chosen
