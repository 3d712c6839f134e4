"""Labels that come from text: tidied, put in order, and checked for near-twins."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._notice import tell


def tidy(label: Any) -> str:
    """The text by which a node is known in a table: without outer spaces, and with accents in one form."""
    return unicodedata.normalize("NFC", str(label).strip())


def in_order(found: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """The distinct tidy labels, sorted (by value if all are digits), and the node that each of `found` is.

    Sorting makes the network, and so a seeded result, independent of the order of the file's rows.
    """
    if _all_digits(found):
        return _by_value(found)
    tidied = [tidy(label) for label in found]
    labels = sorted(set(tidied))
    if _all_digits(labels):
        labels = _by_value(labels)[0]
    else:
        _look_for_twins(labels)
    number = {label: node for node, label in enumerate(labels)}
    return labels, np.fromiter(map(number.__getitem__, tidied), np.int32, len(tidied))


def _all_digits(labels: Sequence[str]) -> bool:
    joined = "".join(labels)
    return joined.isascii() and joined.isdigit() and all(labels) and max(map(len, labels)) <= 18


def _by_value(labels: Sequence[str]) -> tuple[list[str], np.ndarray]:
    values = np.fromiter(map(int, labels), np.int64, len(labels))
    order = np.argsort(values)
    if len(twins := np.flatnonzero(np.diff(values[order]) == 0)):
        order = np.lexsort((np.array([len(label) for label in labels]), values))
        _tell_twins(labels[order[twins[0]]], labels[order[twins[0] + 1]])
    nodes = np.empty(len(labels), np.int32)
    nodes[order] = np.arange(len(labels))
    return np.array(labels, object)[order].tolist(), nodes


def _look_for_twins(labels: list[str]) -> None:
    seen: dict[str, str] = {}
    for label in labels:
        key = unicodedata.normalize("NFKC", label).casefold().removesuffix(".0").rstrip(".")
        if seen.setdefault(key, label) != label:
            _tell_twins(seen[key], label)
            break
    for label in [label for label in labels if "\n" in label][:1]:
        tell(f"the label {label[:60]!r} holds a line break; a stray quotation mark can join rows like that")


def _tell_twins(first: str, second: str) -> None:
    tell(f"the labels {first!r} and {second!r} are nearly the same, and were kept as two nodes")
