"""The numpydoc text that public calls share. It is written once, and each call's `help` shows it in full."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

_F = TypeVar("_F", bound=Callable[..., Any])

_ORDER = ("Parameters", "Returns", "Raises", "Warns", "References", "Examples")
_COMMON = """
Parameters
----------
network : matrix, Network, graph or DataFrame
    As in `rewire`.
target : float, sequence or mapping
    As in `rewire`.
start : matrix, Network, graph or DataFrame
    The network at which the steps begin.
steps : Steps
    A record, or a slice of one.
features : str or array, optional
    "rank", or one or two node attributes by name or as arrays, to correlate in place of the strengths.
weight : str or False, optional
    The edge attribute or column that holds the weight; False for none.
bipartite : bool, optional
    Rows and columns are different nodes. By default, what the input says.
"""


def documented(*shared: str) -> Callable[[_F], _F]:
    """Complete a docstring with the parameters, exceptions and sections that it leaves to the `shared` texts.

    Each comes from the last text that has it, or from the function's own. Every parameter must be in one of them.
    """

    def decorate(function: _F) -> _F:
        if function.__doc__ is None:  # under `python -OO`
            return function
        sections: dict[str, dict[str, str]] = {}
        for text in (_COMMON, *shared, function.__doc__):
            summary, *parts = re.split(r"\n*^(\w+)\n-{3,}\n", inspect.cleandoc(text), flags=re.MULTILINE)
            for title, body in zip(parts[::2], parts[1::2], strict=True):
                sections[title] = sections.get(title, {}) | _entries(title, body)
        sections["Parameters"] = {name: sections["Parameters"][name] for name in inspect.signature(function).parameters}
        for title in sorted(sections, key=_ORDER.index):
            summary += "\n".join(["\n", title, "-" * len(title), *dict.fromkeys(sections[title].values())])
        function.__doc__ = summary
        return function

    return decorate


def _entries(title: str, body: str) -> dict[str, str]:
    """Each parameter's or exception's entry, under each name that it begins with. Another section is one entry."""
    if title not in ("Parameters", "Raises"):
        return {title: body}
    entries = re.split(r"\n(?=\S)", body)
    return {name: entry for entry in entries for name in re.split(r" :|\n", entry)[0].split(", ")}
