"""Labels as the cells of a table: tidied, kept from being run as formulas, put in order, and checked for near-twins."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ..._convert._numbers import Unreadable
from ..._core._messages import tell

# What a spreadsheet would run: anything after =, and after + - or @ anything but a plain number or a handle.
_FORMULA = r"(?:[=\uff1d]|[-+](?!(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\Z).|@(?![\w.@-]*\Z))"
_BARE, _GUARDED = re.compile(_FORMULA, re.DOTALL), re.compile("'+" + _FORMULA, re.DOTALL)
_WHOLE = re.compile(r"-?(0|[1-9]\d{0,17})(\.0+)?|[1-9](\.\d{1,17})?[eE]\+(0\d|1[0-7])")


def tidy(label: Any) -> str:
    """The text by which a node is known in a table: without outer spaces, and with accents in one form."""
    return unicodedata.normalize("NFC", str(label).strip())


def tidied(labels: Iterable[Any]) -> list[str]:
    """`tidy` for each label, by tests of the whole list, since a million are slow to look at one by one."""
    texts = list(map(str.strip, map(str, labels)))
    return texts if unicodedata.is_normalized("NFC", "\0".join(texts)) else list(map(tidy, texts))


def refuse_unreadable(cells: Iterable[str]) -> None:
    for cell in cells:
        if isinstance(cell, Unreadable):
            raise ValueError(f"a node is named or described by {cell}")


def guarded(label: str) -> str:
    """With an apostrophe first if it would be run, or if `restored` would take one away."""
    return "'" + label if _BARE.match(label) or _GUARDED.match(label) else label


def restored(labels: list[str], text: bytes | None) -> list[str]:
    """Undo `guarded`. A file that has it applied has no bare formula, and has the guarded labels in quotes."""
    if text is None or "'" not in "".join(labels) or any(map(_BARE.match, labels)) or b"\"'" not in text:
        return labels
    return [label[1:] if _GUARDED.match(label) else label for label in labels]


def whole_spelling(label: str) -> str:
    """A whole number such as 2.0 or R's 1e+05 in plain digits, and any other label as it is."""
    return format(Decimal(label).normalize(), "f") if _WHOLE.fullmatch(label) else label


def one_spelling(labels: list[str]) -> list[str]:
    """If all are whole numbers and some are spelt in two ways (2 and 2.0, or R's 1e+05), each in plain digits."""
    if not re.search("[.eE]", "".join(labels)) or not all(map(_WHOLE.fullmatch, labels)):
        return labels
    plain = list(map(whole_spelling, labels))
    return plain if len(set(plain)) < len(set(labels)) else labels


def in_order(found: list[str], text: bytes | None) -> tuple[list[str], np.ndarray]:
    """The nodes' labels, sorted (by value if all are digits), and the node that each of the distinct cells is.

    Sorting makes the network, and so a seeded result, independent of the order of the file's rows.
    """
    spelt = restored(tidied(found), text)
    meant = one_spelling(spelt)
    if meant is not spelt:
        odd, plain = next(pair for pair in zip(spelt, meant, strict=True) if pair[0] != pair[1])
        tell(f"the ids are whole numbers in several spellings, so {odd!r} was read as {plain!r}")
    merged: Any = slice(None)
    if meant != found:
        number: dict[str, int] = {}
        merged = [number.setdefault(label, len(number)) for label in meant]
        found = list(number)
    order = _by_value(found) if _all_digits(found) else _by_text(found)
    nodes = np.empty(len(found), np.int32)
    nodes[order] = np.arange(len(found))
    return np.array(found, object)[order].tolist(), nodes[merged]


def _all_digits(labels: list[str]) -> bool:
    joined = "".join(labels)
    return joined.isascii() and joined.isdigit() and all(labels) and max(map(len, labels)) <= 18


def _by_value(labels: list[str]) -> np.ndarray:
    values = np.fromiter(map(int, labels), np.int64, len(labels))
    order = np.argsort(values)
    if len(twins := np.flatnonzero(np.diff(values[order]) == 0)):
        order = np.lexsort((np.array([len(label) for label in labels]), values))
        _tell_twins(labels[order[twins[0]]], labels[order[twins[0] + 1]])
    return order


def _by_text(labels: Sequence[str]) -> np.ndarray:
    joined = "\0".join(labels)
    loose = unicodedata.normalize("NFKC", f"{joined}\0").casefold().replace(".0\0", "\0").replace(".\0", "\0")[:-1]
    if loose != joined and len(set(keys := loose.split("\0"))) < len(labels):
        seen: dict[str, str] = {}
        _tell_twins(*next((seen[k], x) for k, x in zip(keys, labels, strict=True) if seen.setdefault(k, x) != x))
    if "\n" in joined:
        broken = next(label for label in labels if "\n" in label)
        tell(f"the label {broken[:60]!r} holds a line break; a stray quotation mark can join rows like that")
    return np.array(sorted(range(len(labels)), key=labels.__getitem__))


def _tell_twins(first: str, second: str) -> None:
    tell(f"the labels {first!r} and {second!r} are nearly the same, and were kept as two nodes")
