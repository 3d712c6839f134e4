"""The distance to the target, and what a trade between two rows does to it.

With whitened features x for rows and y for columns, moving weight t of column c from row a to row b, and as much of
column p back, changes the moments by (x_b - x_a) z^T with z = t (y_c - y_p). The squared distance is a quadratic
form in the moments, so between two given rows it falls by 2 g.z - z^T H z, for a 2-vector g and a 2 x 2 matrix H.
"""

from typing import NamedTuple

from ..common._jit import Floats, inline

Vector = tuple[float, float]
Form = tuple[float, float, float]  # a symmetric 2 x 2 matrix, as its entries 00, 01 and 11
METRIC, RESIDUAL, PULL = 4, 8, 9  # rows of `Aim.state`


class Aim(NamedTuple):
    """`state` has four columns. Its rows are the matrix R that takes a change of the moments to one of the residual,
    then R^T R, the residual r, and R^T r."""

    state: Floats
    scale: float  # distances are counted in mean edge weights: this is one over the mean


@inline
def squared_distance(state: Floats) -> float:
    return state[RESIDUAL, 0] ** 2 + state[RESIDUAL, 1] ** 2 + state[RESIDUAL, 2] ** 2 + state[RESIDUAL, 3] ** 2


@inline
def slope(state: Floats, d: Vector) -> Vector:
    """g, for two rows whose features differ by d."""
    return d[0] * state[PULL, 0] + d[1] * state[PULL, 2], d[0] * state[PULL, 1] + d[1] * state[PULL, 3]


@inline
def curvature(state: Floats, d: Vector) -> Form:
    """H, for two rows whose features differ by d."""
    q, first, mixed, second = METRIC, d[0] * d[0], d[0] * d[1], d[1] * d[1]
    return (
        first * state[q, 0] + 2 * mixed * state[q, 2] + second * state[q + 2, 2],
        first * state[q, 1] + mixed * (state[q, 3] + state[q + 1, 2]) + second * state[q + 2, 3],
        first * state[q + 1, 1] + 2 * mixed * state[q + 1, 3] + second * state[q + 3, 3],
    )


@inline
def bend(h: Form, z: Vector) -> float:
    return (h[0] * z[0] + 2 * h[1] * z[1]) * z[0] + h[2] * z[1] * z[1]


@inline
def gain(g: Vector, h: Form, z: Vector) -> float:
    return 2 * (g[0] * z[0] + g[1] * z[1]) - bend(h, z)


@inline
def advance(state: Floats, d: Vector, z: Vector) -> None:
    """Bring the residual and the pull up to date after the moments have changed by d z^T."""
    for k in range(8):
        change = d[0] * (state[k, 0] * z[0] + state[k, 1] * z[1]) + d[1] * (state[k, 2] * z[0] + state[k, 3] * z[1])
        state[RESIDUAL + (k >> 2), k & 3] -= change
