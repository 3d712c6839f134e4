"""Strength and sparsity preserving rewiring (SSPR) of weighted, directed networks to exact assortativity."""

from ._coefficients import Assortativity, assortativity
from ._errors import TargetNotReached, UnattainableTarget
from ._network import Network
from ._result import Result
from ._rewire import rewire, shuffle
from .path._replay import replay
from .path._steps import Steps
from .path._sweep import sweep
from .path._trace import trace

__version__ = "0.1.0"

__all__ = [
    "Assortativity",
    "Network",
    "Result",
    "Steps",
    "TargetNotReached",
    "UnattainableTarget",
    "assortativity",
    "replay",
    "rewire",
    "shuffle",
    "sweep",
    "trace",
]
