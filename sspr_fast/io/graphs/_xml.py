"""GraphML and GEXF, read and written as streams."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NoReturn
from xml.parsers import expat

from ..._convert._edges import Edges
from ..._convert._numbers import Unreadable
from ..._core._exports import node_attributes, node_labels, node_pairs
from ..._core._network import Network
from .._attributes import printable, texts, uniform
from ._records import GraphRecords, converter, real

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {c: f"&#{ord(c)};" for c in "\t\n\r"}
)
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_DYNAMIC = Unreadable("a dynamic weight, with several values over time")


class _Reader(GraphRecords):
    """The handlers of one format. `kind` and `place` are the node or edge that is open."""

    start: Callable[..., None]  # expat calls these with each opening and closing tag
    end: Callable[..., None]

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self.keys: dict[Any, tuple[str, Any]] = {}  # the name and the converter of each declared attribute
        self.kind, self.place, self.directed, self.graphs = "", 0, False, 0
        self.text: list[str] = []
        self.pending: Any = None  # the key of the value that is being read

    def read(self, text: bytes) -> None:
        def refuse(*_: Any) -> NoReturn:
            raise ValueError("it declares XML entities, which are never expanded")

        parser = expat.ParserCreate("utf-8")  # whatever the text declares, it is UTF-8 by now
        parser.buffer_text, parser.EntityDeclHandler = True, refuse
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text.append
        try:
            parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            raise ValueError(str(error)) from None
        except KeyError as error:
            raise ValueError(f"an element on line {parser.CurrentLineNumber} lacks its {error}") from None

    def open_graph(self, directed: bool) -> None:
        self.directed, self.graphs = directed, self.graphs + 1
        if self.graphs > 1:
            raise ValueError("it holds more than one graph")


class _GraphML(_Reader):
    def start(self, tag: str, fields: dict[str, str]) -> None:
        if tag == "data":
            self.pending = fields["key"]
            self.text.clear()
        elif tag == "edge":
            self.kind, self.place = tag, self.add_edge(fields["source"], fields["target"])
            self.ways.add(fields["directed"] in ("true", "1") if "directed" in fields else self.directed)
        elif tag == "node":
            self.kind, self.place = tag, self.add_node(fields["id"])
        elif tag == "key":  # where a value stands says more about whose it is than the key's `for` does
            name = "" if "yfiles.type" in fields else fields.get("attr.name", fields["id"])
            self.keys[fields["id"]] = name, converter(fields.get("attr.type", "string"))
            self.pending = fields["id"], fields.get("for", "all")
        elif tag == "default":
            self.text.clear()
        elif tag == "graph":
            self.open_graph(fields.get("edgedefault") != "undirected")
        elif tag == "hyperedge":
            raise ValueError("it has hyperedges")

    def end(self, tag: str) -> None:
        if tag == "data":
            name, convert = self.keys.get(self.pending) or (self.pending, real)
            if self.kind and name:
                self.values[self.kind][name][self.place] = convert("".join(self.text))
        elif tag in ("edge", "node"):
            self.kind = ""
        elif tag == "default" and isinstance(self.pending, tuple):
            (name, convert), owner = self.keys[self.pending[0]], self.pending[1]
            for kind in self.defaults if name else ():
                if owner in (kind, "all"):
                    self.defaults[kind][name] = convert("".join(self.text))


class _GEXF(_Reader):
    owner = ""  # whose attributes are being declared
    declared: tuple[str, Any]

    def start(self, tag: str, fields: dict[str, str]) -> None:
        if tag == "edge":
            self.kind, self.place = tag, self.add_edge(fields["source"], fields["target"])
            self.ways.add(fields["type"] == "directed" if "type" in fields else self.directed)
            if "weight" in fields:
                self.values[tag]["weight"][self.place] = real(fields["weight"])
            self.pending = set()
        elif tag == "attvalue" and self.kind:
            key = fields.get("for") or fields["id"]
            name, convert = self.keys.get((self.kind, key)) or (key, real)
            value, held = convert(fields["value"]), self.values[self.kind][name]
            again = self.kind == "edge" and name in self.pending and not isinstance(value, str)
            held[self.place] = _DYNAMIC if again and held[self.place] != value else value
            self.pending.add(name)
        elif tag == "node":
            self.kind, self.place, self.pending = tag, self.add_node(fields["id"]), set()
            if "label" in fields:
                self.values[tag]["label"][self.place] = fields["label"]
        elif tag == "attributes":
            self.owner = fields["class"]
        elif tag == "attribute":
            name = fields.get("title", fields["id"])
            name = "weight" if self.owner == "edge" and name.lower() == "weight" else name
            self.declared = self.keys[self.owner, fields["id"]] = name, converter(fields.get("type", "string"))
        elif tag == "default":
            self.text.clear()
        elif tag == "graph":
            self.open_graph(fields.get("defaultedgetype") == "directed")

    def end(self, tag: str) -> None:
        if tag == "default" and self.keys and self.owner in self.defaults:
            self.defaults[self.owner][self.declared[0]] = self.declared[1]("".join(self.text))


def read_graphml(text: bytes) -> Edges:
    reader = _GraphML(len(text))
    reader.read(text)
    return reader.edges(("name", "label") if _are_made_up(list(reader.ids)) else ())


def _are_made_up(ids: list[str]) -> bool:
    """Whether these are the ids that igraph gives to nodes whose names it keeps in an attribute."""
    return all(name == f"n{node}" for node, name in enumerate(ids))


def read_gexf(text: bytes) -> Edges:
    reader = _GEXF(len(text))
    reader.read(text)
    if "weight" in reader.values["edge"]:  # Gephi leaves out a weight of 1, which is the format's default
        reader.defaults["edge"].setdefault("weight", 1.0)
    return reader.edges(("label",))


def _escaped(values: list[Any], title: str) -> list[str | None]:
    printable([value for value in values if isinstance(value, str)], title)
    return [
        value.translate(_ESCAPES) if isinstance(value, str) else None if value is None else repr(value).lower()
        for value in values
    ]


def _attributes(
    attributes: dict[str, list[Any]], n: int, title: str, declaration: str, entry: str
) -> tuple[str, Iterator[str]]:
    """The `declaration` of each attribute (its number, name and type), and each node's entries (number and value)."""
    declared, columns = "", [[""] * n]
    for k, (name, values) in enumerate(attributes.items()):
        kind = _TYPES[type(next((value for value in values if value is not None), ""))]
        declared += declaration.format(k, *_escaped([name], title), kind)
        columns.append(["" if text is None else entry.format(k, text) for text in _escaped(values, title)])
    return declared, map("".join, zip(*columns, strict=True))


