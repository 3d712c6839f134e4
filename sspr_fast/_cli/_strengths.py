"""`sspr-fast generate strengths`."""

from __future__ import annotations

import argparse
from typing import Any

from .._api._from_strengths import from_strengths
from ..io._options import Options
from ..io._read import naming, open_table
from ..io._write import write_network
from ..io.tables._strengths import read_strengths
from . import _options, _values
from ._console import Report, summary
from ._files import check_outputs, outputs_of


def add(models: Any) -> None:
    purpose = "a network with given strengths, edge count and, optionally, assortativity"
    parser = _options.command(models, "strengths", run, purpose, "FILE --edges M -o OUTPUT")
    add = parser.add_argument
    add("input", metavar="FILE", help="a table with a row for each node, and columns such as id,out,in")
    add("-m", "--edges", required=True, type=_values.positive, metavar="M", help="the number of edges")
    _options.add_target(parser, required=False)
    _options.add_aim(parser)
    add("--weight-bounds", type=_values.weight_bounds, metavar="LOW:HIGH", help="by default too loose to matter")
    add("--self-loops", action=_options.EITHER, help="not allowed by default")
    add("--integer", action=_options.EITHER, help="make the weights whole; not by default")
    add("--bipartite", action="store_true", help="two modes: each node fills only one of the two columns")
    _options.add_running(parser)
    _options.add_output(parser, required=True)
    reading = parser.add_argument_group("reading the table")
    reading.add_argument("--columns", type=_values.names, metavar="OUT,IN", help="the columns of the two strengths")
    _options.add_dialect(reading)


def run(args: argparse.Namespace) -> Report:
    check_outputs(args, outputs_of(args))
    dialect = {name: getattr(args, name) for name in ("delimiter", "comments", "skip_rows", "encoding", "sheet")}
    with naming(args.input) as path:
        table = open_table(path, Options(**dialect), "nodes")
        strengths = read_strengths(table, args.columns, args.decimal, bipartite=args.bipartite)
    result = from_strengths(*strengths, args.edges, args.target, **_options.keywords(args, from_strengths))
    write_network(result, args.output, format=args.output_format)
    return Report(repr(result), summary(result), [args.output])
