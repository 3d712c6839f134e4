"""Tiny requests that are known to be attainable: two networks a few steps apart, and options that the second obeys."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

import sspr_fast as sspr

WEIGHTS = {
    "gamma": lambda rng, shape: rng.gamma(5, 0.2, shape),
    "nearly equal": lambda rng, shape: 1 + 10.0 ** -rng.integers(1, 11) * rng.random(shape),
    "wide": lambda rng, shape: 10.0 ** (rng.integers(2, 13) * rng.random(shape)),
    "whole": lambda rng, shape: rng.integers(1, rng.integers(3, 10), shape).astype(float),
    "large whole": lambda rng, shape: np.floor(10.0 ** (rng.integers(2, 10) * rng.random(shape))),
    "nearly equal whole": lambda rng, shape: 10.0 ** rng.integers(2, 9) + rng.integers(0, 4, shape),
    "equal": lambda rng, shape: np.ones(shape),
}
ENDS = {"categorical": (-np.inf, 1), "length": (0, np.inf)}


class Case(NamedTuple):
    start: np.ndarray
    known: np.ndarray  # a rewiring that meets the request
    values: dict[str, float]  # its statistics
    target: dict[str, Any]
    options: dict[str, Any]


def attainable(rng: np.random.Generator) -> Case:
    while True:
        if (case := _attempt(rng)) is not None:
            return case


def _attempt(rng: np.random.Generator) -> Case | None:
    kind = rng.choice(["directed", "symmetric", "undirected", "two-mode"], p=[0.5, 0.1, 0.25, 0.15])
    n, weights = int(rng.integers(4, 8)), rng.choice(list(WEIGHTS), p=[0.2, 0.3, 0.15, 0.1, 0.08, 0.07, 0.1])
    shape, mirrored = (n, int(rng.integers(3, 7)) if kind == "two-mode" else n), kind in ("symmetric", "undirected")
    groups = rng.integers(0, 2, n) if kind != "two-mode" and rng.random() < 0.15 else np.zeros(n, int)
    first = WEIGHTS[weights](rng, shape) * (rng.random(shape) < rng.uniform(0.25, 0.8))
    for i, k, j, l in np.c_[rng.integers(0, n, (2, 2)), rng.integers(0, shape[1], (2, 2))]:  # ties, which can swap
        first[i, l] = first[k, j] = 0
        first[i, j] = first[k, l] = WEIGHTS[weights](rng, 1)[0] if weights != "nearly equal whole" else first.max()
    if kind != "two-mode" and rng.random() < 0.5:
        np.fill_diagonal(first, 0)
    first = np.triu(first) + np.triu(first, 1).T if mirrored else first
    if np.count_nonzero(first) < 4:
        return None
    whole = "whole" in weights and rng.random() < 0.8
    if not mirrored and rng.random() < 0.15:
        known = _sorted_matching(first, rng)
        start = _walked(known, rng, groups, mirrored, whole, push=False)
    else:
        start, known = first, _walked(first, rng, groups, mirrored, whole, push=rng.random() < 0.6)
    scale = 1.0 if whole or rng.random() < 0.7 else 2.0 ** rng.integers(-40, 40)
    start, known = start * scale, known * scale
    kept = all(np.allclose(start.sum(axis), known.sum(axis), rtol=1e-13, atol=0) for axis in (0, 1))
    if not kept or (kind == "symmetric" and np.count_nonzero(start) != np.count_nonzero(known)):
        return None
    options = _options(start, known, rng, kind) | {"integer": bool(whole)}
    return _aimed(start, known, options | ({"groups": groups} if groups.any() else {}), rng)


def _sorted_matching(matrix: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The network with these strengths whose out_in is at one end of its range."""
    out, into, found = matrix.sum(1), matrix.sum(0), np.zeros_like(matrix)
    rows, columns = list(np.argsort(out)), list(np.argsort(rng.choice([-1, 1]) * into))
    while rows and columns:
        i, j = rows[-1], columns[-1]
        found[i, j] = amount = min(out[i], into[j])
        out[i], into[j] = out[i] - amount, into[j] - amount
        (rows if out[i] == 0 else columns).pop()
    return found * (found > 1e-13 * matrix.sum())


