"""A random stream whose whole state is one array, so a kernel can stop, resume and run on any thread (SplitMix64)."""

import numpy as np
from numpy.typing import NDArray

from ._jit import inline

Stream = NDArray[np.uint64]


def new_stream(rng: np.random.Generator) -> Stream:
    """The state of a stream that is seeded from `rng`."""
    return rng.integers(0, 2**64, 1, dtype=np.uint64)


@inline
def scrambled(z: np.uint64) -> np.uint64:
    """A hash in which each bit depends on all bits of z."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def bits(stream: Stream) -> np.uint64:
    """The next 64 random bits."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    return scrambled(stream[0])


@inline
def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    return float(np.int64(bits(stream) >> np.uint64(11))) * 2.0**-53


@inline
def below(stream: Stream, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(stream) * count)
