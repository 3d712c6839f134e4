"""`sspr-fast generate`."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from .._api._generators import erdos_renyi, preferential_attachment
from .._convert._gate import as_network
from .._core._arguments import checked_seed
from ..io._read import read_network
from ..io._write import write_network
from . import _options, _strengths, _values
from ._console import Report
from ._files import check_outputs, outputs_of
from ._measure import measured

DISTRIBUTIONS: dict[str, tuple[str, Any]] = {
    "gamma": ("SHAPE,SCALE", lambda rng, size, shape, scale: rng.gamma(shape, scale, size)),
    "uniform": ("LOW,HIGH", lambda rng, size, low, high: rng.uniform(low, high, size)),
    "lognormal": ("MEAN,SIGMA", lambda rng, size, mean, sigma: rng.lognormal(mean, sigma, size)),
    "exponential": ("SCALE", lambda rng, size, scale: rng.exponential(scale, size)),
    "pareto": ("SHAPE", lambda rng, size, shape: 1 + rng.pareto(shape, size)),
    "integers": ("LOW,HIGH", lambda rng, size, low, high: rng.integers(np.ceil(low), np.floor(high) + 1, size)),
}
FORMS = ", ".join(f"{name}:{parameters}" for name, (parameters, _) in DISTRIBUTIONS.items())


def add(commands: Any) -> None:
    purpose = "make a random network from one of the paper's two models, or from its strengths"
    parser = commands.add_parser("generate", help=purpose, description=f"{purpose.capitalize()}.")
    models = parser.add_subparsers(title="models", dest="model", required=True, metavar="MODEL")

    er = _options.command(models, "er", run, "an Erdos-Renyi network", "--nodes N (--p P | --edges M) -o OUTPUT")
    er.add_argument("-n", "--nodes", dest="n", required=True, type=_values.positive, metavar="N", help="their number")
    density = er.add_mutually_exclusive_group(required=True).add_argument
    density("-p", "--p", type=_values.number, help="the probability of each edge")
    density("-m", "--edges", type=_values.positive, metavar="M", help="the exact number of edges")
    er.add_argument("--self-loops", action=_options.EITHER, help="allowed by default")
    er.add_argument("--isolated", action=_options.EITHER, help="whether nodes without edges stay; they do by default")

    pa = _options.command(models, "pa", run, "a preferential-attachment network", "--steps N -o OUTPUT")
    pa.add_argument("--steps", dest="length", required=True, type=_values.whole, metavar="N", help="each adds an edge")
    for name, meaning in {
        "alpha": "the share of edges from a new node to an old one (0.15)",
        "beta": "the share between old nodes (0.7)",
        "gamma": "the share from an old node to a new one (0.15)",
        "delta-out": "added to the out-strength by which a source is drawn (1)",
        "delta-in": "added to the in-strength by which a target is drawn (1)",
    }.items():
        pa.add_argument(f"--{name}", type=_values.number, metavar="X", help=meaning)
    pa.add_argument("--seed-network", metavar="FILE", help="where growth begins; by default one edge")

    for model in (er, pa):
        model.add_argument("--weights", type=_weights, help=f"a number, or {FORMS}; by default gamma:5,0.2")
        _options.add_flags(model, "seed")
        _options.add_output(model, required=True)
    _strengths.add(models)


def _weights(text: str) -> Any:
    name, _, given = text.partition(":")
    if not name[:1].isalpha():
        return _values.number(text)
    parameters, draw = DISTRIBUTIONS.get(name.lower(), ("", None))
    if draw is None or not given or given.count(",") != parameters.count(","):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, or one of {FORMS}")
    values = [_values.number(value) for value in given.split(",")]

    def weights(rng: np.random.Generator, size: int) -> Any:
        try:
            return draw(rng, size, *values)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"--weights {text}: {error}") from None

    return weights


def run(args: argparse.Namespace) -> Report:
    check_outputs(args, outputs_of(args))
    args.seed = checked_seed(args.seed)
    if args.model == "er":
        matrix = erdos_renyi(args.n, args.p, **_options.keywords(args, erdos_renyi))
    else:
        first: dict[str, Any] = {"seed_network": read_network(args.seed_network)} if args.seed_network else {}
        matrix = preferential_attachment(args.length, **_options.keywords(args, preferential_attachment) | first)
    network = as_network(matrix)
    write_network(network, args.output, format=args.output_format, verbatim=args.verbatim)
    report = measured(network)
    return Report(f"{report.text}\nseed {args.seed}", report.data | {"seed": args.seed}, [args.output])
