"""`sspr-fast measure`."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from .._api._assortativity import assortativity, categorical_assortativity, mean_length
from .._api._options import MixingOptions, declared
from .._core._messages import counted
from .._core._network import Network
from . import _options
from ._console import Report, size
from ._files import read_input, with_side_files


def add(commands: Any) -> None:
    purpose = "print the four assortativity coefficients and, given their options, the other statistics"
    parser = _options.command(commands, "measure", run, purpose, "INPUT")
    _options.add_flags(parser, "features", *declared(MixingOptions))
    _options.add_input(parser)


def run(args: argparse.Namespace) -> Report:
    network = read_input(args)
    return measured(network, **with_side_files(_options.keywords(args, measured), network, args))


def measured(
    network: Network, *, features: Any = None, classes: Any = None, coordinates: Any = None, lengths: Any = None
) -> Report:
    """The statistics, and enough about the network to see that it was read as meant."""
    values, weights = assortativity(network, features=features)._asdict(), network.matrix.data
    measures = {} if classes is None else {"categorical": categorical_assortativity(network, classes)}
    if coordinates is not None or lengths is not None:
        measures["length"] = mean_length(network, coordinates, lengths)
    facts, loops = size(network), 0 if network.bipartite else int(np.count_nonzero(network.matrix.diagonal()))
    low, high = float(weights.min()), float(weights.max())
    span = f"all {low:g}" if low == high else f"{low:g} to {high:g}"
    shown, width = values | measures, 12 if measures else 8
    lines = [f"{name:{width}}{value:z12.{'7g' if name == 'length' else '6f'}}" for name, value in shown.items()]
    nodes = " + ".join(f"{count:,}" for count in facts.get("modes", [facts["nodes"]]))
    kind = "two-mode" if network.bipartite else "directed" if network.directed else "undirected"
    lines.append(f"{nodes} nodes, {facts['edges']:,} {kind} edges, {counted(loops, 'self-loop')}; weights {span}")
    facts |= {"self_loops": loops, "weights": [low, high], "assortativity": values, "measures": measures}
    return Report("\n".join(lines), facts)
