"""Checks of single arguments."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def checked_seed(seed: int | None) -> int:
    """The seed itself, or a fresh one that the result can report, so that every run can be repeated."""
    if seed is None:
        return int(np.random.default_rng().integers(2**63))
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise ValueError(f"seed must be a whole number that is not negative, not {seed!r}")
    return int(seed)