def graphml_lines(network: Network) -> Iterator[str]:
    ids, attributes = node_labels(network, texts), uniform(node_attributes(network), "GraphML")
    if len(set(ids)) < len(ids) or (_are_made_up(ids) and {"name", "label"} & set(attributes)):
        attributes = {"name": ids} | {"name_" if name == "name" else name: held for name, held in attributes.items()}
        ids = [f"n{node}" for node in range(len(ids))]
    names, key = _escaped(ids, "GraphML"), '<key id="d{}" for="node" attr.name="{}" attr.type="{}"/>\n'
    declared, entries = _attributes(attributes, len(ids), "GraphML", key, '<data key="d{}">{}</data>')
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield '<key id="w" for="edge" attr.name="weight" attr.type="double"/>\n'
    yield declared
    yield f'<graph edgedefault="{"directed" if network.directed else "undirected"}">\n'
    yield from (f'<node id="{name}">{data}</node>\n' for name, data in zip(names, entries, strict=True))
    for i, j, weight in node_pairs(network):
        yield f'<edge source="{names[i]}" target="{names[j]}"><data key="w">{weight!r}</data></edge>\n'
    yield "</graph>\n</graphml>\n"


def gexf_lines(network: Network) -> Iterator[str]:
    labels = _escaped(node_labels(network, texts), "GEXF")
    ids = labels if len(set(labels)) == len(labels) else range(len(labels))
    attributes = uniform(node_attributes(network), "GEXF", lambda name: name not in ("", "id", "label"))
    key = '<attribute id="{}" title="{}" type="{}"/>\n'
    declared, entries = _attributes(attributes, len(ids), "GEXF", key, '<attvalue for="{}" value="{}"/>')
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield f'<graph defaultedgetype="{"directed" if network.directed else "undirected"}" mode="static">\n'
    yield f'<attributes class="node" mode="static">\n{declared}</attributes>\n<nodes>\n'
    for name, label, data in zip(ids, labels, entries, strict=True):
        yield f'<node id="{name}" label="{label}">{data and f"<attvalues>{data}</attvalues>"}</node>\n'
    yield "</nodes>\n<edges>\n"
    for edge, (i, j, weight) in enumerate(node_pairs(network)):
        yield f'<edge id="{edge}" source="{ids[i]}" target="{ids[j]}" weight="{weight!r}"/>\n'
    yield "</edges>\n</graph>\n</gexf>\n"
