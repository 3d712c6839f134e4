"""Numbers as people write them: with a decimal point or comma, and perhaps with grouped thousands."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from .._core._messages import option, remedy, say

_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d[\d.,'\u2019\s]*([eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?(\d{{1,3}}|[1-9]\d{{0,2}}(\{mark}\d{{3}})+)") for mark in ".,"}
_WRITTEN = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([\{other}'\u2019 ]\d{{3}})+)(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}
_TIME = re.compile(r"(19|20)\d\d([01]\d[0-3]\d)?|([89]|1\d)\d{8}(\d{3})?|(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4})\b.*")
MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "?", "inf", "-inf", "infinity", "#n/a", "<na>", "nat"}
TRUTH = dict.fromkeys(("1", "true", "t", "yes", "y", "x", "wahr", "vrai"), True)
TRUTH |= dict.fromkeys(("0", "false", "f", "no", "n", "", "falsch", "faux"), False)
LONGEST = 100  # characters of a number with its unit


class Stored(str):
    """The text of a number that a workbook holds as a number, so that no locale applies to it."""


class Unreadable(Stored):
    """A value that a file holds in a form that cannot be used. The text says why, for the error if it is needed."""


def looks_numeric(cell: str) -> bool:
    return isinstance(cell, Stored) or _NUMERIC.fullmatch(unicodedata.normalize("NFKC", cell)) is not None


def looks_like_amount(cell: str) -> bool:
    """Whether a cell is a number, perhaps with a unit or a currency, and so may be meant as a weight."""
    bare = re.sub(r"^[^\w\s.,+[{-]\s*|\s*[^\w\s.,\]}]$|\s+[^\W\d]{1,4}$", "", cell[:LONGEST])
    return looks_numeric(cell) or looks_numeric(bare)


def is_number(cell: str) -> bool:
    """Whether a cell is one number, with either decimal mark."""
    return any(not np.isnan(_parse(cell, mark)) for mark in ".,")


def is_fraction(cell: str) -> bool:
    value = _parse(cell.replace(",", "."), ".")
    return np.isfinite(value) and value != int(value)


def are_times(cells: Sequence[str]) -> bool:
    """Whether these are all years, dates or Unix times."""
    return len(cells) > 1 and all(map(_TIME.fullmatch, cells))


def are_row_numbers(cells: Sequence[str]) -> bool:
    """Whether these count up from 0 or 1."""
    return len(cells) > 1 and any(list(cells) == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def are_ids(cells: Sequence[str]) -> bool:
    """Whether these are whole numbers that rise for longer than weights would by chance."""
    ids = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < LONGEST]
    return len(ids) == len(cells) > 4 and ids == sorted(set(ids))


def mostly_numeric(cells: Sequence[str], test: Callable[[str], bool] = looks_numeric) -> bool:
    present = [cell for cell in cells if cell.lower() not in MISSING]
    return 2 * sum(map(test, present)) > len(present)


def may_be_thousands(cells: Sequence[str], mark: str, delimiter: str | None) -> bool:
    """Whether every `mark` in a column could separate thousands as well as decimals.

    Three decimals are common, so a point is suspect only beside semicolons, or among numbers that have none.
    """
    if not all(map(_GROUPED[mark].fullmatch, cells)):
        return False
    marked = sum(mark in cell for cell in cells)
    return marked > 0 if mark == "," or delimiter == ";" else 3 <= marked < len(cells)


def to_floats(
    cells: Sequence[str], where: Callable[[int], str], *, decimal: str | None, delimiter: str | None
) -> tuple[np.ndarray, str]:
    """The numbers in a column of text (NaN where there is none), and its decimal mark. `where` words a cell's place."""
    mark = decimal or decimal_mark(cells, where, delimiter)
    values = _plainly(cells) if mark == "." else None
    return np.array([_parse(cell, mark) for cell in cells], np.float64) if values is None else values, mark


def parse_weights(
    cells: Sequence[str], where: Callable[[int], str], *, decimal: str | None, delimiter: str | None
) -> np.ndarray:
    """`to_floats`, for numbers that must be finite and not negative."""
    values, mark = to_floats(cells, where, decimal=decimal, delimiter=delimiter)
    for k in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1]:
        if not cells[k] or isinstance(cells[k], Unreadable):
            raise no_weight(where(k), cells[k] or "no weight")
        if np.isnan(values[k]):
            problem = f"{where(k)} has the weight {cells[k][:LONGEST]!r}, which is not a number"
            hint = f" if the decimal mark is {mark!r}" + remedy(say("; the option {} sets it", option("decimal")), "")
            raise ValueError(problem + hint if looks_numeric(cells[k]) else problem)
        kind = "infinite" if np.isinf(values[k]) else "negative"
        raise ValueError(f"{where(k)} has the {kind} weight {cells[k]}; weights must be finite and not negative")
    return values


def no_weight(place: str, problem: str) -> ValueError:
    unless = remedy(", unless " + option("weight", False), "")
    return ValueError(say("{} has {}; every edge needs a weight{}", place, problem, unless))


def decimal_mark(cells: Sequence[str], where: Callable[[int], str], delimiter: str | None) -> str:
    typed = [cell for cell in cells if not isinstance(cell, Stored)]
    for mark, other in (".,", ",."):
        if may_be_thousands(typed, mark, delimiter):
            if any(cell.count(mark) > 1 for cell in typed):
                return other
            k = next(k for k, cell in enumerate(cells) if mark in cell and not isinstance(cell, Stored))
            readings = f"{cells[k].replace(mark, '')} or {float(cells[k].replace(mark, '.')):g}"
            advice: str = say("say {} for the first or {}", option("decimal", other), option("decimal", mark))
            advice = remedy(advice, "write thousands without a mark, or decimals with four digits")
            raise ValueError(f"{where(k)} has {cells[k]!r}, which could be {readings}; " + advice)
    commas = [cell for cell in typed if "," in cell]
    return "." if all(map(_WRITTEN["."].fullmatch, commas)) else ","


def _plainly(cells: Sequence[str]) -> np.ndarray | None:
    try:
        return None if "_" in "".join(cells) else np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None


def _parse(cell: str, mark: str) -> float:
    """NaN for what is not a number."""
    if isinstance(cell, Unreadable):
        return np.nan
    if isinstance(cell, Stored) or cell.lower().lstrip("+-") in ("inf", "infinity"):
        return float(cell)
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if not (looks_numeric(text) and _WRITTEN[mark].fullmatch(text)):
        return np.nan
    return float(re.sub(rf"[^-+\deE\{mark}]", "", text).replace(mark, "."))
