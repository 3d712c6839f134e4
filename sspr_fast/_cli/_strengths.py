"""`sspr-fast generate strengths`."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import scipy.sparse as sp

from .._api._from_strengths import from_strengths
from .._api._options import MixingOptions, subset
from .._convert._statistics import checked_mixing
from .._core._network import Network
from ..io._options import Options
from ..io._read import naming
from ..io.beside._nodes import read_strengths, with_nodes
from . import _options, _values
from ._console import Report, summary
from ._files import check_outputs, outputs_of, with_side_files, write_result


def add(models: Any) -> None:
    purpose = "a network with given strengths, edge count and, optionally, assortativity"
    parser = _options.command(models, "strengths", run, purpose, "FILE --edges M -o OUTPUT")
    add = parser.add_argument
    add("input", metavar="FILE", help="a table with a row for each node, and columns such as id,out,in")
    add("-m", "--edges", required=True, type=_values.positive, metavar="M", help="the number of edges")
    _options.add_flags(parser, "target", *_options.AIM)
    add("--weight-bounds", type=_values.weight_bounds, metavar="LOW:HIGH", help="by default too loose to matter")
    add("--self-loops", action=_options.EITHER, help="not allowed by default")
    add("--integer", action=_options.EITHER, help="make the weights whole; not by default")
    add("--bipartite", action="store_true", help="two modes: each node fills only one of the two columns")
    add("--undirected", dest="directed", action="store_const", const=False, help="each node has one strength")
    add("--forbidden", metavar="FILE", help="cells that stay empty")
    add("--fixed", metavar="FILE", help="edges that the network must have, with their weights")
    add("--nodes", metavar="FILE", help="the table for --classes and --coordinates; by default that of the strengths")
    _options.add_running(parser)
    _options.add_output(parser, required=True)
    reading = parser.add_argument_group("reading the table")
    reading.add_argument("--columns", type=_values.names, metavar="OUT,IN", help="the columns of the two strengths")
    _options.add_flags(reading, *_options.DIALECT, "count_from")


def run(args: argparse.Namespace) -> Report:
    outputs = check_outputs(args, outputs_of(args))
    reading = Options(**{name: getattr(args, name) for name in (*_options.DIALECT, "bipartite", "directed")})
    with naming(args.input) as path:
        out, into = read_strengths(path, reading, args.columns)
    labels = [*out, *into] if args.bipartite else None if 0 in out else list(out)
    nodes = Network(sp.csr_array((len(out), len(into))), labels=labels, bipartite=args.bipartite)
    if args.nodes or args.classes or (args.coordinates and not Path(args.coordinates).is_file()):
        with naming(args.nodes or args.input, beside=args.nodes is not None) as path:
            attributes = with_nodes(nodes, path, Options() if args.nodes else reading).attributes
        nodes = replace(nodes, attributes={name: values[: nodes._node_count] for name, values in attributes.items()})
    options = with_side_files(_options.keywords(args, from_strengths), nodes, args)
    if mixing := checked_mixing(replace(nodes, directed=args.directed is None), **subset(options, MixingOptions)):
        options |= mixing.options()
    if args.directed is False:
        options["directed"] = False
    result = from_strengths(out, into, args.edges, args.target, **options)
    return Report(repr(result), summary(result), write_result(result, outputs, args))
