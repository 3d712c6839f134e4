"""Tables with a row for each node: its attributes, its coordinates, or its strengths."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._convert._columns import is_identifier, plain
from ..._convert._matrix_table import ROUNDED, TOTAL
from ..._convert._numbers import MISSING, are_row_numbers, is_fraction, mostly_numeric
from ..._core._exports import node_labels
from ..._core._messages import counted, listing, option, say, tell
from ..._core._network import Network
from .._options import Options
from ..tables._edge_list import position
from ..tables._labels import refuse_unreadable, tidied, whole_spelling
from ._table import Nodes, Records, open_table

KEY_NAMES = ("id", "nodeid", "node", "vertex", "name", "label", "index")  # of the column of labels, the surest first
AXIS = re.compile(r"(coord(inate)?|pos(ition)?|mni|centroid)?[xyz](coord(inate)?|pos|mni|mm|km|m)?|(east|north)(ing)?")
DEGREES = re.compile(r"lat(itude)?|lo?ng?|longitude")
# Names of the out- or in-strength, the surest first. Gephi's "outdegree" is a count, beside its "weighted outdegree".
STRENGTHS = ("{0}strengths?|strength{0}|s{0}|weighted{0}degree|{0}weight", "{0}|{0}flow|total{0}", "{0}degree")


def _has_key_name(cells: list[str]) -> bool:
    return any(plain(cell) in KEY_NAMES for cell in cells)


def _of_nodes(path: Path, network: Network, options: Options) -> tuple[Records, int | None, list[str], dict[str, int]]:
    """The table, its column of labels, the network's labels as the table spells them, and each label's row."""
    known = node_labels(network, tidied)
    if len(set(known)) < len(known):
        raise ValueError("the two sides of the network share labels, so a table cannot tell their nodes apart")
    nodes = Nodes(network.labels or range(len(known)))
    table = open_table(path, replace(options, comments=options.comments or nodes.options().comments), "nodes")
    records = replace(Records.of(table, [nodes], _has_key_name, keyed=True), decimal=options.decimal)
    refuse_unreadable(cell for cells in records.columns for cell in cells)
    if len(records.lines) == nodes.size + 1 and not records.header and are_row_numbers([c[0] for c in records.columns]):
        records = records.rows(range(1, len(records.lines)))  # pandas' names for columns that have none
    key = _find_key(records, nodes, known, labelled=network.labels is not None)
    if key is None:
        return records, None, known, {label: row for row, label in enumerate(known)}
    labels, found = records.labels(key), nodes.find(records.labels(key))
    if nodes.numbered:
        if not (found.max() == nodes.size or 0 in found or network.labels):
            raise ValueError(f"{records.title(key)} may count the nodes from 0 or from 1; give every node a row")
        labels, known = list(map(whole_spelling, labels)), [str(k + (0 not in found)) for k in range(nodes.size)]
    else:
        labels = [known[node] if node >= 0 else label for node, label in zip(found.tolist(), labels, strict=True)]
        ids = [int(label[:100]) for label in labels if label.isdecimal()]
        if len(ids) == len(labels) and any(set(known) == {str(k + by) for k in ids} for by in (1, -1)):
            raise ValueError(f"the ids in {records.title(key)} are off by one from those of the network")
    row_of: dict[str, int] = {}
    for row, (label, line) in enumerate(zip(labels, records.lines, strict=True)):
        if not label or row_of.setdefault(label, row) != row:
            raise ValueError(f"line {line} " + (f"repeats the node {label!r}" if label else "has no label"))
    return records, key, known, row_of


def _find_key(records: Records, nodes: Nodes, known: list[str], *, labelled: bool) -> int | None:
    """Of the columns that name about as many nodes as any does, the one whose name says so, or else the first.

    Row numbers match any network whose nodes are numbered, so without a name they come last. Without such a column,
    a table with a row for each node of a numbered network goes by position.
    """
    names, count = records.names, len(records.lines)
    columns = [records.labels(k) for k in range(len(names))]
    named = [len(set(nodes.find(cells).tolist()) - {-1}) for cells in columns]

    def rank(k: int) -> int:
        name, counts = plain(names[k]), are_row_numbers(columns[k])
        return KEY_NAMES.index(name) if name in KEY_NAMES else len(KEY_NAMES) + (counts and not name)

    sure = {k for k in range(len(names)) if rank(k) < len(KEY_NAMES)}
    able = [k for k in range(len(names)) if 2 * named[k] > max(named)]
    enough = [
        min(count, nodes.size) / (1 if k or any(map(is_fraction, cells)) else 2) for k, cells in enumerate(columns)
    ]
    able = [
        k for k in able if k in sure or named[k] >= enough[k] or not mostly_numeric(columns[k])
    ]  # numbers meet by chance
    able = [k for k in able if k in sure or len(set(columns[k])) == count or (k == able[0] and not nodes.numbered)]
    if not able:
        if count != nodes.size or not are_row_numbers(known):
            raise ValueError(f"none of the columns {listing(names)} names the network's nodes, such as {known[0]!r}")
        tell("no column names the nodes, so the rows were taken in the order of the nodes' numbers")
        return None
    key = min(able, key=rank)
    rivals = [k for k in able if k not in sure and named[k] >= named[key] and columns[k] != columns[key]]
    if rivals and key not in sure and not names[able[0]]:
        raise ValueError(f"the row names and {records.title(able[1])} both name the nodes; call one of them 'id'")
    # A rank, too, takes each of the numbers 1 to n once.
    if not (labelled or key in sure or are_row_numbers(columns[key])) and (key or sure):
        if not is_identifier(names[key]) or not names[key]:
            raise ValueError(
                f"the network has no labels, and {records.title(key)} may or may not number its nodes; call it 'id' "
                "if it does, or else add a column 'id' that does"
            )
    elif key and key not in sure and mostly_numeric(columns[key]):
        tell(f"took {records.title(key)} for the nodes' labels")
    return key


def with_nodes(network: Network, path: Path, options: Options) -> Network:
    """The network with the table's columns as attributes, and with the nodes that only the table has."""
    records, key, known, row_of = _of_nodes(path, network, options)
    if not any(records.names):
        raise ValueError("a table of nodes needs a header, and a row for each node")
    added = sorted(row_of.keys() - set(known), key=row_of.__getitem__)
    for label in [label for label in added if TOTAL.fullmatch(plain(label))]:
        tell(f"the row {label!r} names no node of the network, and was left out as a total")
        added.remove(label)
    if added:
        fate = ", and so no side; they were left out" if network.bipartite else ""
        tell(f"{counted(len(added), 'node')} of the table had no edge, such as {added[0]!r}{fate}")
        added = [] if network.bipartite else added
    attributes: dict[str, Any] = {name: [*values, *[None] * len(added)] for name, values in network.attributes.items()}
    for k, name in enumerate(records.names):
        if k != key and name:
            values = _values(records, k)
            attributes[name] = [values[row_of[label]] if label in row_of else None for label in known + added]
    entries = network.matrix.tocoo()
    matrix = sp.coo_array((entries.data, entries.coords), shape=tuple(size + len(added) for size in entries.shape))
    same = network.labels is not None and known == tidied(network.labels)
    labels = [*(network.labels if same and network.labels else known), *added]
    return replace(network, matrix=matrix, labels=labels, attributes=attributes)


