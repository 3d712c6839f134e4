"""The paper's figures, from our runs."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sspr_fast import Assortativity

from .report import Runs, exact
from .trials import BOUNDED, ER_SHOWN, PA_SHOWN, TRACE_EVERY, WEIGHT_BINS, Row

_OBJECTIVES = {"no_objective": "no objective", "l1": "least change"}


def reordering(runs: Runs) -> Figure:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for ax, name, title in zip(panels, ("reordered", "plain"), ("with", "without"), strict=True):
        _mean_trace(ax, runs[f"grid {ER_SHOWN}"], name, f"{ER_SHOWN}, {title} reordering")
    panels[0].legend()
    return figure


def objectives(runs: Runs) -> Figure:
    figure = Figure(figsize=(11, 6), layout="constrained")
    for panels, setting in zip(figure.subplots(2, 3), (ER_SHOWN, PA_SHOWN), strict=True):
        panels[1].sharex(panels[0])
        _weights(panels[2], runs[f"l1 {setting}"], "before", "input")
        for ax, (trial, title) in zip(panels, _OBJECTIVES.items(), strict=False):
            _mean_trace(ax, runs[f"{trial} {setting}"], "reordered", f"{setting}, {title}")
            _weights(panels[2], runs[f"{trial} {setting}"], "after", title)
        panels[0].legend()
        panels[2].legend()
    return figure


def bounds(runs: Runs) -> Figure:
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    for ax, setting in zip(figure.subplots(2, 3, sharey=True).flat, BOUNDED, strict=True):
        attained = np.array([row["attained"] for row in runs[f"bounds {setting}"]])
        for end in (0, 1):
            ax.boxplot(attained[:, :, end], flierprops={"markersize": 2}, manage_ticks=False, widths=0.5)
        ax.set_xticks(range(1, 5), Assortativity._fields)
        ax.set(title=str(setting), ylabel="least and greatest attained")
        ax.label_outer()
    return figure


def _mean_trace(ax: Axes, rows: list[Row], name: str, title: str) -> None:
    """A replicate that has arrived stays at its target."""
    traces = [np.array(row[f"trace {name}"]) for row in exact(rows)]
    ax.set(title=title, xlabel="steps of Algorithm 1", ylabel="mean assortativity")
    if traces:
        length = max(map(len, traces))
        mean = np.mean([np.pad(trace, ((0, length - len(trace)), (0, 0)), "edge") for trace in traces], axis=0)
        ax.plot(TRACE_EVERY * np.arange(length), mean, label=Assortativity._fields)


def _weights(ax: Axes, rows: list[Row], when: str, label: str) -> None:
    ax.set(xlabel="edge weight", ylabel="density")
    if exact(rows):
        counts = np.sum([row[when] for row in exact(rows)], axis=0)
        ax.stairs(
            counts / counts.sum() / np.diff(WEIGHT_BINS), WEIGHT_BINS, label=label, fill=when == "before", alpha=0.7
        )
