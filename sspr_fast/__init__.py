"""Strength and sparsity preserving rewiring (SSPR) of weighted, directed networks to exact assortativity."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from ._api._assortativity import assortativity, categorical_assortativity, mean_length
from ._api._bounds import bounds
from ._api._ensemble import Ensemble, ensemble
from ._api._from_strengths import from_strengths
from ._api._generators import erdos_renyi, preferential_attachment
from ._api._null_test import NullTest, null_test
from ._api._rewire import rewire
from ._api._sample import Sample, sample
from ._api._shuffle import shuffle
from ._core._candidate import SolverReport
from ._core._coefficients import Assortativity
from ._core._errors import TargetNotReached, UnattainableTarget
from ._core._network import Network
from ._core._pickles import publish as _publish
from ._core._steps import Steps
from ._methods._ranges import Range, Ranges
from ._methods.chain._diagnostics import Diagnostics
from ._path._replay import replay
from ._path._sweep import sweep
from ._path._trace import trace
from ._result import Result, load_result
from .io._read import read_network
from .io._steps import write_steps, write_trace
from .io._write import write_network

__version__ = "0.3.0"

__all__ = [
    "Assortativity",
    "Diagnostics",
    "Ensemble",
    "Network",
    "NullTest",
    "Range",
    "Ranges",
    "Result",
    "Sample",
    "SolverReport",
    "Steps",
    "TargetNotReached",
    "UnattainableTarget",
    "assortativity",
    "bounds",
    "categorical_assortativity",
    "ensemble",
    "erdos_renyi",
    "from_strengths",
    "load_result",
    "mean_length",
    "null_test",
    "preferential_attachment",
    "read_network",
    "replay",
    "rewire",
    "sample",
    "shuffle",
    "sweep",
    "trace",
    "write_network",
    "write_steps",
    "write_trace",
]
_publish(__name__)


def __getattr__(name: str) -> _ModuleType:
    """`sspr_fast.plot` and `sspr_fast.baselines` load on first use."""
    if name in ("baselines", "plot"):
        return _importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
