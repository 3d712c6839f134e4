"""Strength and sparsity preserving rewiring (SSPR) of weighted, directed networks to exact assortativity."""

from ._coefficients import Assortativity, assortativity
from ._errors import TargetNotReached, UnattainableTarget
from ._network import Network
from ._result import Result
from .path._steps import Steps

__version__ = "0.1.0"

__all__ = [
    "Assortativity",
    "Network",
    "Result",
    "Steps",
    "TargetNotReached",
    "UnattainableTarget",
    "assortativity",
]
