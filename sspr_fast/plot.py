"""Pictures of results, ranges and null tests. Needs Matplotlib."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from ._api._null_test import NullTest
from ._api._sample import Sample
from ._core._coefficients import NAMES, strengths_of
from ._core._docstrings import documented
from ._core._exports import edges_of
from ._core._features import node_features
from ._core._network import Network
from ._core._statistics import MIXING
from ._methods._ranges import Range
from ._methods.chain._diagnostics import Diagnostics
from ._result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["chains", "null_distribution", "ranges", "strengths", "summary", "trace", "weights"]

_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#000000")  # distinct to the colour-blind
_COLOURS = dict(zip(NAMES + MIXING, _PALETTE, strict=True))
_GREY, _BEFORE, _AFTER = "#707070", "#E69F00", "#0072B2"
_ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 2, "frameon": False}  # a legend
_POINTS = 2000  # of a line or a cloud, however large the network

_documented = documented("""
Parameters
----------
result : Result
    What `rewire`, `shuffle` or `sample` gave.
ax : matplotlib.axes.Axes, optional
    Where to draw; by default on a new figure.

Returns
-------
matplotlib.axes.Axes
    The axes drawn on.

Raises
------
ValueError
    The first argument is of another kind.
ImportError
    Matplotlib is not installed.