def _values(records: Records, k: int) -> list[Any]:
    """Numbers if every cell that is filled holds one, and otherwise the text."""
    cells = records.columns[k]
    if mostly_numeric(cells):
        numbers = records.numbers(k)
        if np.isnan(numbers).tolist() == [cell.lower() in MISSING for cell in cells]:
            return [None if np.isnan(number) else number for number in numbers.tolist()]
    return [str(cell) or None for cell in cells]


def read_coordinates(path: Path, network: Network) -> tuple[np.ndarray, list[str]]:
    """A row for each node, with NaN where the table has none, and the names of the axes."""
    records, key, known, row_of = _of_nodes(path, network, Options())
    numeric = [k for k, cells in enumerate(records.columns) if k != key and mostly_numeric(cells)]
    numeric = [k for k in numeric if records.names[k] or not any(records.names)]
    named = ([k for k in numeric if kind.fullmatch(plain(records.names[k]))] for kind in (AXIS, DEGREES))
    axes = next(filter(None, named), numeric)
    worded = [name for name in map(records.names.__getitem__, axes) if re.search(r"\D$", name)]
    if not axes or (axes is numeric and len(worded) > 2):
        raise ValueError(f"cannot tell the coordinates among the columns {listing(records.names)}; call them x, y, z")
    if left := [records.names[k] for k in numeric if k not in axes]:
        tell(f"took {listing(worded)} for the coordinates, and not {listing(left)}")
    points = np.stack([np.r_[records.numbers(k, "coordinate"), np.nan] for k in axes], axis=1)
    return points[[row_of.get(label, -1) for label in known]], worded


