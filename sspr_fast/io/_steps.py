"""Steps and traces as CSV."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._convert._columns import plain
from .._convert._numbers import parse_weights
from .._core._coefficients import NAMES
from .._core._exports import distinct
from .._core._messages import listing
from .._core._steps import Steps, check_steps
from ._atomic import PathLike, atomic
from ._formats import SUFFIXES, suffix_of
from ._options import Options
from ._read import naming, open_table
from ._text import unpacked
from .tables._csv import DELIMITERS, quoted, write_columns
from .tables._delimited import trimmed
from .tables._labels import tidy

STEP_COLUMNS = ["i", "j", "k", "l", "amount"]


def write_steps(steps: Steps, path: PathLike, *, labels: Sequence[Any] | None = None) -> None:
    """Write the columns i, j, k, l and amount: i -> j and k -> l lose the amount, and i -> l and k -> j gain it.

    Nodes are written as their `labels`, or else as their positions. The suffix .tsv gives tabs, and .gz compresses.
    """
    delimiter = table_delimiter(path)
    check_steps(steps, np.iinfo(np.int32).max if labels is None else len(labels))
    columns: list[Any] = list(steps.nodes.T)
    if labels is not None:
        names = quoted(distinct([tidy(label) for label in labels]), delimiter)
        columns = [(names, column) for column in columns]
    with atomic(path) as temporary:
        write_columns(temporary, delimiter.join(STEP_COLUMNS), [*columns, steps.weights], delimiter)


def read_steps(path: PathLike, *, labels: Sequence[Any] | None = None) -> Steps:
    """Read what `write_steps` wrote. `labels` are those of the network on which the steps will be replayed."""
    number = None if labels is None else {name: k for k, name in enumerate(distinct([tidy(x) for x in labels]))}
    with naming(path) as file:
        table = open_table(unpacked(file), Options(), "steps")
        rows = table.rows()
        header = trimmed(next(rows).cells) if table.sample else []
        if [plain(name) for name in header] != STEP_COLUMNS:
            raise ValueError(f"steps have the columns {', '.join(STEP_COLUMNS)}, but these are: {listing(header)}")
        nodes, amounts, lines = [], [], []
        for line, cells in rows:
            if len(trimmed(cells)) != len(STEP_COLUMNS):
                raise ValueError(f"line {line} should have four nodes and an amount: {listing(cells)}")
            try:
                nodes += [int(cell) if number is None else number[tidy(cell)] for cell in cells[:4]]
            except (KeyError, ValueError):
                unknown = next(cell for cell in cells if not (tidy(cell) in number if number else cell.isdecimal()))
                raise ValueError(f"line {line} names {unknown!r}, which is not a node of the network") from None
            amounts.append(cells[4])
            lines.append(line)
        weights = parse_weights(amounts, lambda k: f"line {lines[k]}", decimal=None, delimiter=table.delimiter)
        return Steps(np.reshape(nodes, (-1, 4)), weights)


def write_trace(trace: Any, path: PathLike, *, every: int = 1, total: int | None = None) -> None:
    """Write the step number and the four coefficients of each row of a trace.

    A trace taken with `every` ends at the last step whatever its number, so it also needs `total=len(steps)`.
    """
    delimiter, values = table_delimiter(path), np.asarray(trace, np.float64)
    if values.ndim != 2 or values.shape[1] != 4 or not len(values):
        raise ValueError(f"a trace has four coefficients in each row, but its shape is {values.shape}")
    if not (isinstance(every, numbers.Integral) and every >= 1):
        raise ValueError(f"every must be a positive whole number, not {every!r}")
    if total is None and every > 1:
        raise ValueError("with every=, the number of the last step is needed too: give total=len(steps)")
    total = len(values) - 1 if total is None else total
    if len(values) != (rows := -(-total // every) + 1):
        raise ValueError(f"a trace of {total} steps with every={every} has {rows} rows, but this has {len(values)}")
    at = np.minimum(np.arange(rows) * every, total)
    with atomic(path) as temporary:
        write_columns(temporary, delimiter.join(["step", *NAMES]), [at, *values.T], delimiter)


def table_delimiter(path: PathLike) -> str:
    suffix = suffix_of(Path(path))
    if suffix == ".xlsx" or SUFFIXES.get(suffix, "edges") != "edges":
        raise ValueError(f"{path}: steps and traces are written as text; end the name with .csv or .tsv")
    return DELIMITERS.get(suffix, ",")
