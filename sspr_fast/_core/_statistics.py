"""The statistics that a target can name. With the strengths fixed, each is linear in the weights.

A statistic is sum(w_ij e_ij) / tau, where the *effect* e_ij of a cell does not depend on the weights:

- a coefficient has e_ij = x_i y_j, for standardised features x and y;
- the categorical assortativity has e_ij = ([i and j are of one class] - c) / (1 - c), where c is the share of the
  weight that would lie within classes by chance;
- the mean length has e_ij = d_ij.

Methods see each statistic divided by its unit, so that one tolerance serves all, whatever the unit of length.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats, Ints
from sspr_kernels.common._statistics import Terms, mixing_sums

from ._coefficients import NAMES, Margins
from ._messages import option, say

MIXING = ("categorical", "length")
_QUADRUPLES = 4096  # random steps from which the spread of the lengths is estimated


@dataclass(frozen=True, eq=False, kw_only=True)
class Mixing:
    """The checked classes and lengths of a square network's nodes. Lengths come from coordinates or from a matrix."""

    classes: Ints | None = None  # numbered from 0
    coordinates: Floats | None = None  # (n, d)
    lengths: Floats | None = None  # in the shape of the input
    length_unit: float = 1.0

    def options(self) -> dict[str, np.ndarray]:
        """As a caller would give them."""
        given = {"classes": self.classes, "coordinates": self.coordinates, "lengths": self.lengths}
        return {name: value for name, value in given.items() if value is not None}


def length_unit(interval: tuple[float, float] | None, current: float) -> float:
    """What a miss of the mean length is relative to: the point of its target that is nearest to the input's."""
    nearest = current if interval is None else min(max(current, interval[0]), interval[1])
    return nearest if nearest > 1e-12 * current else current or 1.0


def number_form(name: str) -> str:
    """How tables and messages format a statistic. A length may be of any size."""
    return "z.5g" if name == "length" else "z.4f"


