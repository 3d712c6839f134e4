"""`null_test`: a statistic of a network, against its values on random draws."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from sspr_kernels.common._jit import Floats

from .._core._arguments import whole_number
from .._core._messages import option, say
from .._core._types import NetworkLike, TargetLike
from .._methods.chain._diagnostics import Diagnostics
from ._options import SampleOptions, takes_options
from ._request import Request
from ._sample import sample_of

_ALTERNATIVES = ("two-sided", "greater", "less")
_TIED = 1e-10  # values this close, relative to their size, differ only by rounding


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class NullTest:
    """What `null_test` returns. For a statistic that is an array, `observed`, `pvalue` and `z` have its shape.

    Attributes
    ----------
    observed : float or ndarray
        The statistic of the input.
    null : ndarray
        The statistic of each draw, along the first axis.
    pvalue : float or ndarray
        (1 + draws at least as extreme) / (1 + draws), so never 0. Two-sided, it is twice the smaller of the two tails,
        and at most 1. Draws whose statistic is NaN are left out, and it is NaN where the observed value is.
    z : float or ndarray
        How many standard deviations of the null values the observed one lies above their mean. NaN if all are equal.
    alternative : str
    seed : int
        Repeats the test, and gives its draws in `sample`.
    diagnostics : Diagnostics
    """

    observed: float | Floats
    null: Floats
    pvalue: float | Floats
    z: float | Floats
    alternative: str
    seed: int
    diagnostics: Diagnostics

    def __repr__(self) -> str:
        observed, z, p = (
            np.array2string(np.asarray(value), threshold=8, formatter={"float_kind": "{:.4g}".format})
            for value in (self.observed, self.z, self.pvalue)
        )
        verdict = "converged" if self.diagnostics.converged else "NOT converged"
        return f"observed {observed}, z {z}, p {p} ({self.alternative}; {len(self.null):,} draws, {verdict})"


@takes_options(SampleOptions)
def null_test(
    network: NetworkLike,
    statistic: Callable[[sp.csr_array], ArrayLike],
    *,
    target: TargetLike | None = None,
    size: int = 999,
    alternative: Literal["two-sided", "greater", "less"] = "two-sided",
    **options: Unpack[SampleOptions],
) -> NullTest:
    """Test whether a statistic of `network` is more extreme than its strengths and edge count explain.

    Parameters
    ----------
    network : matrix, Network, graph or DataFrame
        As in `rewire`.
    statistic : callable
        Takes a `scipy.sparse.csr_array`, and returns a number or an array of one shape. It runs in this process.
    target : float, sequence or mapping, optional
        As in `rewire`. With ``assortativity(network)``, the null model keeps the input's coefficients too.
    size : int, optional
        The number of draws. The least p-value is 1 / (size + 1), or twice that for a two-sided test.
    alternative : {"two-sided", "greater", "less"}, optional
        "greater" asks whether the observed value is larger than chance.
    **options

    Returns
    -------
    NullTest
        The observed and null values, z, the p-value and the chains' diagnostics. The p-values of an array are not
        corrected for their number.

    Raises
    ------
    ValueError, UnattainableTarget, TargetNotReached
        As `sample` does, whose warnings it also gives.

    References
    ----------
    Phipson and Smyth (2010). Permutation p-values should never be zero. Statistical Applications in Genetics and
    Molecular Biology 9, article 39.

    Examples
    --------
    >>> from sspr_fast import erdos_renyi
    >>> noise = erdos_renyi(60, 0.1, seed=0)
    >>> reciprocity = lambda matrix: matrix.minimum(matrix.T).sum() / matrix.sum()
    >>> null_test(noise + 0.5 * noise.T, reciprocity, size=99, alternative="greater", seed=0).pvalue
    0.01
    """
    if not callable(statistic):
        raise ValueError(f"statistic must be a function of a csr_array, not {statistic!r}")
    if not (isinstance(alternative, str) and alternative in _ALTERNATIVES):
        template = '{} must be "two-sided", "greater" or "less", not {!r}'
        raise ValueError(say(template, option("alternative"), alternative))
    request = Request.of(network, target, options, keep_whole=True)
    observed = _value(statistic, request.start.matrix.copy(), None)
    with closing(sample_of(request, whole_number("size", size, 1), options)) as draws:
        null = np.stack([_value(statistic, result.network, observed.shape) for result in draws])
    pvalue, z = _compared(observed, null, alternative)
    return NullTest(
        observed=_plain(observed),
        null=null,
        pvalue=_plain(pvalue),
        z=_plain(z),
        alternative=alternative,
        seed=draws.seed,
        diagnostics=draws.diagnostics,
    )


def _value(statistic: Callable[[sp.csr_array], Any], matrix: sp.csr_array, shape: tuple[int, ...] | None) -> Floats:
    returned = statistic(matrix)
    value = returned.toarray() if sp.issparse(returned) else np.asarray(returned)
    if value.dtype.kind not in "biuf":
        raise ValueError(f"statistic must return a real number or an array of them, not {returned!r}")
    if shape is not None and value.shape != shape:
        raise ValueError(f"statistic returned shape {shape} for the input, but {value.shape} for a draw")
    return value.astype(np.float64)


def _compared(observed: Floats, null: Floats, alternative: str) -> tuple[Floats, Floats]:
    """The p-value and z."""
    known, tied = ~np.isnan(null), np.isclose(null, observed, rtol=_TIED, atol=0)
    count = known.sum(axis=0)
    greater, less = ((1 + (tied | beyond).sum(axis=0)) / (1 + count) for beyond in (null > observed, null < observed))
    pvalue = {"greater": greater, "less": less, "two-sided": np.minimum(2 * np.minimum(greater, less), 1)}[alternative]
    with np.errstate(all="ignore"):
        mean = null.sum(axis=0, where=known) / count
        z = (observed - mean) / np.sqrt(np.square(null - mean).sum(axis=0, where=known) / (count - 1))
    return np.where(np.isnan(observed), np.nan, pvalue), np.where((tied | ~known).all(axis=0), np.nan, z)


def _plain(values: Floats) -> float | Floats:
    return float(values) if values.ndim == 0 else values
