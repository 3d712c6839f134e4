"""The paper's sweep as the paper has it, on an n x n matrix, compiled so that the comparison is fair."""

import numba
import numpy as np

from sspr_kernels.common._jit import Floats

_ZERO = 1e-10


@numba.njit
def _clear(psi: Floats, i: int, j: int) -> int:
    """The paper's function Rewire, which here stops once the cell is clear. Returns its number of steps."""
    steps = 0
    for k in range(i + 1, len(psi)):
        for l in range(j + 1, len(psi)):
            if abs(psi[i, j]) <= _ZERO:
                return steps
            if psi[i, j] > 0:
                amount = min(psi[i, j], max(0.0, psi[k, l]))
            else:
                amount = -min(-psi[i, j], max(0.0, psi[i, l]), max(0.0, psi[k, j]))
            if abs(amount) > _ZERO:
                for row, column, sign in ((i, j, -1), (k, l, -1), (i, l, 1), (k, j, 1)):
                    psi[row, column] += sign * amount
                steps += 1
    return steps


def sweep(start: Floats, end: Floats) -> int:
    """The number of steps that Algorithm 1 takes, without reordering."""
    psi = np.ascontiguousarray(start - end)
    return sum(_clear_row(psi, i) for i in range(len(psi) - 1))


@numba.njit
def _clear_row(psi: Floats, i: int) -> int:
    steps = 0
    for j in range(len(psi) - 1):
        steps += _clear(psi, i, j)
    return steps
