"""The command `sspr-fast`. Each command's module has `add`, which declares it, and `run`, which returns a `Report`."""

from __future__ import annotations

import argparse
import atexit
import contextlib
import errno
import gc
import os
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from .._convert._sides import in_one_mode
from .._core._compiling import NOTICE
from .._core._errors import TargetNotReached, UnattainableTarget
from .._core._messages import for_shell
from . import _bounds, _compare, _compile, _generate, _measure, _replay, _rewire, _sample
from ._console import Console, Report, Status, summary
from ._values import attach_negative_numbers

EPILOG = """examples:
  sspr-fast measure flights.csv
  sspr-fast rewire flights.csv --target 0 -o rewired.csv
  sspr-fast rewire --help

exit codes: 0 done, 1 failed, 2 bad input, 3 proven unattainable, 4 not reached, 130 interrupted"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="sspr-fast",
        description="Rewire a weighted, directed network to exact assortativity, keeping strengths and edge count.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"sspr-fast {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True, metavar="COMMAND")
    for module in (_measure, _rewire, _sample, _bounds, _replay, _compare, _generate, _compile):
        module.add(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = attach_negative_numbers(sys.argv[1:] if argv is None else argv) or ["--help"]
    if argv is not None:
        return _main(words)
    _start_quickly(plots=any(word.startswith("--plot") for word in words))
    if "--json" in words:
        _keep_standard_output()
    status = _main(words)
    if status == Status.INTERRUPTED and threading.active_count() > 1:
        os._exit(status)  # other threads write no file, and one may be deaf for long while it compiles or solves
    return status


def _main(words: list[str]) -> int:
    try:
        with Console(as_json="--json" in words) as console:
            report = _run(words)
            console.finish(report)
        return report.status
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except BrokenPipeError:  # as after `| head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Status.FAILED


def _start_quickly(*, plots: bool) -> None:
    """Shortcuts for a process that is ours alone. Without them, most of a small job is spent outside the work."""
    gc.freeze()  # the imported modules hold no garbage, and scanning them is slow, above all at exit
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own keeps 50 bytes an edge after reading
    if not plots:
        sys.modules.setdefault("matplotlib", None)  # type: ignore[arg-type]  # igraph loads it only if it can


def _keep_standard_output() -> None:
    """Send what a solver prints from C to standard error, for good, since C may flush it only at exit."""
    with contextlib.suppress(OSError):
        if sys.stdout.fileno() == 1:
            sys.stdout = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding)
            os.dup2(2, 1)


def _run(words: list[str]) -> Report:
    """What a user can cause ends in a report. Anything else is a bug, and keeps its traceback."""
    try:
        args = build_parser().parse_args(words)
        NOTICE.wanted = getattr(args, "progress", None)
        try:
            return args.run(args)
        except ValueError as error:
            again = lambda square: args.run(argparse.Namespace(**vars(args) | {"network": square}))  # noqa: E731
            return in_one_mode(getattr(args, "network", None), error, again)
    except UnattainableTarget as error:
        return Report(status=Status.UNATTAINABLE, message=for_shell(error))
    except TargetNotReached as error:
        nearest = {} if error.best is None else {"nearest": summary(error.best)}
        return Report(data=nearest, status=Status.NOT_REACHED, message=for_shell(error))
    except (ValueError, ImportError) as error:
        return Report(status=Status.BAD_INPUT, message=for_shell(error))
    except OSError as error:
        if error.filename is None:
            return Report(status=Status.FAILED, message=str(error))
        machine = error.errno in (None, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
        return Report(
            status=Status.FAILED if machine else Status.BAD_INPUT, message=f"{error.filename}: {error.strerror}"
        )
    except MemoryError as error:
        return Report(status=Status.FAILED, message=f"out of memory. {error}")
    except (KeyboardInterrupt, SystemError) as error:
        if not _is_interrupt(error):
            raise
        return Report(status=Status.INTERRUPTED, message=" ".join(getattr(error, "__notes__", ["stopped by Ctrl-C"])))


def _is_interrupt(error: BaseException | None) -> bool:
    """Numba wraps an interrupt that arrives while a kernel's arguments are being converted."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _is_interrupt(error.__cause__))
