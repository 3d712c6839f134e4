"""How often `null_test` calls pure noise significant: python -m benchmarks.calibration [TRIALS [BURN_IN]].

Noise is a fixed number of edges in random open cells, with independent weights. Every statistic is tested two-sided on
39 draws, so an exact sampler gives p <= 0.05 one time in twenty, or less where the statistic has ties. The bias is the
distance of the inputs' mean rank from the middle, in standard errors: over this many statistics, up to 3.5 is chance.
"""

import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import sspr_fast as sspr

NODES, DRAWS = 40, 39
GROUPS, PLACES = np.arange(NODES) % 3, np.random.default_rng(0).random((NODES, 2))
DISTANCES = np.linalg.norm(PLACES[:, None] - PLACES, axis=2)

Law = Callable[[np.random.Generator, int], np.ndarray]
LAWS: dict[str, Law] = {
    "gamma": lambda rng, m: rng.gamma(5, 0.2, m),
    "lognormal": lambda rng, m: rng.lognormal(0, 1.5, m),
    "Pareto": lambda rng, m: 1 + rng.pareto(1.2, m),
    "counts": lambda rng, m: rng.zipf(2.2, m),
    "tenths": lambda rng, m: rng.geometric(0.3, m) / 10,
    "thousands": lambda rng, m: rng.geometric(0.3, m) * 1000,
    "grades": lambda rng, m: rng.choice([0.001, 0.01, 0.075, 0.5, 0.75], m),
}


class Noise(NamedTuple):
    weights: str
    options: dict[str, Any] = {}  # noqa: RUF012
    edges: int = 240


KINDS = {name: Noise(name) for name in LAWS} | {
    "Pareto, undirected": Noise("Pareto", {"directed": False}, 160),
    "two-mode": Noise("lognormal", {"bipartite": True}),
    "degrees": Noise("lognormal", {"keep_degrees": True}),
    "groups": Noise("gamma", {"groups": GROUPS}, 400),
    "sparse mask": Noise("gamma", {"forbidden": "empty"}, 160),
    "fixed edges": Noise("lognormal", {"fixed": "some"}),
    "connected": Noise("counts", {"connected": True}, 120),
    "own coefficients": Noise("gamma", {"target": "input"}),
    "own length and classes": Noise(
        "gamma", {"target": {"length": "input", "categorical": "input"}, "coordinates": PLACES, "classes": GROUPS}
    ),
}


def statistics(matrix: Any) -> dict[str, float]:
    w = matrix.toarray()
    present, weights, strengths = 1.0 * (w > 0), w[w > 0], w.sum(axis=1)
    return {
        "greatest weight": weights.max(),
        "least weight": weights.min(),
        "variance of the weights": weights.var(),
        "leading eigenvalue": np.abs(np.linalg.eigvals(w)).max(),
        "variance of the degrees": present.sum(axis=1).var(),
        "degree with strength": present.sum(axis=1) @ strengths,
        "reciprocity": np.minimum(w, w.T).sum(),
        "triangles": np.trace(np.linalg.matrix_power(present, 3)),
        "weighted triangles": np.trace(np.linalg.matrix_power(np.cbrt(w), 3)),
        "four-cycles": np.square(present @ present.T).sum(),
        "disparity": (np.square(w).sum(axis=1)[strengths > 0] / np.square(strengths[strengths > 0])).mean(),
        "strength with strength": strengths @ w @ w.sum(axis=0),
        "edges within groups": present[GROUPS[:, None] == GROUPS].sum(),
        "length of the edges": (present * DISTANCES).sum(),
    }


def trial(kind: Noise, seed: int, burn_in: int | None) -> tuple[np.ndarray, np.ndarray, bool]:
    """Each statistic's p-value and the input's rank in [0, 1], and whether the chains converged."""
    rng, w, options = np.random.default_rng([seed, 77]), np.zeros((NODES, NODES)), kind.options | {"burn_in": burn_in}
    cells = ~np.eye(NODES, dtype=bool) if options.get("directed", True) else np.triu(w == 0, 1)
    cells |= "bipartite" in options
    w.flat[rng.choice(np.flatnonzero(cells), kind.edges, replace=False)] = LAWS[kind.weights](rng, kind.edges)
    w = w if options.get("directed", True) else w + w.T
    masks = {"forbidden": w == 0, "fixed": (w > 0) & (rng.random(w.shape) < 0.2)}
    options |= {name: masks[name] for name in masks.keys() & options}
    test = sspr.null_test(sp.csr_array(w), lambda one: list(statistics(one).values()), size=DRAWS, seed=seed, **options)
    ranks = np.where(np.isclose(test.null, test.observed, rtol=1e-9, atol=0), 0.5, test.null < test.observed)
    return np.asarray(test.pvalue), ranks.mean(axis=0), test.diagnostics.converged


def main(trials: int = 60, burn_in: int | None = None) -> None:
    names = list(statistics(sp.csr_array(DISTANCES)))
    print("| noise | converged | false alarms | of the worst statistic | greatest bias |\n|---|--:|--:|--:|---|")
    for name, kind in KINDS.items():
        pvalues, ranks, converged = map(
            np.array, zip(*(trial(kind, seed, burn_in) for seed in range(trials)), strict=True)
        )
        varied = (ranks != 0.5).any(axis=0)  # the others are held, and never raise an alarm
        alarms, bias = (pvalues <= 0.05).mean(axis=0)[varied], np.abs(ranks.mean(axis=0) - 0.5) * np.sqrt(12 * trials)
        figures = f"{converged.mean():.0%} | {alarms.mean():.1%} | {alarms.max():.0%} | {bias.max():.1f}"
        print(f"| {name} | {figures}, {names[bias.argmax()]} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:]))
