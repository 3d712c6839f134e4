"""`sspr-fast measure`."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from .._api._assortativity import assortativity
from .._core._messages import counted
from .._core._network import Network
from . import _options
from ._console import Report, size
from ._files import read_input


def add(commands: Any) -> None:
    parser = _options.command(commands, "measure", run, "print the four assortativity coefficients", "INPUT")
    _options.add_declared(parser, "features")
    _options.add_input(parser)


def run(args: argparse.Namespace) -> Report:
    return measured(read_input(args), args.features)


def measured(network: Network, features: Any = None) -> Report:
    """The coefficients, and enough about the network to see that it was read as meant."""
    values, weights = assortativity(network, features=features)._asdict(), network.matrix.data
    facts, loops = size(network), 0 if network.bipartite else int(np.count_nonzero(network.matrix.diagonal()))
    low, high = float(weights.min()), float(weights.max())
    span = f"all {low:g}" if low == high else f"{low:g} to {high:g}"
    lines = [f"{name:8}{value:z12.6f}" for name, value in values.items()]
    nodes = " + ".join(f"{count:,}" for count in facts.get("modes", [facts["nodes"]]))
    kind = "two-mode" if network.bipartite else "directed" if network.directed else "undirected"
    lines.append(f"{nodes} nodes, {facts['edges']:,} {kind} edges, {counted(loops, 'self-loop')}; weights {span}")
    return Report("\n".join(lines), facts | {"self_loops": loops, "weights": [low, high], "assortativity": values})
