"""Files about pairs of nodes, as a list or a matrix: the cells that are forbidden or fixed, and the lengths."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..._convert._columns import is_identifier, is_reversed, is_weight_name, named_ends, plain
from ..._convert._edges import SAMPLE
from ..._convert._matrix_table import are_default_names
from ..._convert._numbers import TRUTH, are_row_numbers, looks_numeric, mostly_numeric
from ..._convert._sides import side_labels
from ..._core._matrix import entries_at
from ..._core._messages import listing, option, say, tell
from ..._core._network import Network
from .._options import Options
from .._read import read_file
from ..tables._adjacency import NO_EDGE, NOT_GIVEN, matrix_cells, with_truth_values, without_titles
from ..tables._labels import tidied
from ..tables._rows import RowTable, column, tell_skipped, trimmed
from ._table import NARROW, Nodes, NoTable, Records, open_table

LENGTH_NAMES = ("length", "lengths", "distance", "dist")


class CountingInDoubt(ValueError):
    """Pairs of node numbers fit the network whether they count from 0 or from 1."""


class Entries(NamedTuple):
    """What a file says of some pairs. An end is a node, a number that is still to be counted, or -1 for a stranger."""

    ends: list[np.ndarray]
    values: np.ndarray
    describe: Callable[[int, int], str]  # words an end (0 or 1) of an entry
    counted: bool = False  # the ends are positions, even where the nodes are only numbered
    mirrored: bool = False


def read_cells(path: Path, network: Network, name: str, first: int | None, *, weighted: bool = False) -> sp.csr_array:
    """The cells that are `name`, "forbidden" or "fixed", with the file's own weights if they are to be `weighted`.

    Nodes without labels are counted from `first`, if that is known.
    """

    def fits(rows: np.ndarray, columns: np.ndarray) -> bool:
        return bool(np.all((entries_at(network.matrix, rows, columns) > 0) == (name == "fixed")))

    found = _read(path, network, name, "weight" if weighted else None)
    ends, values = _placed(found, network, first, fits if network.matrix.nnz else None, found.values != 0)
    if not len(values):
        tell(say("{} marks no cell", option(name)))
    return _matrix(ends, values, network, "weight")


def read_lengths(
    path: Path, network: Network, first: int | None, forbidden: sp.csr_array | None, *, every_pair: bool
) -> np.ndarray | sp.csr_array:
    """The lengths of `every_pair` that may get an edge, or else those that the file has, as a sparse matrix."""
    found = _read(path, network, "lengths", "length")
    ends, values = _placed(found, network, first, None, ~np.isnan(found.values) & (np.minimum(*found.ends) >= 0))
    given = _matrix(ends, values, network, "length")
    mirrors = None if network.bipartite else entries_at(given, *ends[::-1])
    if mirrors is not None and values.any() and not (values * mirrors)[ends[0] != ends[1]].any():
        tell("no pair has a length each way, as in a triangle of a matrix, so each length holds both ways")
        given = _matrix(*_both_ways(ends, np.where(values == 0, mirrors, values)), network, "length")
    if not every_pair or given.nnz + (0 if forbidden is None else forbidden.nnz) < np.prod(given.shape) / 4:
        return given  # far too few for every pair, which the library says without filling a matrix
    lengths = np.full(given.shape, np.nan)
    if not network.bipartite:
        np.fill_diagonal(lengths, 0.0)
    if forbidden is not None:
        lengths[forbidden.nonzero()] = 0.0
    lengths[given.tocoo().coords] = given.data
    return lengths


def _read(path: Path, network: Network, name: str, value: str | None) -> Entries:
    """`value` is what each pair has. Without one, a pair is only marked."""
    rows, columns = side_labels(network)
    down = Nodes(rows)
    across = Nodes(columns) if network.bipartite else down
    try:
        table = open_table(path, down.options(), name)
    except NoTable:
        given = read_file(path, Options(weight=None if value else False, bipartite=network.bipartite))
        return _of_network(given, (down, across), zeros=value == "length")
    found = (table.sample and _of_matrix(table, (down, across), value)) or _of_list(table, (down, across), name, value)
    return found._replace(mirrored=not network.bipartite and (found.mirrored or table.directed is False))


def _of_network(given: Network, sides: Sequence[Nodes], *, zeros: bool) -> Entries:
    (rows, columns), cells, labels = given.matrix.shape, given.matrix.tocoo(), tidied(given.labels or ())
    if zeros and 2 * cells.nnz > rows * columns:  # a full matrix, whose zeros were not stored
        cells = sp.coo_array((cells.toarray().ravel(), np.indices(cells.shape).reshape(2, -1)), shape=cells.shape)
    return _entries(cells, [labels[:rows], labels[-columns:]], sides)


def _of_matrix(table: RowTable, sides: Sequence[Nodes], value: str | None) -> Entries | None:
    """A table is a matrix if nodes run along its top and down its side, or if it has the network's shape."""
    rows = without_titles(table.sample)
    width = max(len(trimmed(row.cells)) for row in rows)
    width = max(width, sides[1].size * (min(len(row.cells) for row in rows) == sides[1].size))  # blanks for zeros
    head = tidied([""] * (len(rows[0].cells) == width - 1) + rows[0].cells[:width])
    count = sum(row.line >= rows[0].line for row in (table.rows() if width >= sides[1].size else rows))
    top, side = count - sides[0].size, width - sides[1].size
    cornered = not (looks_numeric(head[0]) or sides[0].share(head[:1])) and len(set(head[1:])) == width - 1
    named = np.count_nonzero(sides[1].find(head[1:], heading=True) >= 0)
    unnamed_pairs = are_default_names(head[1:]) and width <= NARROW and (top, side) != (1, 1)  # pandas' ",0,1"
    # `top` and `side` are the rows and the columns of labels: 1 if they name nodes, or else what the shape leaves over.
    if labelled := cornered and 2 * named > max(min(width - 1, sides[1].size), 2) and not unnamed_pairs:
        top = side = 1
    elif named_ends(head) and sides[1].share(head) < 1 and not are_default_names([*filter(None, head)]):
        return None
    block = {cell.lower() for row in rows[max(top, 0) :][:5] for cell in row.cells[max(side, 0) : width]}
    listed = all(nodes.share(column(rows[top == 1 :], k)) == 1 for k, nodes in enumerate(sides))
    if not labelled and not all(map(looks_numeric, block - TRUTH.keys() - NOT_GIVEN)):
        return None
    if not {top, side} <= {0, 1}:
        if width > NARROW and (block <= TRUTH.keys() or (width > NARROW + 1 and not listed)):
            raise _misshapen((sum(row.line >= rows[0].line for row in table.rows()), width), sides)
        return None
    if not labelled and width <= NARROW and listed and not block <= TRUTH.keys():
        return None
    tell_skipped(table.sample[: -len(rows)])
    marked = table if value else with_truth_values(table, TRUTH.keys() - {""}, rows[0].line + top, side)
    absent = {""} if value == "length" else NO_EDGE
    cells, down, across, _ = matrix_cells(marked, rows[0], width, (top, side), None, absent)
    cells.data = cells.data if value == "length" else np.nan_to_num(cells.data)
    return _entries(cells, [down or [], across or []], sides)


