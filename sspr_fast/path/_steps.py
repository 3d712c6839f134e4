"""The rewiring record."""

from __future__ import annotations

from dataclasses import dataclass

from sspr_kernels._jit import Floats, Ints


@dataclass(frozen=True, eq=False)
class Steps:
    """In step (i, j, k, l), edges i -> j and k -> l lose the amount, and i -> l and k -> j gain it."""

    nodes: Ints  # (s, 4)
    weights: Floats  # (s,), all positive

    def __len__(self) -> int:
        return len(self.weights)
