"""Which columns of a table are the two ends of its edges.

Names suggest a reading, and the content must bear it out. Sources and targets come from one set of labels, so a
reading is in doubt when another pair of columns shares far more labels. A doubt is an error, unless the columns that
were tried are times, and the others have a reading that is in no doubt.
"""

from __future__ import annotations

import operator
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .._core._messages import listing, option, tell
from ._columns import NOT_WEIGHTS, is_reversed, is_weight_name, named_ends, plain
from ._edges import Edges
from ._matrix_table import are_default_names
from ._numbers import are_row_numbers, are_times, is_fraction, looks_numeric, mostly_numeric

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


class Reading(NamedTuple):
    """What some columns were taken for, and the edges that they then give."""

    edges: Edges
    ends: tuple[int, int]
    times: tuple[int, ...] = ()  # columns that were tried for the ends, and are no weights either
    weight: int | None = None


def reading_of(table: Columns, ends: tuple[int, int], bipartite: bool) -> Reading:
    if bipartite:
        ((rows,), down), ((columns,), across) = table.nodes({"source": ends[0]}), table.nodes({"target": ends[1]})
        return Reading(Edges(rows, columns, (len(down), len(across)), down + across, bipartite=True), ends)
    (rows, columns), labels = table.nodes({"source": ends[0], "target": ends[1]})
    return Reading(Edges(rows, columns, (len(labels), len(labels)), labels), ends)


def find_reading(table: Columns, among: list[int], bipartite: bool) -> Reading:
    """The likeliest ends among some columns, by their names or else by their order."""
    named = _named(table, among)
    try:
        return _confirmed(table, among, named, bipartite)
    except ValueError:
        times = tuple(k for k in named or among[:2] if table.headed and are_times(table.sample[k]))
        if named:
            unsure = plain(table.names[named[0]]) in ALSO_TIMES and (times or not _are_words(table, named))
            times = named if unsure and (times or _named(table, [k for k in among if k not in named])) else ()
        rest = [k for k in among if k not in times]
        with suppress(ValueError):
            found = times and _confirmed(table, rest, named := _named(table, rest), bipartite)
            if found and (named or _are_words(table, found.ends) or _are_like_ends(table, found.ends)):
                tell(f"took {listing(table.names[k] for k in times)} for times, and not for nodes")
                return found._replace(times=times)
        raise


def _named(table: Columns, among: list[int]) -> tuple[int, int] | None:
    if are_default_names([name for name in table.names if name != ""]):
        return None
    return named_ends([name if k in among else "" for k, name in enumerate(table.names)])


def _confirmed(table: Columns, among: list[int], named: tuple[int, int] | None, bipartite: bool) -> Reading:
    """With the whole of both columns read, refuse them if there is a second reading."""
    able = [k for k in among if _could_be_an_end(table, k)]
    found = reading_of(table, named or _first_two(table, able, bipartite), bipartite)
    others = [k for k in able[:RIVALS] if k not in found.ends]
    if others and (doubt := _unlike_ends(table, found, others, bool(named), bipartite)):
        raise _doubt(table, *doubt)
    if others and not bipartite and (doubt := _second_reading(table, found, others, bool(named))):
        raise _doubt(table, *doubt)
    source, target = (table.names[k] for k in found.ends)
    if table.headed and not named and (found.ends != (0, 1) or isinstance(source, str)):
        tell(f"took the column {source!r} for the source, and {target!r} for the target")
    return found


def _are_words(table: Columns, pair: Sequence[int]) -> bool:
    return not any(mostly_numeric(table.sample[k]) for k in pair)


def _are_like_ends(table: Columns, pair: Sequence[int]) -> bool:
    """Ends share labels. Numbers that do so by chance are often equal within a row too, and ends seldom are."""
    first, second = (table.sample[k] for k in pair)
    return not set(first).isdisjoint(second) and (_are_words(table, pair) or not any(map(operator.eq, first, second)))


def _could_be_an_end(table: Columns, k: int) -> bool:
    name, cells = table.names[k], table.sample[k]
    dated = are_times(cells) and not cells[0].isdecimal()
    return not (is_weight_name(name) or NOT_WEIGHTS.fullmatch(plain(name)) or dated or any(map(is_fraction, cells)))


def _doubt(table: Columns, reason: str, ends: tuple[int, int] | None) -> ValueError:
    problem = f"cannot tell the source and the target among the columns {listing(table.names)}: {reason}; "
    return ValueError(
        problem + (table.remedy(ends) if ends else "give each edge a row, under the header source,target")
    )


