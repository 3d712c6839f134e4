"""Pajek networks.

igraph and networkx both give a file that has *Arcs and *Edges one direction throughout, so it is parsed here.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np

from ..._convert._edges import Edges, assemble
from ..._convert._numbers import looks_numeric, parse_weights
from ..._core._exports import edges_of
from ..._core._network import Network
from .._options import check_declared
from ..tables._delimited import SPACE, split

SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(text: bytes, weighted: bool) -> Network:
    """A network with only *Edges is undirected. Beside *Arcs, an edge is an arc each way."""
    n, section, row, labels = 0, "", 0, {}
    found: list[tuple[int, int, int, str, bool]] = []  # line, source, target, weight, one-way
    for number, line in enumerate(text.decode().split("\n"), 1):
        words = split(line, SPACE) if '"' in line else line.split()
        if not words or words[0].startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            section, row = words[0].lower(), 0
            if section in ("*partition", "*vector", "*permutation"):  # a project file goes on with other data
                break
            n = _declared(words, n, number) if section == "*vertices" else n
        elif section == "*vertices":
            labels[_node(words[0], n, number)] = words[1] if len(words) > 1 else words[0]
        elif section in SECTIONS:
            row += 1
            for source, target, weight in _entries(section, words, row, n, number):
                found.append(
                    (number, _node(source, n, number), _node(target, n, number), weight, "edges" not in section)
                )
        else:
            raise ValueError(f"line {number} is not in a *Vertices, *Arcs, *Edges or *Matrix section")
    if not found:
        raise ValueError("the network is empty: it has no arcs or edges")
    lines, sources, targets, cells, one_way = zip(*found, strict=True)
    weights = np.ones(len(found))
    if weighted:
        weights = parse_weights(
            cells, lambda k: f"line {lines[k]}", decimal=None if "," in "".join(cells) else ".", delimiter=None
        )
    i, j, directed = np.array(sources), np.array(targets), any(one_way)
    back = ~np.array(one_way) & (i != j) & directed
    edges = Edges(np.r_[i, j[back]], np.r_[j, i[back]], np.r_[weights, weights[back]])
    return assemble(edges, n, labels=_all_labels(labels, n), directed=directed)


def _declared(words: list[str], before: int, line: int) -> int:
    if before:
        raise ValueError(f"line {line} starts a second network, and only one can be read")
    if len(words) < 2 or not words[1].isdecimal():
        raise ValueError(f"line {line} should give the number of vertices")
    check_declared(int(words[1]))
    return int(words[1])


def _node(word: str, n: int, line: int) -> int:
    if not (word.isdecimal() and 1 <= int(word) <= n):
        raise ValueError(f"line {line} names the vertex {word!r}, but the vertices are 1 to {n}")
    return int(word) - 1


def _entries(section: str, words: list[str], row: int, n: int, line: int) -> Iterator[tuple[str, str, str]]:
    if section == "*matrix":
        if len(words) != n:
            raise ValueError(f"line {line} has {len(words)} entries, not {n}")
        yield from ((str(row), str(j), word) for j, word in enumerate(words, 1) if word.strip("0."))
    elif section.endswith("list"):
        yield from ((words[0], word, "1") for word in words[1:])
    elif len(words) < 2:
        raise ValueError(f"line {line} has no target")
    else:  # drawing options, which come in pairs such as "c Blue", may follow with or without a weight
        weighed = len(words) == 3 or (len(words) > 3 and looks_numeric(words[2]))
        yield words[0], words[1], words[2] if weighed else "1"


def _all_labels(labels: dict[int, str], n: int) -> Sequence[Any]:
    return [labels.get(node, str(node + 1)) for node in range(n)] if labels else range(1, n + 1)


def write_pajek(network: Network, labels: list[str], stream: IO[bytes]) -> None:
    for label in labels:
        if '"' in label or "\n" in label:
            raise ValueError(f"Pajek cannot hold the label {label!r}, with its quotation mark or line break")
    stream.write(f"*Vertices {len(labels)}\n".encode())
    stream.writelines(f'{node} "{label}"\n'.encode() for node, label in enumerate(labels, 1))
    stream.write(b"*Arcs\n" if network.directed else b"*Edges\n")
    rows = zip(*(part.tolist() for part in edges_of(network)), strict=True)
    stream.writelines(f"{i + 1} {j + 1} {w!r}\n".encode() for i, j, w in rows)
