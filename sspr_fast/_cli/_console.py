"""What a command prints: its report on standard output, and one-line notes and errors on standard error."""

from __future__ import annotations

import json
import math
import sys
import warnings
from contextlib import ExitStack, redirect_stdout
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from .._core._matrix import edge_count
from .._core._messages import aside, for_shell
from .._core._network import Network
from .._result import Result


class Status(IntEnum):
    """The exit codes."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    UNATTAINABLE = 3
    NOT_REACHED = 4
    INTERRUPTED = 130


@dataclass(frozen=True)
class Report:
    text: str = ""
    data: dict[str, Any] = field(default_factory=dict)  # the same for --json
    written: list[str] = field(default_factory=list)
    status: Status = Status.DONE
    message: str = ""  # why the status is not DONE


class Console(ExitStack):
    """While it is open, the library's warnings become notes, each shown once."""

    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json
        self._notes: list[str] = []
        self._out = sys.stdout

    def __enter__(self) -> Console:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")  # a label may be in a script that the terminal lacks
        if self._as_json:
            self.enter_context(redirect_stdout(sys.stderr))  # keeps a solver's log out of the report
        self.enter_context(warnings.catch_warnings())
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        warnings.showwarning = self._note
        return self

    def _note(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if (note := _one_line(message)) not in self._notes:
            self._notes.append(note)
            aside(f"note: {note}")

    def finish(self, report: Report) -> None:
        status, message = report.status.name.lower().replace("_", " "), _one_line(report.message)
        if self._as_json:
            data = {"status": status, "message": message or None, **report.data}
            print(
                json.dumps(_finite(data | {"written": report.written, "notes": self._notes}), indent=2), file=self._out
            )
        elif lines := [report.text] * bool(report.text) + [f"wrote {path}" for path in report.written]:
            print("\n".join(lines))
        self._out.flush()
        if report.status:
            aside(f"{'error' if report.status <= Status.BAD_INPUT else status}: {message}")


def _one_line(message: str | BaseException) -> str:
    return " ".join(for_shell(message).splitlines())


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def size(network: Network) -> dict[str, Any]:
    edges = edge_count(network.matrix, network.directed or network.bipartite)
    facts = {"nodes": network._node_count, "edges": int(edges), "directed": network.directed}
    return facts | ({"modes": list(network.matrix.shape)} if network.bipartite else {})


def summary(result: Result) -> dict[str, Any]:
    names = ("target", "miss", "method", "seed", "seconds", "retained", "weight_distance", "objective", "lower_bound")
    return {
        **size(result.labelled),
        "before": result.before._asdict(),
        "assortativity": result.assortativity._asdict(),
        "measures_before": result._measures_before,
        "measures": result.measures,
        **{name: getattr(result, name) for name in names},
        "cut_short": result.cut_short,
        "kept": list(result._kept),
        "solver": result.solver and result.solver._asdict(),
    }
