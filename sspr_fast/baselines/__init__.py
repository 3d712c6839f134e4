"""The methods that SSPR is compared with, and `compare`, which runs them beside it.

Each method takes a network and a target as `rewire` does, and returns a `Result` that keeps the strengths. None is
exact: `result.miss` says how near it came. They share these keywords:

- `attempts`: how many swaps to try. The default is 20 for each edge, and at least 200,000; past a million edges it
  falls to 5 for each.
- `tol`: stop as soon as the miss is this small, and raise `TargetNotReached` if it never is.
- `seed`, `time_limit`, `weight` and, where both kinds apply, `directed`: as in `rewire`.
"""

from ._compare import Comparison, compare
from ._greedy import three_swap, two_swap
from ._metropolis import didpr, newman, unit_split
from ._ranges import didpr_bounds

__all__ = ["Comparison", "compare", "didpr", "didpr_bounds", "newman", "three_swap", "two_swap", "unit_split"]
