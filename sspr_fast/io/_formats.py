"""The formats, and how a file's name or first bytes give one away."""

from __future__ import annotations

import re
from pathlib import Path

FORMATS = ("edges", "matrix", "mtx", "graphml", "gml", "gexf", "pajek", "npz")
PACKED = (".gz", ".bz2", ".xz")
SUFFIXES = {
    **dict.fromkeys((".edges", ".edgelist", ".el", ".ncol", ".konect"), "edges"),
    **dict.fromkeys((".net", ".paj", ".pajek"), "pajek"),
    **dict.fromkeys((".npz", ".sspr"), "npz"),
    **{f".{name}": name for name in ("mtx", "graphml", "gml", "gexf")},
}
_REMARKS = rb"(?:\s*[#%][^\n]*\n)*+\s*"
_OPENINGS = {
    "mtx": rb"\s*%+\s*MatrixMarket",
    "graphml": rb"\s*(?=<).*?<graphml\b",
    "gexf": rb"\s*(?=<).*?<gexf\b",
    "gml": _REMARKS + rb"(?:\w+[ \t][^\n\[]*\n\s*){0,5}graph\s*\[",
    "pajek": _REMARKS + rb"\*(?:network|vertices)\b",
}


def suffix_of(path: Path) -> str:
    """The suffix that names the format, in lower case: ".csv" for "A.CSV.gz"."""
    return (path.with_suffix("") if path.suffix.lower() in PACKED else path).suffix.lower()


def tagged(path: str, tag: str) -> str:
    """A sibling's name: "a-7.csv.gz" for "a.csv.gz" and the tag 7."""
    file = Path(path).expanduser()
    suffix = "".join(file.suffixes[-2 if file.suffix.lower() in PACKED else -1 :])
    return str(file.parent / f"{file.name.removesuffix(suffix)}-{tag}{suffix}")


def check_format(name: str | None) -> None:
    if name is not None and name not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {name!r}")


def text_format(text: bytes) -> str | None:
    """The format that a text announces in its opening, if it is not a plain table."""
    opening = text[:20_000]
    for name, pattern in _OPENINGS.items():
        if re.match(pattern, opening, re.IGNORECASE | re.DOTALL):
            return name
    foreign = {"HTML or XML": rb"<[!?]|<html", "JSON": rb'\{\s*"|\[\s*[\[{]', "DOT": rb"(strict )?(di)?graph\b[^\n]*\{"}
    for name, pattern in foreign.items():
        if re.match(pattern, opening.lstrip(), re.IGNORECASE):
            raise ValueError(f"this is {name}, and the formats that can be read are {', '.join(FORMATS)}")
    return None
