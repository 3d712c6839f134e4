"""GraphML, GML and GEXF.

igraph reads the first two: it is fast, and takes duplicate edges and numbers such as 1e-05. networkx reads GEXF,
and writes all three, since igraph would round the weights to 15 digits.
"""

from __future__ import annotations

import html
import io
import numbers
import re
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ..._convert._edges import is_missing
from ..._convert._graphs import Parts, from_parts, igraph_parts, networkx_parts
from ..._core._exports import listed, to_networkx
from ..._core._messages import listing, need, tell
from ..._core._network import Network

TITLES = {"graphml": "GraphML", "gml": "GML", "gexf": "GEXF"}


def read_graph_file(text: bytes, kind: str, weight: Any) -> Network:
    text = re.sub(rb"\A\s*<\?xml[^>]*>", b"", text)  # it may name an encoding that the text no longer has
    library = need("networkx" if kind == "gexf" else "igraph", f"reading {TITLES[kind]}")
    try:
        with warnings.catch_warnings(action="ignore"):  # about drawing data that is passed over
            parts = {"graphml": _graphml, "gml": _gml, "gexf": _gexf}[kind](library, text)
    except Exception as error:  # the parsers let through whatever a malformed file causes
        reason = re.sub(r"^Error at \S+ |\s*-- [\w ]+$", "", " ".join(str(error).split()))
        raise ValueError(f"cannot be read as {TITLES[kind]}: {reason or type(error).__name__}") from error
    return from_parts(parts, weight)


def _with_igraph(read: Any, text: bytes) -> Parts:
    with tempfile.TemporaryDirectory() as folder:  # igraph reads only real files
        path = Path(folder, "graph")
        path.write_bytes(text)
        parts = igraph_parts(read(str(path)))
    columns = parts.node_data | ({} if parts.labels is None else {"name": list(parts.labels)})
    # igraph fills the gaps of an attribute with NaN or "".
    gaps = {name: [None if is_missing(v) or v == "" else v for v in values] for name, values in columns.items()}
    return parts._replace(node_data=gaps)


def _graphml(igraph: Any, text: bytes) -> Parts:
    if len(re.findall(rb"<graph[\s>]", text)) > 1:
        raise ValueError("it holds more than one graph")
    # An attribute called "id" would hide the nodes' own ids, and one edge's direction would be passed over.
    parts = _with_igraph(igraph.Graph.Read_GraphML, re.sub(rb"""(attr\.name=["'])id(["'])""", rb"\1id_\2", text))
    stated = {word == b"true" for word in re.findall(rb"""\sdirected=["'](true|false)["']""", text)}
    if stated - {parts.directed}:
        raise ValueError("some edges differ in direction from its edgedefault; list each undirected edge both ways")
    ids = [str(value).replace("&#38;", "&") for value in parts.node_data.pop("id", [])]
    if "id_" in parts.node_data:
        parts.node_data["id"] = parts.node_data.pop("id_")
    made_up = ids == [f"n{node}" for node in range(parts.n)]
    return _labelled(parts, ids, ("name", "label") if made_up else ())


def _gml(igraph: Any, text: bytes) -> Parts:
    parts = _with_igraph(igraph.Graph.Read_GML, text)
    for name, values in parts.node_data.items():
        parts.node_data[name] = [_unescape(value) if isinstance(value, str) else value for value in values]
    ids = parts.node_data.pop("id", range(parts.n))
    return _labelled(parts, [_text(value) for value in ids], ("label", "name"))


def _unescape(value: str) -> str:
    """igraph decodes named entities, but not numbered ones."""
    return re.sub(r"&#x?[0-9a-fA-F]+;", lambda entity: html.unescape(entity[0]), value)


def _gexf(nx: Any, text: bytes) -> Parts:
    # networkx knows a file by its exact namespace, and Gephi has used several.
    text = re.sub(rb"""(xmlns=["'])https?://(www\.)?gexf\.net/[^"']*""", rb"\1http://www.gexf.net/1.2draft", text)
    graph = nx.read_gexf(io.BytesIO(text))
    parts = networkx_parts(graph)
    if "weight" in parts.edge_data:  # Gephi leaves out a weight of 1, which is the format's default
        parts.edge_data["weight"] = [1.0 if value is None else value for value in parts.edge_data["weight"]]
    parts.edge_data.pop("networkx_key", None)
    parts.node_data.pop("viz", None)
    return _labelled(parts, list(graph), ("label",))


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _labelled(parts: Parts, ids: list[str], names: tuple[str, ...]) -> Parts:
    """The labels are the first of these attributes that tells all nodes apart, or else the ids."""
    for name in names:
        values = parts.node_data.get(name, [None])
        if None not in values and len(set(values)) == parts.n:
            return parts._replace(labels=[_text(value) for value in parts.node_data.pop(name)])
    return parts._replace(labels=ids)


def write_graph_file(network: Network, labels: list[str], kind: str, stream: IO[bytes]) -> None:
    nx = need("networkx", f"writing {TITLES[kind]}")
    attributes = {name: held for name, values in network.attributes.items() if (held := _held(name, values, kind))}
    if lost := [name for name in network.attributes if name not in attributes]:
        tell(f"{TITLES[kind]} cannot hold the node attributes {listing(lost)}")
    graph = to_networkx(replace(network, labels=labels, attributes=attributes), "weight")
    {"graphml": nx.write_graphml_xml, "gml": nx.write_gml, "gexf": nx.write_gexf}[kind](graph, stream)


def _held(name: Any, values: Any, kind: str) -> list[Any] | None:
    """An attribute as values of one type that the format has, or `None` if it has no place for them."""
    reserved = {"graphml": (), "gml": ("id", "label"), "gexf": ("id", "label", "pid", "viz", "start", "end", "parents")}
    pattern = r"[A-Za-z][A-Za-z0-9_]*" if kind == "gml" else r".+"
    if not isinstance(name, str) or name in reserved[kind] or not re.fullmatch(pattern, name):
        return None
    values = [None if is_missing(value) else value for value in listed(values)]
    present = [value for value in values if value is not None]
    if all(isinstance(value, bool) for value in present) or all(isinstance(value, str) for value in present):
        return values
    if all(isinstance(value, numbers.Real) for value in present):
        whole = all(isinstance(value, int) and abs(value) < 2**31 for value in present)
        return [None if value is None else int(value) if whole else float(value) for value in values]
    simple = all(isinstance(value, str | numbers.Real) for value in present)
    return [None if value is None else str(value) for value in values] if simple else None
