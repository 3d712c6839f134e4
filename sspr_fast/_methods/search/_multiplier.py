"""Aiming beyond the target, as in the method of multipliers.

A move that changes the residual r by z gains 2 r.z - |z|^2. Close to the edge of a range r is short, and the moves
that still help have side effects on the other coefficients that outweigh it. With a multiplier v the moves shorten
r + v instead, so they are made, and later ones undo their side effects.
"""

from __future__ import annotations

import numpy as np

from sspr_kernels.common._jit import Floats
from sspr_kernels.moves._aim import Aim

from ..._moves._metric import with_residual


class Multiplier:
    def __init__(self) -> None:
        self.value = np.zeros(4)
        self.cap = 0.0  # on its length; 0 switches it off

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.value))

    def reset(self) -> None:
        self.value, self.cap = np.zeros(4), 0.0

    def shifted(self, aim: Aim) -> Aim:
        """Move an aim from the target to beyond it, in place."""
        with_residual(aim, aim.residual + self.value)
        return aim

    def near(self, near: float) -> float:
        """The distance from a shifted aim at which moves should stop, since they are passing the target."""
        return max(near, self.length)

    def residual(self, aim: Aim) -> Floats:
        """To the target itself."""
        return aim.residual - self.value

    def closed(self, before: Floats, after: Floats) -> float:
        """The share of a residual that moves have closed. Side effects across the multiplier do not count."""
        along = float(before @ self.value)
        if along > 0:
            return 1 - float(after @ self.value) / along
        return 1 - float(np.linalg.norm(after) / (np.linalg.norm(before) or np.inf))

    def update(self, aim: Aim) -> None:
        """Add the residual to the multiplier, or switch off once the target is passed."""
        residual, ahead = self.residual(aim), aim.residual.copy()
        if np.linalg.norm(ahead) < self.length:
            self.reset()
        elif np.linalg.norm(residual) < self.cap:
            self.value = ahead * min(1.0, self.cap / float(np.linalg.norm(ahead) or 1.0))
        with_residual(aim, residual + self.value)
