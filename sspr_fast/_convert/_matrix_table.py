"""A matrix with labels down its side and along its top, as a file or a data frame holds it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._core._messages import counted, listing, option, say, tell
from .._core._network import Network
from ._columns import plain
from ._edges import as_text
from ._numbers import are_row_numbers

TOTAL = re.compile(r"(grand|row|col|column)?(totals?|sums?)|all|totale|totaal|summe|gesamt(ergebnis)?|somme|suma")
SUMMARY = re.compile(r"(?i)((numbers?|num|no|frequency|frequencies)\.? of |(abundance|sampl\w+ (size|effort))\W*$)")
EXACT, ROUNDED = 1e-9, 5e-3  # how near to the sum a total is, and one that is called so and may add up rounded figures
WIDEST_LIST = 4  # a table of numbers without telling names is a matrix if it has more columns
TWO_MODE = say("if its rows and columns are different nodes, say {}", option("bipartite", True))


def loosely(label: Any) -> str:
    """A label as it survives a change of case, or R's rules for the name of a column ("1 a" becomes "X1.a")."""
    return re.sub(r"^x(?=\d)", "", plain(as_text(label)))


def are_default_names(names: Sequence[Any]) -> bool:
    """Whether these are the names that pandas or R give to columns that have none."""
    return are_row_numbers([re.sub(r"^[VX]", "", as_text(name)) for name in names])


def labelled_matrix(
    cells: sp.coo_array, down: Any, across: Any, *, bipartite: bool | None, zeros: bool, ours: bool = False
) -> Network:
    """The network, still to be checked. NaN marks a missing cell, and `zeros` says whether any cell holds a 0."""
    cells, down, across = _without_totals(cells, down, across)
    for labels, what in ((down, "row"), (across, "column")):
        for label in (labels[0], labels[-1]) if labels and bipartite and not ours else ():
            if SUMMARY.match(str(label)) and not any(SUMMARY.match(str(other)) for other in labels[1:-1]):
                raise ValueError(f"the {what} {label!r} describes the others; remove it, or if it is a node, rename it")
        for label, count in Counter(labels or ()).most_common(1):
            if count > 1 or "" in (labels or ()):
                raise ValueError(
                    f"more than one {what} has the label {label!r}" if count > 1 else f"a {what} has no label"
                )
    if bipartite:
        sides = (side or [str(k + 1) for k in range(n)] for side, n in zip((down, across), cells.shape, strict=True))
        labels = [label for side in sides for label in side] if down or across else None
    elif down and across:
        labels, places = _one_set(down, across, cells, insisted=bipartite is False)
        cells = sp.coo_array((cells.data, (cells.row, places[cells.col])), shape=(len(labels),) * 2)
    else:
        labels = down or across
    return Network(
        without_missing(cells, zeros=zeros, bipartite=bool(bipartite)), labels=labels, bipartite=bool(bipartite)
    )


def without_missing(cells: sp.coo_array, *, zeros: bool, bipartite: bool) -> sp.coo_array:
    """A missing cell is no edge if it is on the diagonal, or if the table never says so with a 0. Others stay NaN."""
    absent = np.isnan(cells.data) & (((cells.row == cells.col) & (not bipartite)) | (not zeros))
    if absent.any():
        tell(f"{counted(int(absent.sum()), 'missing cell')} read as no edge")
    return sp.coo_array((np.where(absent, 0.0, cells.data), cells.coords), shape=cells.shape)