""")


@_documented
def trace(result: Result, *, ax: Axes | None = None) -> Axes:
    """The statistics along the steps, a length on an axis of its own. Dashes mark a target, and a band an interval.

    Examples
    --------
    >>> import sspr_fast as sspr
    >>> ax = sspr.plot.trace(sspr.rewire(sspr.erdos_renyi(50, 0.2, seed=0), 0.2, seed=0))
    """
    count = len(_checked(result).steps)
    together = 1 if result.start._square().directed else 2  # a step and its mirror
    every = together * max(count // (2 * _POINTS), 1)
    rows, ax = result.trace(every=every), _axes(ax)
    done = np.minimum(every * np.arange(len(rows)), count)
    names, lines = _distinct(result), []
    for place, name in enumerate([*names, *result.measures]):
        colour, width = _COLOURS[name], 0.8 * max(len(names) - place, 2 * (name in MIXING)) + 0.4  # none is hidden
        on = ax.twinx() if name == "length" else ax
        values = rows[:, list(result._values).index(name)]
        lines += on.plot(done, values, "o-", color=colour, label=name, linewidth=width, markevery=[-1])
        on.set(ylabel="mean length" if name == "length" else "assortativity")
        if name in result.target:
            low, high = result.target[name]
            if low == high:
                on.axhline(low, color=colour, linestyle="--", linewidth=0.8)
            else:
                ends = np.nan_to_num((low, high), neginf=values.min(), posinf=values.max())
                on.axhspan(*ends, color=colour, alpha=0.15, linewidth=0)
    ax.set(xlabel="steps")
    ax.locator_params(axis="x", integer=True, nbins=5)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.legend(handles=lines)
    return ax


@_documented
def weights(result: Result, *, ax: Axes | None = None) -> Axes:
    """The distribution of the edge weights before and after, on a logarithmic axis if they are heavy-tailed.

    Examples
    --------
    >>> import sspr_fast as sspr
    >>> ax = sspr.plot.weights(sspr.rewire(sspr.erdos_renyi(50, 0.2, seed=0), 0.2, seed=0))
    """
    before, after = (edges_of(network)[2] for network in _networks(result))
    both, ax = np.r_[before, after], _axes(ax)
    low, high, whole = both.min(), both.max(), (before == np.rint(before)).all()
    if whole and high - low <= 60:
        bins = np.arange(np.rint(low) - 0.5, high + 1)
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    elif high - low <= 1e-9 * high:
        bins = np.array([0.9 * low, 1.1 * high])
    elif _heavy(both):
        bins = np.geomspace(low, high, 41)
        bins = np.unique(np.r_[np.floor(bins), high + 1]) - 0.5 if whole and low >= 1 else bins
        ax.set_xscale("log")
    else:
        bins = np.linspace(low, high, 41)
    ax.stairs(np.histogram(before, bins)[0], bins, fill=True, color=_BEFORE, alpha=0.35, label="before")
    ax.stairs(np.histogram(after, bins)[0], bins, color=_AFTER, linewidth=1.5, label="after")
    ax.set(xlabel="edge weight", ylabel="edges")
    ax.legend(frameon=False)
    return ax


@_documented
def ranges(bounds_result: Mapping[str, Range], *, ax: Axes | None = None) -> Axes:
    """Each coefficient's proven limit as a pale bar, and the range attained as a line.

    Parameters
    ----------
    bounds_result : Ranges
        What `bounds` gave.

    Examples
    --------
    >>> import sspr_fast as sspr
    >>> ax = sspr.plot.ranges(sspr.bounds(sspr.erdos_renyi(50, 0.2, seed=0), attain=False))
    """
    if not (isinstance(bounds_result, Mapping) and all(hasattr(found, "limit") for found in bounds_result.values())):
        raise ValueError(f"ranges draws what bounds(network) returns, not {type(bounds_result).__name__}")
    ax, legend = _axes(ax), dict[str, Any]()
    for row, (name, found) in enumerate(bounds_result.items()):
        (low, high), on = found.limit, ax.twiny() if name == "length" else ax
        on.set(xlabel="mean length" if name == "length" else "assortativity")
        legend["proven limit"] = on.barh(row, high - low, 0.5, low, color="#D0D0D0", edgecolor=_GREY, linewidth=0.5)
        if found.attained is not None:
            legend["attained"] = on.plot(found.attained, (row, row), "o-", color=_AFTER, linewidth=2.5)[0]
    ax.axvline(0, color=_GREY, linewidth=0.5)
    ax.set_yticks(range(len(bounds_result)), list(bounds_result))
    ax.set(xlabel="assortativity", xlim=(-1.05, 1.05), ylim=(len(bounds_result) - 0.5, -1))
    ax.legend(legend.values(), legend, frameon=False, ncols=2, loc="upper left")
    return ax


@_documented
def strengths(result: Result, *, coefficient: str = "out_in", ax: Axes | None = None) -> Axes:
    """The target's strength against the source's, before and after.

    Dots are edges, drawn in proportion to their weight. Lines give the weighted mean over all edges, for sources of
    like strength. If the result was aimed at other `features`, those are shown.

    Parameters
    ----------
    coefficient : str, optional
        The coefficient whose two strengths are shown.

    Examples
    --------
    >>> import sspr_fast as sspr
    >>> ax = sspr.plot.strengths(sspr.rewire(sspr.erdos_renyi(50, 0.2, seed=0), 0.2, seed=0))
    """
    if coefficient not in NAMES:
        raise ValueError(f"coefficient must be one of {', '.join(NAMES)}, not {coefficient!r}")
    matrices, index = [network.matrix for network in _networks(result)], NAMES.index(coefficient)
    kept = strengths_of(matrices[0])
    values, titles = node_features(result.start._square(), kept, result._features)
    x, y, ax = values[index // 2], values[index % 2], _axes(ax)
    groups = _groups(x, kept[0])
    mass = np.bincount(groups, kept[0])
    centres = np.bincount(groups, kept[0] * x)[mass > 0] / mass[mass > 0]
    measured = result.before[index], result.assortativity[index]
    for matrix, when, colour, value in zip(matrices, ("before", "after"), (_BEFORE, _AFTER), measured, strict=True):
        sources, targets = _sample(matrix)
        ax.scatter(x[sources], y[targets], s=5, color=colour, alpha=0.2, linewidths=0)
        means = np.bincount(groups, matrix @ y)[mass > 0] / mass[mass > 0]
        ax.plot(centres, means, "o-", color=colour, markersize=3, linewidth=2, label=f"{when}: {value:z.3f}")
    _scale(ax, "x", x[sources])
    _scale(ax, "y", y[targets])
    ax.set(xlabel=f"source's {titles[index // 2]}", ylabel=f"target's {titles[index % 2]}")
    ax.legend(title=coefficient, fontsize="small", columnspacing=1, **_ABOVE)
    return ax


@_documented
def summary(result: Result) -> Figure:
    """One figure with the trace, the weights, and the strengths for each coefficient.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.

    Examples
    --------
    >>> import sspr_fast as sspr
    >>> figure = sspr.plot.summary(sspr.rewire(sspr.erdos_renyi(50, 0.2, seed=0), 0.2, seed=0))
    """
    names = _distinct(_checked(result))
    many = len(names) > 1
    figure = _pyplot().figure(figsize=(13, 7.5 if many else 4), layout="constrained")
    top, bottom = figure.subfigures(2) if many else figure.subfigures(1, 2, width_ratios=(2, 1))
    left, right = top.subplots(1, 2)
    trace(result, ax=left)
    weights(result, ax=right)
    for name, ax in zip(names, bottom.subplots(1, max(len(names), 1), squeeze=False)[0], strict=False):
        strengths(result, coefficient=name, ax=ax)
    return figure


@_documented
def null_distribution(test: NullTest, *, index: int | tuple[int, ...] | None = None, ax: Axes | None = None) -> Axes:
    """The null values of a test as a histogram, with a line at the observed value.

    Parameters
    ----------
    test : NullTest
        What `null_test` gave.
    index : int or tuple of int, optional
        Which element to show, if the statistic is an array. One that picks no single element is a `ValueError`.

    Examples
    --------
    >>> import sspr_fast as sspr
    >>> test = sspr.null_test(sspr.erdos_renyi(50, 0.2, seed=0), lambda matrix: matrix.trace(), size=19, seed=0)
    >>> ax = sspr.plot.null_distribution(test)
    """
    if not isinstance(test, NullTest):
        raise ValueError(f"null_distribution draws what null_test returns, not {type(test).__name__}")
    shape = np.shape(test.observed)
    try:
        place = np.arange(math.prod(shape)).reshape(shape)[() if index is None else index].item()
    except (IndexError, ValueError):
        raise ValueError(f"the statistic has shape {shape}, and index={index!r} does not pick one element") from None
    observed, z, p = (np.ravel(values)[place] for values in (test.observed, test.z, test.pvalue))
    null, ax = test.null.reshape(len(test.null), -1)[:, place], _axes(ax)
    null = null[np.isfinite(null)]
    counts = len(null) and (null == np.rint(null)).all() and np.ptp(null) <= 60
    bins = np.arange(null.min() - 0.5, null.max() + 1) if counts else np.histogram_bin_edges(null.astype("f4"), "sqrt")
    heights = np.histogram(null.clip(bins[0], bins[-1]), bins)[0]
    ax.stairs(heights, bins, fill=True, color=_AFTER, alpha=0.5, label="null")
    ax.axvline(observed, color=_COLOURS["out_in"], linewidth=2, label=f"observed (z = {z:z.1f}, p = {p:.2g})")
    ax.set(xlabel="statistic", ylabel="draws")
    ax.legend(**_ABOVE)
    return ax


@_documented
def chains(diagnostics: Diagnostics | Sample | NullTest) -> Figure:
    """The chains' traces, with a panel for each statistic that varies. The shaded rounds are the burn-in.

    Chains that have converged start apart and then cannot be told from each other.

    Parameters
    ----------
    diagnostics : Diagnostics, Sample or NullTest
        What `sample` or `null_test` gave, or its `diagnostics`.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.

    Examples
    --------
    >>> import sspr_fast as sspr
    >>> figure = sspr.plot.chains(sspr.sample(sspr.erdos_renyi(50, 0.2, seed=0), seed=0))
    """
    found = getattr(diagnostics, "diagnostics", diagnostics)
    if not isinstance(found, Diagnostics):
        raise ValueError(f"chains draws the diagnostics of sample or null_test, not {type(diagnostics).__name__}")
    names = [name for name in found.traces if name in found.rhat] or list(found.traces)
    rows = max(math.ceil(len(names) / 3), 1)
    figure = _pyplot().figure(figsize=(12, 0.5 + 2.2 * rows), layout="constrained")
    for place, name in enumerate(names, 1):
        ax = figure.add_subplot(rows, 3, place)
        ax.plot(found.rounds, found.traces[name].T, linewidth=0.7)
        ax.axvspan(0, found.burn_in, color=_GREY, alpha=0.15, linewidth=0)
        score = f": R-hat {found.rhat[name]:.2f}, effective size {found.ess[name]:,.0f}" if name in found.rhat else ""
        ax.set_title(name + score, fontsize="medium")
    figure.supxlabel("rounds", fontsize="medium")
    return figure


def _pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError('plots need Matplotlib: pip install ".[plot]" in the clone') from None
    return pyplot


def _axes(ax: Axes | None) -> Axes:
    return _pyplot().subplots(layout="constrained")[1] if ax is None else ax


def _checked(result: Result) -> Result:
    if not isinstance(result, Result):
        raise ValueError(f"this plot draws what rewire or shuffle returns, not {type(result).__name__}")
    return result


def _networks(result: Result) -> tuple[Network, Network]:
    return _checked(result).start._square(), result.labelled._square()


def _distinct(result: Result) -> list[str]:
    """The coefficients that are defined, but only one if all four are the same quantity, as when undirected."""
    defined = [name for name, value in zip(NAMES, result.before, strict=True) if not np.isnan(value)]
    same = all(np.ptp(values) < 1e-12 for values in (result.before, result.assortativity))
    return [next((name for name in result.target if name in NAMES), NAMES[1])] if same else defined


def _heavy(values: Floats) -> bool:
    """Whether a linear axis would crowd most of these values into its first few per cent."""
    positive = values[values > 0]
    return values.min() >= 0 and len(positive) > 0 and positive.max() > 20 * np.median(positive)


def _scale(ax: Axes, axis: Literal["x", "y"], values: Floats) -> None:
    if not _heavy(values):
        return
    if values.min() > 0:
        ax.set(**{f"{axis}scale": "log"})
    else:  # linear near zero, which is the strength of many nodes
        least = 10 ** np.floor(np.log10(np.quantile(values[values > 0], 0.05)))
        getattr(ax, f"set_{axis}scale")("symlog", linthresh=least)
        ax.set(**{f"{axis}lim": (-least / 2, 2 * values.max())})
        ax.locator_params(axis, numticks=5)


def _groups(values: Floats, mass: Floats) -> Any:
    """About 16 groups of nodes of like value and equal mass. Nodes of one value stay together."""
    order = np.argsort(values)
    total = np.cumsum(mass[order])
    cuts = values[order[np.searchsorted(total, total[-1] * np.arange(1, 16) / 16)]]
    return np.searchsorted(np.unique(cuts), values)


def _sample(matrix: sp.csr_array) -> tuple[Any, Any]:
    """The ends of the edges at even intervals along the total weight."""
    total = np.cumsum(matrix.data)
    edges = np.unique(np.searchsorted(total, total[-1] * (np.arange(_POINTS) + 0.5) / _POINTS))
    return np.searchsorted(matrix.indptr, edges, side="right") - 1, matrix.indices[edges]
