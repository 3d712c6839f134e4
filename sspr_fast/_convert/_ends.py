"""Which columns of a table are the two ends of its edges.

Names suggest a reading, and the content must bear it out. Sources and targets come from one set of labels, so a
reading is in doubt when another pair of columns shares far more labels, and a doubt is an error.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core._messages import listing, option, tell
from ._columns import NOT_WEIGHTS, is_reversed, is_weight_name, named_ends, plain
from ._edges import Edges
from ._matrix_table import are_default_names
from ._numbers import are_row_numbers, are_times, is_fraction, looks_numeric, mostly_numeric

if TYPE_CHECKING:
    from ._edge_table import Columns

# Two columns are alike if they share this much of their labels. Ends that share less are in doubt beside a pair that
# is alike, and shares 1 / ALIKE times as much as they do.
ALIKE = 0.25
# Counts overlap with small ids by chance, so a pair needs this much to unseat ends that fill a range of ids together.
NEARLY_SAME = 0.7
RIVALS = 12  # columns that are compared with each other
ALSO_TIMES = ("start", "from", "pre")  # names of a source that are also given to a time


class Guess:
    """The likeliest ends among some columns, by their names or else by their order."""

    def __init__(self, table: Columns, among: list[int], bipartite: bool) -> None:
        self.table, self.bipartite = table, bipartite
        self.able = [k for k in among if _could_be_an_end(table, k)]
        named = None if are_default_names([name for name in table.names if name != ""]) else named_ends(table.names)
        self.named, self.ends = named is not None, named or _first_two(table, self.able, bipartite)

    def confirm(self, edges: Edges, labels: list[Any]) -> None:
        """With the whole of both columns read, refuse them if there is a second reading."""
        table, others = self.table, [k for k in self.able[:RIVALS] if k not in self.ends]
        one_mode = None if self.bipartite else (edges, labels)
        if others and (doubt := _second_reading(table, self.ends, others, self.named, one_mode)):
            raise _doubt(table, *doubt)
        source, target = (table.names[k] for k in self.ends)
        if table.headed and not self.named and (self.ends != (0, 1) or isinstance(source, str)):
            tell(f"took the column {source!r} for the source, and {target!r} for the target")


def _could_be_an_end(table: Columns, k: int) -> bool:
    name, cells = table.names[k], table.sample[k]
    dated = are_times(cells) and not cells[0].isdecimal()
    return not (is_weight_name(name) or NOT_WEIGHTS.fullmatch(plain(name)) or dated or any(map(is_fraction, cells)))


def _doubt(table: Columns, reason: str, ends: tuple[int, int]) -> ValueError:
    problem = f"cannot tell the source and the target among the columns {listing(table.names)}: {reason}; "
    return ValueError(problem + table.remedy(ends))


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
            enough = ALIKE if unsure and pair[1] < first else np.inf  # later pairs describe the ends
        elif common == 2 or not (words or (adjacent and not named)):
            enough = np.inf  # numbers count only side by side, and never against names
        elif words and common and not table.headed:  # an adjacency list
            enough = ALIKE
        else:
            enough = max(own if counts and 0 not in pair else own / ALIKE, ALIKE if words else least)
        if enough <= 1 and table.sample[pair[0]] != table.sample[pair[1]]:
            a, b = map(values, pair)
            if len(a & b) > (not words) and share(len(a & b), [len(a), len(b)], pair) >= enough:
                return f"{names[pair[0]]!r} and {names[pair[1]]!r} share their labels", pair
    return None
