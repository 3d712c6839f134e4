"""`sspr-fast compare`."""

from __future__ import annotations

import argparse
from typing import Any

from .._core._messages import for_shell
from . import _options, _values
from ._console import Report
from ._files import read_input


def add(commands: Any) -> None:
    parser = _options.command(commands, "compare", run, "run SSPR beside the baselines", "INPUT --target TARGET")
    _options.add_flags(parser, "target", required=True)
    methods = "some of sspr, didpr, newman, two_swap, unit_split, three_swap and sample; by default all"
    parser.add_argument("--methods", type=_values.names, metavar="NAME,...", help=methods)
    _options.add_running(parser, bar=False)
    _options.add_input(parser)


def run(args: argparse.Namespace) -> Report:
    from ..baselines import compare

    found = compare(read_input(args), args.target, **_options.keywords(args, compare))
    rows = [row | {"reason": row["reason"] and for_shell(row["reason"])} for row in found.rows]
    return Report(for_shell(found._table()), {"rows": rows, "edges": found.edges, "seed": found.seed})
