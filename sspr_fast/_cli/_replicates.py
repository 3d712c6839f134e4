"""`--replicates`: numbered outputs, and resuming from those that exist.

A file of settings beside them records all that decides their content, so that two ensembles are never mixed.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import re
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import __version__
from .._api._replicates import Outcome
from .._api._request import Request
from .._core._arguments import checked_seed
from .._core._clock import Clock
from .._core._errors import TargetNotReached
from .._core._messages import counted, say, tell
from .._core._statistics import Mixing
from ..io._atomic import atomic
from ..io._formats import tagged
from ..io._write import write_network
from ._console import Report, Status, summary
from ._files import Outputs, check_outputs, outputs_of, write_result

_WITHOUT_EFFECT = ("seed", "progress", "time_limit", "workers", "size")  # on a file's content; the seed is added apart
_BY_CONTENT = ("forbidden", "fixed", "groups", "classes", "coordinates", "lengths")


def write_missing(
    args: argparse.Namespace,
    count: int,
    request: Request,
    options: dict[str, Any],
    make: Callable[[int, list[int]], Generator[Outcome, None, None]],
    noun: str = "replicate",
) -> Report:
    """Write those of `count` numbered results that do not exist. `make(seed, numbers)` yields them in order.

    `options` are as the command line gave them, and with the request they must decide each result.
    """
    outputs = outputs_of(args)
    for path in outputs.values():
        Path(path).expanduser().parent.mkdir(parents=True, exist_ok=True)
    files = [{name: tagged(path, f"{number:04}") for name, path in outputs.items()} for number in range(count)]
    missing = [number for number, group in enumerate(files) if not _complete(group)]
    for number in missing:
        check_outputs(args, files[number])
    seed = _agree_on_settings(args, _settings(args, request, options, outputs), outputs)
    ended = []
    try:
        with (
            closing(make(seed, missing)) as found,
            Clock(progress=args.progress, title=f"{noun}s") as clock,
        ):
            for outcome in found:
                ended.append(_keep(outcome, files[outcome.number], args, noun))
                clock.show(len(ended) / len(missing))
    except KeyboardInterrupt as interrupt:
        done = sum(map(_complete, files))
        interrupt.add_note(f"{done} of {len(files)} {noun}s are written; the same command makes the rest")
        raise
    return _report(ended, files, seed, noun)


def _complete(files: Outputs) -> bool:
    return all(Path(path).exists() for name, path in files.items() if name != "nearest")


def _existing(path: str) -> list[Path]:
    """The replicates of this name, whatever their numbers."""
    template = Path(tagged(path, "\0"))
    pattern = re.compile(r"\d{4,}".join(map(re.escape, template.name.split("\0"))))
    return sorted(file for file in template.parent.iterdir() if pattern.fullmatch(file.name))


def _agree_on_settings(args: argparse.Namespace, settings: dict[str, Any], outputs: Outputs) -> int:
    """Record this ensemble's settings, or check them against those of the files that exist. Returns the seed."""
    record = Path(f"{outputs['output']}.settings.json").expanduser()
    present = [file for name, path in outputs.items() if name != "nearest" for file in _existing(path)]
    if not present:
        settings["seed"] = checked_seed(args.seed)
        with atomic(record) as temporary:
            temporary.write_text(json.dumps(settings, indent=2) + "\n", encoding="utf-8")
        return settings["seed"]
    remedy = "choose another name, or remove those files"
    try:
        earlier = json.loads(record.read_text(encoding="utf-8"))
        settings["seed"] = int(earlier["seed"]) if args.seed is None else args.seed
        changed = sorted(name for name in {*settings, *earlier} if settings.get(name) != earlier.get(name))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise ValueError(f"{present[0]} exists, but {record} does not say how it was made; {remedy}") from None
    if changed:
        raise ValueError(f"{present[0]} was made with other settings ({', '.join(changed)}; see {record}); {remedy}")
    return settings["seed"]


def _settings(args: argparse.Namespace, request: Request, options: dict[str, Any], outputs: Outputs) -> dict[str, Any]:
    """All that decides the files' content, as it comes back from JSON. The clock and the workers never do.

    A file or an attribute counts by its content, and not by its name.
    """
    network, kept = request.start, request.constraints | (request.measured.mixing or Mixing()).options()
    labels = None if network.labels is None else [str(label) for label in network.labels]
    settings = {
        "version": __version__,
        "network": _digest(repr((network.directed, network.bipartite, labels)), network.matrix, request.features),
        "target": args.target,
        **{name: value for name, value in options.items() if name not in _WITHOUT_EFFECT},
        **{name: _digest(kept.get(name)) for name in _BY_CONTENT if name in options},
        "files": {name: Path(path).name for name, path in outputs.items() if name != "nearest"},
        "output_format": args.output_format,
        "every": args.every,
        **({"verbatim": True} if args.verbatim else {}),
    }
    return json.loads(json.dumps(settings))


def _digest(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        for array in (part.indptr, part.indices, part.data) if sp.issparse(part) else ["" if part is None else part]:
            digest.update(np.asarray(array).tobytes())
    return digest.hexdigest()


def _keep(outcome: Outcome, files: Outputs, args: argparse.Namespace, noun: str) -> dict[str, Any]:
    """Write a replicate or report its failure, and return its line of the report."""
    row = {noun: outcome.number, "seed": outcome.seed}
    if outcome.result is not None:
        return row | {"status": "done", **summary(outcome.result), "written": write_result(outcome.result, files, args)}
    error, written = outcome.error, []
    missed = isinstance(error, TargetNotReached)
    if isinstance(error, TargetNotReached) and error.best is not None and "nearest" in files:
        write_network(error.best, files["nearest"], verbatim=args.verbatim)
        written.append(files["nearest"])
    tell(say("replicate {} (seed {}) failed: {}", outcome.number, outcome.seed, error if missed else repr(error)))
    return row | {"status": "not reached" if missed else "failed", "written": written}


def _report(ended: list[dict[str, Any]], files: list[Outputs], seed: int, noun: str) -> Report:
    made, failed = ([row for row in ended if (row["status"] == "done") == done] for done in (True, False))
    resumed = len(files) - len(ended)
    lines = [f"{counted(len(made), noun)} made, {resumed} already there, {len(failed)} failed; seed {seed}"]
    if made:
        left = sum(row["retained"] for row in made) / len(made)
        lines.append(
            f"largest miss {max(row['miss'] for row in made):.1e}; on average {left:.1%} of the input's edges are left"
        )
    lines.append(f"{noun}s are named {files[0]['output']} to {files[-1]['output']}")
    data = {"seed": seed, "resumed": resumed, f"{noun}s": ended}
    if not failed:
        return Report("\n".join(lines), data)
    status = Status.NOT_REACHED if all(row["status"] == "not reached" for row in failed) else Status.FAILED
    return Report("\n".join(lines), data, status=status, message=f"{len(failed)} of {len(files)} replicates failed")
