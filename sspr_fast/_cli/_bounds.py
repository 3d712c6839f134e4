"""`sspr-fast bounds`."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

from .. import plot
from .._api._bounds import bounds
from .._api._options import SolverOptions, declared
from .._core._arguments import checked_seed
from .._core._coefficients import NAMES
from .._core._statistics import MIXING
from ..io._formats import tagged
from ..io._write import write_network
from . import _options, _values
from ._console import Report, size
from ._files import check_outputs, outputs_of, read_input, with_side_files, write_figure

ENDS = ("low", "high")


def add(commands: Any) -> None:
    parser = _options.command(commands, "bounds", run, "find how far rewiring can move each coefficient", "INPUT")
    add = parser.add_argument
    add("--given", type=_values.target, metavar="TARGET", help="what to hold meanwhile, such as out_out=0,in_in=0:0.1")
    add("--coefficients", type=_values.names, metavar="NAME,...", help=f"some of {', '.join(NAMES + MIXING)}")
    add("--limits-only", dest="attain", action="store_false", help="only the proven limits, which is far quicker")
    _options.add_flags(parser, *_options.AIM)
    _options.add_running(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--witnesses", metavar="FILE", help="the networks that reach the ends, as FILE-out_in-low.csv")
    _options.add_flags(output, "verbatim")
    _options.add_plot(output, "the ranges")
    _options.add_constraints(parser)
    _options.add_flags(parser.add_argument_group("method"), *declared(SolverOptions))
    _options.add_input(parser)


def run(args: argparse.Namespace) -> Report:
    if args.witnesses and not args.attain:
        raise ValueError("--limits-only finds no witnesses")
    tags = [f"{name}-{end}" for name in NAMES + MIXING for end in ENDS]
    files = {tag: tagged(args.witnesses, tag) for tag in tags if args.witnesses}
    check_outputs(args, outputs_of(args) | files)
    network, args.seed = read_input(args), checked_seed(args.seed)
    ranges, written = bounds(network, **with_side_files(_options.keywords(args, bounds), network, args)), []
    for name, found in ranges.items():
        for end, witness in zip(ENDS, found.witnesses, strict=True) if files and found.witnesses else ():
            written.append(files[f"{name}-{end}"])
            write_network(replace(network, matrix=witness), written[-1], verbatim=args.verbatim)
    if args.plot:
        write_figure(plot.ranges(ranges).figure, args.plot)
        written.append(args.plot)
    data = {name: {"limit": found.limit, "attained": found.attained} for name, found in ranges.items()}
    text = repr(ranges) + f"\nseed {args.seed}" * args.attain
    return Report(text, size(network) | {"seed": args.seed, "bounds": data}, written)
