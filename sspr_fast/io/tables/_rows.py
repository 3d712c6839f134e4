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
from ..._core._messages import counted, tell


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped


@dataclass(frozen=True)
class Table:
    """The rows of a text file or a worksheet that are not blank."""

    rows: Callable[[], Iterator[Row]]
    comments: Sequence[str] = ()  # those above the first row
    names: list[str] | None = None  # of the columns, if the last of those comments gives them
    text: bytes | None = None  # without its comments
    delimiter: str | None = None

    @cached_property
    def sample(self) -> list[Row]:
        return list(islice(self.rows(), SAMPLE))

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
