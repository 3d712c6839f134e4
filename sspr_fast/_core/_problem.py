"""An input network in checked form, with what its rewirings keep."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from ._coefficients import Margins, strengths_of
from ._constraints import Constraints
from ._network import Network
from ._statistics import Mixing, Statistics


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network  # square; a two-mode network's edges lead from its rows to its columns, which follow them
    margins: Margins
    constraints: Constraints
    _: KW_ONLY
    mixing: Mixing | None = None  # only if a method has to know of classes or lengths

    @classmethod
    def of(cls, network: Network, *, features: Any = None, mixing: Mixing | None = None, **constraints: Any) -> Problem:
        checked = Constraints.of(network, **constraints)
        return cls(network, Margins.of(network, features), checked, mixing=mixing)

    @cached_property
    def statistics(self) -> Statistics:
        return Statistics(self.margins, self.mixing)

    @property
    def plain(self) -> Problem:
        """The same with the four coefficients as its only statistics."""
        return self if self.mixing is None else replace(self, mixing=None)

    def with_input(self, matrix: sp.csr_array, **changes: Any) -> Problem:
        """The same with another input matrix, and with any other fields changed."""
        return replace(self, network=replace(self.network, matrix=matrix), **changes)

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
        """The input's statistics."""
        return self.statistics.measure(self.matrix)

    @property
    def movable(self) -> sp.csr_array:
        """The input without its fixed edges."""
        return self.matrix if self.constraints.fixed is None else self.constraints.movable

    @cached_property
    def movable_strengths(self) -> Floats:
        return self.margins.strengths if self.constraints.fixed is None else strengths_of(self.movable)

    @cached_property
    def fixed_part(self) -> Floats:
        """What the fixed edges add to the statistics."""
        fixed = self.constraints.fixed
        return np.zeros(len(self.statistics)) if fixed is None else self.statistics.measure(fixed)

    @cached_property
    def input_obeys(self) -> bool:
        """Whether the input is itself a valid answer when the target is left free."""
        return not self.constraints.offenders(self.matrix).any()
