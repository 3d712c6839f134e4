"""A command's files: reading the input, making sure of every output before the long work, and writing them."""

from __future__ import annotations

import argparse
import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .. import plot
from .._convert._columns import plain
from .._core._messages import need, tell
from .._core._network import Network
from .._result import Result
from ..io._atomic import atomic, check_writable
from ..io._read import naming, read_network
from ..io._steps import table_delimiter, write_steps, write_trace
from ..io._write import output_format, write_network
from ..io.beside._nodes import DEGREES, read_coordinates
from ..io.beside._pairs import CountingInDoubt, read_cells, read_lengths
from . import _values
from ._options import keywords

INPUTS = ("input", "nodes", "record", "seed_network", "forbidden", "fixed", "coordinates", "lengths")
OUTPUTS = ("steps", "trace", "save", "plot", "nearest", "output")  # the network is last: once it exists, so do the rest
PICTURES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
Outputs = dict[str, str]


def read_input(args: argparse.Namespace) -> Network:
    """The network is kept in `args`, for the command to run again if its two modes were inferred and do not fit."""
    if "network" not in args:
        args.network = read_network(
            args.input, weight=args.weight, directed=args.directed, **keywords(args, read_network)
        )
    return replace(args.network, _order=None)


def with_side_files(options: dict[str, Any], network: Network, args: argparse.Namespace) -> dict[str, Any]:
    """The options, with the content of each file in place of its name."""
    found, first = dict(options), args.count_from
    for name in (name for name in ("forbidden", "fixed") if name in options):
        with naming(options[name], beside=True) as path:
            read = partial(read_cells, path, network, name, weighted=(name, args.command) == ("fixed", "generate"))
            try:
                found[name] = read(first)
            except CountingInDoubt:
                if Path(getattr(args, "input", "")).suffix.lower() not in (".npz", ".sspr"):
                    raise
                tell(f"the nodes in {path.name} were counted from 0, as NumPy does; else say --count-from 1")
                found[name] = read(0)
    if "lengths" in options:
        with naming(options["lengths"], beside=True) as path:
            every_pair = args.command != "measure"
            found["lengths"] = read_lengths(path, network, first, found.get("forbidden"), every_pair=every_pair)
    if "coordinates" in options:
        found["coordinates"] = axes = _values.names(options["coordinates"])
        with naming(options["coordinates"], beside=True) as path:
            if (path.suffix or path.exists()) and not network.attributes.keys() >= set(axes):
                found["coordinates"], axes = read_coordinates(path, network)
        if any(DEGREES.fullmatch(plain(axis)) for axis in axes):
            tell("longitude and latitude are not Euclidean; project them, or give great-circle distances as --lengths")
    return found


def outputs_of(args: argparse.Namespace) -> Outputs:
    """The files asked for, by the name of their option."""
    outputs = {name: path for name in OUTPUTS if (path := getattr(args, name, None)) is not None}
    for option, needed in (("every", "trace"), ("output_format", "output")):
        if getattr(args, option, None) is not None and needed not in outputs:
            raise ValueError(f"--{option.replace('_', '-')} applies only with --{needed}")
    return outputs


def check_outputs(args: argparse.Namespace, outputs: Outputs) -> Outputs:
    """Each output has a known format, can be written, and is neither an input nor another output."""
    taken = {_identity(path): "an input" for name in INPUTS if (path := getattr(args, name, None)) is not None}
    for name, path in outputs.items():
        if (identity := _identity(path)) in taken:
            raise ValueError(f"{path} is {taken[identity]}, and will not be written over; choose another name")
        taken[identity] = f"the file of --{name}"
        check_writable(path)
        if name in ("steps", "trace"):
            table_delimiter(path)
        elif name == "plot":
            if Path(path).suffix.lower() not in PICTURES:
                raise ValueError(f"{path}: end the name of a picture with one of {' '.join(PICTURES)}")
            need("matplotlib", "--plot").use("agg")  # no window is opened, so no screen is needed
        elif name not in ("save", "diagnostics"):
            output_format(path, getattr(args, "output_format", None) if name == "output" else None)
    return outputs


def _identity(path: str) -> object:
    """The same for every name of a file, whether by a link or in another letter case."""
    real = os.path.realpath(Path(path).expanduser())
    if not os.path.exists(real):
        return real
    status = os.stat(real)
    return status.st_dev, status.st_ino


def write_result(result: Result, outputs: Outputs, args: argparse.Namespace) -> list[str]:
    """Write each of the outputs that a result fills, and return their names."""
    wanted = {name: path for name, path in outputs.items() if name != "nearest"}
    for name, path in wanted.items():
        if name == "steps":
            write_steps(result.steps, path, labels=result.start.labels, verbatim=args.verbatim)
        elif name == "trace":
            every = args.every or 1
            write_trace(result.trace(every=every), path, every=every, total=len(result.steps), measures=result.measures)
        elif name == "plot":
            write_figure(plot.summary(result), path)
        elif name == "save" or Path(path).suffix.lower() == ".sspr":
            result.save(path)
        else:
            write_network(result, path, format=args.output_format, verbatim=args.verbatim)
    return list(wanted.values())


def write_figure(figure: Any, path: str) -> None:
    from matplotlib import pyplot

    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=150)
    pyplot.close(figure)
