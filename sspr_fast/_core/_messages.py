"""What the user is told: messages that carry the options they name, warnings, and the extra that a job needs.

A message that names an option is a `Text`. It is an ordinary string in Python's spelling, and also holds the spelling
of the command line, so the command never has to edit a message. Build one with `+`, `say` or `Text.join`: an f-string
keeps only Python's spelling.
"""

from __future__ import annotations

import importlib
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

EXTRAS = {"igraph": "graphs", "networkx": "graphs", "openpyxl": "excel", "h5py": "matlab", "matplotlib": "plot"}

# The settings whose flag is not the keyword with hyphens.
_FLAGS = {
    ("weight", False): "--unweighted",
    ("directed", False): "--undirected",
    ("attain", False): "--limits-only",
    ("keep_degrees", False): "leaving out --keep-degrees",
    ("connected", False): "leaving out --connected",
    ("solver_options", None): "--solver-option",
}


class Text(str):
    """A string with a second spelling, `shell`, for users of the command."""

    shell: str

    def __new__(cls, python: str, shell: str | None = None) -> Text:
        text = super().__new__(cls, python)
        text.shell = for_shell(python) if shell is None else shell
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds a plain string, since this class is private."""
        return str, (str(self),)

    def __add__(self, other: str) -> Text:
        return say("{}{}", self, other)

    def __radd__(self, other: str) -> Text:
        return say("{}{}", other, self)

    def join(self, parts: Iterable[str], /) -> Text:
        parts = list(parts)
        return Text(str.join(self, parts), self.shell.join(map(for_shell, parts)))


def say(template: str, *values: Any) -> Text:
    """`template.format(*values)` in both spellings. An exception among the values stands for its message."""
    python = [str(value) if isinstance(value, BaseException) else value for value in values]
    shell = [for_shell(value) if isinstance(value, Text | BaseException) else value for value in values]
    return Text(template.format(*python), template.format(*shell))


def option(name: str, value: Any = None) -> Text:
    """An option, alone or set to a value: `self_loops=False` in Python is `--no-self-loops` in the shell."""
    python = name if value is None else f'{name}="{value}"' if type(value) is str else f"{name}={value!r}"
    flag = name.replace("_", "-")
    if value is None or isinstance(value, bool):
        return Text(python, _FLAGS.get((name, value), f"--{'no-' * (value is False)}{flag}"))
    items = value if isinstance(value, tuple | list) else [value]
    words = (":" if name == "weight_bounds" else ",").join("" if item is None else str(item) for item in items)
    return Text(python, f"--{flag} {shlex.quote(words)}")


BESIDE = ContextVar("beside", default=False)  # whether the file being read is one that the options do not apply to


def remedy(by_option: str, by_editing: str) -> str:
    """Advice that can be followed for the file that is being read."""
    return by_editing if BESIDE.get() else by_option


def one_of(what: str, names: Sequence[Any], keyword: str, by_editing: str = "save the right one alone") -> ValueError:
    choice = remedy(say("choose one, as in {}", option(keyword, names[0])), by_editing)
    return ValueError(say("it has the {} {}; {}", what, listing(names), choice))


def call(name: str) -> Text:
    """A function of the library, or the command of the same name."""
    return Text(f"`{name}`", f"`sspr-fast {name}`")


def for_shell(message: str | BaseException) -> str:
    """A message, or that of an exception or warning, as the command prints it."""
    text = message.args[0] if isinstance(message, BaseException) and len(message.args) == 1 else message
    return text.shell if isinstance(text, Text) else str(message)


Note = tuple[str, type[Warning]]  # the arguments of `tell`
_HELD: ContextVar[list[Note] | None] = ContextVar("held", default=None)


@contextmanager
def holding_notes() -> Iterator[list[Note]]:
    """Collect what this thread would `tell`, so that a worker can hand it to the process where the user is."""
    held: list[Note] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


def tell(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, and point at the user's own line."""
    if (held := _HELD.get()) is not None:
        held.append((message, category))
        return
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("sspr_fast."):
        frame, level = frame.f_back, level + 1
    warnings.warn(category(message), stacklevel=level)


def aside(line: str) -> None:
    """A line on standard error, above the progress bar if there is one."""
    bars = sys.modules.get("tqdm")
    (print if bars is None else bars.tqdm.write)(f"sspr-fast: {line}", file=sys.stderr)


def on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no such stream, or it is closed
        return False


def need(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f'{purpose} needs {module}: pip install ".[{EXTRAS[module]}]" in the clone') from error


def listing(items: Iterable[Any], most: int = 8) -> str:
    shown = [repr(item) for item in items]
    return ", ".join(shown[:most] + ["..."] * (len(shown) > most)) or "none"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
