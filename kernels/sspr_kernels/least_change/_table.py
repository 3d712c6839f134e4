"""A network as a hash table of cells, each of which knows its weight in the input."""

from typing import NamedTuple

import numpy as np

from ..common._jit import Ints, Longs, inline, kernel, wide
from ..common._prefetch import prefetch
from ..common._random import Stream, below, scrambled
from ..common._rules import Rules
from ..common._statistics import Terms

CELL = np.dtype(
    [
        ("first", np.int32),  # its ends, as vertices
        ("second", np.int32),
        ("weight", np.float64),
        ("base", np.float64),  # the input's weight
        ("kept", np.bool_),  # it must stay an edge
    ],
    align=True,
)
VERTEX = np.dtype(
    [
        ("a", np.float64),  # its whitened features
        ("b", np.float64),
        ("imbalance", np.float64),  # the strength that it has too much of
        ("limit", np.float64),  # on that, beyond which it might not be routed
        ("price", np.float64),  # of its strength in the relaxation
    ]
)
NONE = -1
_ROUNDING = 1e-13


class Adjacency(NamedTuple):
    """The CSR pattern of each vertex's neighbours by some cells."""

    indptr: Ints
    others: Ints


class CellArrays(NamedTuple):
    cells: np.ndarray  # of type CELL
    slots: Ints  # a hash table of their places, whose length is a power of two
    used: Longs  # (1,): the number of cells
    vertices: np.ndarray  # of type VERTEX
    edges: Adjacency  # at the start
    offset: int  # of the targets among the vertices; 0 if the network is undirected
    rules: Rules
    terms: Terms


@kernel
def index(network: CellArrays) -> None:
    """Enter the cells in the empty hash table."""
    for c in range(network.used[0]):
        network.slots[_slot(network, wide(network.cells[c]["first"]), wide(network.cells[c]["second"]))] = c


@kernel
def list_neighbours(cells: np.ndarray, indptr: Ints, others: Ints) -> None:
    """A counting sort of the cells' ends. `indptr` starts as zeros, and has one entry to spare."""
    for c in range(len(cells)):
        indptr[cells[c]["first"] + 2] += 1
        indptr[cells[c]["second"] + 2] += 1
    for vertex in range(2, len(indptr)):
        indptr[vertex] += indptr[vertex - 1]
    for c in range(len(cells)):
        for a, b in ((cells[c]["first"], cells[c]["second"]), (cells[c]["second"], cells[c]["first"])):
            others[indptr[a + 1]] = b
            indptr[a + 1] += 1


@inline
def degree(graph: Adjacency, vertex: int) -> int:
    return wide(graph.indptr[vertex + 1] - graph.indptr[vertex])


@inline
def any_neighbour(graph: Adjacency, vertex: int, stream: Stream) -> int:
    return wide(graph.others[graph.indptr[vertex] + below(stream, degree(graph, vertex))])


@inline
def _first_slot(network: CellArrays, a: int, b: int) -> int:
    return wide(scrambled(np.uint64((min(a, b) << 32) + max(a, b)))) & (len(network.slots) - 1)


@inline
def ask_for(network: CellArrays, a: int, b: int) -> None:
    """Start loading two vertices, and the slot of the cell between them."""
    prefetch(network.vertices, a)
    prefetch(network.vertices, b)
    prefetch(network.slots, _first_slot(network, a, b))


@inline
def _slot(network: CellArrays, a: int, b: int) -> int:
    """Where the cell between two vertices is, or would be."""
    a, b, mask, slot = min(a, b), max(a, b), len(network.slots) - 1, _first_slot(network, a, b)
    while network.slots[slot] != NONE:
        cell = network.cells[network.slots[slot]]
        if cell["first"] == a and cell["second"] == b:
            break
        slot = (slot + 1) & mask
    return slot


@inline
def cell_at(network: CellArrays, a: int, b: int) -> tuple[float, float, bool]:
    c = network.slots[_slot(network, a, b)]
    return (
        (0.0, 0.0, False)
        if c == NONE
        else (network.cells[c]["weight"], network.cells[c]["base"], network.cells[c]["kept"])
    )


@inline
def snapped(rules: Rules, weight: float, base: float, change: float) -> float:
    """The weight after a change, which rounding must not leave just beside a bound or the input's."""
    new, near = weight + change, _ROUNDING * max(weight, abs(change))
    for point in (base, rules.low, rules.high, 0.0):
        new = point if abs(new - point) <= near else new
    return new


@inline
def add(network: CellArrays, a: int, b: int, change: float) -> int:
    """Returns what the change adds to the edge count."""
    slot = _slot(network, a, b)
    if network.slots[slot] == NONE:
        network.slots[slot] = c = network.used[0]
        network.cells[c]["first"], network.cells[c]["second"], network.used[0] = min(a, b), max(a, b), c + 1
    cell = network.cells[network.slots[slot]]
    old, cell["weight"] = cell["weight"], snapped(network.rules, cell["weight"], cell["base"], change)
    if (old == 0) != (cell["weight"] == 0):
        return 1 if old == 0 else -1
    return 0
