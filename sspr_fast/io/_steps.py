"""Steps and traces as CSV."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._convert._columns import plain
from .._convert._numbers import parse_weights
from .._core._arguments import flag, whole_number
from .._core._checked import SidedLabels
from .._core._coefficients import NAMES
from .._core._exports import distinct
from .._core._messages import listing, option, say
from .._core._statistics import MIXING
from .._core._steps import Steps, check_steps
from ._atomic import PathLike, atomic
from ._formats import DELIMITERS, SUFFIXES, suffix_of
from ._options import Options
from ._read import naming
from .beside._table import open_table
from .tables._columns import write_columns
from .tables._labels import restored, tidied
from .tables._write import as_cells, table_labels

STEP_COLUMNS = ["i", "j", "k", "l", "amount"]


def write_steps(steps: Steps, path: PathLike, *, labels: Sequence[Any] | None = None, verbatim: bool = False) -> None:
    """Write the columns i, j, k, l and amount: i -> j and k -> l lose the amount, and i -> l and k -> j gain it.

    Parameters
    ----------
    steps : Steps
    path : str or path
        The suffix .tsv gives tabs, and .gz compresses.
    labels : sequence, optional
        Those of the network, as in `result.start.labels`. Without them, nodes are written as their positions. In a
        two-mode network, i and k are rows, and j and l are columns.
    verbatim : bool, default False
        As for `write_network`.

    Raises
    ------
    ValueError
        If a step names a node that has no label, or two nodes have the same.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_steps(Steps([(0, 1, 1, 0)], [0.5]), path := pathlib.Path(folder, "steps.csv"), labels=["a", "b"])
    ...     path.read_text().split()
    ['i,j,k,l,amount', 'a,b,b,a,0.5']
    """
    delimiter, verbatim = table_delimiter(path), flag("verbatim", verbatim)
    check_steps(steps, np.iinfo(np.int32).max if labels is None else len(labels))
    columns: list[Any] = list(steps.nodes.T)
    if labels is not None:
        sides = [as_cells(distinct(table_labels(side)), delimiter, verbatim=verbatim) for side in _sides(labels)]
        columns = [(sides[k % len(sides)], column) for k, column in enumerate(columns)]
        if any(column.max(initial=0) >= len(side) for side, column in columns):
            raise ValueError("a step names a row or a column that the two-mode network does not have")
    with atomic(path) as temporary:
        write_columns(temporary, delimiter.join(STEP_COLUMNS), [*columns, steps.weights], delimiter)


def _sides(labels: Sequence[Any]) -> list[Sequence[Any]]:
    """The labels of all nodes, or those of the rows and those of the columns."""
    return [labels[: labels.rows], labels[labels.rows :]] if isinstance(labels, SidedLabels) else [list(labels)]


def read_steps(path: PathLike, *, labels: Sequence[Any] | None = None) -> Steps:
    """Read what `write_steps` wrote. `labels` are those of the network on which the steps will be replayed."""
    sides = [] if labels is None else [distinct(tidied(side)) for side in _sides(labels)]
    numbers = [{label: k for k, label in enumerate(side)} for side in sides]
    with naming(path, beside=True) as file:
        table = open_table(file, Options(), "steps")
        line, header = table.trimmed_sample()[0]
        if [plain(name) for name in header] != STEP_COLUMNS:
            raise ValueError(f"steps have the columns {', '.join(STEP_COLUMNS)}, but these are: {listing(header)}")
        lines, (*ends, amounts) = table.columns(line + 1, len(STEP_COLUMNS))
        if "" in amounts:
            raise ValueError(f"line {lines[amounts.index('')]} should have four nodes and an amount")
        names = [name for step in zip(*ends, strict=True) for name in step]
        nodes = []
        for k, name in enumerate(restored(tidied(names), table.text)):
            nodes.append(numbers[k % len(numbers)].get(name) if numbers else int(name) if name.isdecimal() else None)
            if nodes[-1] is None:
                raise ValueError(f"line {lines[k // 4]} names {name!r}, which is not a node of the network")
        weights = parse_weights(amounts, lambda k: f"line {lines[k]}", decimal=None, delimiter=table.delimiter)
        return Steps(np.array(nodes).reshape(-1, 4), weights)


def write_trace(
    trace: ArrayLike, path: PathLike, *, every: int = 1, total: int | None = None, measures: Iterable[str] | None = None
) -> None:
    """Write the step number and the statistics of each row of a trace.

    Parameters
    ----------
    trace : array of shape (rows, 4 + measures)
    path : str or path
        The suffix .tsv gives tabs, and .gz compresses.
    every : int, default 1
        That with which the trace was taken.
    total : int, optional
        The number of steps. It is needed with `every`, since a trace ends at the last step whatever its number.
    measures : iterable of str, optional
        The names of the columns after the four coefficients: `result.measures`. It is needed if there is just one.

    Raises
    ------
    ValueError
        If the trace does not have the rows that `every` and `total` imply.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_trace([[0.1, 0.2, 0.3, 0.4]], path := pathlib.Path(folder, "trace.csv"))
    ...     path.read_text().split()
    ['step,out_out,out_in,in_out,in_in', '0,0.1,0.2,0.3,0.4']
    """
    delimiter, values = table_delimiter(path), np.asarray(trace, np.float64)
    names = [*NAMES, *(MIXING if measures is None and values.shape[1:] == (6,) else measures or ())]
    if values.shape[1:] != (len(names),) or not len(values):
        hint = "; give measures=result.measures" * (values.shape[1:] == (5,))
        raise ValueError(f"a trace has the columns {', '.join(names)}, but its shape is {values.shape}{hint}")
    if whole_number("every", every, 1) > 1 and total is None:
        raise ValueError(
            say("with {}, the number of the last step is needed too: give total=len(steps)", option("every", every))
        )
    total = len(values) - 1 if total is None else total
    if len(values) != (rows := -(-total // every) + 1):
        raise ValueError(
            say("a trace of {} steps with {} has {} rows, not {}", total, option("every", every), rows, len(values))
        )
    at = np.minimum(np.arange(rows) * every, total)
    with atomic(path) as temporary:
        write_columns(temporary, delimiter.join(["step", *names]), [at, *values.T], delimiter)


def table_delimiter(path: PathLike) -> str:
    suffix = suffix_of(Path(path))
    if suffix == ".xlsx" or SUFFIXES.get(suffix, "edges") != "edges":
        raise ValueError(f"{path}: steps and traces are written as text; end the name with .csv or .tsv")
    return DELIMITERS.get(suffix, ",")
