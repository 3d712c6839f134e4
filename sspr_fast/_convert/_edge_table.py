"""A table with one edge to a row, wherever it comes from, becomes a list of edges."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from .._core._messages import option, say, tell
from ._columns import choose_weight, is_named, is_weight_name, plain
from ._edges import SAMPLE
from ._ends import Columns, Reading, find_reading, reading_of
from ._numbers import are_row_numbers, are_times, looks_like_amount, mostly_numeric


def understand(
    table: Columns,
    *,
    weight: Any,
    directed: bool | None,
    bipartite: bool | None,
    ends: tuple[int, int] | None = None,
    stated: bool | None = None,
    ignored: Collection[int] = (),
) -> Reading:
    """`stated` is the direction that the file gives outside the table. The `ignored` columns describe nodes."""
    words = _words(table, "type", {"directed", "undirected"})
    if {"directed", "undirected"} <= words:
        raise ValueError("the column 'type' mixes directed and undirected edges; list each undirected edge both ways")
    stated = "directed" in words if words else stated
    if stated and directed is False:
        tell("the table says that its edges are directed, and they were read without their direction")
    bipartite = bool(bipartite) or _words(table, "bipartite", {"true"}) == {"true"}
    usable = [k for k in range(len(table.names)) if k not in ignored]
    free = [k for k in usable if not (is_named(weight) and table.names[k] == weight)]
    found = reading_of(table, ends, bipartite) if ends else find_reading(table, free, bipartite)
    chosen = _find_weight(table, [k for k in usable if k not in found.ends + found.times], weight)
    if chosen in found.ends:
        raise ValueError(f"the column {table.names[chosen]!r} cannot be both the weight and an end of the edge")
    weights, directed = None if chosen is None else table.weights(chosen), directed is not False and stated is not False
    return found._replace(edges=found.edges._replace(weights=weights, directed=directed), weight=chosen)


def _words(table: Columns, name: str, known: set[str]) -> set[str]:
    """The values of the column of this name, if it starts with one of the `known` words."""
    for k, cells in enumerate(table.sample):
        if plain(table.names[k]) == name and known & set(map(plain, cells)):
            return set(map(plain, table.distinct(k)))
    return set()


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
