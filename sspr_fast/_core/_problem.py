"""An input network in checked form, with what its rewirings keep."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from ._coefficients import Margins, strengths_of
from ._constraints import Constraints
from ._network import Network


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network  # square; a two-mode network's edges lead from its rows to its columns, which follow them
    margins: Margins
    constraints: Constraints

    @classmethod
    def of(cls, network: Network, *, features: Any = None, **constraints: Any) -> Problem:
        checked = Constraints.of(network, **constraints)
        return cls(network, Margins.of(network, features), checked)

    @property
    def matrix(self) -> sp.csr_array:
        return self.network.matrix

    @property
    def directed(self) -> bool:
        return self.network.directed

    @property
    def mean_weight(self) -> float:
        return self.margins.total / self.matrix.nnz

    @cached_property
    def before(self) -> Floats:
        """The input's coefficients."""
        return self.margins.measure(self.matrix)

    @property
    def movable(self) -> sp.csr_array:
        """The input without its fixed edges."""
        return self.matrix if self.constraints.fixed is None else self.constraints.movable

    @cached_property
    def movable_strengths(self) -> Floats:
        return self.margins.strengths if self.constraints.fixed is None else strengths_of(self.movable)

    @cached_property
    def fixed_part(self) -> Floats:
        """What the fixed edges add to the coefficients."""
        return np.zeros(4) if self.constraints.fixed is None else self.margins.measure(self.constraints.fixed)

    @cached_property
    def input_obeys(self) -> bool:
        """Whether the input is itself a valid answer when the target is left free."""
        return not self.constraints.offenders(self.matrix).any()
