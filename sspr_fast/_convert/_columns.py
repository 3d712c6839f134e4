"""What the names of columns and edge attributes say: which is the source, the target and the weight."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .._core._messages import listing, one_of, option, remedy, say, tell
from ._numbers import are_times, looks_like_amount, mostly_numeric

_ENDS = """source:target source:destination source:dest source:sink from:to src:dst src:dest src:tgt src:trg src:target
    origin:destination origin:dest orig:dest sender:receiver sender:recipient exporter:importer ego:alter pre:post
    citing:cited lender:borrower regulator:target init:term start:end u:v i:j v1:v2"""
END_NAMES = [tuple(pair.split(":")) for pair in _ENDS.split()]
WEIGHT_NAMES = (
    {"weight", "weights", "edgeweight"},
    {"w", "wt", "value", "count", "n", "freq", "frequency", "flow", "volume", "amount", "strength"},
)
NOT_WEIGHTS = re.compile(
    r"|id|edgeid|key|index|unnamed\d*|time|timestamp|date|datetime|year|month|day|period|label|name|type|bipartite"
)
TIME_NAMES = re.compile(r"ts?|yr|when|since|until|start|end|season|created.*|.*(time|date|year).*")
LONGEST = 200  # characters of a name that are looked at


def plain(name: Any) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)[:LONGEST]).casefold())


def named_ends(names: Sequence[Any]) -> tuple[int, int] | None:
    """The columns whose names say that they are the source and the target, as in "From" or "target_id"."""
    keys = [plain(name) for name in names]
    stems = [re.sub(r"nodes?|vertex|^id|id$", "", key) for key in keys]
    stems = [stem if stem != key else "" for stem, key in zip(stems, keys, strict=True)]
    if len(keys) > 6 and max(map(len, keys)) == 1:  # an alphabet, which has an i and a j
        return None
    # node1 and node2, but not a bare 1 and 2, nor the first two of a series
    counted = [(first, second) for first, second, third in ("123", "abc") if third not in stems]
    for found, pairs in ((keys, END_NAMES), (stems, [*END_NAMES, *counted])):
        for first, second in pairs:
            if first in found and second in found:
                return found.index(first), found.index(second)
    return None


def is_weight_name(name: Any) -> bool:
    return any(_without_unit(name) in known for known in WEIGHT_NAMES)


def _without_unit(name: Any) -> str:
    return plain(re.sub(r"[(\[].*[)\]]\s*$", "", str(name)[:LONGEST]))


def is_reversed(first: Any, second: Any) -> bool:
    """Whether names such as "to_bank" and "from_bank", or "target" and "gene", put the target first."""
    early, late = (
        set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(n)).lower())) for n in (first, second)
    )
    if plain(first) in ("target", "to", "destination") or plain(second) in ("source", "from", "origin"):
        return True
    return any(target in early - late and source in late - early for source, target in END_NAMES if len(source) > 1)


def find(names: Sequence[Any], wanted: Any, keyword: str, what: str = "column or attribute") -> int:
    """The column that an option names: exactly, or else in another letter case."""
    hits = [k for k, name in enumerate(names) if name == wanted]
    hits = hits or [k for k, name in enumerate(names) if plain(name) == plain(wanted)]
    if len(hits) != 1:
        amount = "more than one" if hits else "no"
        raise ValueError(
            say("{} names {} {}; there are: {}", option(keyword, wanted), amount, what, listing(names, 12))
        )
    return hits[0]


def is_named(weight: Any) -> bool:
    """Whether the option `weight` names a column, as opposed to asking for one to be found or for none."""
    return not (weight is None or isinstance(weight, bool))


def refuse_weight_name(weight: Any) -> None:
    """A matrix has nothing for `weight` to choose between."""
    if is_named(weight):
        given = option("weight", weight)
        raise ValueError(given + " names a column or an edge attribute, but a matrix has only its entries")


def choose_relation(names: Sequence[str], weight: Any) -> int:
    """Which of a file's relations `weight` names. Several are never summed."""
    if is_named(weight) and any(names):
        return find(names, str(weight), "weight", "relation")
    refuse_weight_name(weight)
    if len(names) > 1:
        raise one_of("relations", names, "weight")
    return 0


def choose_weight(
    names: Sequence[Any], among: Iterable[int], sample: Callable[[int], Sequence[str]], weight: Any
) -> int | None:
    """Which of `among` holds the weights, or `None` if every edge weighs 1. A doubt is an error.

    `sample` gives some of a column's values as text.
    """
    if weight is False:
        return None
    if is_named(weight):
        return find(names, weight, "weight")
    among = list(among)
    numbers = [k for k in among if mostly_numeric(sample(k), looks_like_amount)]
    certain, likely = ([k for k in among if _without_unit(names[k]) in known] for known in WEIGHT_NAMES)
    hits = certain or likely or [k for k in numbers if not is_identifier(names[k])]
    if not hits:
        if weight is True:
            raise ValueError(option("weight", True) + ", but the edges have nothing that could be a weight")
        if passed := [names[k] for k in numbers if plain(names[k]) not in ("", "id")]:
            tell(say("every edge weighs 1; if {!r} is the weight, say {}", passed[0], option("weight", passed[0])))
        return None
    name, unweighted = names[hits[0]], option("weight", False)
    if len(hits) > 1:
        advice: str = say(
            "choose one, as in {}, or give every edge weight 1 with {}", option("weight", name), unweighted
        )
        doubt = f"any of {listing(names[k] for k in hits)} could be the weight; "
        raise ValueError(doubt + remedy(advice, "call the right one 'weight'"))
    cells = sample(hits[0])
    if timed := not (certain or likely) and are_times(cells):
        doubt = f"the column {name!r} looks like times, such as {cells[0]}; "
        if TIME_NAMES.fullmatch(plain(name)) or len(cells[0]) > 4:  # amounts may well lie near 2,000
            advice = say("say {} if it is the weight, or {} if there is none", option("weight", name), unweighted)
            raise ValueError(doubt + remedy(advice, "call it 'weight' if it is the weight"))
    if not certain and (not likely or set(numbers) - set(hits)):
        advice = remedy(say("; the option {} chooses another, and {} none", option("weight"), unweighted), "")
        tell(f"took {name!r} for the weight{', though it could hold years' * timed}" + advice)
    return hits[0]


def is_identifier(name: Any) -> bool:
    return bool(NOT_WEIGHTS.fullmatch(plain(name)) or re.search(r"([\W_](?i:id)|[a-z]I[dD])$", str(name)))
