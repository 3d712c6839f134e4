"""The options of `read_network`, checked once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

MAX_NODES = 100_000_000  # that a file may declare; each costs memory whether or not it has an edge


@dataclass(frozen=True)
class Options:
    weight: Any = None
    directed: bool | None = None
    columns: Sequence[Any] | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    comments: bool | None = None
    skip_rows: int | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        columns, delimiter, skip = self.columns, self.delimiter, self.skip_rows
        rules = {
            "columns": (isinstance(columns, list | tuple) and len(columns) == 2, "a (source, target) pair"),
            "delimiter": (
                isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '"\r\n',
                "one character",
            ),
            "decimal": (self.decimal in (".", ","), "'.' or ','"),
            "skip_rows": (isinstance(skip, int) and skip >= 0, "a number of lines"),
        }
        for name in ("directed", "header", "comments"):
            rules[name] = getattr(self, name) in (True, False), "True or False"
        for name, (holds, wanted) in rules.items():
            if getattr(self, name) is not None and not holds:
                raise ValueError(f"{name} must be {wanted}, not {getattr(self, name)!r}")

    def allow(self, kind: str, *names: str) -> None:
        """Refuse the options that mean nothing for this kind of file, rather than ignore them."""
        for field in fields(self):
            if getattr(self, field.name) is not None and field.name not in ("weight", "directed", *names):
                raise ValueError(f"{field.name}= does not apply to {kind}")


def check_declared(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise ValueError(f"the file declares {nodes:,} nodes, and the limit is {MAX_NODES:,}")
