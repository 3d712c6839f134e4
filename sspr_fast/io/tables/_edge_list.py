"""Edge lists: one edge to a row."""

from __future__ import annotations

import numpy as np

from ..._convert._columns import stated_direction
from ..._convert._edges import Edges, assemble
from ..._convert._numbers import looks_numeric, may_be_thousands, parse_weights
from ..._core._messages import listing, tell
from ..._core._network import Network
from .._options import Options
from ._delimited import Table, trimmed
from ._labels import in_order, tidy
from ._layout import Layout, column, commented_direction, find_layout

BULK = 500_000  # bytes; a smaller file is read before pandas could be imported


def read_edge_list(table: Table, options: Options) -> Network:
    stated = commented_direction(table)
    layout = find_layout(table, options)
    (sources, targets, weights), found, kinds = _in_bulk(table, layout, options) or _by_rows(table, layout, options)
    labels, nodes = in_order(found)
    edges = Edges(nodes[sources], nodes[targets], weights)
    _check_header(layout, edges, labels, options)
    stated = stated_direction(kinds) if kinds else stated
    directed = options.directed is not False and stated is not False
    if stated and not directed:
        tell("the file says that its edges are directed, and they were read without their direction")
    return assemble(edges, len(labels), labels=labels, directed=directed, maybe_mirrored=True)


def _in_bulk(table: Table, layout: Layout, options: Options) -> tuple[Edges, list[str], list[str]] | None:
    if table.text is None or table.delimiter is None or len(table.text) < BULK or options.decimal == ",":
        return None
    weights = [] if layout.weight is None else column(layout.body, layout.weight)
    if options.decimal is None and (may_be_thousands(weights, ".", table.delimiter) or _all_small(weights, table)):
        return None
    from ._bulk import read_bulk

    return read_bulk(table.text, table.delimiter, layout)


def _all_small(weights: list[str], table: Table) -> bool:
    """Whether the first weights are all under 1000, and a point further down might separate thousands."""
    return bool(weights) and may_be_thousands([*weights, "1.000"], ".", table.delimiter) and b"." in (table.text or b"")


def _by_rows(table: Table, layout: Layout, options: Options) -> tuple[Edges, list[str], list[str]]:
    number: dict[str, int] = {}
    ends: list[int] = []
    weights, lines, kinds = [], [], set()
    (source, target), width = layout.ends, layout.width
    for line, cells in table.rows():
        if line < layout.body[0].line:
            continue
        if len(cells) != width:
            if len(trimmed(cells)) > width:
                raise ValueError(f"line {line} has {len(trimmed(cells))} cells, not {width}: {listing(cells)}")
            cells = cells + [""] * (width - len(cells))
        if not (cells[source] and cells[target]):
            raise ValueError(f"line {line} has no {'target' if cells[source] else 'source'}: {listing(cells)}")
        ends += number.setdefault(cells[source], len(number)), number.setdefault(cells[target], len(number))
        if layout.weight is not None:
            weights.append(cells[layout.weight])
            lines.append(line)
        if layout.kind is not None:
            kinds.add(cells[layout.kind])
    values = None
    if layout.weight is not None:
        values = parse_weights(
            weights, lambda k: f"line {lines[k]}", decimal=options.decimal, delimiter=table.delimiter
        )
    return Edges(np.array(ends[::2]), np.array(ends[1::2]), values), list(number), list(kinds)


def _check_header(layout: Layout, edges: Edges, labels: list[str], options: Options) -> None:
    """With all the labels known, make sure that no edge was taken for a header, and no header for an edge."""
    for line, cells in layout.above:
        if len(cells) > max(layout.ends) and all(tidy(cells[k]) in labels for k in layout.ends):
            raise ValueError(
                f"line {line} ({listing(cells)}) joins two nodes of the network, but is unlike the rows below it; "
                f"correct it, or pass over it with skip_rows={line}"
            )
    if layout.headed or options.header is not None or layout.weight is not None or len(edges.sources) < 2:
        return
    line, cells = layout.body[0]
    if cells[1:] == [str(len(edges.sources) - 1)] and cells[0] in (str(len(labels) - k) for k in range(3)):
        raise ValueError(
            f"line {line} could be an edge, or the numbers of nodes and edges; say header=False or skip_rows={line}"
        )
    first = [edges.sources[0], edges.targets[0]]
    alone = sum(np.count_nonzero(end == node) for end in edges[:2] for node in first) == 2
    if alone and not any(looks_numeric(cells[k]) for k in layout.ends):
        raise ValueError(
            f"line {line} ({listing(cells)}) could be the header or an edge; say header=True or header=False"
        )
