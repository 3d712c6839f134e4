"""Sorting, roughly and in one pass."""

import numpy as np

from ..common._jit import Floats, kernel

BINS = 512


@kernel
def binned(features: Floats, first: float, second: float, mass: Floats) -> Floats:
    """The mass (row 0) and the sum of mass times value (row 1) in each of a rising series of bins.

    A node's value is `first` and `second` times its two features. The bins suit values of about unit variance, and
    widen without end in the tails.
    """
    found = np.zeros((2, BINS + 1))
    for i in range(len(mass)):
        value = first * features[i, 0] + second * features[i, 1]
        place = int(BINS / 2 * (1.0 + value / (1.0 + abs(value))))
        found[0, place] += mass[i]
        found[1, place] += mass[i] * value
    return found
