"""Reading a network from a file of any format."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .._convert._columns import is_named, refuse_weight_name
from .._convert._graphs import from_graph_edges
from .._convert._sides import by_sides, with_inference_told
from .._core._checked import checked
from .._core._messages import BESIDE, say
from .._core._network import Network
from ._atomic import PathLike
from ._formats import check_format, identified, suffix_of
from ._npz import read_array, read_npz
from ._options import Options
from .beside._nodes import with_nodes
from .graphs._gml import read_gml
from .graphs._market import read_market
from .graphs._matlab import read_mat
from .graphs._pajek import read_pajek
from .graphs._ucinet import read_dl
from .graphs._xml import read_gexf, read_graphml
from .tables._adjacency import is_matrix, read_matrix, with_truth_values
from .tables._delimited import text_table
from .tables._edge_list import read_edge_list
from .tables._excel import sheet_table
from .tables._parquet import read_parquet
from .tables._rows import EMPTY, RowTable

_GRAPHS = {"graphml": ("GraphML", read_graphml), "gexf": ("GEXF", read_gexf), "gml": ("GML", read_gml)}


def read_network(
    path: PathLike,
    *,
    format: str | None = None,
    weight: str | int | bool | None = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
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
    """Read a network from a table or a graph file.

    Every option is found from the file. Where the file is ambiguous, a `ValueError` names the option that settles
    it, and a `UserWarning` reports a choice made for you, such as duplicate edges that were summed.

    Parameters
    ----------
    path : str or path
        An edge list or an adjacency matrix (text or .xlsx), Parquet, Matrix Market, GraphML, GML, GEXF, Pajek,
        UCINET DL, MATLAB .mat, .npz or .npy. It may be compressed (.gz, .bz2, .xz), or be alone in a .zip.
    format : {"edges", "matrix", "mtx", "graphml", "gml", "gexf", "pajek", "dl", "mat", "parquet", "npz"}, optional
    weight : str, int or bool, optional
        The column, edge attribute, relation or MATLAB variable of the weights. `False` gives every edge weight 1.
    directed : bool, optional
        `False` reads an edge list as undirected. By default the file's own word holds.
    bipartite : bool, optional
        `True` takes rows and columns, or sources and targets, for different nodes. By default a file that declares
        itself two-mode is read so, with a warning.
    columns : pair of str or int, optional
        The (source, target) columns, each by its name or by its number counting from 1.
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        One character. " " stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. The other one groups thousands.
    comments : bool, optional
        Whether # and % start comments.
    skip_rows : int, optional
        Lines to pass over at the top.
    encoding : str, optional
        Such as "cp1250".
    sheet : str, optional
        The sheet of a workbook.
    nodes : str or path, optional
        A second table, with a row for each node, whose columns become node attributes.

    Returns
    -------
    Network

    Raises
    ------
    ValueError
        If the file is malformed, ambiguous, of a format that cannot be read, or past a limit on its cost.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "visits.csv")).write_text("from,to,n\\nbee,rose,3\\nfly,rose,1")
    ...     read_network(path, bipartite=True)
    <Network: 2 + 1 nodes, two-mode, directed, labelled>
    """
    check_format(format)
    table = columns, header, delimiter, decimal, comments, skip_rows, encoding, sheet
    options = Options(weight, directed, bipartite, *table)
    with naming(path) as file:
        network = read_file(file, options, format)
    if nodes is not None:
        with naming(nodes, beside=True) as file:
            network = checked(with_nodes(network, file, Options(encoding=encoding, decimal=decimal)))
            network = by_sides(network, options.bipartite)
    stored = suffix_of(Path(path)) in (".npz", ".sspr") and network._order is None  # a `Network` as it was saved
    return network if stored else with_inference_told(network, options.bipartite)


@contextmanager
def naming(path: PathLike, *, beside: bool = False) -> Iterator[Path]:
    """Put the file's name before the message of any `ValueError`. No option is advised for a file `beside` another."""
    token = BESIDE.set(beside)
    try:
        yield Path(path).expanduser()
    except ValueError as error:
        raise ValueError(say("{}: {}", path, error)) from error.__cause__
    finally:
        BESIDE.reset(token)


def read_file(path: Path, options: Options, format: str | None = None) -> Network:
    kind = {"directed": options.directed, "bipartite": options.bipartite}
    return checked(_read(path, format, options), unweighted=options.weight is False, share=True, **kind)


def _read(path: Path, format: str | None, options: Options) -> Network:
    data, kind = identified(path, options.encoding, format)
    if kind in (None, "edges", "matrix"):
        options.allow("a text file", "columns", "header", "delimiter", "decimal", "comments", "skip_rows", "encoding")
        return _from_table(text_table(data, options), kind, options)
    if kind == "xlsx":
        options.allow("a workbook", "columns", "header", "decimal", "skip_rows", "sheet")
        return _from_table(sheet_table(data, options, "edges"), format, options)
    also = {"parquet": "columns", "mat": None, "npz": None, "npy": None}.get(kind, "encoding")
    options.allow(f"the format {kind}", also)
    weight, bipartite = options.weight, options.bipartite
    if kind in _GRAPHS:
        title, parse = _GRAPHS[kind]
        try:
            edges = parse(data)
        except ValueError as error:
            raise ValueError(f"cannot be read as {title}: {error}") from None
        return from_graph_edges(edges, weight, bipartite)
    if kind == "pajek":
        return by_sides(read_pajek(data, weight), bipartite)
    if kind == "dl":
        return read_dl(data, weight)
    if kind == "parquet":
        return read_parquet(data, options)
    if kind == "mat":
        return read_mat(data, weight, bipartite)
    refuse_weight_name(weight)
    if kind == "mtx":
        return read_market(data, bipartite)
    return Network(read_array(io.BytesIO(data), len(data))) if kind == "npy" else read_npz(data)


def _from_table(table: RowTable, format: str | None, options: Options) -> Network:
    if not table.sample:
        raise ValueError(EMPTY)
    last = table.sample[-1].cells
    if format != "edges" and len(last) > 2 and {cell.lower() for cell in last[1:3]} <= {"true", "false"}:
        table = with_truth_values(table, ("true", "false"))
    if format is None:
        listed = options.columns is not None or is_named(options.weight)
        format = "matrix" if not listed and is_matrix(table, options.bipartite) else "edges"
    return read_matrix(table, options) if format == "matrix" else read_edge_list(table, options)
