"""A table as rows of cells, and what its first rows and its comments say about it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ..._convert._edges import SAMPLE
from ..._core._messages import counted, listing, tell
from .._limits import check_cells

EMPTY = "the file is empty: it has no rows of data"


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped


@dataclass(frozen=True)
class RowTable:
    """The rows of a text file or a worksheet that are not blank."""

    rows: Callable[[], Iterator[Row]]
    comments: Sequence[str] = ()  # those above the first row
    names: list[str] | None = None  # of the columns, if the last of those comments gives them
    text: bytes | None = None  # without its comments
    delimiter: str | None = None

    @cached_property
    def sample(self) -> list[Row]:
        return list(islice(self.rows(), SAMPLE))

    def trimmed_sample(self) -> list[Row]:
        if not self.sample:
            raise ValueError(EMPTY)
        return [Row(line, trimmed(cells)) for line, cells in self.sample]

    def columns(self, first: int, width: int) -> tuple[list[int], list[list[str]]]:
        """The line of each row from line `first` on, and the columns. A short row is filled with empty cells."""
        lines: list[int] = []
        flat: list[str] = []
        for line, cells in self.rows():
            if line < first:
                continue
            if len(cells) != width:
                cells = trimmed(cells)
                if len(cells) > width:
                    raise ValueError(f"line {line} has {len(cells)} cells, not {width}: {listing(cells)}")
                check_cells(len(flat), "its short rows", len(self.text or b""))
                cells += [""] * (width - len(cells))
            lines.append(line)
            flat += cells
        return lines, [flat[k::width] for k in range(width)]

    @property
    def bipartite(self) -> bool:
        """Whether a comment declares two sets of nodes, as KONECT's first line does."""
        return any(re.match(r"%\s*bip\b|[#%]\s*bipartite\s*$", line, re.IGNORECASE) for line in self.comments)

    @property
    def directed(self) -> bool | None:
        """The direction that a description such as SNAP's, or KONECT's first line, states."""
        words = r"[#%]\s*(?:(?!(?:no[nt]?|from|of|was|originally)\b)\w+[,;:]?\s+){0,4}"  # as in "Unweighted, "
        among = words + r"((?:un)?directed)(?: graph| network| edges?\b|,? (?:un)?weighted|\s*(?:[,;.]|$))"
        for pattern in (r"[#%]\s*((?:un)?directed)(?: graph| network|\s*$)", r"%\s*(a?sym|bip)\b", among):
            for found in filter(None, (re.match(pattern, line, re.IGNORECASE) for line in self.comments)):
                return found[1].lower() in ("asym", "directed")
        return None


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    size = len(cells)
    while size and not cells[size - 1]:
        size -= 1
    return cells[:size]


def usual(widths: Sequence[int]) -> int:
    """The commonest width, and the greatest of those that are equally common."""
    return max((count, width) for width, count in Counter(widths).items())[1]


def column(rows: Sequence[Row], k: int) -> list[str]:
    return [row.cells[k] if k < len(row.cells) else "" for row in rows]


def tell_skipped(titles: Sequence[Row]) -> None:
    if titles:
        tell(f"skipped {counted(len(titles), 'row')} above the table, from line {titles[0].line}")
