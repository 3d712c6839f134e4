"""The four assortativity coefficients (the paper's Equation 1).

Rewiring keeps the strengths, so their means and deviations are constants. With x_i and y_j the standardised
(out, in) strengths of a source and a target, the coefficients are the 2 x 2 matrix sum(w_ij x_i y_j^T) / tau,
which is linear in the weights. Any other fixed node features can stand in for the strengths.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common import _measure
from sspr_kernels.common._jit import Flags, Floats, Ints

from ._features import SAME, node_features
from ._network import Network
from ._threads import together


class Assortativity(NamedTuple):
    """The four coefficients: weighted correlations, over the edges, of a source's strength with its target's.

    With `features`, "out" is the first feature and "in" the second.

    Attributes
    ----------
    out_out, out_in, in_out, in_in : float
        The source's strength is named first. NaN if one of the two is the same for all nodes.
    """

    out_out: float
    out_in: float
    in_out: float
    in_in: float


NAMES = Assortativity._fields


@dataclass(frozen=True, eq=False)
class Margins:
    """What rewiring cannot change, and the coefficients are measured against."""

    strengths: Floats  # (2, n): out, in
    total: float  # tau
    x: Floats  # (n, 2) features, standardised as a source; a constant feature is all zeros
    y: Floats  # (n, 2) the same as a target
    undefined: dict[str, str]  # coefficient -> the constant feature that leaves it without a value

    @classmethod
    def of(cls, network: Network, features: Any = None, strengths: Floats | None = None) -> Margins:
        strengths = strengths_of(network.matrix) if strengths is None else strengths
        with np.errstate(over="ignore"):
            total = float(strengths[0].sum())
        if not np.isfinite(total):
            raise ValueError("the total weight overflows a float64; rescale the weights")
        values, titles = node_features(network, strengths, features)
        x, y = together(network.matrix.nnz, *(partial(_standardise, values, mass / total) for mass in strengths))
        undefined = {}
        for index, name in enumerate(NAMES):
            for role, side, column in (("target", y, index % 2), ("source", x, index // 2)):
                if not side[:, column].any():
                    undefined[name] = f"the {titles[column]} is constant over all {role} nodes"
        return cls(strengths, total, x, y, undefined)

    @property
    def defined(self) -> Flags:
        return np.array([name not in self.undefined for name in NAMES])

    def measure(self, matrix: sp.csr_array) -> Floats:
        """The coefficients of a canonical matrix that has these strengths; 0 where one is undefined."""
        return moments(matrix.indptr, matrix.indices, matrix.data, self.x, self.y) / self.total

    def report(self, values: Floats) -> Assortativity:
        """The coefficients among measured statistics as users see them, with NaN where one is undefined."""
        return Assortativity(*np.where(self.defined, values[: len(NAMES)], np.nan).tolist())


def strengths_of(matrix: sp.csr_array) -> Floats:
    """The out-strengths and in-strengths of a canonical matrix, as two rows."""
    found = np.zeros((2, matrix.shape[0]))
    _measure.strengths(matrix.indptr, matrix.indices, matrix.data, found[0], found[1])
    return found


def moments(indptr: Ints, indices: Ints, data: Floats, x: Floats, y: Floats) -> Floats:
    """The sum of w_ij x_i y_j^T over a CSR matrix, as four numbers. Its two halves are always summed apart."""
    cut = int(np.searchsorted(indptr, indptr[-1] // 2))
    halves = (indptr[: cut + 1], x[:cut]), (indptr[cut:], x[cut:])
    tasks = [partial(_measure.moments, rows, indices, data, sources, y) for rows, sources in halves]
    return np.add(*together(len(data), *tasks))


def _standardise(values: Floats, mass: Floats) -> Floats:
    found, present = np.zeros((len(mass), 2)), np.flatnonzero(mass)
    mass = mass[present]
    for column, feature in enumerate(values):
        centred = feature[present]
        centred /= np.abs(centred).max() or 1.0  # keeps the squares finite at any scale of weight
        for _ in range(2):  # the second time for what rounding left of the mean
            centred -= (mass * centred).sum()
        if np.abs(centred).max() > SAME:
            found[present, column] = centred / np.sqrt((mass * centred**2).sum())
    return found
