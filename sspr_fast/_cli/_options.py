"""The options that several commands share. Each is stored under the name of the library's keyword.

Flags and their help come from the library's declarations. An option that takes a value needs a line in `_VALUES`.
"""

from __future__ import annotations

import argparse
import inspect
from collections.abc import Callable
from typing import Any

from .._api._options import (
    AimOptions,
    ConstraintOptions,
    MixingOptions,
    RewireOptions,
    SampleOptions,
    SolverOptions,
    declared,
)
from .._core._messages import on_terminal, option
from ..io._formats import FORMATS
from . import _values

Parser = argparse.ArgumentParser
EITHER = argparse.BooleanOptionalAction

_VALUES: dict[str, dict[str, Any]] = {
    "weight_bounds": {"type": _values.weight_bounds, "metavar": "LOW:HIGH"},
    "forbidden": {"metavar": "FILE"},
    "fixed": {"metavar": "FILE"},
    "groups": {"metavar": "NAME"},
    "classes": {"metavar": "NAME"},
    "coordinates": {"metavar": "NAME,...|FILE"},
    "lengths": {"metavar": "FILE"},
    "features": {"type": _values.features, "metavar": "NAME[,NAME]"},
    "tol": {"type": _values.number},
    "method": {"choices": ("auto", "search", "milp")},
    "solver": {"metavar": "NAME"},
    "solver_options": {"type": _values.setting, "metavar": "NAME=VALUE", "action": "append"},
    "weight_law": {"choices": ("input", "uniform")},
    "burn_in": {"type": _values.whole, "metavar": "ROUNDS"},
    "thin": {"type": _values.positive, "metavar": "ROUNDS"},
    "chains": {"type": _values.positive, "metavar": "N"},
    "workers": {"type": _values.positive, "metavar": "N"},
    "seed": {"type": _values.whole, "metavar": "N"},
    "time_limit": {"type": _values.number, "metavar": "SECONDS"},
    "progress": {"action": EITHER},
}


def command(commands: Any, name: str, run: Callable[..., Any], purpose: str, usage: str) -> Parser:
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        usage=" ".join(filter(None, ["%(prog)s", usage, "[options]"])),
        allow_abbrev=False,
    )
    parser.set_defaults(run=run)
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    return parser


def add_declared(parser: Any, *names: str) -> None:
    """The flags of these options of the library. A truth value that the input decides by default gets a --no- form."""
    for name in names:
        known = (declared(RewireOptions) | declared(SampleOptions))[name]
        switch = {"action": EITHER if known.default is None else "store_true"}
        how = _VALUES.get(name, switch) if known.kind == "bool" else _VALUES[name]
        parser.add_argument(option(name).shell, dest=name, default=None, help=known.meaning.replace("%", "%%"), **how)


def keywords(args: argparse.Namespace, function: Callable[..., Any]) -> dict[str, Any]:
    """The options that were given and that `function` takes. Weights and direction are settled by reading the file."""
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY and p.name not in ("weight", "directed")]
    given = {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}
    return {name: dict(value) if name == "solver_options" else value for name, value in given.items()}


def add_input(parser: Parser, what: str = "an edge list, a matrix, or a graph file") -> None:
    parser.add_argument("input", metavar="INPUT", help=what)
    group = parser.add_argument_group("reading the input (all found from the file, unless it is ambiguous)")
    add = group.add_argument
    add("--format", choices=FORMATS, metavar="NAME", help=", ".join(FORMATS))
    weight = group.add_mutually_exclusive_group().add_argument
    weight(
        "--weight",
        metavar="NAME",
        help="the column (name, or number from 1), edge attribute or relation of the weights",
    )
    weight("--unweighted", dest="weight", action="store_const", const=False, help="give every edge weight 1")
    way = group.add_mutually_exclusive_group().add_argument
    way("--directed", action="store_const", const=True, help="rewire an undirected file's two directions apart")
    way("--undirected", dest="directed", action="store_const", const=False, help="the edges have no direction")
    add_declared(group, "bipartite")
    add("--columns", type=_values.names, metavar="SOURCE,TARGET", help="the columns of an edge's two ends")
    add("--header", action=EITHER, help="whether the first row names the columns")
    add_dialect(group)
    add("--nodes", metavar="FILE", help="a table of nodes, with attributes for --features, --groups and the like")


def add_dialect(group: Any) -> None:
    add = group.add_argument
    add("--delimiter", type=_values.delimiter, metavar="CHAR", help="one character, 'tab' or 'space'")
    add("--decimal", metavar="MARK", help="the decimal mark: '.' or ','")
    add("--comments", action=EITHER, help="whether lines that start with # or %% are comments")
    add("--skip-rows", type=_values.whole, metavar="N", help="lines to pass over at the top")
    add("--encoding", metavar="NAME", help="such as cp1252; by default UTF-8, or what a byte-order mark says")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--count-from", type=int, choices=(0, 1), help="the first node in a file of pairs, if nodes have no labels")


def add_target(parser: Parser, *, required: bool = True) -> None:
    parser.add_argument(
        "-t",
        "--target",
        required=required,
        type=_values.target,
        help="one value for all four coefficients (0); four, in the order out_out,out_in,in_out,in_in "
        "(0.3,0.3,-0.3,-0.3); or some by name, with LOW:HIGH for an interval (out_in=0.1,in_in=0:0.05). The names "
        "categorical and length need their options, and the value 'input' keeps the input's own",
    )


def add_aim(parser: Parser) -> None:
    add_declared(parser, *declared(AimOptions), *declared(MixingOptions))


def add_constraints(parser: Parser) -> None:
    title = "what is kept, beside the strengths and the edge count"
    files = "Each FILE is a list of pairs or a matrix, whose nodes are matched to the input's by label."
    add_declared(parser.add_argument_group(title, files), *declared(ConstraintOptions))


def add_method(parser: Parser) -> Any:
    group = parser.add_argument_group("method")
    add_declared(group, *declared(SolverOptions))
    return group


def add_running(parser: Parser, *, bar: bool = True) -> None:
    add_declared(parser, "seed", "time_limit", *["progress"] * bar)
    parser.set_defaults(progress=on_terminal())


def add_output(parser: Parser, *, required: bool = False) -> Any:
    group = parser.add_argument_group("output")
    suffixes = ".csv .tsv .txt .xlsx .parquet .mtx .graphml .gml .gexf .net .dl .mat or .npz, with .gz to compress text"
    group.add_argument("-o", "--output", required=required, metavar="FILE", help=f"the network, as {suffixes}")
    group.add_argument(
        "--output-format", choices=FORMATS, metavar="NAME", help="as --format; 'matrix' for a full table"
    )
    add_verbatim(group)
    return group


def add_verbatim(group: Any) -> None:
    group.add_argument("--verbatim", action="store_true", help="in CSV, put no ' before labels that look like formulas")


def add_trace(group: Any) -> None:
    group.add_argument("--trace", metavar="FILE", help="the statistics after each step, as CSV")
    group.add_argument("--every", type=_values.positive, metavar="N", help="trace only every Nth step, and the last")


def add_plot(group: Any, what: str) -> None:
    group.add_argument("--plot", metavar="FILE", help=f"a picture (.png, .pdf or .svg) of {what}")