@dataclass(frozen=True, eq=False)
class Statistics:
    """The four coefficients, and with `mixing` the categorical assortativity and the mean length, in that order."""

    margins: Margins
    mixing: Mixing | None = None

    def __len__(self) -> int:
        return len(self.names)

    @property
    def names(self) -> tuple[str, ...]:
        return NAMES if self.mixing is None else NAMES + MIXING

    @cached_property
    def undefined(self) -> dict[str, str]:
        """Why a statistic has no value. All its effects are then 0."""
        found, mixing = dict(self.margins.undefined), self.mixing or Mixing()
        if mixing.classes is None:
            found["categorical"] = "it needs " + option("classes")
        elif not self._has_classes:
            found["categorical"] = "all nodes that have edges are of one class"
        if mixing.coordinates is None and mixing.lengths is None:
            found["length"] = say("it needs {} or {}", option("coordinates"), option("lengths"))
        return found

    @property
    def defined(self) -> Flags:
        return np.array([name not in self.undefined for name in self.names])

    @property
    def units(self) -> Floats:
        """A statistic as users see it is its unit times what `measure` gives."""
        return np.r_[np.ones(len(NAMES)), [] if self.mixing is None else [1.0, self.mixing.length_unit]]

    def measure(self, matrix: sp.csr_array) -> Floats:
        """The statistics of a canonical matrix that has these strengths, or the share of them that part of one adds."""
        found = self.margins.measure(matrix)
        if self.mixing is None:
            return found
        sums = mixing_sums(matrix.indptr, matrix.indices, matrix.data, self.terms)
        return np.r_[found, np.divide(sums, self.margins.total)]

    def effects(self, rows: np.ndarray, columns: np.ndarray) -> Floats:
        """(cells, statistics): tau times what a unit of weight adds in each cell, without its mirror."""
        x, y = self.margins.x.take(rows, axis=0).T, self.margins.y.take(columns, axis=0).T
        found = np.array([a * b for a in x for b in y]).T
        return found if self.mixing is None else np.c_[found, self.mixing_effects(rows, columns)]

    def mixing_effects(self, rows: np.ndarray, columns: np.ndarray) -> Floats:
        """The last two columns of `effects`."""
        terms, found = self.terms, np.zeros((len(rows), len(MIXING)))
        if len(terms.classes):
            found[:, 0] = np.where(terms.classes[rows] == terms.classes[columns], terms.within, terms.between)
        if len(terms.lengths):
            found[:, 1] = terms.lengths[rows, columns - terms.first_column] * terms.per_length
        elif len(terms.coordinates):
            apart = (terms.coordinates[rows] - terms.coordinates[columns]) * terms.per_length
            found[:, 1] = np.sqrt(np.square(apart).sum(axis=1))
        return found

    def measures(self, values: Floats) -> dict[str, float]:
        """What `measure` gave beyond the coefficients, as users see it: each statistic whose option was given."""
        if self.mixing is None:
            return {}
        categorical, length = np.where(self.defined, values * self.units, np.nan)[len(NAMES) :].tolist()
        given = {"categorical": self.mixing.classes is not None, "length": "length" not in self.undefined}
        return {name: value for name, value in zip(MIXING, (categorical, length), strict=True) if given[name]}

    @cached_property
    def limits(self) -> Floats:
        """(statistics, 2): a least and a greatest value that no network passes. The proofs know narrower ones."""
        found, terms = np.tile([-1.0, 1.0], (len(NAMES), 1)), self.terms
        if self.mixing is None:
            return found
        longest = terms.lengths.max(initial=0.0) * terms.per_length
        if len(terms.coordinates):
            longest = np.linalg.norm(np.ptp(terms.coordinates, axis=0) * terms.per_length)
        return np.r_[found, [[terms.between, terms.within], [0.0, longest]]]

    @cached_property
    def spreads(self) -> Floats:
        """Half the root-mean-square effect of a random step on each statistic after the coefficients. Theirs is 1."""
        if self.mixing is None:
            return np.zeros(0)
        rng, shares = np.random.default_rng(0), self.margins.strengths / self.margins.total
        (i, k), (j, l) = (rng.choice(len(share), (2, _QUADRUPLES), p=share) for share in shares)
        gained, lost = (self.mixing_effects(i, a) + self.mixing_effects(k, b) for a, b in ((l, j), (j, l)))
        length = max(float(np.sqrt(np.square(gained - lost)[:, 1].mean())) / 2, 1e-6)
        return np.array([np.sqrt(-self.terms.between), length]) * self.defined[len(NAMES) :]

    @cached_property
    def class_shares(self) -> Floats:
        """(2, classes): each class's share of the out-strength and of the in-strength."""
        if self.mixing is None or self.mixing.classes is None:
            return np.ones((2, 1))
        return (
            np.stack([np.bincount(self.mixing.classes, side) for side in self.margins.strengths]) / self.margins.total
        )

    @cached_property
    def terms(self) -> Terms:
        """The form that kernels take."""
        mixing, nothing = self.mixing or Mixing(), np.zeros((0, 0))
        classes = mixing.classes if mixing.classes is not None and self._has_classes else np.zeros(0, np.int32)
        out, into = self.class_shares
        # 1 - c is summed class by class, which stays accurate where one class has nearly all the weight.
        others = np.where(into < into.max(), 1 - into, np.delete(into, into.argmax()).sum())
        lengths = nothing if mixing.lengths is None else mixing.lengths
        return Terms(
            x=self.margins.x,
            y=self.margins.y,
            classes=classes,
            within=float(len(classes) > 0),
            between=-float((out * into).sum() / (out * others).sum()) if len(classes) else 0.0,
            coordinates=nothing if mixing.coordinates is None else mixing.coordinates,
            lengths=lengths,
            first_column=len(self.margins.x) - lengths.shape[1],
            per_length=1 / mixing.length_unit,
        )

    @property
    def _has_classes(self) -> bool:
        return int(self.class_shares.any(axis=0).sum()) > 1
