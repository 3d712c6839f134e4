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
    """Nodes are matched by label. A matrix that has no labels is matched by position."""
    try:
        cells = read_network(path, weight=False, bipartite=network.bipartite or None)
    except ValueError as error:
        raise ValueError(say("{}: {}", option(name), error)) from None
    return cells.matrix if cells.labels is None else cells
