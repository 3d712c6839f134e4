"""The distance to the target, and what a trade between two rows does to it.

With whitened features x for rows and y for columns, moving weight t of column c from row a to row b, and as much of
column p back, changes the moments by (x_b - x_a) z^T with z = t (y_c - y_p). The squared distance is a quadratic
form in the moments, so between two given rows it falls by 2 g.z - z^T H z, for a 2-vector g and a 2 x 2 matrix H.
"""

from typing import Any

import numpy as np

from ..common._fields import record_type
from ..common._jit import inline

Vector = tuple[float, float]
Form = tuple[float, float, float]  # a symmetric 2 x 2 matrix, as its entries 00, 01 and 11
Aim = Any  # a record of AIM, which kernels update in place
AIM = record_type(
    ("response", np.float64, (4, 4)),  # R, which takes a change of the moments to one of the residual
    ("gram", np.float64, (4, 4)),  # R^T R
    ("residual", np.float64, 4),  # r
    ("pull", np.float64, 4),  # R^T r
    ("scale", np.float64),  # distances are counted in mean edge weights: this is one over the mean
)


@inline
def squared_distance(aim: Aim) -> float:
    r = aim.residual
    return r[0] * r[0] + r[1] * r[1] + r[2] * r[2] + r[3] * r[3]


@inline
def slope(aim: Aim, d: Vector) -> Vector:
    """g, for two rows whose features differ by d."""
    pull = aim.pull
    return d[0] * pull[0] + d[1] * pull[2], d[0] * pull[1] + d[1] * pull[3]


@inline
def curvature(aim: Aim, d: Vector) -> Form:
    """H, for two rows whose features differ by d."""
    q, first, mixed, second = aim.gram, d[0] * d[0], d[0] * d[1], d[1] * d[1]
    return (
        first * q[0, 0] + 2 * mixed * q[0, 2] + second * q[2, 2],
        first * q[0, 1] + mixed * (q[0, 3] + q[1, 2]) + second * q[2, 3],
        first * q[1, 1] + 2 * mixed * q[1, 3] + second * q[3, 3],
    )


@inline
def bend(h: Form, z: Vector) -> float:
    return (h[0] * z[0] + 2 * h[1] * z[1]) * z[0] + h[2] * z[1] * z[1]


@inline
def gain(g: Vector, h: Form, z: Vector) -> float:
    return 2 * (g[0] * z[0] + g[1] * z[1]) - bend(h, z)


@inline
def advance(aim: Aim, d: Vector, z: Vector) -> None:
    """Bring the residual and the pull up to date after the moments have changed by d z^T."""
    for vector, m in ((aim.residual, aim.response), (aim.pull, aim.gram)):
        for k in range(4):
            vector[k] -= d[0] * (m[k, 0] * z[0] + m[k, 1] * z[1]) + d[1] * (m[k, 2] * z[0] + m[k, 3] * z[1])
