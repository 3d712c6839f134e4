"""A table with one edge to a row, wherever it comes from: which columns are its ends and its weight.

Names suggest a reading, and the content must bear it out. Sources and targets come from one set of labels, so a
reading is in doubt when another pair of columns shares far more labels, and a doubt is an error.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .._core._messages import listing, option, say, tell
from .._core._network import Network
from ._columns import NOT_WEIGHTS, choose_weight, is_named, is_reversed, is_weight_name, named_ends, plain
from ._edges import SAMPLE, Edges, assemble
from ._numbers import are_row_numbers, are_times, is_fraction, looks_like_amount, looks_numeric, mostly_numeric

# Two columns are alike if they share this much of their labels. Ends that share less are in doubt beside a pair that
# is alike, and shares 1 / ALIKE times as much as they do. Small numbers, such as counts, overlap a little by chance.
ALIKE = 0.25
RIVALS = 12  # columns that are compared with each other
ALSO_TIMES = ("start", "from", "pre", "v1")  # names of a source that are also given to times or to any first column


class Columns(ABC):
    """A table by columns. Without a header, their names are their numbers."""

    names: list[Any]
    headed: bool
    sample: list[list[str]]  # the first cells of each column, as text

    @abstractmethod
    def distinct(self, k: int) -> Collection[Any]:
        """The different values of a whole column."""

    @abstractmethod
    def nodes(self, ends: Mapping[str, int]) -> tuple[list[np.ndarray], list[Any]]:
        """The columns of the source, the target or both as positions in one list of labels, and that list."""

    @abstractmethod
    def weights(self, k: int) -> np.ndarray: ...

    @abstractmethod
    def remedy(self, ends: tuple[int, int]) -> str:
        """How the user would say that these columns are the source and the target."""


class EdgeTable(NamedTuple):
    """A table as it was understood."""

    edges: Edges
    labels: list[Any]
    ends: tuple[int, int]
    weight: int | None
    directed: bool
    bipartite: bool

    def network(self, attributes: Mapping[str, Sequence[Any]] | None = None) -> Network:
        kind: dict[str, Any] = {"directed": self.directed, "bipartite": self.bipartite}
        return assemble(self.edges, labels=self.labels, attributes=attributes, maybe_mirrored=True, **kind)


def understand(
    table: Columns,
    *,
    weight: Any,
    directed: bool | None,
    bipartite: bool | None,
    ends: tuple[int, int] | None = None,
    stated: bool | None = None,
    ignored: Collection[int] = (),
) -> EdgeTable:
    """`stated` is the direction that the file gives outside the table. The `ignored` columns describe nodes."""
    words = _words(table, "type", {"directed", "undirected"})
    if {"directed", "undirected"} <= words:
        raise ValueError("the column 'type' mixes directed and undirected edges; list each undirected edge both ways")
    stated = "directed" in words if words else stated
    if stated and directed is False:
        tell("the table says that its edges are directed, and they were read without their direction")
    bipartite = bool(bipartite) or _words(table, "bipartite", {"true"}) == {"true"}
    usable = [k for k in range(len(table.names)) if k not in ignored]
    able = [k for k in usable if _could_be_an_end(table, k) and not (is_named(weight) and table.names[k] == weight)]
    given, named = ends is not None, named_ends(table.names)
    ends = ends or named or _first_two(table, able, bipartite)

    if bipartite:
        ((rows,), down), ((columns,), across) = table.nodes({"source": ends[0]}), table.nodes({"target": ends[1]})
        labels, shape = down + across, (len(down), len(across))
    else:
        (rows, columns), labels = table.nodes({"source": ends[0], "target": ends[1]})
        shape = len(labels), len(labels)
    edges = Edges(rows, columns, None, shape)
    if not given:
        _check_ends(table, ends, [k for k in able[:RIVALS] if k not in ends], None if bipartite else edges)
        if table.headed and named is None and (ends != (0, 1) or isinstance(table.names[0], str)):
            tell(
                f"took the column {table.names[ends[0]]!r} for the source, and {table.names[ends[1]]!r} for the target"
            )

    chosen = _find_weight(table, [k for k in usable if k not in ends], weight)
    if chosen in ends:
        raise ValueError(f"the column {table.names[chosen]!r} cannot be both the weight and an end of the edge")
    edges = edges._replace(weights=None if chosen is None else table.weights(chosen))
    return EdgeTable(edges, labels, ends, chosen, directed is not False and stated is not False, bipartite)


def _words(table: Columns, name: str, known: set[str]) -> set[str]:
    """The values of the column of this name, if it starts with one of the `known` words."""
    for k, cells in enumerate(table.sample):
        if plain(table.names[k]) == name and known & set(map(plain, cells)):
            return set(map(plain, table.distinct(k)))
    return set()


def _could_be_an_end(table: Columns, k: int) -> bool:
    name = table.names[k]
    return not (is_weight_name(name) or NOT_WEIGHTS.fullmatch(plain(name)) or any(map(is_fraction, table.sample[k])))


def _doubt(table: Columns, reason: str, ends: tuple[int, int]) -> ValueError:
    problem = f"cannot tell the source and the target among the columns {listing(table.names)}: {reason}; "
    return ValueError(problem + table.remedy(ends))


def _first_two(table: Columns, able: list[int], bipartite: bool) -> tuple[int, int]:
    if (len(table.names) == 2 and not any(map(is_weight_name, table.names)) and (table.headed or able)) or (
        not table.headed and (0 in able or 1 in able)
    ):
        able = [0, 1]
    if len(able) < 2 or not (table.headed or able[0] == 0):
        raise _doubt(table, "too few look like nodes", (able[0], able[1]) if len(able) > 1 else (0, 1))
    first, second = able[:2]
    kinds = [set(map(looks_numeric, table.sample[k])) for k in (first, second)]
    if not (bipartite or kinds[0] & kinds[1]):
        reason = "numbers stand beside words, as they may only with " + option("bipartite", True)
        later = list(able[2:] or range(second + 1, len(table.names)))[:1]
        raise _doubt(table, reason, (second, later[0]) if later else (first, second))
    return (second, first) if is_reversed(table.names[first], table.names[second]) else (first, second)


def _check_ends(table: Columns, ends: tuple[int, int], others: list[int], edges: Edges | None) -> None:
    """Refuse the ends if the `others` offer a second reading. `edges` is `None` where the two need share no label."""
    if not others:
        return
    names, named, first = table.names, named_ends(table.names) is not None, min(ends)
    counts = not named and first == 0 and are_row_numbers(table.sample[0]) and len(names) > 2
    if edges is None:
        if counts and len(table.sample[0]) > 3 and len(names) > 3:
            raise _doubt(table, "the first looks like row numbers", (max(ends), others[0]))
        return
    unsure = named and plain(names[ends[0]]) in ALSO_TIMES
    if unsure and len(others) > 1 and are_times(table.sample[ends[0]]):
        raise _doubt(table, f"{names[ends[0]]!r} looks like times", (others[0], others[1]))

    values = cache(lambda k: set(table.distinct(k)) - {""})
    words = cache(lambda k: not mostly_numeric(table.sample[k]))

    def share(both: int, sizes: Sequence[int], pair: Sequence[int]) -> float:
        """Words never meet by chance, so they are measured against the smaller set; numbers against the union."""
        return both / max(min(sizes) if all(map(words, pair)) else sum(sizes) - both, 1)

    used = [np.bincount(end, minlength=edges.shape[0]) > 0 for end in (edges.rows, edges.columns)]
    own = share(int(np.sum(used[0] & used[1])), [int(side.sum()) for side in used], ends)
    for pair in combinations(sorted([*ends, *others]), 2):
        common = len(set(pair) & set(ends))
        if common == 0 and (not named or (unsure and pair[1] < first)):
            enough = 0.0 if named else own / ALIKE
        elif common == 1 and counts and 0 not in pair:
            enough = own
        elif common == 1 and all(map(words, pair)) and not table.headed:
            enough = 0.0  # an adjacency list
        elif common == 1 and (all(map(words, pair)) or not named or unsure):
            enough = own / ALIKE
        else:
            continue
        if enough > 1 or table.sample[pair[0]] == table.sample[pair[1]]:
            continue
        a, b = map(values, pair)
        if len(a & b) > 1 and share(len(a & b), [len(a), len(b)], pair) >= max(enough, ALIKE):
            raise _doubt(table, f"{names[pair[0]]!r} and {names[pair[1]]!r} share their labels", pair)


def _find_weight(table: Columns, others: list[int], weight: Any) -> int | None:
    def sample(k: int) -> list[str]:
        """A column that starts blank may be filled further down."""
        return table.sample[k] if any(table.sample[k]) else list(map(str, table.distinct(k)))[:SAMPLE]

    others = [k for k in others if k or is_weight_name(table.names[k]) or not are_row_numbers(table.sample[k])]
    if table.headed or weight is False or is_named(weight) or not others:
        return choose_weight(table.names, others, sample, weight)
    if others[0] != 2 or not mostly_numeric(sample(2), looks_like_amount) or are_times(sample(2)):
        chosen = choose_weight(table.names, others, sample, weight)
        if chosen is None:
            tell(f"every edge weighs 1, since column {others[0] + 1} does not hold numbers")
        return chosen
    if len(others) > 1:
        tell(
            say("took column 3 of {} for the weight; the option {} chooses another", len(table.names), option("weight"))
        )
    return 2
