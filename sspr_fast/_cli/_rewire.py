"""`sspr-fast rewire` and `sspr-fast shuffle`."""

from __future__ import annotations

import argparse
from functools import partial
from typing import Any

from .._api._options import SolverOptions, declared
from .._api._replicates import Job, outcomes
from .._api._rewire import rewire
from .._api._shuffle import shuffle
from .._core._errors import TargetNotReached
from .._core._messages import for_shell, tell
from .._core._threads import together
from .._result import Result
from ..io._write import write_network
from . import _options, _replicates, _values
from ._console import Report, Status, summary
from ._files import check_outputs, outputs_of, read_input, with_side_files, write_result


def add(commands: Any) -> None:
    usage = "INPUT --target TARGET -o OUTPUT"
    parser = _options.command(commands, "rewire", run, "rewire a network to a target assortativity", usage)
    _options.add_flags(parser, "target", required=True)
    _options.add_flags(parser, *_options.AIM)
    _add_common(parser)
    method = parser.add_argument_group("method")
    _options.add_flags(method, *declared(SolverOptions))
    method.add_argument("--objective", choices=["l1"], help="l1 changes the network least")
    method.add_argument("--shuffle", action="store_true", default=None, help="forget the input before aiming")
    method.add_argument("--rounds", type=_values.positive, metavar="N", help="the length of that shuffle")
    _options.add_input(parser)

    parser = _options.command(commands, "shuffle", run, "make a random null model of a network", "INPUT -o OUTPUT")
    parser.set_defaults(target=None)
    parser.add_argument("--rounds", type=_values.positive, metavar="N", help="the length of the shuffle")
    _add_common(parser)
    _options.add_input(parser)


def _add_common(parser: argparse.ArgumentParser) -> None:
    _options.add_running(parser)
    output = _options.add_output(parser)
    output.add_argument("--steps", metavar="FILE", help="the rewiring steps, as CSV")
    _options.add_flags(output, "trace", "every")
    output.add_argument("--save", metavar="FILE", help="the whole result (.sspr), for replay and load_result")
    _options.add_plot(output, "the traces, weights and strengths")
    output.add_argument("--nearest", metavar="FILE", help="where the nearest network goes if the run falls short")
    ensembles = parser.add_argument_group("ensembles")
    numbered = "make N results, as OUTPUT-0000.csv and so on; the same command again makes those that are missing"
    ensembles.add_argument("--replicates", type=_values.positive, metavar="N", help=numbered)
    _options.add_flags(ensembles, "workers", help="how many at a time; by default one on each core")
    _options.add_constraints(parser)


def run(args: argparse.Namespace) -> Report:
    options = _options.keywords(args, shuffle if args.target is None else rewire)
    if args.target is not None and args.rounds is not None:
        options["shuffle"] = args.rounds
    if args.replicates is not None:
        return _ensemble(args, options)
    if args.workers is not None:
        raise ValueError("--workers applies only with --replicates")
    outputs = check_outputs(args, outputs_of(args))
    network = read_input(args)
    options = with_side_files(options, network, args)
    try:
        result = shuffle(network, **options) if args.target is None else rewire(network, args.target, **options)
    except TargetNotReached as error:
        if error.best is None:
            raise
        return _nearest(error.best, for_shell(error), args.nearest, args.verbatim)
    written, facts = together(
        result.network.nnz, partial(write_result, result, outputs, args), partial(summary, result)
    )
    if not written and not args.json:
        tell("nothing was saved; -o FILE writes the network")
    return Report(repr(result), facts, written)


def _ensemble(args: argparse.Namespace, options: dict[str, Any]) -> Report:
    if args.output is None:
        raise ValueError("--replicates needs -o FILE, from which the replicates take their names")
    network = read_input(args)
    job = Job.of(network, args.target, with_side_files(options, network, args))
    make = lambda seed, numbers: outcomes(job, seed, numbers, None, args.workers)  # noqa: E731
    return _replicates.write_missing(args, args.replicates, job.request, options, make)


def _nearest(best: Result, message: str, path: str | None, verbatim: bool) -> Report:
    """The usual outputs are never filled with a network that missed."""
    if path is None:
        message += " --nearest FILE saves the nearest network."
    else:
        write_network(best, path, verbatim=verbatim)
    return Report(repr(best), {"nearest": summary(best)}, [path] if path else [], Status.NOT_REACHED, message)
