"""The distance to the target, and what a trade between two rows does to it.

With whitened features x for rows and y for columns, moving weight t of column c from row a to row b, and as much of
column p back, changes the moments by (x_b - x_a) z^T with z = t (y_c - y_p). The squared distance is a quadratic
form in the moments, so between two given rows it falls by 2 g.z - z^T H z, for a 2-vector g and a 2 x 2 matrix H.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._jit import Floats, inline

Vector = tuple[float, float]


class Aim(NamedTuple):
    x: NDArray[np.float32]  # (n, 2); single precision halves the cache misses, and the caller re-measures the gap
    y: NDArray[np.float32]
    metric: Floats  # (4, 4)
    pull: Floats  # the metric times the gap, then as a fifth item the squared distance
    scale: float  # gaps are counted in mean edge weights: this is one over the mean


@inline
def apart(features: NDArray[np.float32], first: int, second: int) -> Vector:
    return np.float64(features[second, 0]) - features[first, 0], np.float64(features[second, 1]) - features[first, 1]


@inline
def slope(aim: Aim, d: Vector) -> Vector:
    """g, for two rows whose features differ by d."""
    return d[0] * aim.pull[0] + d[1] * aim.pull[2], d[0] * aim.pull[1] + d[1] * aim.pull[3]


@inline
def curvature(aim: Aim, d: Vector) -> tuple[float, float, float]:
    """H as its entries 00, 01 and 11."""
    q, first, mixed, second = aim.metric, d[0] * d[0], d[0] * d[1], d[1] * d[1]
    return (
        first * q[0, 0] + 2 * mixed * q[0, 2] + second * q[2, 2],
        first * q[0, 1] + mixed * (q[0, 3] + q[1, 2]) + second * q[2, 3],
        first * q[1, 1] + 2 * mixed * q[1, 3] + second * q[3, 3],
    )


@inline
def bend(h: tuple[float, float, float], z: Vector) -> float:
    return h[0] * z[0] * z[0] + 2 * h[1] * z[0] * z[1] + h[2] * z[1] * z[1]


@inline
def advance(aim: Aim, d: Vector, z: Vector) -> None:
    """Bring the gap up to date after the moments have changed by d z^T."""
    g = slope(aim, d)
    aim.pull[4] = max(aim.pull[4] - 2 * (g[0] * z[0] + g[1] * z[1]) + bend(curvature(aim, d), z), 0.0)
    for k in range(4):
        q = aim.metric
        aim.pull[k] -= d[0] * (q[k, 0] * z[0] + q[k, 1] * z[1]) + d[1] * (q[k, 2] * z[0] + q[k, 3] * z[1])