def totals(cells: sp.coo_array, down: Sequence[Any] | None, across: Sequence[Any] | None) -> list[int | None]:
    """The row, and the column, that is the sum of the others and not a node: one that is called so, or the last."""
    sides, large = (down or (), across or ()), min(cells.shape) > 3
    called = [_called_total(side) for side in sides]
    places = [size - 1 if k is None else k for k, size in zip(called, cells.shape, strict=True)]
    sums = [
        (large or called[axis] is not None) and _is_sum(cells, axis, place, EXACT if called[axis] is None else ROUNDED)
        for axis, place in enumerate(places)
    ]
    # By itself, a sum may be a coincidence, unless the other side has no such node.
    alone = [bool(sides[axis]) and sides[axis][place] not in sides[1 - axis] for axis, place in enumerate(places)]
    one_sided = not all(sides) and cells.shape[0] == cells.shape[1]
    return [
        place if all(sums) or (sums[axis] and alone[axis] and not one_sided) else None
        for axis, place in enumerate(places)
    ]


def _called_total(labels: Sequence[Any]) -> int | None:
    """Totals stand first or last."""
    return next((k for k in (len(labels) - 1, 0) if labels and TOTAL.fullmatch(plain(labels[k]))), None)


def _is_sum(cells: sp.coo_array, axis: int, place: int, tolerance: float) -> bool:
    own, weights = cells.coords[axis] == place, np.where(np.isfinite(cells.data), cells.data, 0)
    total, parts = (np.bincount(cells.coords[1 - axis], weights * x, cells.shape[1 - axis]) for x in (own, ~own))
    several = np.count_nonzero(np.bincount(cells.coords[axis][~own])) > 1
    return bool(several and total.any() and np.allclose(total, parts, rtol=tolerance, atol=0))


def _without_totals(cells: sp.coo_array, *sides: Any) -> tuple[Any, ...]:
    kept = []
    for axis, (place, side) in enumerate(zip(totals(cells, *sides), sides, strict=True)):
        what = ("row", "column")[axis]
        if place is not None:
            tell(f"the {'last' if place else 'first'} {what} holds totals, and was left out")
            cells = cells.tocsr()[(slice(None),) * axis + (slice(0, -1) if place else slice(1, None),)].tocoo()
        elif (called := _called_total(side or ())) is not None:
            tell(f"the {what} {side[called]!r} is not the sum of the others, and was read as a node")
        kept.append(side and [label for k, label in enumerate(side) if k != place])
    return cells, *kept


def _one_set(down: list[Any], across: list[Any], cells: sp.coo_array, *, insisted: bool) -> tuple[list[Any], Any]:
    """The labels of all nodes, and the node that each column is. A pivot table lacks the empty rows and columns."""
    number = {label: node for node, label in enumerate(down)}
    loose, keys = {loosely(label): node for label, node in number.items()}, list(map(loosely, across))
    if len(loose) < len(down) or len(set(keys)) < len(keys):
        loose = {}
    places = np.array([number.get(label, loose.get(key, -1)) for label, key in zip(across, keys, strict=True)])
    new, square = places < 0, len(down) == len(across)
    if square and new.any() and are_default_names(across) and (new.all() or are_default_names(down)):
        return down, np.arange(len(down))
    if square and new.all() and are_default_names(down):
        return across, np.arange(len(down))
    if square and not new.any():
        return down, places
    added = [label for label, is_new in zip(across, new, strict=True) if is_new]
    matched = set(places.tolist())
    lone = listing([*added, *(label for node, label in enumerate(down) if node not in matched)], 4)
    few = 2 * np.count_nonzero(~new) <= min(cells.shape)
    misspelt = square and np.array_equal(places[~new], np.flatnonzero(~new))
    numbered = all(as_text(label).isdecimal() for label in (*down, *across))  # these coincide by chance
    if not insisted and (few or misspelt or (numbered and (places[cells.col] == cells.row)[cells.data > 0].any())):
        raise ValueError(
            f"this looks like a matrix, but its rows and columns differ in their labels ({lone}); correct any typo; "
            + say("{}; and if a label that is on one side only is a node, {}", TWO_MODE, option("bipartite", False))
        )
    tell(f"some nodes have only a row or only a column ({lone}); " + TWO_MODE)
    places[new] = len(down) + np.arange(len(added))
    return down + added, places
