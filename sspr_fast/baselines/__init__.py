"""The methods that SSPR is compared with, and `compare`, which runs them beside it.

Each method takes a network and a target as `rewire` does, and returns a `Result` that keeps the strengths. None is
exact: `result.miss` says how near it came.
"""

from .._core._pickles import publish as _publish
from ._compare import Comparison, compare
from ._greedy import three_swap, two_swap
from ._metropolis import didpr, newman, unit_split
from ._ranges import didpr_bounds

__all__ = ["Comparison", "compare", "didpr", "didpr_bounds", "newman", "three_swap", "two_swap", "unit_split"]
_publish(__name__)
