"""`--plot FILE`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import plot
from .._core._messages import need
from .._methods.chain._diagnostics import Diagnostics
from .._result import Result
from ..io._atomic import atomic

SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


def check(path: str) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise ValueError(f"{path}: end the name of a picture with one of {' '.join(SUFFIXES)}")
    need("matplotlib", "--plot").use("agg")  # no window is opened, so no screen is needed


def of_result(result: Result, path: str) -> None:
    _save(plot.summary(result), path)


def of_ranges(ranges: Mapping[str, Any], path: str) -> None:
    _save(plot.ranges(ranges).figure, path)


def of_chains(diagnostics: Diagnostics, path: str) -> None:
    _save(plot.chains(diagnostics), path)


def _save(figure: Any, path: str) -> None:
    from matplotlib import pyplot

    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=150)
    pyplot.close(figure)