def _entries(cells: sp.coo_array, labels: list[list[str]], sides: Sequence[Nodes]) -> Entries:
    """A side of a matrix that has no labels, or only numbers nodes that have others, goes by position."""
    found: list[Any] = []
    whole = cells.shape == (sides[0].size, sides[1].size)
    for k, (own, nodes) in enumerate(zip(labels, sides, strict=True)):
        if not (own or whole):
            raise _misshapen(cells.shape, sides)
        places = nodes.find(own, heading=k == 1)
        strange = (places < 0).any() and (nodes.numbered or are_default_names(own))
        first = nodes.numbered and whole and 0 not in places
        found.append(None if not own or (strange and whole) else places - first)
    if sides[0] is sides[1] and found[1] is None and labels[0] != labels[1] and set(labels[0]) == set(labels[1]):
        found = [np.arange(sides[0].size), Nodes(labels[0]).find(labels[1])]  # the rows' order holds
    if sides[0] is sides[1] and (found[0] is None) != (found[1] is None):  # one list of labels serves for both
        found = [found[0] if found[1] is None else found[1]] * 2
    for k, nodes in enumerate(sides):
        if found[k] is None and not (nodes.numbered or are_row_numbers(nodes.labels)):
            tell(f"a matrix without labels was taken in the order of the network's nodes: {listing(nodes.labels, 3)}")
    ends = [(np.arange(sides[k].size) if found[k] is None else found[k])[cells.coords[k]] for k in (0, 1)]
    return Entries(ends, cells.data, lambda e, k: repr((labels[k] or labels[1 - k])[cells.coords[k][e]]), whole)


def _misshapen(shape: tuple[int, int], sides: Sequence[Nodes]) -> ValueError:
    return ValueError(
        f"this is a matrix of shape {shape}, and the network's has {sides[0].size, sides[1].size}; label its rows and "
        "columns as the network's nodes are labelled"
    )


def _of_list(table: RowTable, sides: Sequence[Nodes], name: str, value: str | None) -> Entries:
    def is_header(cells: list[str]) -> bool:
        return named_ends(cells) is not None and not (table.names or any(map(looks_numeric, cells)))

    records = Records.of(table, set(sides), is_header, keyed=False)
    keys = _find_ends(records, sides)
    if records.header and named_ends(records.names) is None:
        tell(f"took line {records.header.line} for the header: {listing(records.names)}")
    others = [k for k in range(len(records.names)) if k not in keys]
    amount = _find_value(records, others, value) if value else None
    records = records.flagged([*keys, *([] if amount is None else [amount])], name)
    values = np.ones(len(records.lines)) if amount is None else records.numbers(amount, value)
    labels = [records.labels(k) for k in keys]
    ends = [nodes.find(own) for nodes, own in zip(sides, labels, strict=True)]
    if sides[0] is not sides[1] and not sides[0].numbered:  # a column's label before a row's can mean only one pair
        back = [nodes.find(own) for nodes, own in zip(sides, labels[::-1], strict=True)]
        ends = list(np.where((np.maximum(*ends) < 0) & (np.minimum(*back) >= 0), back, ends))
    ways = {cell.lower() for k in others if plain(records.names[k]) == "type" for cell in records.columns[k]}
    return Entries(
        ends, values, lambda e, k: f"{labels[k][e]!r} on line {records.lines[e]}", False, ways == {"undirected"}
    )