def read_strengths(path: Path, options: Options, columns: Sequence[str] | None) -> list[dict[Hashable, float]]:
    """The out- and in-strengths by label. In a two-mode table, each node leaves the other mode's column empty."""

    def is_header(cells: list[str]) -> bool:
        return bool(_named_strengths(cells, options)) or any(
            name in cells for name in columns or () if not name.isdecimal()
        )

    table = open_table(path, options, "nodes")
    records = replace(Records.of(table, [], is_header, keyed=True), decimal=options.decimal)
    if not records.lines:
        raise ValueError("a table of strengths needs a row for each node")
    places = _strength_columns(records, options, columns)
    others = [k for k, cells in enumerate(records.columns) if k not in places and any(cells)]
    others = [k for k in others if not records.flags(k) or are_row_numbers(records.columns[k])]
    key = next((k for name in KEY_NAMES for k in others if plain(records.names[k]) == name), next(iter(others), None))
    records = records.flagged([*places, *others], "include")
    refuse_unreadable(() if key is None else records.columns[key])
    labels: list[Any] = list(range(len(records.lines))) if key is None else records.labels(key)
    values = np.stack([records.numbers(k, f"{side}-strength") for k, side in zip(places, ("out", "in"), strict=True)])
    _refuse_totals(np.nan_to_num(values), list(map(str, labels)), records.lines)
    if "" in labels:
        raise ValueError(f"line {records.lines[labels.index('')]} has no label")
    sides: list[dict[Hashable, float]] = []
    for side, k, strengths in zip(("out", "in"), places, values, strict=True):
        for row in np.flatnonzero(np.isnan(values).all(axis=0) if options.bipartite else np.isnan(strengths))[:1]:
            cell = records.columns[k][row]
            raise ValueError(f"line {records.lines[row]} has {cell!r} for its {side}-strength, which is not a number")
        filled = np.flatnonzero(~np.isnan(strengths)).tolist()
        for label, count in Counter(labels[row] for row in filled).most_common(1):
            if count > 1:
                raise ValueError(f"the node {label!r} has {count} {side}-strengths")
        sides.append({labels[row]: float(strengths[row]) for row in filled})
    return sides


def _named_strengths(names: list[str], options: Options) -> list[int]:
    """The two columns by their names, which for an undirected network may be the same one."""
    for sides in [("out", "in")] + [("", "")] * (options.directed is False):
        for pattern in STRENGTHS:
            wanted = [re.compile(pattern.format(side)).fullmatch for side in sides]
            found = [[k for k, name in enumerate(names) if name and fits(plain(name))] for fits in wanted]
            if all(found):
                return [places[0] for places in found] if sum(map(len, found)) == 2 else []
    return []


def _strength_columns(records: Records, options: Options, columns: Sequence[str] | None) -> list[int]:
    """Their order in the file says nothing."""
    names = records.names
    if columns is not None:
        if len(columns) not in (2, 1 + (options.directed is not False)):
            raise ValueError(say("{} must name the out- and the in-strength", option("columns", columns)))
        return [position(names, columns[k], "columns") for k in (0, -1)]
    if not (places := _named_strengths(names, options)):
        wanted = "'strength', or {} it" if options.directed is False else "'out' and one 'in', or {} the two"
        template = f"the header must name one column {wanted}; its columns are {{}}"
        raise ValueError(say(template, option("columns"), listing(names)))
    if re.fullmatch("(out|in|)degree", plain(names[places[0]])):
        choice = option("columns", [names[k] for k in dict.fromkeys(places)])
        others = [k for k, name in enumerate(names) if not (k in places or is_identifier(name))]
        doubt = say("{} may count edges, where a strength sums their weights", records.title(places[0]))
        if any(mostly_numeric(records.columns[k]) for k in others):
            raise ValueError(say("{}; name the columns of the strengths, as in {}", doubt, choice))
        tell(doubt)
    return places


def _refuse_totals(values: np.ndarray, labels: list[str], lines: Sequence[int]) -> None:
    """A row that holds half of each column is the totals if it is called so, or stands first or last of several."""
    halves = np.isclose(2 * values, values.sum(axis=1, keepdims=True), rtol=ROUNDED, atol=0).all(axis=0)
    for row, label in enumerate(labels):
        called = TOTAL.fullmatch(plain(label)) or re.search(r"\btotals?\b", label.lower())
        if halves[row] and (len(labels) > 2 if called else row in (0, len(labels) - 1) and len(labels) > 3):
            remedy = "rename it" if called else "move it between the other rows"
            raise ValueError(
                f"line {lines[row]} holds the totals of the others; remove it, or if it is a node, {remedy}"
            )
        if called:
            tell(f"the row {label!r} is not the sum of the others, and was read as a node")
