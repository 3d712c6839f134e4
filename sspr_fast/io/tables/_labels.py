"""Labels that come from text: tidied, put in order, and checked for near-twins."""

from __future__ import annotations

import unicodedata
from typing import Any

import numpy as np

from ..._core._messages import tell


def tidy(label: Any) -> str:
    """The text by which a node is known in a table: without outer spaces, and with accents in one form."""
    return unicodedata.normalize("NFC", str(label).strip())


def in_order(found: list[str]) -> tuple[list[str], np.ndarray]:
    """The distinct tidy labels, sorted (by value if all are digits), and the node that each of `found` is.

    Sorting makes the network, and so a seeded result, independent of the order of the file's rows.
    """
    joined = "\0".join(found)  # whole-list tests, since a million labels are slow to look at one by one
    if not unicodedata.is_normalized("NFC", joined) or list(map(str.strip, found)) != found:
        number: dict[str, int] = {}
        merged = [number.setdefault(tidy(label), len(number)) for label in found]
        labels, nodes = in_order(list(number))
        return labels, nodes[merged]
    order = _by_value(found) if _all_digits(found) else _by_text(found, joined)
    nodes = np.empty(len(found), np.int32)
    nodes[order] = np.arange(len(found))
    return np.array(found, object)[order].tolist(), nodes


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


def _by_text(labels: list[str], joined: str) -> np.ndarray:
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