def _walked(matrix: np.ndarray, rng: np.random.Generator, groups: Any, mirrored: bool, whole: bool, push: bool) -> Any:
    """Steps that keep the edge count and the group totals. With `push`, each is full and moves out_in one way."""
    w, (out, into), sign = matrix.tolist(), (matrix.sum(1), matrix.sum(0)), rng.choice([-1, 1])
    low, high = matrix[matrix > 0].min(), matrix.max()
    if low < high and rng.random() < 0.3:
        low, high = 1 if whole else low / 2, 2 * high
    tries = 300 if push else 100
    draws = np.c_[rng.integers(0, len(out), (tries, 2)), rng.integers(0, len(into), (tries, 2))]
    i, k, j, l = draws.T
    useful = (i != k) & (j != l) & (groups[i] == groups[k])
    useful &= not push or sign * (out[i] - out[k]) * (into[l] - into[j]) > 0
    useful &= not mirrored or (i != j) & (i != l) & (k != j) & (k != l)
    for (i, k, j, l), chance in zip(draws[useful].tolist(), rng.random(tries).tolist(), strict=False):
        old = w[i][j], w[k][l], w[i][l], w[k][j]
        room = min(old[0] - low, old[1] - low, high - old[2], high - old[3]) * (1 if push else chance)
        for amount in (min(old[:2]), room // 1 if whole else room):
            new = old[0] - amount, old[1] - amount, old[2] + amount, old[3] + amount
            if amount > 0 and new.count(0) == old.count(0) and all(low <= value <= high for value in new if value):
                for (row, column), value in zip(((i, j), (k, l), (i, l), (k, j)), new, strict=True):
                    w[row][column] = value
                    if mirrored:
                        w[column][row] = value
                break
    return np.array(w, float)


def _options(start: np.ndarray, known: np.ndarray, rng: np.random.Generator, kind: str) -> dict[str, Any]:
    """Each is as tight as the known network allows, so the input may have to be repaired."""
    tight = rng.random() < 0.5
    both = known if tight else np.r_[start, known]
    options: dict[str, Any] = {"weight_bounds": (both[both > 0].min(), both.max())}
    options |= {"undirected": {"directed": False}, "two-mode": {"bipartite": True}}.get(kind, {})
    if kind != "two-mode":
        options["self_loops"] = bool(known.diagonal().any() or rng.random() < 0.3)
    degrees = all(((start > 0).sum(axis) == (known > 0).sum(axis)).all() for axis in (0, 1))
    if degrees and rng.random() < 0.4:
        options["keep_degrees"] = True
    for name, cells in (("forbidden", start + known == 0), ("fixed", (start == known) & (start > 0))):
        if rng.random() < 0.2:
            options[name] = cells & (rng.random(start.shape) < rng.random())
    if kind != "two-mode" and rng.random() < 0.15 and connected_components(known > 0, directed=False)[0] == 1:
        options["connected"] = True
    if rng.random() < 0.15:
        options["features"] = rng.normal(size=(sum(start.shape) if kind == "two-mode" else len(start), 2))
    return options


def _aimed(start: np.ndarray, known: np.ndarray, options: dict[str, Any], rng: np.random.Generator) -> Case | None:
    """Points and intervals that the known network meets, some only by using up the tolerance."""
    sides = start.sum(0), start.sum(1)
    for strengths, mass in zip(sides, sides, strict=True) if "bipartite" in options else product(sides, sides):
        if mass @ (strengths - mass @ strengths / mass.sum()) ** 2 / mass.sum() < (1e-4 * strengths.max()) ** 2:
            return None  # so nearly constant that rounding in the strengths would move the coefficients
    measured = sspr.assortativity(known, features=options.get("features"), bipartite=options.get("bipartite"))
    values = {name: value for name, value in measured._asdict().items() if np.isfinite(value)}
    if rng.random() < 0.4:
        options, values = _with_mixing(known, options, values, rng)
    tol = rng.choice([1e-9, 1e-9, 1e-6, 1e-3])
    target = {}
    for name in rng.permutation(list(values))[: rng.choice([1, 2, 4, 4])].tolist():
        (least, greatest), unit = ENDS.get(name, (-1, 1)), values[name] if name == "length" else 1
        point = float(np.clip(values[name] + (tol > 1e-9) * rng.choice([-0.99, 0, 0.99]) * tol * unit, least, greatest))
        forms = [point, point, (point, greatest), (least, point)]
        # The tolerance of an interval of lengths is relative to its point nearest to the input's.
        target[name] = forms[rng.integers(2 if name == "length" and point != values[name] else 4)]
    return Case(start, known, values, target, options | {"tol": float(tol)}) if target else None


def _with_mixing(known: np.ndarray, options: dict[str, Any], values: dict[str, float], rng: np.random.Generator) -> Any:
    """Classes, and lengths in a unit from 1e-12 to 1e12. Coordinates may lie far from the origin, or coincide."""
    kind, unit = {"bipartite": options.get("bipartite")}, 10.0 ** rng.uniform(-12, 12)
    nodes = sum(known.shape) if kind["bipartite"] else len(known)
    points = rng.integers(3, size=(nodes, 2)) if rng.random() < 0.3 else rng.random((nodes, rng.integers(1, 4)))
    lengths = {"coordinates": unit * (points + rng.choice([0, 1e3]))}
    if rng.random() < 0.5:
        lengths = {"lengths": unit * rng.lognormal(0, rng.choice([0.01, 1, 3]), known.shape)}
    classes = rng.integers(rng.integers(2, 5), size=nodes)
    more = {
        "categorical": sspr.categorical_assortativity(known, classes, **kind),
        "length": sspr.mean_length(known, **lengths, **kind),
    }
    more = {name: value for name, value in more.items() if np.isfinite(value)}
    return options | lengths | {"classes": classes}, more if rng.random() < 0.5 else values | more
