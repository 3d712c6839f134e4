"""Fitting labels and node attributes to what a format can hold."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .._convert._edges import is_missing
from .._convert._sides import stated_sides
from .._core._exports import listed
from .._core._messages import listing, tell
from .._core._network import Network

ROOMY = ".npz and .graphml hold everything"


def texts(labels: Iterable[Any]) -> list[str]:
    return list(map(str, labels))


def printable(labels: list[str], title: str, also: str = "") -> list[str]:
    """The labels, unless one has a character that XML lacks, or one of `also`."""
    for label in filter(re.compile(rf"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff{also}]").search, labels):
        raise ValueError(f"{title} cannot hold the label {label!r}, because of a control character or a quotation mark")
    return labels


def tell_attributes(network: Network, title: str) -> None:
    """For a format that has no node attributes, though it may tell two sides apart."""
    sides = stated_sides(network, asked=False) if network.bipartite else ()
    if lost := [name for name in network.attributes if name not in sides]:
        tell(f"{title} leaves out the node attributes {listing(lost)}; {ROOMY}")


def uniform(attributes: Mapping[Any, Any], title: str, allowed: Callable[[str], Any] = bool) -> dict[str, list[Any]]:
    """The attributes that have an `allowed` name and can be given one type: bool, int, float or str."""
    held = {
        name: _of_one_type(values) for name, values in attributes.items() if isinstance(name, str) and allowed(name)
    }
    if lost := [name for name in attributes if held.get(name) is None]:
        tell(f"{title} cannot hold the node attributes {listing(lost)}")
    return {name: values for name, values in held.items() if values is not None}


def _of_one_type(given: Any) -> list[Any] | None:
    values = [None if is_missing(value) else value for value in listed(given)]
    present = [value for value in values if value is not None]
    if all(isinstance(value, bool) for value in present):
        return values
    if not all(isinstance(value, str | numbers.Real) for value in present):
        return None
    kind: Any = float if all(isinstance(value, numbers.Real) for value in present) else str
    kind = int if all(isinstance(value, int) and abs(value) < 2**63 for value in present) else kind
    return [None if value is None else kind(value) for value in values]