def _find_ends(records: Records, sides: Sequence[Nodes]) -> tuple[int, int]:
    """The columns that are called so, or else the two whose cells name nodes."""
    names, columns = records.names, records.columns
    if (named := named_ends(names)) and not are_default_names([*filter(None, names)]):
        return named
    able = [k for k in range(len(names)) if len(names) == 2 or max(s.share(records.labels(k)) for s in sides) >= 0.5]
    if any(names) and len(able) > 2:
        able = [k for k in able if not (is_weight_name(names[k]) or (is_identifier(names[k]) and k == 0))]
    rivals = [k for k in able[2:] if not mostly_numeric(columns[k]) or are_row_numbers(columns[able[0]][:SAMPLE])]
    if len(able) < 2 or (rivals and not (len(records.lines) < 3 and mostly_numeric(columns[rivals[0]]))):
        problem = "more than two columns name" if rivals else "there are no two columns that name"
        raise ValueError(f"{problem} the network's nodes; put the pairs under the header source,target")
    return (able[1], able[0]) if is_reversed(names[able[0]], names[able[1]]) else (able[0], able[1])


def _find_value(records: Records, others: list[int], value: str) -> int:
    numeric = [k for k in others if mostly_numeric(records.columns[k]) and (k or records.names[k])]
    called = [k for k in numeric if plain(records.names[k]) in (LENGTH_NAMES if value == "length" else (value,))]
    if len(found := called or numeric) != 1:
        raise ValueError(
            f"cannot tell each pair's {value} among the columns {listing(records.names)}; call it {value!r}"
        )
    return found[0]


def _placed(
    found: Entries, network: Network, first: int | None, fits: Callable[..., bool] | None, kept: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """The rows, columns and values of the `kept` entries."""
    shape, ends = network.matrix.shape, found.ends
    if (network.labels is None or isinstance(network.labels, range)) and not found.counted:
        first = _first_number(ends, network, first, fits and (lambda *at: fits(*(end[kept] for end in at))))
        ends = [np.where(end - first < size, end - first, -1) for end, size in zip(ends, shape, strict=True)]
    for k, end in enumerate(ends):
        for e in np.flatnonzero(kept & (end < 0))[:1]:
            what = ("row", "column")[k] if network.bipartite else "node"
            counting = "" if ends is found.ends else f", if they count from {first}"
            raise ValueError(f"{found.describe(e, k)} names no {what} of the network{counting}")
    placed = [end[kept] for end in ends], found.values[kept]
    return _both_ways(*placed) if found.mirrored else placed


def _first_number(ends: list[np.ndarray], network: Network, first: int | None, fits: Callable[..., bool] | None) -> int:
    """Whether a file counts nodes from 0 or from 1: the one way that stays within the network, and `fits` it."""
    if first is not None:
        return first
    if any(0 in end for end in ends):
        return 0
    if network.labels or min(map(len, ends)) == 0 or any(map(np.isin, network.matrix.shape, ends)):
        return 1
    ways = [k for k in (0, 1) if fits and min(map(min, ends)) > 0 and fits(ends[0] - k, ends[1] - k)]
    if len(ways) != 1 and min(map(min, ends)) > 0:
        problem = "the network has no labels, and this file may count its nodes from 0 or from 1; say {} or {}"
        raise CountingInDoubt(say(problem, option("count_from", 0), option("count_from", 1)))
    for way in ways:
        tell(f"the nodes were counted from {way}, since only then do the pairs fit the network's edges")
    return min(ways, default=0)


def _both_ways(ends: list[np.ndarray], values: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    return [np.r_[ends[0], ends[1]], np.r_[ends[1], ends[0]]], np.r_[values, values]


def _matrix(ends: list[np.ndarray], values: np.ndarray, network: Network, value: str) -> sp.csr_array:
    """A pair may be listed again, but only with the same value."""
    _, once, again = np.unique(ends[0] * network.matrix.shape[1] + ends[1], return_index=True, return_inverse=True)
    for e in np.flatnonzero(np.isnan(values) | (values != values[once][again]))[:1]:
        amount = "no" if np.isnan(values[e]) else "more than one"
        raise ValueError(f"it gives {amount} {value} for {network._pair(ends[0][e], ends[1][e])}")
    return sp.csr_array((values[once], (ends[0][once], ends[1][once])), shape=network.matrix.shape)
