"""The linear statistics as kernels see them: what a unit of weight in a cell adds to each, times the total weight."""

from typing import NamedTuple

import numpy as np

from ._jit import Floats, Ints, inline, kernel, wide

CATEGORICAL, LENGTH = 4, 5  # their places among the statistics, after the four coefficients


class Terms(NamedTuple):
    """Made by `Statistics.terms`. An array that does not apply is empty, and its statistic is then 0."""

    x: Floats  # (n, 2) standardised features of each node as a source
    y: Floats  # and as a target
    classes: Ints
    within: float  # the effect on the categorical assortativity of a cell within a class
    between: float  # and of one between two classes
    coordinates: Floats  # (n, d)
    lengths: Floats  # from each source to each target; symmetric if the network is undirected
    first_column: int  # the node that column 0 of `lengths` stands for
    per_length: float  # one over the unit of length


@inline
def mixing_effects(terms: Terms, i: int, j: int) -> tuple[float, float]:
    """The effects of cell (i, j) on the categorical assortativity and on the mean length."""
    categorical = length = 0.0
    if len(terms.classes):
        categorical = terms.within if terms.classes[i] == terms.classes[j] else terms.between
    if len(terms.lengths):
        length = terms.lengths[i, j - terms.first_column] * terms.per_length
    elif len(terms.coordinates):
        for axis in range(terms.coordinates.shape[1]):
            length += ((terms.coordinates[i, axis] - terms.coordinates[j, axis]) * terms.per_length) ** 2
        length = np.sqrt(length)
    return categorical, length


@inline
def cell_effect(terms: Terms, i: int, j: int, statistic: int) -> float:
    if statistic < CATEGORICAL:
        return terms.x[i, statistic >> 1] * terms.y[j, statistic & 1]
    return mixing_effects(terms, i, j)[statistic - CATEGORICAL]


@kernel
def mixing_sums(indptr: Ints, indices: Ints, data: Floats, terms: Terms) -> tuple[float, float]:
    """The sums of weight times `mixing_effects` over a CSR matrix."""
    categorical = length = 0.0
    for i in range(len(indptr) - 1):
        first = second = 0.0
        for e in range(indptr[i], indptr[i + 1]):
            effects = mixing_effects(terms, i, wide(indices[e]))
            first, second = first + data[e] * effects[0], second + data[e] * effects[1]
        categorical, length = categorical + first, length + second
    return categorical, length
