"""`--forbidden FILE` and `--fixed FILE`."""

from __future__ import annotations

from typing import Any

from .._core._messages import option, say
from .._core._network import Network
from ..io._read import read_network

CELL_FILES = ("forbidden", "fixed")


def with_cells(options: dict[str, Any], network: Network) -> dict[str, Any]:
    """The options, with the cells that each file marks in place of its name."""
    return options | {name: _read_cells(name, options[name], network) for name in CELL_FILES if name in options}


def _read_cells(name: str, path: str, network: Network) -> Any:
    """Nodes are matched by label. A matrix that has none, or numbers its rows in place of them, goes by position."""
    try:
        cells = read_network(path, weight=False, bipartite=network.bipartite)
    except ValueError as error:
        raise ValueError(say("{}: {}", option(name), error)) from None
    if cells.labels is None:
        return cells.matrix
    rows, columns = cells.matrix.shape
    numbered = list(cells.labels) == [*range(1, rows + 1), *range(1, columns + 1 if cells.bipartite else 0)]
    if numbered and cells.matrix.shape == network.matrix.shape:
        known = set() if network.labels is None else set(map(str, network.labels))
        return cells if known.issuperset(map(str, cells.labels)) else cells.matrix
    return cells
