"""GML: nested lists of keys and values."""

from __future__ import annotations

import html
import re
import sys
from collections.abc import Iterator
from typing import Any

from ..._convert._edges import Edges
from ..._core._exports import node_attributes, node_labels, node_pairs
from ..._core._network import Network
from .._attributes import texts, uniform
from ._records import GraphRecords, number, real

# The usual edge whole, to save time; a key with its value; the end of a list; a comment; or an error.
_ITEM = re.compile(
    r"\s*+(?:edge\s*+\[\s*+source\s++(\d++)\s++target\s++(\d++)\s++(?:(weight|value)\s++([-+.\w]++)\s*+)?\]"
    r'|([A-Za-z_][\w.-]*+)\s*+("[^"]*+"|\[|[^\s\[\]"]++)|(\])|#[^\n]*+|(\S))'
)
_ENTITY = re.compile(r"&(?:#(\d{1,7})|#[xX]([0-9a-fA-F]{1,6})|\w{1,31});")
_KEY = re.compile(r"(?!(id|label)$)[A-Za-z][A-Za-z0-9_]*")


def read_gml(text: bytes) -> Edges:
    found, whole = GraphRecords(len(text)), text.decode().rstrip()
    path: list[str] = []  # the keys of the open lists
    record: dict[str, str] = {}
    directed, graphs = False, 0
    for item in _ITEM.finditer(whole):
        source, target, name, weight, key, value, closing, stray = item.groups()
        if source is not None and len(path) == 1:
            place = found.add_edge(source, target)
            if name is not None:
                found.values["edge"][name][place] = real(weight)
        elif value == "[":
            path.append(key.lower())
            graphs += path == ["graph"]
        elif value is not None:
            if len(path) == 2:
                record[key] = value
            elif key == "directed" and path == ["graph"]:
                directed = value.strip('"') not in ("0", "false", "False")
        elif stray or (closing and not path):
            raise ValueError(f"line {whole.count(chr(10), 0, item.end()) + 1} has a stray {stray or closing!r}")
        elif closing:
            kind = path.pop()
            if len(path) == 1:
                if kind in ("node", "edge"):
                    _add(found, kind, record)
                record = {}
    if path or graphs != 1:
        raise ValueError("it is cut short" if path else f"it holds {graphs} graphs, not one")
    found.ways.add(directed)
    if strangers := set(found.ends).difference(found.ids):
        raise ValueError(f"an edge names the id {min(strangers)}, which no node has")
    return found.edges(("label", "name"))


def _add(found: GraphRecords, kind: str, record: dict[str, str]) -> None:
    try:
        if kind == "node":
            place = found.add_node(record.pop("id").strip('"'))
        else:
            place = found.add_edge(record.pop("source").strip('"'), record.pop("target").strip('"'))
    except KeyError as error:
        raise ValueError(f"{'a node' if kind == 'node' else 'an edge'} has no {error}") from None
    for key, value in record.items():
        found.values[kind][key][place] = _ENTITY.sub(_character, value[1:-1]) if value[0] == '"' else number(value)


def _character(entity: re.Match[str]) -> str:
    code = int(entity[1]) if entity[1] else int(entity[2], 16) if entity[2] else None
    return chr(code) if code is not None and code <= sys.maxunicode else html.unescape(entity[0])


def _spelt(value: Any) -> str:
    """Text is ASCII, and a real number has a point, as networkx requires."""
    if isinstance(value, str):
        return '"' + re.sub(r'[^ -~]|["&]', lambda found: f"&#{ord(found[0])};", value) + '"'
    if isinstance(value, int):
        return str(int(value))
    digits = repr(value)
    return digits if "." in digits else digits.replace("e", ".0e").replace("inf", "INF" if value < 0 else "+INF")


def gml_lines(network: Network) -> Iterator[str]:
    attributes = {"label": node_labels(network, texts)} | uniform(node_attributes(network), "GML", _KEY.fullmatch)
    yield f"graph [\n  directed {int(network.directed)}\n"
    for node in range(network._node_count):
        held = "".join(
            f" {key} {_spelt(values[node])}" for key, values in attributes.items() if values[node] is not None
        )
        yield f"  node [ id {node}{held} ]\n"
    for i, j, weight in node_pairs(network):
        yield f"  edge [ source {i} target {j} weight {_spelt(weight)} ]\n"
    yield "]\n"
