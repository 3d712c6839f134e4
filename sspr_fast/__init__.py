"""Strength and sparsity preserving rewiring (SSPR) of weighted, directed networks to exact assortativity."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from ._coefficients import Assortativity, assortativity
from ._ensemble import ensemble
from ._errors import TargetNotReached, UnattainableTarget
from ._generators import erdos_renyi, preferential_attachment
from ._network import Network
from ._result import Result
from ._rewire import rewire, shuffle
from .io._archive import load_result
from .io._read import read_network
from .io._tables import write_steps, write_trace
from .io._write import write_network
from .path._replay import replay
from .path._steps import Steps
from .path._sweep import sweep
from .path._trace import trace
from .target._bounds import bounds

__version__ = "0.1.0"

__all__ = [
    "Assortativity",
    "Network",
    "Result",
    "Steps",
    "TargetNotReached",
    "UnattainableTarget",
    "assortativity",
    "bounds",
    "ensemble",
    "erdos_renyi",
    "load_result",
    "preferential_attachment",
    "read_network",
    "replay",
    "rewire",
    "shuffle",
    "sweep",
    "trace",
    "write_network",
    "write_steps",
    "write_trace",
]


def __getattr__(name: str) -> _ModuleType:
    """`sspr_fast.plot` and `sspr_fast.baselines` load on first use."""
    if name in ("baselines", "plot"):
        return _importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
