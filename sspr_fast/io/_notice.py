"""What the user is told: notes on a choice made for them, and the extra that a job needs."""

from __future__ import annotations

import importlib
import sys
import warnings
from collections.abc import Iterable
from typing import Any

EXTRAS = {"igraph": "graphs", "networkx": "graphs", "openpyxl": "excel", "matplotlib": "plot"}


def tell(message: str) -> None:
    """Warn, and point at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("sspr_fast."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def need(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{purpose} needs {module}: pip install 'sspr-fast[{EXTRAS[module]}]'") from error


def listing(items: Iterable[Any], most: int = 8) -> str:
    shown = [repr(item) for item in items]
    return ", ".join(shown[:most] + ["..."] * (len(shown) > most)) or "none"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
