"""Pajek networks and project files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from ..._convert._columns import choose_relation, is_named
from ..._convert._edges import Edges, assemble
from ..._convert._numbers import looks_numeric, parse_weights
from ..._core._exports import node_labels, node_pairs
from ..._core._network import Network
from .._attributes import printable, tell_attributes, texts
from .._limits import check_declared, check_lines
from ..tables._delimited import SPACE, split

SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")  # each with *Vertices of its own


def read_pajek(text: bytes, weight: Any) -> Network:
    """A network with only *Edges is undirected. Beside *Arcs, an edge is an arc each way.

    Of several relations, `weight` names one. `*Vertices n r` says that the first r nodes are one side of two.
    """
    check_lines(text)
    n, first_side, section, row, relation, aside = 0, 0, "", 0, "", False
    labels: dict[int, str] = {}
    titles: dict[str, str] = {}
    found: dict[str, list[tuple[int, int, int, str, bool]]] = {}  # by relation: line, source, target, weight, one-way
    for number, line in enumerate(text.decode().split("\n"), 1):
        words = split(line, SPACE) if '"' in line else line.split()
        if not words or words[0].startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            head, _, tail = " ".join(words).partition(":")
            previous, section, row = section, head.split()[0].lower(), 0
            aside = section in OTHER_DATA or (section == "*vertices" and previous in OTHER_DATA)
            relation, _, title = tail.strip().partition(" ")
            if section == "*vertices" and not aside:
                n, first_side = _declared(words, n, number, len(text))
            elif section in SECTIONS and title:
                titles[relation] = title
        elif aside or (section in ("", "*network", "*description") and not n):
            continue
        elif section == "*vertices":
            quoted = line.split('"')  # `words` has lost the label's outer spaces
            label = quoted[1] if len(quoted) == 3 and quoted[0].split() == words[:1] else words[:2][-1]
            labels[_node(words[0], n, number)] = label
        elif section in SECTIONS:
            own, row = words.pop(0)[:-1] if words[0].endswith(":") else relation, row + 1
            held = found.setdefault(own, [])
            for source, target, cell in _entries(section, words, row, first_side, n, number):
                held.append((number, _node(source, n, number), _node(target, n, number), cell, "edges" not in section))
        else:
            raise ValueError(f"line {number} is not in a *Vertices, *Arcs, *Edges or *Matrix section")
    entries = _one_relation(found, titles, weight)
    lines, sources, targets, cells, one_way = zip(*entries, strict=True)
    weights = np.ones(len(entries))
    if weight is not False:
        decimal = None if "," in "".join(cells) else "."
        weights = parse_weights(cells, lambda k: f"line {lines[k]}", decimal=decimal, delimiter=None)
    i, j, directed = np.array(sources), np.array(targets), any(one_way)
    back = ~np.array(one_way) & (i != j) & directed
    rows, columns, weights = np.r_[i, j[back]], np.r_[j, i[back]], np.r_[weights, weights[back]]
    names = [labels.get(node, str(node + 1)) for node in range(n)] if labels else range(1, n + 1)
    sides = {"bipartite": [0] * first_side + [1] * (n - first_side)} if first_side else {}
    return assemble(Edges(rows, columns, (n, n), names, weights, directed, node_data=sides))


def _one_relation(found: dict[str, list[Any]], titles: dict[str, str], weight: Any) -> list[Any]:
    found = {key: entries for key, entries in found.items() if entries}
    if not found:
        raise ValueError("the network is empty: it has no arcs or edges")
    names = [titles.get(key, key) for key in found]
    by_number = found.get(str(weight)) if is_named(weight) and any(names) else None
    return by_number or list(found.values())[choose_relation(names, weight)]


def _declared(words: list[str], before: int, line: int, size: int) -> tuple[int, int]:
    if before:
        raise ValueError(f"line {line} starts a second network, and only one can be read")
    counts = [int(word) for word in words[1:3] if word.isdecimal() and len(word) < 100]
    if not counts or not words[1].isdecimal() or counts[-1] > counts[0]:
        raise ValueError(f"line {line} should give the number of vertices, and then at most that of the first mode")
    check_declared(counts[0], size)
    return counts[0], counts[-1] if counts[-1] < counts[0] else 0


def _node(word: str, n: int, line: int) -> int:
    if not (word.isdecimal() and len(word) < 100 and 1 <= int(word) <= n):
        raise ValueError(f"line {line} names the vertex {word!r}, but the vertices are 1 to {n}")
    return int(word) - 1


def _entries(
    section: str, words: list[str], row: int, first_side: int, n: int, line: int
) -> Iterator[tuple[str, str, str]]:
    if section == "*matrix":
        if len(words) not in (n, n - first_side):
            raise ValueError(f"line {line} has {len(words)} entries, not {n - first_side}")
        yield from ((str(row), str(j), word) for j, word in enumerate(words, n - len(words) + 1) if word.strip("0."))
    elif section.endswith("list"):
        yield from ((words[0], word, "1") for word in words[1:])
    elif len(words) < 2:
        raise ValueError(f"line {line} has no target")
    else:  # drawing options, which come in pairs such as "c Blue", may follow with or without a weight
        weighed = len(words) == 3 or (len(words) > 3 and looks_numeric(words[2]))
        yield words[0], words[1], words[2] if weighed else "1"


def pajek_lines(network: Network) -> Iterator[str]:
    sides = list(network.attributes[network._sides]) if network._sides else []
    first_side = network._first_column or (sides.count(sides[0]) if len(list(groupby(sides))) == 2 else 0)
    tell_attributes(replace(network, bipartite=first_side > 0), "Pajek")
    labels = printable(node_labels(network, texts), "Pajek", also='"\r\n')
    yield f"*Vertices {len(labels)}" + f" {first_side}" * (first_side > 0) + "\n"
    yield from (f'{node} "{label}"\n' for node, label in enumerate(labels, 1))
    yield "*Arcs\n" if network.directed else "*Edges\n"
    yield from (f"{i} {j} {weight!r}\n" for i, j, weight in node_pairs(network, first=1))
