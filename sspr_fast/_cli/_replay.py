"""`sspr-fast replay`."""

from __future__ import annotations

import argparse
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import scipy.sparse as sp

from .._api._options import MixingOptions, declared
from .._core._network import Network
from .._core._steps import Steps
from .._path._replay import replay
from .._path._trace import trace
from .._result import load_result
from ..io._read import read_network
from ..io._steps import read_steps, write_trace
from ..io._write import write_network
from . import _options, _values
from ._console import Report
from ._files import check_outputs, outputs_of, read_input, with_side_files
from ._measure import measured


def add(commands: Any) -> None:
    parser = _options.command(commands, "replay", run, "apply recorded steps to a network", "INPUT [STEPS] -o OUTPUT")
    parser.add_argument("--stop", type=_values.whole, metavar="N", help="apply only the first N steps")
    _options.add_flags(parser, "features", *declared(MixingOptions))
    _options.add_flags(_options.add_output(parser), "trace", "every")
    _options.add_input(parser, "the network at which the steps begin, or a result from --save, which holds both")
    parser.add_argument("record", nargs="?", metavar="STEPS", help="a file from --steps")


def run(args: argparse.Namespace) -> Report:
    outputs = check_outputs(args, outputs_of(args))
    start, record, saved = _read(args)
    options = saved | with_side_files(_options.keywords(args, measured), start, args)
    if args.stop is not None and args.stop > len(record):
        raise ValueError(f"--stop {args.stop} is past the end of the {len(record):,} steps")
    steps = record[: args.stop]
    end = replace(start, matrix=_keep_symmetry(start, replay(start, steps)))
    report = measured(end, **options)
    if args.trace:
        rows = trace(start, steps, every=args.every or 1, **options)
        write_trace(rows, args.trace, every=args.every or 1, total=len(steps), measures=report.data["measures"])
    if args.output:
        write_network(end, args.output, format=args.output_format, verbatim=args.verbatim)
    text = f"after {len(steps):,} of {len(record):,} steps\n{report.text}"
    return Report(text, report.data | {"steps": len(steps)}, list(outputs.values()))


def _read(args: argparse.Namespace) -> tuple[Network, Steps, dict[str, Any]]:
    """The network, the steps, and the options of the statistics that were saved with them."""
    if args.record is not None:
        start = read_input(args)
        return start, read_steps(args.record, labels=start.labels), {}
    with Path(args.input).expanduser().open("rb") as stream:
        if not zipfile.is_zipfile(stream):
            raise ValueError(f"{args.input} is not a saved result, so a file of steps must follow it")
    if _options.keywords(args, read_network) or args.weight is not None or args.directed is not None:
        raise ValueError("the options for reading a network do not apply to a saved result")
    result = load_result(args.input)
    return result.start, result.steps, {"features": result._features, **result._mixing}


def _keep_symmetry(start: Network, end: sp.csr_array) -> sp.csr_array:
    """An edge and its mirror get the same amounts, but perhaps in another order, and so round differently."""
    if start.directed or start.bipartite:
        return end
    if (abs(end - end.T).sum(axis=1) > 1e-9 * end.sum(axis=1)).any():
        raise ValueError(
            "the network is undirected, but these steps do not leave it symmetric: each step is followed by its "
            "mirror, so stop after an even number, or replay them with --directed"
        )
    return sp.csr_array((end + end.T) / 2)
