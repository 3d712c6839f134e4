"""Which column or edge attribute is the source, the target and the weight."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .._core._messages import listing, tell

_ENDS = """source:target source:destination source:dest source:sink from:to src:dst src:dest src:tgt src:trg src:target
    origin:destination origin:dest orig:dest sender:receiver sender:recipient exporter:importer ego:alter pre:post
    citing:cited start:end u:v i:j v1:v2"""
END_NAMES = [tuple(pair.split(":")) for pair in _ENDS.split()]
WEIGHT_NAMES = (
    {"weight", "weights", "edgeweight"},
    {"w", "wt", "value", "count", "n", "freq", "frequency", "flow", "volume", "amount", "strength"},
)
NOT_WEIGHTS = re.compile(r"|id|edgeid|key|index|unnamed\d*|time|timestamp|date|datetime|year|month|day|label|name|type")


def plain(name: Any) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def named_ends(names: Sequence[Any]) -> tuple[int, int] | None:
    """The columns whose names say that they are the source and the target, as in "From" or "target_id"."""
    keys = [plain(name) for name in names]
    stems = [re.sub(r"nodes?|vertex|^id|id$", "", key) for key in keys]
    stems = [stem if stem != key else "" for stem, key in zip(stems, keys, strict=True)]
    for found, pairs in ((keys, END_NAMES), (stems, [*END_NAMES, ("1", "2"), ("a", "b")])):  # node1, but not a bare 1
        for first, second in pairs:
            if first in found and second in found:
                return found.index(first), found.index(second)
    return None


def is_weight_name(name: Any) -> bool:
    return any(_without_unit(name) in known for known in WEIGHT_NAMES)


def _without_unit(name: Any) -> str:
    return plain(re.sub(r"[(\[].*[)\]]\s*$", "", str(name)))


def find(names: Sequence[Any], wanted: Any, option: str) -> int:
    """The column that an option names: exactly, or else in another letter case."""
    hits = [k for k, name in enumerate(names) if name == wanted]
    hits = hits or [k for k, name in enumerate(names) if plain(name) == plain(wanted)]
    if len(hits) != 1:
        problem = "more than one column or attribute" if hits else "no column or attribute"
        raise ValueError(f"{option}={wanted!r} names {problem}; there are: {listing(names, 12)}")
    return hits[0]


def guess_ends(names: Sequence[Any], numeric: Callable[[int], set[bool]], remedy: str) -> tuple[int, int]:
    """The source and target columns: by their names, or else the first two that could be.

    `numeric` says whether each cell of a column is a number. Numbers beside words are not the two ends of an edge.
    """
    if found := named_ends(names):
        return found
    able = [k for k, name in enumerate(names) if not is_weight_name(name) and not NOT_WEIGHTS.fullmatch(plain(name))]
    able = [0, 1] if len(names) == 2 and not any(map(is_weight_name, names)) else able
    if len(able) < 2 or not numeric(able[0]) & numeric(able[1]):
        raise ValueError(f"cannot tell the source and the target among the columns {listing(names)}; {remedy}")
    return able[0], able[1]


def choose_weight(
    names: Sequence[Any], among: Iterable[int], numeric: Callable[[int], bool], weight: Any
) -> int | None:
    """Which of `among` holds the weights, or `None` if every edge weighs 1. A doubt is an error."""
    if weight is False:
        return None
    if weight is not None and weight is not True:
        return find(names, weight, "weight")
    among = list(among)
    numbers = [k for k in among if numeric(k)]
    certain, likely = ([k for k in among if _without_unit(names[k]) in known] for known in WEIGHT_NAMES)
    hits = certain or likely or [k for k in numbers if not NOT_WEIGHTS.fullmatch(plain(names[k]))]
    if len(hits) > 1:
        raise ValueError(
            f"any of {listing(names[k] for k in hits)} could be the weight; "
            f"choose one, as in weight={names[hits[0]]!r}, or give every edge weight 1 with weight=False"
        )
    if not hits:
        if weight is True:
            raise ValueError("weight=True, but the edges have nothing that could be a weight")
        if passed := [names[k] for k in numbers if plain(names[k]) not in ("", "id")]:
            tell(f"every edge weighs 1; if {passed[0]!r} is the weight, say weight={passed[0]!r}")
        return None
    if not certain and (not likely or set(numbers) - set(hits)):
        tell(f"took {names[hits[0]]!r} for the weight; weight= chooses another, and weight=False none")
    return hits[0]


def type_column(names: Sequence[Any]) -> int | None:
    """Gephi's edge tables say "Directed" or "Undirected" in a column called Type."""
    return next((k for k, name in enumerate(names) if plain(name) == "type"), None)


def stated_direction(values: Iterable[Any]) -> bool | None:
    """Whether the distinct values of a type column say that the network is directed, if they speak of that."""
    words = {plain(value) for value in values}
    if {"directed", "undirected"} <= words:
        raise ValueError("the column 'type' mixes directed and undirected edges; list each undirected edge both ways")
    return False if "undirected" in words else True if "directed" in words else None


def refuse_weight_name(weight: Any) -> None:
    """A matrix has nothing for `weight` to choose between."""
    if not (weight is None or isinstance(weight, bool)):
        raise ValueError(f"weight={weight!r} names a column or an edge attribute, but a matrix has only its entries")
