"""Checks of single arguments."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from ._messages import option, say

Seed = int | np.random.Generator | None


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(say("{} must be True or False, not {!r}", option(name), value))
    return bool(value)


def whole_number(name: str, value: Any, least: int = 0, most: float = math.inf, *, floats: bool = False) -> int:
    """`floats` lets one such as 1e6 serve too, for a size."""
    kind: Any = numbers.Real if floats else numbers.Integral
    if isinstance(value, bool) or not (
        isinstance(value, kind) and least <= float(value) <= most and float(value) % 1 == 0
    ):
        wanted = f", at least {least}" if most == math.inf else f" from {least} to {most:,}"
        raise ValueError(say("{} must be a whole number{}, not {!r}", option(name), wanted, value))
    return int(value)


def checked_seed(seed: Seed) -> int:
    """The seed itself, or one drawn from a generator or afresh. The result reports it, so every run can be repeated."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    return whole_number("seed", int(seed) if isinstance(seed, bool) else seed)
