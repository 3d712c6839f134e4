"""UCINET's DL language: a few keywords, perhaps labels, and then a matrix, a list of edges or a list of neighbours."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

import numpy as np

from ..._convert._columns import choose_relation
from ..._convert._edges import Edges, assemble
from ..._convert._numbers import parse_weights
from ..._core._exports import end_labels, node_pairs
from ..._core._messages import counted, listing, option, tell
from ..._core._network import Network
from .._attributes import printable, tell_attributes, texts
from .._limits import check_declared, check_lines

_WORD = re.compile(r'"([^"\n]*+)"|([^\s,]++)')
# Quoted text is matched too, so that a label is never taken for a keyword.
_SECTION = re.compile(
    r'"[^"\n]*+"|\b(?:(row|col|column|matrix|level)[ \t])?(labels(?:[ \t]embedded:?|[ \t]?:)|data[ \t]?:)',
    re.IGNORECASE,
)
_LAYOUTS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"} | {
    f"{kind[0]}l{modes}": f"{kind}list{modes}" for kind in ("edge", "node") for modes in "12"
}


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


class _Side:
    """The rows or the columns: numbered from 1, or known by labels that are listed or turn up in the data."""

    def __init__(self, size: int, labels: list[str], embedded: bool) -> None:
        self.size, self.embedded, self.number = size, embedded, {label: k for k, label in enumerate(labels)}
        if len(self.number) < len(labels) or (labels and len(labels) != size):
            raise ValueError(f"it declares {counted(size, 'node')}, but lists {len(self.number)} different labels")

    def node(self, word: str) -> int:
        if self.embedded or (word in self.number and not word.isdecimal()):
            node = self.number.setdefault(word, len(self.number))
        else:
            node = int(word) - 1 if word.isdecimal() and len(word) < 100 else -1
        if not 0 <= node < self.size:
            raise ValueError(f"{word!r} is not among the {counted(self.size, 'node')} that it declares")
        return node

    def labels(self) -> list[str]:
        return [*self.number, *(str(k + 1) for k in range(len(self.number), self.size))]


def read_dl(text: bytes, weight: Any) -> Network:
    """Of several matrices, `weight` names one."""
    check_lines(text)
    settings, lists, embedded, data, line = _header(text.decode())
    layout = _LAYOUTS.get(settings.get("format", "fm"), settings.get("format", ""))
    sizes = [settings.get(key, settings.get("n", "")) for key in ("nr", "nc")] + [settings.get("nm", "1")]
    if layout not in _LAYOUTS.values() or not all(size.isdecimal() and len(size) < 100 for size in sizes):
        raise ValueError(f"a DL file gives n (or nr and nc), and one of the formats {', '.join(_LAYOUTS.values())}")
    rows, columns, count = map(int, sizes)
    check_declared(rows + columns + count, len(text))
    down, across = (
        _Side(size, lists.get(side) or lists.get("", []), bool(embedded & {side, ""}))
        for size, side in ((rows, "row"), (columns, "col"))
    )
    two_mode = layout.endswith("2") or rows != columns or ("nr" in settings and down.number != across.number)
    chosen = choose_relation(lists.get("matrix") or [str(k + 1) for k in range(count) if count > 1], weight)
    if "list" in layout:
        across = across if two_mode else down
        blocks = re.split(r"(?m)^[ \t]*+![ \t]*+$", data)
        line += sum(block.count("\n") for block in blocks[:chosen])
        entries = list(_listed("".join(blocks[chosen : chosen + 1]), line, layout.startswith("edge"), down, across))
    else:
        words, diagonal = _words(data), settings.get("diagonal") != "absent"
        part = words[len(words) * chosen // max(count, 1) : len(words) * (chosen + 1) // max(count, 1)]
        entries = list(_cells(part, layout, diagonal, down, across))
    if not entries:
        raise ValueError("the network is empty: it has no edge")
    sources, targets, cells, places = zip(*entries, strict=True)
    i, j = np.array(sources), np.array(targets)
    weights = None if weight is False else parse_weights(cells, places.__getitem__, decimal=".", delimiter=None)
    two_mode = two_mode or (bool(down.number and across.number) and down.number.keys() != across.number.keys())
    if not two_mode and down.number and across.number:
        j = np.array([down.number[label] for label in across.number] + [*range(len(down.number), rows)])[j]
    labels = down.labels() + across.labels() if two_mode else (down if down.number else across).labels()
    return assemble(Edges(i, j, (rows, columns), labels, weights, directed="half" not in layout, bipartite=two_mode))


def _header(text: str) -> tuple[dict[str, str], dict[str, list[str]], set[str], str, int]:
    """The settings, the lists of labels and which are embedded (each by whose they are), the data, and its line."""
    lists: dict[str, list[str]] = {}
    embedded: set[str] = set()
    plain, start, owner = "", 0, None
    for found in (found for found in _SECTION.finditer(text) if found[2]):
        between, start = text[start : found.start()], found.end()
        if owner is None:
            plain += " " + between
        else:
            lists[owner] = _words(between)
        owner = {"column": "col", "level": "matrix"}.get(whose := (found[1] or "").lower(), whose)
        if found[2].lower().startswith("data"):
            words = plain.lower().replace("=", " ").replace(",", " ").split()[1:]
            return dict(pairwise(words)), lists, embedded, text[start:], text.count("\n", 0, start) + 1
        if "embedded" in found[2].lower():
            embedded.add(owner)
            owner = None
    raise ValueError("a DL file needs the line 'data:'")


def _listed(data: str, first: int, edges: bool, down: _Side, across: _Side) -> Iterator[tuple[int, int, str, str]]:
    for line, words in enumerate(map(_words, data.split("\n")), first):
        if edges and len(words) > 3:
            raise ValueError(f"line {line} should have a source, a target and a weight: {listing(words)}")
        source = down.node(words[0]) if words else 0
        for word in words[1:2] if edges else words[1:]:
            yield source, across.node(word), words[2] if edges and len(words) == 3 else "1", f"line {line}"


def _cells(
    words: list[str], layout: str, diagonal: bool, down: _Side, across: _Side
) -> Iterator[tuple[int, int, str, str]]:
    rest = iter(words)
    tops = [across.node(word) for word in islice(rest, across.size)] if across.embedded else range(across.size)
    for row in range(down.size):
        source = down.node(next(rest, "")) if down.embedded else row
        for k in range(row if layout == "upperhalf" else 0, row + 1 if layout == "lowerhalf" else across.size):
            if (cell := next(rest, None) if diagonal or k != row else "0") is None or k >= len(tops):
                raise ValueError(f"the matrix ends in row {row + 1} of {down.size}")
            if cell.strip("0."):
                yield source, tops[k], cell, f"row {row + 1}, column {k + 1}"
    if next(rest, None) is not None:
        raise ValueError(f"the matrix has more entries than its {counted(down.size, 'row')} hold")


def dl_lines(network: Network) -> Iterator[str]:
    tell_attributes(network, "DL")
    if not network.directed:
        tell("DL does not say that a network is undirected; read it with " + option("directed", False))
    down, across = end_labels(network, lambda labels: printable(texts(labels), "DL", also='"\r\n'))
    if network.bipartite:
        yield f"dl nr={len(down)} nc={len(across)} format=edgelist2\n"
    else:
        yield f"dl n={len(down)} format=edgelist1\n"
    for title, labels in (("row labels", down), ("col labels", across)) if network.bipartite else (("labels", down),):
        yield f"{title}:\n"
        yield from (f'"{label}"\n' for label in labels)
    yield "data:\n"
    yield from (f"{i} {j} {w!r}\n" for i, j, w in node_pairs(replace(network, directed=True, bipartite=False), first=1))
