"""The options that several commands share. Each is stored under the name of the library's keyword.

Each is a row of `_FLAGS`, or a truth value that the library declares. The library's declarations also give the help.
"""

from __future__ import annotations

import argparse
import inspect
from collections.abc import Callable
from typing import Any

from .._api._options import AimOptions, ConstraintOptions, MixingOptions, RewireOptions, SampleOptions, declared
from .._core._messages import on_terminal, option
from ..io._formats import FORMATS
from . import _values

Parser = argparse.ArgumentParser
EITHER = argparse.BooleanOptionalAction
AIM = (*declared(AimOptions), *declared(MixingOptions))
DIALECT = ("delimiter", "decimal", "comments", "skip_rows", "encoding", "sheet")

_DECLARED = declared(RewireOptions) | declared(SampleOptions)
_SHORT = {"target": ["-t"], "output": ["-o"]}
_SUFFIXES = ".csv .tsv .txt .xlsx .parquet .mtx .graphml .gml .gexf .net .dl .mat or .npz, with .gz to compress text"
_FLAGS: dict[str, dict[str, Any]] = {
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
    "target": {
        "type": _values.target,
        "help": "one value for all four coefficients (0); four, in the order out_out,out_in,in_out,in_in "
        "(0.3,0.3,-0.3,-0.3); or some by name, with LOW:HIGH for an interval (out_in=0.1,in_in=0:0.05). The names "
        "categorical and length need their options, and the value 'input' keeps the input's own",
    },
    "delimiter": {"type": _values.delimiter, "metavar": "CHAR", "help": "one character, 'tab' or 'space'"},
    "decimal": {"metavar": "MARK", "help": "the decimal mark: '.' or ','"},
    "comments": {"action": EITHER, "help": "whether lines that start with # or %% are comments"},
    "skip_rows": {"type": _values.whole, "metavar": "N", "help": "lines to pass over at the top"},
    "encoding": {"metavar": "NAME", "help": "such as cp1252; by default UTF-8, or what a byte-order mark says"},
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook"},
    "count_from": {
        "type": int,
        "choices": (0, 1),
        "help": "the first node in a file of pairs, if nodes have no labels",
    },
    "output": {"metavar": "FILE", "help": f"the network, as {_SUFFIXES}"},
    "output_format": {"choices": FORMATS, "metavar": "NAME", "help": "as --format; 'matrix' for a full table"},
    "verbatim": {"action": "store_true", "help": "in CSV, put no ' before labels that look like formulas"},
    "trace": {"metavar": "FILE", "help": "the statistics after each step, as CSV"},
    "every": {"type": _values.positive, "metavar": "N", "help": "trace only every Nth step, and the last"},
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


def add_flags(parser: Any, *names: str, **changes: Any) -> None:
    """A truth value that the input decides by default gets a --no- form."""
    for name in names:
        how = {"dest": name, **_FLAGS.get(name, {})}
        if known := _DECLARED.get(name):
            how |= {"default": None, "help": known.meaning.replace("%", "%%")}
            if known.kind == "bool":
                how["action"] = EITHER if known.default is None else "store_true"
        parser.add_argument(*_SHORT.get(name, ()), option(name).shell, **how | changes)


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
    weight("--weight", metavar="NAME", help="the weights' column (name, or number from 1), edge attribute or relation")
    weight("--unweighted", dest="weight", action="store_const", const=False, help="give every edge weight 1")
    way = group.add_mutually_exclusive_group().add_argument
    way("--directed", action="store_const", const=True, help="rewire an undirected file's two directions apart")
    way("--undirected", dest="directed", action="store_const", const=False, help="the edges have no direction")
    add_flags(group, "bipartite")
    add("--columns", type=_values.names, metavar="SOURCE,TARGET", help="the columns of an edge's two ends")
    add("--header", action=EITHER, help="whether the first row names the columns")
    add_flags(group, *DIALECT, "count_from")
    add("--nodes", metavar="FILE", help="a table of nodes, with attributes for --features, --groups and the like")


def add_constraints(parser: Parser) -> None:
    title = "what is kept, beside the strengths and the edge count"
    files = "Each FILE is a list of pairs or a matrix, whose nodes are matched to the input's by label."
    add_flags(parser.add_argument_group(title, files), *declared(ConstraintOptions))


def add_running(parser: Parser, *, bar: bool = True) -> None:
    add_flags(parser, "seed", "time_limit", *["progress"] * bar)
    parser.set_defaults(progress=on_terminal())


def add_output(parser: Parser, *, required: bool = False) -> Any:
    group = parser.add_argument_group("output")
    add_flags(group, "output", required=required)
    add_flags(group, "output_format", "verbatim")
    return group


def add_plot(group: Any, what: str, dest: str = "plot") -> None:
    group.add_argument("--plot", dest=dest, metavar="FILE", help=f"a picture (.png, .pdf or .svg) of {what}")
