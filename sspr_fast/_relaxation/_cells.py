"""The cells of the adjacency matrix that a linear model has variables for, and the equations that they enter.

Frozen cells have no variable, so the equations are about the weight that is not fixed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats, Longs

from .._core._matrix import canonical, entries_at
from .._core._problem import Problem


@dataclass(frozen=True, eq=False)
class Cells:
    """A list of possible edges. An undirected edge is one cell, with row <= column, that stands for its mirror too."""

    problem: Problem
    rows: np.ndarray
    columns: np.ndarray

    @classmethod
    def of(cls, problem: Problem, matrix: sp.csr_array) -> Cells:
        """The edges of a matrix, but for those that are fixed or not allowed."""
        return cls.allowed(problem, *matrix.tocoo().coords)

    @classmethod
    def every(cls, problem: Problem) -> Cells:
        sources, targets = (np.flatnonzero(side) for side in problem.movable_strengths)
        return cls.allowed(problem, np.repeat(sources, len(targets)), np.tile(targets, len(sources)))

    @classmethod
    def allowed(cls, problem: Problem, rows: Longs, columns: Longs) -> Cells:
        """The distinct cells among these that may hold an edge, in row order."""
        if not problem.directed:
            rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        n = problem.matrix.shape[0]
        out, into = problem.movable_strengths
        usable = problem.constraints.is_open(rows, columns) & (out[rows] > 0) & (into[columns] > 0)
        if problem.constraints.groups is not None:
            usable &= _blocks_at(problem, rows, columns) >= 0
        keys = np.unique((rows.astype(np.int64) * n + columns)[usable])
        return cls(problem, keys // n, keys % n)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: np.ndarray) -> Cells:
        return Cells(self.problem, self.rows[which], self.columns[which])

    def __add__(self, other: Cells) -> Cells:
        return Cells(self.problem, np.r_[self.rows, other.rows], np.r_[self.columns, other.columns])

    @cached_property
    def mirrored(self) -> np.ndarray:
        """Which cells fill two entries of the matrix."""
        return (self.rows != self.columns) & (not self.problem.directed)

    @cached_property
    def cap(self) -> Floats:
        """The most that each cell can weigh: no edge outweighs the strength of either end."""
        out, into = self.problem.movable_strengths
        return np.minimum(np.minimum(out[self.rows], into[self.columns]), self.problem.constraints.high)

    @cached_property
    def ends(self) -> sp.csc_array:
        """Which strengths each cell adds to: the n out-strengths, then, if directed, the n in-strengths."""
        n, cell = self.problem.matrix.shape[0], np.arange(len(self))
        offset = n if self.problem.directed else 0
        second = self.mirrored | self.problem.directed
        places = np.r_[self.rows, self.columns[second] + offset], np.r_[cell, cell[second]]
        return sp.csc_array((np.ones(len(places[0])), places), shape=(n + offset, len(self)))

    @cached_property
    def sums(self) -> sp.csr_array:
        """Which of the `kept_sums` each cell adds to."""
        problem, cell, twice = self.problem, np.arange(len(self)), self.mirrored
        if problem.constraints.groups is None:
            return self.ends.tocsr()
        blocks = _blocks_at(problem, np.r_[self.rows, self.columns[twice]], np.r_[self.columns, self.rows[twice]])
        shape = problem.constraints.movable_totals.nnz, len(self)
        totals = sp.csr_array((np.ones(len(blocks)), (blocks, np.r_[cell, cell[twice]])), shape=shape)
        return sp.vstack([self.ends, totals], format="csr")

    @property
    def end_pairs(self) -> tuple[Longs, Longs]:
        """The same as two indices for each cell, which are equal for an undirected self-loop."""
        return self.rows, self.columns + self.problem.matrix.shape[0] * self.problem.directed

    @cached_property
    def moments(self) -> Floats:
        """(statistics, cells): tau times the effect of a unit of weight, its mirror included."""
        effects, twice = self.problem.statistics.effects, self.mirrored
        found = effects(self.rows, self.columns)
        found[twice] += effects(self.columns[twice], self.rows[twice])
        return found.T

    def read(self, matrix: sp.csr_array) -> Floats:
        """The entries of a matrix at these cells."""
        return entries_at(matrix, self.rows, self.columns)

    def write(self, weights: Floats) -> sp.csr_array:
        """The canonical matrix with these weights."""
        twice = self.mirrored
        places = np.r_[self.rows, self.columns[twice]], np.r_[self.columns, self.rows[twice]]
        return canonical(sp.csr_array((np.r_[weights, weights[twice]], places), shape=self.problem.matrix.shape))

    def network(self, weights: Floats) -> sp.csr_array:
        """The same with the fixed edges."""
        fixed = self.problem.constraints.fixed
        return self.write(weights) if fixed is None else canonical(self.write(weights) + fixed)


def _blocks_at(problem: Problem, rows: Longs, columns: Longs) -> Longs:
    """For each cell, the position of its pair of groups among the totals that are not zero, or -1."""
    totals, groups = problem.constraints.movable_totals, np.asarray(problem.constraints.groups)
    positions = sp.csr_array((np.arange(1.0, totals.nnz + 1), totals.indices, totals.indptr), shape=totals.shape)
    return entries_at(positions, groups[rows], groups[columns]).astype(np.int64) - 1


def cell_count(problem: Problem) -> int:
    """The length of `Cells.every` without building it, or more if cells are frozen or nodes are in groups."""
    sources, targets = problem.margins.strengths > 0
    loops = int((sources & targets).sum())
    others = int(sources.sum()) * int(targets.sum()) - loops
    return (others if problem.directed else others // 2) + (loops if problem.constraints.self_loops else 0)


def kept_strengths(problem: Problem) -> Floats:
    """The strengths, in the order of `Cells.ends`."""
    return problem.movable_strengths.ravel() if problem.directed else problem.movable_strengths[0]


def kept_sums(problem: Problem) -> Floats:
    """The right-hand sides of the equations: the strengths, and then the totals between groups that are not zero."""
    grouped = problem.constraints.groups is not None
    return np.r_[kept_strengths(problem), problem.constraints.movable_totals.data if grouped else []]


def distance(first: sp.csr_array, second: sp.csr_array) -> float:
    """The sum of |w - lambda| over the matrix."""
    return float(np.abs((first - second).data).sum())
