"""What a command prints: its report on standard output, and one-line notes and errors on standard error."""

from __future__ import annotations

import json
import math
import sys
import warnings
from contextlib import ExitStack
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from numba.core import event

from .._core._matrix import edge_count
from .._core._network import Network
from .._result import Result
from ._wording import for_the_shell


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
        self._notes: dict[str, str] = {}  # the library's wording -> ours

    def __enter__(self) -> Console:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")  # a label may be in a script that the terminal lacks
        self.enter_context(warnings.catch_warnings())
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        warnings.showwarning = self._note
        return self

    def _note(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if (said := str(message)) not in self._notes:
            self._notes[said] = for_the_shell(said)
            _aside(f"note: {self._notes[said]}")

    def mention_compiling(self) -> None:
        self.enter_context(event.install_listener("numba:compile", _Compiling()))

    def finish(self, report: Report) -> None:
        status, message = report.status.name.lower().replace("_", " "), for_the_shell(report.message)
        if self._as_json:
            data = {"status": status, "message": message or None, **report.data}
            print(json.dumps(_finite(data | {"written": report.written, "notes": [*self._notes.values()]}), indent=2))
        elif lines := [report.text] * bool(report.text) + [f"wrote {path}" for path in report.written]:
            print("\n".join(lines))
        sys.stdout.flush()
        if report.status:
            _aside(f"{'error' if report.status <= Status.BAD_INPUT else status}: {message}")


class _Compiling(event.Listener):
    """Explains the silence of a first run."""

    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            _aside("note: compiling for this machine; later runs start at once")

    def on_end(self, _: Any) -> None:
        pass


def _aside(line: str) -> None:
    """A line on standard error, above the progress bar if there is one."""
    bars = sys.modules.get("tqdm")
    (print if bars is None else bars.tqdm.write)(f"sspr-fast: {line}", file=sys.stderr)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def size(network: Network) -> dict[str, Any]:
    edges = edge_count(network.matrix, network.directed)
    return {"nodes": network.matrix.shape[0], "edges": int(edges), "directed": network.directed}


def summary(result: Result) -> dict[str, Any]:
    names = ("target", "miss", "method", "seed", "seconds", "retained", "weight_distance", "objective", "lower_bound")
    return {
        **size(result.labelled),
        "before": result.before._asdict(),
        "assortativity": result.assortativity._asdict(),
        **{name: getattr(result, name) for name in names},
        "solver": result.solver and result.solver._asdict(),
    }