def _first_two(table: Columns, able: list[int], bipartite: bool) -> tuple[int, int]:
    only_two = len(table.names) == 2 and not any(map(is_weight_name, table.names))
    if only_two if table.headed else (0 in able or 1 in able):
        able = [0, 1]
    if len(able) < 2 or not (table.headed or able[0] == 0):
        raise _doubt(table, "too few look like nodes", (able[0], able[1]) if len(able) > 1 else (0, 1))
    first, second = able[:2]
    kinds = [set(map(looks_numeric, table.sample[k])) for k in (first, second)]
    if not (bipartite or kinds[0] & kinds[1]):
        reason = "numbers stand beside words, as they may only with " + option("bipartite", True)
        later = [k for k in able[2:3] if _are_like_ends(table, (second, k))]
        raise _doubt(table, reason, (second, later[0]) if later else (first, second))
    return (second, first) if is_reversed(table.names[first], table.names[second]) else (first, second)


def _unlike_ends(
    table: Columns, found: Reading, others: list[int], named: bool, bipartite: bool
) -> tuple[str, tuple[int, int] | None] | None:
    """Why a column is no end, whatever labels the two share, and a likelier pair if there is one."""
    names, ends, (first, second) = table.names, found.ends, sorted(found.ends)
    if named:
        earlier = None if _are_words(table, ends) else _named(table, list(range(first)))
        timed = len(others) > 1 and any(are_times(table.sample[k]) for k in ends)
        unsure = plain(names[ends[0]]) == "start" and (earlier or timed)
        return (f"{names[ends[0]]!r} looks like times", earlier or (others[0], others[1])) if unsure else None
    counts = first == 0 and are_row_numbers(table.sample[0])
    if counts and len(names) > 3 and others[0] == second + 1 and mostly_numeric(table.sample[others[0]]):
        return "the first looks like row numbers", (second, others[0])
    if not table.headed:
        return None
    stems = [re.sub(r"\d+$", "#", plain(name)) for name in names]
    series = [k for k, stem in enumerate(stems) if stem == stems[second] and re.search(r".#$", stem)]
    if set(series) & set(others) and any(stems[: series[0]]):
        return f"{names[second]!r} is one of a series, as in an adjacency list", None
    # A column that only sorts the edges into a few kinds is no end, beside one that tells more of them apart.
    for k in (k for k in others if _are_words(table, [k])):
        kinds, coarse = min((len(table.distinct(end)), end) for end in ends)
        if (bipartite or kinds == 1) and kinds < len(table.distinct(k)) < len(found.edges.rows) + (kinds == 1):
            reason, pair = f"{names[coarse]!r} has fewer values than {names[k]!r}", (sum(ends) - coarse, k)
            return reason, pair if bipartite or _are_like_ends(table, pair) else None
    return None


def _second_reading(
    table: Columns, found: Reading, others: list[int], named: bool
) -> tuple[str, tuple[int, int]] | None:
    """Why a pair with some of the `others` may be the ends of a one-mode network, and that pair."""
    edges, ends, labels, names, first = found.edges, found.ends, found.edges.labels or (), table.names, min(found.ends)
    counts = not named and first == 0 and are_row_numbers(table.sample[0])
    unsure = not named or plain(names[ends[0]]) in ALSO_TIMES
    values, are_words = cache(lambda k: set(table.distinct(k)) - {""}), partial(_are_words, table)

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
        if named or timed[0] == first or len(table.sample[timed[0]][0]) > 4:
            return f"{names[timed[0]]!r} looks like times", (rest[0], rest[1])
        tell(f"took {names[timed[0]]!r} for nodes, though it could hold years")

    last = str(labels[-1])
    least = NEARLY_SAME if own == 0 and last.isdecimal() and float(last) <= 2 * len(labels) else ALIKE
    order = sorted([*ends, *others])
    for pair in combinations(order, 2):
        common, words = len(set(pair) & set(ends)), are_words(pair)
        adjacent = order.index(pair[1]) == order.index(pair[0]) + 1
        if named and not common:
            enough = ALIKE if unsure and pair[1] < first else np.inf  # later pairs describe the ends
        elif common == 2 or not (words or (adjacent and not named)):
            enough = np.inf  # numbers count only side by side, and never against names
        elif words and common and not table.headed:  # an adjacency list
            enough = ALIKE
        else:
            enough = max(own if counts and 0 not in pair else own / ALIKE, ALIKE if words else least)
        if enough <= 1 and table.sample[pair[0]] != table.sample[pair[1]]:
            a, b = map(values, pair)
            if len(a & b) > (not words) and (shared := share(len(a & b), [len(a), len(b)], pair)) >= enough:
                reason = f"{names[pair[0]]!r} and {names[pair[1]]!r} share their labels"
                # In `user item rating`, the last is the only column that could be the weight.
                rated = pair == (1, 2) and first == 0 and all(map(are_times, table.sample[3:])) and not words
                repeats = len(values(0)) < len(edges.rows)
                if not (rated and repeats and (shared < NEARLY_SAME or not _are_like_ends(table, pair))):
                    return reason, pair
                tell(
                    f"took the first two columns for the ends, though {reason}; if those are the ends, "
                    + table.remedy(pair)
                )
    return None
