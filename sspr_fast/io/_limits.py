"""What a file may cost. Each limit lies above real use, and is checked before the memory is taken."""

from __future__ import annotations

import os
import sys

MIN_UNPACKED = 2**28  # bytes that any compressed file may unpack to
MAX_EXPANSION = 100  # beyond that, times its own size; a list of edges shrinks about tenfold at most
MAX_LINE = 2**22  # bytes in a line of a table: a row of MAX_DENSE weights with all their digits takes an eighth
MAX_WIDTH = 100_000  # cells in a row of a table
MAX_LABEL = 32_767  # characters in a cell of Excel, and so of a label that is written to any table
MAX_CELLS = 25_000_000  # of a worksheet, or of the attributes of a graph file beyond one for each byte
MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384  # Excel's own
FREE_NODES = 5_000_000  # that a file may declare beyond one for each of its bytes: each costs memory, edges or not
NODE_BYTES = 200  # that measuring a network takes for each node, twice over
MAX_NODES = 100_000_000
MAX_DENSE = 20_000  # rows or columns of a matrix that is written out cell by cell


def unpacked_limit(packed: int) -> int:
    return max(MIN_UNPACKED, MAX_EXPANSION * packed)


def check_unpacked(size: int, packed: int) -> None:
    if size > unpacked_limit(packed):
        raise ValueError(
            f"its {packed:,} bytes unpack to more than the limit of {unpacked_limit(packed):,}; "
            "a file that large is read only if it is not compressed"
        )


def check_declared(nodes: int, size: int, *, in_arrays: bool = False) -> None:
    """`size` is the length of the file. Nodes that are only places `in_arrays` may be as many as the memory holds."""
    if nodes > (limit := min(max(FREE_NODES + size, _memory() // NODE_BYTES * in_arrays), MAX_NODES)):
        where = "on this machine" if in_arrays else f"for its {size:,} bytes"
        raise ValueError(f"the file declares {nodes:,} nodes, and the limit {where} is {limit:,}")


def _memory() -> int:
    """The bytes that this process may take, as far as the system tells."""
    if sys.platform == "win32":
        return 2**33
    import resource

    cap, held = resource.getrlimit(resource.RLIMIT_AS)[0], os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return held if cap == resource.RLIM_INFINITY else min(cap, held)


def check_cells(cells: int, what: str, size: int = 0) -> None:
    if cells > MAX_CELLS + size:
        raise ValueError(f"{what} would fill {cells:,} cells, and the limit is {MAX_CELLS + size:,}")


def check_lines(text: bytes) -> None:
    start = 0
    while len(text) - start > MAX_LINE:
        end = text.rfind(b"\n", start, start + MAX_LINE + 1)
        if end < 0:
            raise ValueError(f"line {line_at(text, start)} is longer than the limit of {MAX_LINE:,} bytes")
        start = end + 1


def line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1
