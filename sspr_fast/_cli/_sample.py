"""`sspr-fast sample`: numbered draws, and one file of their diagnostics.

A draw depends on the chain before it. So to resume, the chains run again from the recorded seed, and only the draws
that are missing are written.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import plot
from .._api._options import SampleOptions, declared
from .._api._replicates import Outcome
from .._api._request import Request
from .._api._sample import Sample, sample
from .._methods.chain._diagnostics import Diagnostics
from ..io._atomic import atomic
from . import _options, _replicates, _values
from ._console import Report
from ._files import check_outputs, read_input, with_side_files, write_figure


def add(commands: Any) -> None:
    parser = _options.command(commands, "sample", run, "draw random networks from a stated law", "INPUT -o OUTPUT")
    _options.add_flags(parser, "target")
    size = "the number of draws, written as OUTPUT-0000.csv and so on; the same command again adds those missing"
    parser.add_argument("--size", "--replicates", type=_values.positive, default=100, metavar="N", help=size)
    _options.add_flags(parser, *_options.AIM)
    _options.add_running(parser)
    _options.add_flags(parser.add_argument_group("the chains"), "weight_law", "burn_in", "thin", "chains", "workers")
    output = _options.add_output(parser, required=True)
    output.add_argument("--diagnostics", metavar="FILE", help="as JSON; by default OUTPUT.diagnostics.json")
    _options.add_plot(output, "the chains' traces", dest="picture")
    parser.set_defaults(every=None)
    _options.add_constraints(parser)
    _options.add_input(parser)


def run(args: argparse.Namespace) -> Report:
    given = _options.keywords(args, sample)
    reports = {"diagnostics": args.diagnostics or f"{args.output}.diagnostics.json", "plot": args.picture}
    reports = {name: path for name, path in reports.items() if path is not None}
    Path(args.output).expanduser().parent.mkdir(parents=True, exist_ok=True)
    check_outputs(args, reports)
    network = read_input(args)
    defaults = {name: known.default for name, known in declared(SampleOptions).items()}
    options = defaults | with_side_files(given, network, args)
    built_under = network._built_under if Path(args.input).suffix.lower() == ".sspr" else None
    request = Request.of(network, args.target, options, keep_whole=True, built_under=built_under)
    found: list[Diagnostics] = []

    def draw(seed: int, missing: list[int]) -> Generator[Outcome, None, None]:
        if not missing and all(Path(path).expanduser().exists() for path in reports.values()):
            return
        wanted = set(missing)
        with closing(Sample(request, args.size, options | {"seed": seed})) as draws:
            yield from (Outcome(number, seed, result, None) for number, result in enumerate(draws) if number in wanted)
            found.append(draws.diagnostics)

    args.progress = False  # the chains show their own
    report = _replicates.write_missing(args, args.size, request, given, draw, noun="draw")
    if not found:
        return replace(report, data=report.data | {"diagnostics": _read(reports["diagnostics"])})
    with atomic(reports["diagnostics"]) as temporary:
        temporary.write_text(json.dumps(found[0].to_dict(traces=True)) + "\n", encoding="utf-8")
    if "plot" in reports:
        write_figure(plot.chains(found[0]), reports["plot"])
    data = report.data | {"diagnostics": found[0].to_dict()}
    return replace(report, text=f"{found[0]!r}\n{report.text}", data=data, written=list(reports.values()))


def _read(path: str) -> dict[str, Any]:
    """The diagnostics of an earlier run, as the report gives them."""
    try:
        saved = dict(json.loads(Path(path).expanduser().read_text(encoding="utf-8")))
    except (ValueError, TypeError):
        raise ValueError(f"{path} is damaged; remove it, and the same command makes it again") from None
    return {name: value for name, value in saved.items() if name not in ("traces", "rounds")}
