"""The study's tables, in Markdown."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.stats import mannwhitneyu

from .trials import BOUNDED, ER_GRID, ER_SHOWN, FOREST, PA_GRID, PA_SHOWN, SOLVABLE, Row

Runs = dict[str, list[Row]]  # "trial setting" -> one row for each replicate
_OUTCOMES = ("exact", "impossible", "not reached")
_COLUMNS = [*_OUTCOMES, "seconds", "weight KS", "Algorithm 1", "reordered", "saved", "`result.steps`"]


def exact(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["outcome"] == "exact"]


def report(runs: Runs) -> str:
    grids = {str(setting): runs[f"grid {setting}"] for setting in ER_GRID + PA_GRID}
    for model in ("ER", "PA"):
        grids[f"all {model}"] = [row for name, rows in grids.items() if name.startswith(model) for row in rows]
    objectives = {
        f"{setting}, {trial.replace('_', ' ')}": runs[f"{trial} {setting}"]
        for setting in (ER_SHOWN, PA_SHOWN, SOLVABLE, FOREST)
        for trial in ("milp", "no_objective", "l1")
        if f"{trial} {setting}" in runs
    }
    parts = [
        "# The paper's simulations",
        "Counts are of replicates, with the median miss in brackets. Other figures are medians over the exact ones.",
    ]
    for title, groups in (("The grids", grids), ("Objectives", objectives)):
        parts += [f"## {title}", _table(["", *_COLUMNS], [[name, *_summary(rows)] for name, rows in groups.items()])]
    ranges = [[str(setting), *_ranges(runs[f"bounds {setting}"])] for setting in BOUNDED]
    names = ["", "out_out", "out_in", "in_out", "in_in", "mean width", "gap to the limit"]
    return "\n\n".join([*parts, "## Attained ranges", _table(names, ranges), "## Widening", _widening(runs)]) + "\n"


def _summary(rows: list[Row]) -> list[str]:
    counts = [str(sum(row["outcome"] == outcome for row in rows)) for outcome in _OUTCOMES]
    if misses := [row["miss"] for row in rows if row["outcome"] == "not reached"]:
        counts[-1] += f" (by {np.median(misses):.0e})"
    done = [row | {"saved": 1 - row["reordered"] / row["plain"]} for row in exact(rows)]
    forms = {"seconds": ".3f", "ks": ".3f", "plain": ",.0f", "reordered": ",.0f", "saved": ".0%", "own": ",.0f"}
    return counts + [format(np.median([row[key] for row in done]), form) if done else "" for key, form in forms.items()]


def _ranges(rows: list[Row]) -> list[str]:
    attained, limit = (np.array([row[key] for row in rows]) for key in ("attained", "limit"))
    ends = [f"{low:.3f} to {high:.3f}" for low, high in np.median(attained, axis=0)]
    return [*ends, f"{np.median(np.diff(attained).mean(1)):.3f}", f"{np.median(np.abs(attained - limit)):.4f}"]


def _widening(runs: Runs) -> str:
    """How often each PA setting's range is wider than the one before's in a random pair, with Mann-Whitney's p."""
    settings = [setting for setting in BOUNDED if setting.model == "PA"]
    widths = [np.diff([row["attained"] for row in runs[f"bounds {setting}"]])[..., 0] for setting in settings]
    rows = []
    for (first, narrow), (second, wide) in itertools.pairwise(zip(settings, widths, strict=True)):
        test = mannwhitneyu(np.c_[wide, wide.mean(1)], np.c_[narrow, narrow.mean(1)])
        shares = test.statistic / (len(wide) * len(narrow))
        cells = [f"{share:.0%} (p = {p:.1g})" for share, p in zip(shares, test.pvalue, strict=True)]
        rows.append([f"{second} over {first}", *cells])
    return _table(["", "out_out", "out_in", "in_out", "in_in", "mean width"], rows)


def _table(names: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [names, ["---"] * len(names), *rows])
