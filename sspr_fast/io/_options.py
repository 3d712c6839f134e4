"""The options of `read_network`, checked once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from .._core._arguments import flag, whole_number
from .._core._messages import option, say


@dataclass(frozen=True)
class Options:
    weight: Any = None
    directed: bool | None = None
    bipartite: bool | None = None
    columns: Sequence[Any] | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    comments: bool | None = None
    skip_rows: int | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        columns, delimiter = self.columns, self.delimiter
        rules = {
            "columns": (isinstance(columns, list | tuple) and len(columns) == 2, "a (source, target) pair"),
            "delimiter": (
                isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '"\r\n',
                "one character",
            ),
            "decimal": (self.decimal in (".", ","), "'.' or ','"),
        }
        for name, (holds, wanted) in rules.items():
            if getattr(self, name) is not None and not holds:
                raise ValueError(say("{} must be {}, not {!r}", option(name), wanted, getattr(self, name)))
        for name in ("directed", "bipartite", "header", "comments"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, flag(name, bool(value) if value in (0, 1) else value))
        if self.skip_rows is not None:
            whole_number("skip_rows", self.skip_rows)

    def allow(self, kind: str, *names: str | None) -> None:
        """Refuse the options that mean nothing for this kind of file, rather than ignore them."""
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and field.name not in ("weight", "directed", "bipartite", *names):
                raise ValueError(say("{} does not apply to {}", option(field.name, value), kind))
