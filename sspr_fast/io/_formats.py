"""The formats, and how a file's first bytes or its name give one away."""

from __future__ import annotations

import re
from pathlib import Path

from .._core._messages import option, say
from ._bytes import PACKED, as_utf8, unpacked, zip_format

FORMATS = ("edges", "matrix", "mtx", "graphml", "gml", "gexf", "pajek", "dl", "mat", "parquet", "npz")
DELIMITERS = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".txt": " "}
SUFFIXES = {
    **dict.fromkeys((".edges", ".edgelist", ".el", ".ncol", ".konect"), "edges"),
    **dict.fromkeys((".net", ".paj", ".pajek"), "pajek"),
    **dict.fromkeys((".npz", ".sspr"), "npz"),
    **{f".{name}": name for name in ("mtx", "graphml", "gml", "gexf", "dl", "mat", "parquet")},
}
_OPENING = 20_000  # bytes in which a format shows itself
_REMARKS = rb"(?:\s*+[#%][^\n]*+\n)*+\s*+"

# A name that is not one of FORMATS (or "xlsx" or "npy") is that of a format that is known, and refused.
_BINARY = {
    "npy": rb"\x93NUMPY",
    "mat": rb"MATLAB \d\.\d MAT",
    "parquet": rb"PAR1[\x15\x19]",
    "an old (.xls) or an encrypted Excel workbook": rb"\xd0\xcf\x11\xe0",
    "a tar archive": rb".{257}ustar",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a Zstandard (.zst) archive": rb"\x28\xb5\x2f\xfd",
    "an LZ4 archive": rb"\x04\x22\x4d\x18",
    "an archive that is compressed twice": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ",
    "Arrow (Feather)": rb"ARROW1\0|FEA1[\0-\x1f]",
    "HDF5": rb"\x89HDF",
    "R data (.rds or .RData)": rb"RD[XAB]\d\n|X\n\0\0\0",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an SQLite database": rb"SQLite format 3",
    "graph-tool's binary format (.gt)": rb"\xe2\x9b\xbe gt",
    "Stata data": rb"<stata_dta>",
    "SPSS data": rb"\$FL[23]@",
    "a PDF document": rb"%PDF-\d",
    "Octave's text format": rb"# Created by Octave",
    "a Git LFS pointer, and not the file itself": rb"version https://git-lfs",
}
_TEXT = {
    "mtx": rb"\s*+%++\s*+MatrixMarket",
    "graphml": rb"\s*+(?=<).*?<graphml\b",
    "gexf": rb"\s*+(?=<).*?<gexf\b",
    "gml": _REMARKS + rb"(?:\w++[ \t][^\n\[]*+\n\s*+){0,5}graph\s*+\[",
    "pajek": _REMARKS + rb"(?:[^\n]*+\n){0,3}?[ \t]*+\*(?:vertices[ \t]++\d|network\b)",
    "dl": rb"\s*+dl[\s,]++(?:n[rcm]?[\s=]++\d|format\b)",
    "HTML or XML (such as XGMML)": rb"\s*+<(?:[!?]|html|graph\b)",
    "JSON": rb'\s*+(?:\{\s*+"|\[\s*+[\[{])',
    "DOT": rb"(?:\s*+(?:/\*.*?\*/|//[^\n]*+))*+\s*+(?:strict )?(?:di)?graph\b[^\n,;{]*+\s*+\{",
    "a TNTP table of trips": rb"(?:\s*+<[A-Z ]++>[^\n]*+)*?\s*+<TOTAL OD FLOW>",
    "GDF": rb"\s*+nodedef>",
    "VNA": rb"\s*+\*(?:node|tie) data",
    "LEDA": _REMARKS + rb"LEDA\.GRAPH",
    "DIMACS": rb"(?:c\b[^\n]*+\n)*+p (?:edge|sp|max|min|col) \d",
    "Tulip (TLP)": rb"\s*+\(tlp ",
    "LGL": rb"(?:# \S++\n(?:[^#\s]++(?: [-+.\de]++)?\n)++){3}",
}
_UNMARKED = {  # text formats that look like a table
    ".lgl": "LGL",
    ".adjlist": "an adjacency list",
    ".metis": "METIS",
    ".tgf": "TGF",
    ".g6": "graph6",
    ".s6": "sparse6",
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
        raise ValueError(say("{} must be one of {}, not {!r}", option("format"), ", ".join(FORMATS), name))


def identified(path: Path, encoding: str | None, format: str | None = None) -> tuple[bytes, str | None]:
    """A file's unpacked content, as UTF-8 if it is text, and its format. `None` is a table of either kind.

    A binary format goes by its first bytes, whatever `format` says. The suffix counts only where the content is silent.
    """
    data, path = unpacked(path)
    suffix = suffix_of(path)
    kind = zip_format(data) or _first_match(_BINARY, data, re.DOTALL)
    if kind is not None:
        return data, _readable("an archive within an archive" if kind == "zip" else kind)
    named = format or SUFFIXES.get(suffix) or _UNMARKED.get(suffix)
    if named in ("npz", "parquet") or (named == "mat" and (format or b"\0" in data[:20])):
        return data, named
    data = as_utf8(data, encoding)
    named = None if named in ("mat", "dl") else named  # people give these suffixes to tables
    return data, format or _readable(_first_match(_TEXT, data[:_OPENING], re.IGNORECASE | re.DOTALL) or named)


def _first_match(patterns: dict[str, bytes], data: bytes, flags: int) -> str | None:
    return next((name for name, pattern in patterns.items() if re.match(pattern, data, flags)), None)


def _readable(name: str | None) -> str | None:
    if name not in (None, "xlsx", "npy", *FORMATS):
        raise ValueError(f"this is {name}; what can be read is .xlsx, {', '.join(FORMATS)}, or one of these in a .zip")
    return name
