"""What the values of a statistic on random draws say: their ties, their p-values, and whether they have mixed.

Here `observed` has one entry for each item of the statistic, and `null` is (draws, items).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Floats

from .._core._messages import option, say
from .._methods.chain._diagnostics import Diagnostics, effective_size, rhat
from .._methods.chain._tuning import CONVERGED

_TIED = 1e-10  # values this close, relative to their size, differ only by rounding
_ALLOWED = math.exp(-2)  # the correlation between a chain's successive draws that the default `thin` aims at
_FALSE_ALARMS = 1e-3  # the share of well-mixed statistics that may be called slow
_JUDGED = 8  # items of an array that get an R-hat and an effective size: those with the most correlated draws


def noise(
    statistic: Callable[[sp.csr_array], Floats] | None, matrix: sp.csr_array, observed: Floats, null: Floats
) -> Floats:
    """For each item, the size up to which a value is zero but for rounding.

    No fixed size will do, since a statistic may be small because of its unit. So where tiny values differ, the
    statistic is asked how much it moves when the weights change in their seventh digit.
    """
    tiny, rng = min(1e-12 * max(matrix.sum(), 1e3), 0.5), np.random.default_rng(0)
    found = 1e-14 * np.abs(null).max(axis=0, initial=0, where=np.isfinite(null))
    if statistic and ((np.abs(observed) <= tiny) & (np.abs(null) <= tiny) & (null != observed)).any():
        for _ in range(4):
            jittered = matrix.copy()
            by_node = rng.normal(0, 1e-7, max(matrix.shape))  # the same for (i, j) and (j, i), to keep any symmetry
            jittered.data *= 1 + by_node[matrix.tocoo().row] + by_node[matrix.indices]
            with suppress(Exception):  # it may insist on whole weights
                found = np.fmax(found, np.minimum(30 * np.abs(statistic(jittered).ravel() - observed), tiny))
    return found


def differences(observed: Floats, null: Floats, noise: float | Floats) -> Floats:
    """`null - observed`, with exactly 0 for a tie."""
    zero = (np.abs(null) <= noise) & (np.abs(observed) <= noise)
    with np.errstate(invalid="ignore"):
        return np.where(zero | np.isclose(null, observed, rtol=_TIED, atol=0), 0.0, null - observed)


def pvalues(differences: Floats, alternative: str) -> Floats:
    greater, less = (_share(beyond, ~np.isnan(differences)) for beyond in (differences >= 0, differences <= 0))
    return {"greater": greater, "less": less, "two-sided": np.minimum(2 * np.minimum(greater, less), 1)}[alternative]


def adjusted_pvalues(differences: Floats, alternative: str) -> Floats:
    """The share of draws in which any item deviates as far as this one does in the input.

    The input is standardised together with the draws, so that under the null model it is one of them.
    """
    scores = standardised(np.vstack([np.zeros(differences.shape[1]), differences]))
    scores = {"greater": scores, "less": -scores, "two-sided": np.abs(scores)}[alternative]
    greatest = np.fmax.reduce(scores[1:], axis=1, keepdims=True, initial=np.nan)
    beyond = ~(greatest < scores[0] - _TIED)  # true of every draw for an item that never varies, whose score is NaN
    return np.maximum(
        _share(beyond, ~np.isnan(differences).all(axis=1, keepdims=True)), pvalues(differences, alternative)
    )


def standardised(values: Floats, of: Floats | None = None) -> Floats:
    """`of`, or the values themselves, in standard deviations from the mean of the finite values."""
    finite = np.isfinite(values)
    with np.errstate(all="ignore"):
        mean = values.sum(axis=0, where=finite) / finite.sum(axis=0)
        variance = np.square(values - mean).sum(axis=0, where=finite) / (finite.sum(axis=0) - 1)
        return ((values if of is None else of) - mean) / np.sqrt(variance)


def _share(beyond: np.ndarray, known: np.ndarray | np.bool) -> Floats:
    return np.where(known.any(axis=0), (1 + (beyond & known).sum(axis=0)) / (1 + known.sum(axis=0)), np.nan)


def judged(diagnostics: Diagnostics, differences: Floats) -> Diagnostics:
    """The chains' diagnostics, with those of the statistic's slowest item.

    Few draws, or one of many items, can miss the usual R-hat and effective size by chance. So an item is at fault only
    if a chain's successive ranks, or their distances from the middle, also correlate significantly.
    """
    chains, points = diagnostics.chains, len(differences) // diagnostics.chains
    values = differences[: chains * points]
    varying = np.flatnonzero(((values != values[:1]) & ~(np.isnan(values) & np.isnan(values[:1]))).any(axis=0))
    if points < 4:
        return diagnostics
    if not len(varying):
        limit = "the statistic is the same in every draw: the null model keeps it, or the chains cannot move it"
        return replace(diagnostics, limits=(*diagnostics.limits, limit))
    ranks = np.apply_along_axis(lambda x: np.searchsorted(np.sort(x), x), 0, values[:, varying])
    plain = standardised(ranks)
    correlation = np.fmax(*((x[chains:] * x[:-chains]).mean(axis=0) for x in (plain, standardised(np.abs(plain)))))
    chance = _ALLOWED - NormalDist().inv_cdf(_FALSE_ALARMS / len(varying)) / math.sqrt(len(values) - chains)
    slowest = np.argsort(-correlation)[:_JUDGED]
    slow = slowest[correlation[slowest] > chance]
    traces = [ranks[:, item].reshape(points, chains).T for item in (slow if len(slow) else slowest)]
    in_order = [trace.T.reshape(1, -1) for trace in traces]  # chains that drift together are worth only one
    r, size = max(map(rhat, traces)), min(map(effective_size, traces + in_order if len(slow) else traces))
    failed, problems = bool(len(slow)) and (r > CONVERGED.rhat or size < CONVERGED.ess), diagnostics.problems
    if failed or (len(slow) and size < len(values) / 3):
        verdict = "has not converged" if failed else "changes slowly"
        figures = f"the statistic {verdict} (R-hat {r:.2f}, effective size {size:.0f} of {len(values):,} draws)"
        thin = math.ceil(diagnostics.thin * max(len(values) / size, 2))
        template = "{}, so the p-value may be too small; raise {} from {:,} to {:,} or more"
        problems += (say(template, figures, option("thin"), diagnostics.thin, thin),)
    return replace(
        diagnostics,
        converged=diagnostics.converged and not failed,
        rhat=diagnostics.rhat | {"statistic": r},
        ess=diagnostics.ess | {"statistic": size},
        problems=problems,
    )
