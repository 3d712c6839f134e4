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
from ._matrix_table import are_default_names
from ._numbers import are_row_numbers, are_times, is_fraction, looks_like_amount, looks_numeric, mostly_numeric

# Two columns are alike if they share this much of their labels. Ends that share less are in doubt beside a pair that
# is alike, and shares 1 / ALIKE times as much as they do.
ALIKE = 0.25
# Counts overlap with small ids by chance, so a pair needs this much to unseat ends that fill a range of ids together.
NEARLY_SAME = 0.7
RIVALS = 12  # columns that are compared with each other
ALSO_TIMES = ("start", "from", "pre")  # names of a source that are also given to a time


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
    given, named = (
        ends is not None,
        None if are_default_names([name for name in table.names if name != ""]) else named_ends(table.names),
    )
    ends = ends or named or _first_two(table, able, bipartite)

    if bipartite:
        ((rows,), down), ((columns,), across) = table.nodes({"source": ends[0]}), table.nodes({"target": ends[1]})
        labels, shape = down + across, (len(down), len(across))
    else:
        (rows, columns), labels = table.nodes({"source": ends[0], "target": ends[1]})
        shape = len(labels), len(labels)
    edges = Edges(rows, columns, None, shape)
    if not given:
        others = [k for k in able[:RIVALS] if k not in ends]
        if others and (
            doubt := _second_reading(table, ends, others, named is not None, None if bipartite else (edges, labels))
        ):
            raise _doubt(table, *doubt)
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
    name, cells = table.names[k], table.sample[k]
    dated = are_times(cells) and not cells[0].isdecimal()
    return not (is_weight_name(name) or NOT_WEIGHTS.fullmatch(plain(name)) or dated or any(map(is_fraction, cells)))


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


def _second_reading(
    table: Columns, ends: tuple[int, int], others: list[int], named: bool, one_mode: tuple[Edges, list[Any]] | None
) -> tuple[str, tuple[int, int]] | None:
    """Why a pair with some of the `others` may be the ends, and that pair. Two-mode ends need share no label."""
    names, first, second = table.names, *sorted(ends)
    counts = not named and first == 0 and are_row_numbers(table.sample[0])
    unsure = not named or plain(names[ends[0]]) in ALSO_TIMES
    if counts and len(names) > 3 and others[0] == second + 1 and mostly_numeric(table.sample[others[0]]):
        return "the first looks like row numbers", (second, others[0])
    if one_mode is None:
        return None
    (edges, labels), values = one_mode, cache(lambda k: set(table.distinct(k)) - {""})

    def are_words(pair: Sequence[int]) -> bool:
        return not any(mostly_numeric(table.sample[k]) for k in pair)

    def share(both: int, sizes: Sequence[int], pair: Sequence[int]) -> float:
        """Words never meet by chance, so they are measured against the smaller set; numbers against the union."""
        return both / max(min(sizes) if are_words(pair) else sum(sizes) - both, 1)

    used = [np.bincount(end, minlength=len(labels)) > 0 for end in (edges.rows, edges.columns)]
    sizes = [int(side.sum()) for side in used]
    own = share(int(np.sum(used[0] & used[1])), sizes, ends)
    if own == 0 and (sizes[0] * sizes[1] < len(edges.rows) or are_words(ends[:1]) != are_words(ends[1:])):
        named = False  # too few labels, or too unlike, to be nodes: "source" may say where the data came from
    timed = [k for k in ends if are_times(table.sample[k])]
    rest = [k for k in sorted([*ends, *others]) if k not in timed]
    if unsure and timed and len(rest) > 1 and (named or (own == 0 and len(timed) == 1)):
        return f"{names[timed[0]]!r} looks like times", (rest[0], rest[1])

    last = str(labels[-1])
    least = NEARLY_SAME if own == 0 and last.isdecimal() and float(last) <= 2 * len(labels) else ALIKE
    order = sorted([*ends, *others])
    for pair in combinations(order, 2):
        common, words = len(set(pair) & set(ends)), are_words(pair)
        adjacent = order.index(pair[1]) == order.index(pair[0]) + 1
        if named and not common:
            enough = ALIKE if unsure and pair[1] < first else np.inf
        elif common == 2 or not (words or (adjacent and not named)):
            enough = np.inf
        elif words and common and not table.headed:  # an adjacency list
            enough = ALIKE
        else:
            enough = max(own if counts and 0 not in pair else own / ALIKE, ALIKE if words else least)
        if enough <= 1 and table.sample[pair[0]] != table.sample[pair[1]]:
            a, b = map(values, pair)
            if len(a & b) > (not words) and share(len(a & b), [len(a), len(b)], pair) >= enough:
                return f"{names[pair[0]]!r} and {names[pair[1]]!r} share their labels", pair
    return None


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
