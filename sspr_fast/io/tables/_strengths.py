"""A table with a row for each node, and its out- and in-strength."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import islice

import numpy as np

from ..._convert._columns import plain
from ..._convert._numbers import mostly_numeric, to_floats
from ..._core._messages import listing, option, say
from ._labels import refuse_unreadable, restored, tidied
from ._nodes import KEY_NAMES
from ._rows import Row, Table, column, trimmed

_SIDES = ("out", "in")
_NAMES = ("{}", "{}strength", "{}strengths", "strength{}", "s{}", "{}degree", "{}weight", "{}flow", "total{}")


def read_strengths(
    table: Table, columns: Sequence[str] | None, decimal: str | None, *, bipartite: bool
) -> tuple[dict[Hashable, float], dict[Hashable, float]]:
    """The two strengths by label. In a two-mode table, each node leaves the other mode's column empty."""
    if len(table.sample) < 2:
        raise ValueError("a table of strengths needs a header, and a row for each node")
    names, body = table.sample[0].cells, list(islice(table.rows(), 1, None))
    if table.names is not None and mostly_numeric(names[-1:]):
        names, body = table.names, [table.sample[0], *body]
    elif all(len(row.cells) == len(names) + 1 and row.cells[-1] for row in body):  # R's row names have no heading
        names = ["", *names]
    places = _places(names, columns)
    for row in body:
        if len(trimmed(row.cells)) > len(names):
            raise ValueError(f"line {row.line} has more cells than the header")
    labels = _labels(names, places, body, table)
    sides: list[dict[Hashable, float]] = []
    for side, place in zip(_SIDES, places, strict=True):
        cells = column(body, place)
        filled = [k for k, cell in enumerate(cells) if cell or not bipartite]
        where = [f"line {body[k].line}" for k in filled]
        values, _ = to_floats([cells[k] for k in filled], where.__getitem__, decimal=decimal, delimiter=table.delimiter)
        for k in np.flatnonzero(np.isnan(values))[:1]:
            raise ValueError(f"{where[k]} has {cells[filled[k]]!r} for its {side}-strength, which is not a number")
        for label, count in Counter(labels[k] for k in filled).most_common(1):
            if count > 1:
                raise ValueError(f"the node {label!r} has {count} {side}-strengths")
        if len(values) > 2 and plain(labels[filled[-1]]) in ("total", "sum", "all") and _is_total(values):
            raise ValueError(f"{where[-1]} holds the totals, and is no node; remove it")
        sides.append(dict(zip((labels[k] for k in filled), values.tolist(), strict=True)))
    return sides[0], sides[1]


def _is_total(values: np.ndarray) -> bool:
    return bool(np.isclose(values[:-1].sum(), values[-1], rtol=1e-3))


def _places(names: list[str], columns: Sequence[str] | None) -> list[int]:
    """The columns of the out- and of the in-strength. Their order in the file says nothing."""
    if columns is None:
        wanted = [{name.format(side) for name in _NAMES} for side in _SIDES]
        found = [[k for k, name in enumerate(names) if plain(name) in usual] for usual in wanted]
    else:
        found = [[k for k, name in enumerate(names) if name == given] for given in columns]
    if [len(places) for places in found] != [1, 1]:
        template = "the header must name one column 'out' and one 'in', or {} the two; its columns are {}"
        raise ValueError(say(template, option("columns"), listing(names)))
    return [places[0] for places in found]


def _labels(names: list[str], places: list[int], body: list[Row], table: Table) -> list[str]:
    """From the column whose name says so, or else the first that is no strength. Without one, nodes count from 0."""
    others = [k for k in range(len(names)) if k not in places and any(column(body, k))]
    if not others:
        return [str(k) for k in range(len(body))]
    key = next((k for name in KEY_NAMES for k in others if plain(names[k]) == name), others[0])
    refuse_unreadable(column(body, key))
    labels = restored(tidied(column(body, key)), table.text)
    if not all(labels):
        raise ValueError(f"line {body[labels.index('')].line} has no label")
    return labels
