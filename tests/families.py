"""Every network of a tiny family of whole weights, found the slow way."""

import numpy as np
from scipy.sparse.csgraph import connected_components


def every_network(start, *, directed=True, bipartite=False, self_loops=None, **constraints):
    """All matrices with the strengths, the edge count and the range of weights of a dense one."""
    loops = bipartite or (start.diagonal().any() if self_loops is None else self_loops)
    cells = [(i, j) for i, j in np.ndindex(start.shape) if (directed or i <= j) and (loops or i != j)]
    cells = [cell for cell in cells if cell not in constraints.get("forbidden", ())]
    matrix, found, weights = np.zeros_like(start), [], [0, *range(start[start > 0].min(), start.max() + 1)]

    def fill(k):
        done = cells[k][0] if k < len(cells) else len(start)
        left = [start.sum(axis) - matrix.sum(axis) for axis in (0, 1)]
        if min(left[0].min(), left[1].min()) < 0 or left[1][:done].any():
            return
        if k == len(cells):
            found.append(matrix.copy())
            return
        for weight in reversed(weights):
            matrix[cells[k]] = matrix[cells[k] if directed else cells[k][::-1]] = weight
            fill(k + 1)

    fill(0)
    return [
        one
        for one in found
        if _kept(one, start, directed, **constraints) == _kept(start, start, directed, **constraints)
    ]


def _kept(matrix, start, directed, *, keep_degrees=False, forbidden=(), fixed=(), groups=None, connected=False):
    kept = [np.count_nonzero(matrix if directed else np.triu(matrix)), [matrix[cell] for cell in (*forbidden, *fixed)]]
    if keep_degrees:
        kept += [np.count_nonzero(matrix, axis).tolist() for axis in (0, 1)]
    if groups is not None:
        members = np.eye(max(groups) + 1, dtype=int)[list(groups)]  # those of a two-mode network's columns come last
        kept.append((members[: len(matrix)].T @ matrix @ members[-matrix.shape[1] :]).tolist())
    if connected:
        before, after = (connected_components(one, directed=False)[1] for one in (start, matrix))
        kept.append(len(set(zip(before, after, strict=True))))
    return kept
