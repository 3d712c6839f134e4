"""Reading a network from a file of any format."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .._convert._columns import refuse_weight_name
from .._convert._gate import as_network
from .._core._network import Network
from . import _npz
from ._atomic import PathLike
from ._formats import SUFFIXES, check_format, suffix_of, text_format
from ._options import Options
from ._text import as_utf8, unpacked
from .graphs._graph_files import TITLES, read_graph_file
from .graphs._pajek import read_pajek
from .tables._adjacency import is_matrix, read_matrix
from .tables._delimited import Table, text_table
from .tables._edge_list import read_edge_list
from .tables._excel import sheet_table
from .tables._nodes import with_nodes


def read_network(
    path: PathLike,
    *,
    format: str | None = None,
    weight: str | int | bool | None = None,
    directed: bool | None = None,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    comments: bool | None = None,
    skip_rows: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    nodes: PathLike | None = None,
) -> Network:
    """Read an edge list, an adjacency matrix, a workbook, Matrix Market, GraphML, GML, GEXF, Pajek, .npz or .npy.

    Every option is found from the file. Where the file is ambiguous, a `ValueError` names the option that settles
    it, and a `UserWarning` reports a choice made for you, such as duplicate edges that were summed.

    - `format`: "edges", "matrix", "mtx", "graphml", "gml", "gexf", "pajek" or "npz".
    - `weight`: the column or edge attribute of the weights; `False` gives every edge weight 1.
    - `directed`: `False` reads an edge list as undirected. By default a file's own word holds.
    - `columns`: the (source, target) columns. A column is given by its name, or by its number counting from 1.
    - `header`, `comments`: whether the first row names the columns, and whether # and % start comments.
    - `delimiter` (" " is any run of spaces and tabs), `decimal`, `skip_rows`, `encoding`, `sheet`.
    - `nodes`: a second table, with a row for each node, whose columns become node attributes.
    """
    check_format(format)
    options = Options(weight, directed, columns, header, delimiter, decimal, comments, skip_rows, encoding, sheet)
    with naming(path) as file:
        network = as_network(_read(file, format, options), weight=False if weight is False else None, directed=directed)
    if nodes is not None:
        with naming(nodes) as file:
            table = open_table(unpacked(file), Options(encoding=encoding), "nodes")
            network = as_network(with_nodes(network, table, decimal))
    return network


@contextmanager
def naming(path: PathLike) -> Iterator[Path]:
    """Put the file's name before the message of any `ValueError`."""
    try:
        yield Path(path).expanduser()
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error.__cause__


def open_table(data: bytes, options: Options, usual_sheet: str) -> Table:
    if _is_workbook(data):
        options.allow("a workbook", "columns", "header", "decimal", "skip_rows", "sheet")
        return sheet_table(data, options.sheet, usual_sheet, options.skip_rows or 0)
    return _text_table(as_utf8(data, options.encoding), options)


def _text_table(text: bytes, options: Options) -> Table:
    if options.sheet is not None:
        raise ValueError("sheet= does not apply to a text file")
    return text_table(text, delimiter=options.delimiter, comments=options.comments, skip_rows=options.skip_rows or 0)


def _is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\3\4") and b"xl/workbook" in data


def _read(path: Path, format: str | None, options: Options) -> Network:
    data, named = unpacked(path), SUFFIXES.get(suffix_of(path))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or an encrypted Excel workbook; save it as .xlsx or CSV")
    if _is_workbook(data):
        return _from_table(open_table(data, options, "edges"), format, options)
    if data.startswith((b"PK\3\4", b"\x93NUMPY")) or (format or named) == "npz":
        options.allow("a NumPy file")
        refuse_weight_name(options.weight)
        if data.startswith(b"\x93NUMPY"):
            return Network(_npz.read_array(io.BytesIO(data), len(data)))
        return _npz.network_from(*_npz.read_members(data))
    text = as_utf8(data, options.encoding)
    del data
    format = format or text_format(text) or named
    if format in (None, "edges", "matrix"):
        return _from_table(_text_table(text, options), format, options)
    options.allow(f"the format {format}", "encoding")
    if format in TITLES:
        return read_graph_file(text, format, options.weight)
    refuse_weight_name(options.weight)
    if format == "pajek":
        return read_pajek(text, options.weight is not False)
    from .graphs._market import read_market

    return read_market(text)


def _from_table(table: Table, format: str | None, options: Options) -> Network:
    if not table.sample:
        raise ValueError("the file is empty: it has no rows of data")
    if format is None:
        chosen = options.columns is not None or not (options.weight is None or isinstance(options.weight, bool))
        format = "matrix" if not chosen and is_matrix(table) else "edges"
    return read_matrix(table, options) if format == "matrix" else read_edge_list(table, options)
