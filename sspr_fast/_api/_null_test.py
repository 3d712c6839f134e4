"""`null_test`: a statistic of a network, against its values on random draws."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from sspr_kernels.common._jit import Floats

from .._core._arguments import whole_number
from .._core._errors import TargetNotReached
from .._core._messages import option, say, tell
from .._core._types import NetworkLike, TargetLike
from .._methods.chain._diagnostics import Diagnostics
from . import _null_values
from ._options import SampleOptions, takes_options
from ._request import Request
from ._sample import Sample

_ALTERNATIVES = ("two-sided", "greater", "less")
_SPARSE = (
    "The statistic is given a scipy.sparse.csr_array. If it needs a dense array, use matrix.toarray(); if a graph, "
    "networkx.from_scipy_sparse_array(matrix, create_using=networkx.DiGraph)."
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class NullTest:
    """What `null_test` returns. For a statistic that is an array, each figure has its shape.

    Attributes
    ----------
    observed : float or ndarray
        The statistic of the input.
    null : ndarray
        The statistic of each draw, along the first axis.
    pvalue : float or ndarray
        (1 + draws at least as extreme) / (1 + draws), so never 0. Two-sided, it is twice the smaller of the two tails,
        and at most 1. Values that differ only by rounding are ties, which count as extreme. It is NaN if `used` is 0.
    adjusted_pvalue : float or ndarray
        Corrected for the number of items in an array: the chance that any of them deviates as far, in standard
        deviations (Westfall and Young). For a single number it is `pvalue`.
    used : int or ndarray
        The draws that were compared: those whose statistic is not NaN, and none where the observed value is NaN.
    z : float or ndarray
        How many standard deviations of the null values the observed one lies above their mean. NaN if all are equal.
    alternative : str
    seed : int
        Repeats the test, and gives its draws in `sample`.
    diagnostics : Diagnostics
        The chains', with "statistic" added to `rhat` and `ess` from four draws a chain; for an array, its slowest item.
        `converged` is False if that misses the standard by more than chance explains.
    """

    observed: float | Floats
    null: Floats
    pvalue: float | Floats
    z: float | Floats
    alternative: str
    seed: int
    diagnostics: Diagnostics
    _noise: float | Floats = 0.0  # a value up to this size is zero but for rounding

    @property
    def adjusted_pvalue(self) -> float | Floats:
        if np.size(self.observed) == 1:
            return self.pvalue
        return _shaped(_null_values.adjusted_pvalues(self._differences, self.alternative), self.observed)

    @property
    def used(self) -> int | np.ndarray:
        return _shaped((~np.isnan(self._differences)).sum(axis=0), self.observed)

    @property
    def _differences(self) -> Floats:
        null = self.null.reshape(len(self.null), np.size(self.observed))
        return _null_values.differences(np.ravel(self.observed), null, self._noise)

    def __repr__(self) -> str:
        observed, z, p = (
            np.array2string(np.asarray(value), threshold=8, formatter={"float_kind": "{:.4g}".format})
            for value in (self.observed, self.z, self.pvalue)
        )
        verdict = "converged" if self.diagnostics.converged else "NOT converged"
        size, used = len(self.null), np.max(self.used, initial=0)
        draws = f"{used:,} of " * int(used < size) + f"{size:,} draws"
        return f"observed {observed}, z {z}, p {p} ({self.alternative}; {draws}, {verdict})"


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
    statistic : callable
        Takes a `scipy.sparse.csr_array`, and returns a number or an array of one shape. It runs in this process.
    target : float, sequence or mapping, optional
        As in `rewire`. With ``assortativity(network)``, the null model keeps the input's coefficients too.
    size : int, optional
        The number of draws. The least p-value is 1 / (size + 1), or twice that for a two-sided test.
    alternative : {"two-sided", "greater", "less"}, optional
        "greater" asks whether the observed value is larger than chance.

    Returns
    -------
    NullTest
        The observed and null values, z, the p-value and the diagnostics. For an array, read `adjusted_pvalue`.

    Raises
    ------
    ValueError, UnattainableTarget, TargetNotReached
        As `sample` does, whose warnings it also gives. Any exception that ends the draws, be it a time-out, Ctrl-C or
        an error in the statistic, has `seed`, and `best`: the `NullTest` of the finished draws, or None without any.

    Warns
    -----
    RuntimeWarning
        The statistic has not converged, or is NaN in some draws.

    References
    ----------
    Phipson and Smyth (2010). Permutation p-values should never be zero. Statistical Applications in Genetics and
    Molecular Biology 9, article 39.

    Westfall and Young (1993). Resampling-Based Multiple Testing. Wiley.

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
    matrix, values = request.start.matrix, list[Floats]()
    try:
        observed = _value(statistic, matrix.copy(), None)
    except Exception as error:
        error.add_note(_SPARSE)
        raise

    def test(draws: Sample, again: Callable[[sp.csr_array], Floats] | None) -> NullTest:
        null, flat = np.stack(values), observed.ravel()
        items = null.reshape(len(null), flat.size)
        noise = _null_values.noise(again, matrix, flat, items)
        differences = _null_values.differences(flat, items, noise)
        z = np.where((np.abs(differences) > 0).any(axis=0), _null_values.standardised(items, flat), np.nan)
        return NullTest(
            observed=_shaped(flat, observed),
            null=null,
            pvalue=_shaped(_null_values.pvalues(differences, alternative), observed),
            z=_shaped(z, observed),
            alternative=alternative,
            seed=draws.seed,
            diagnostics=_null_values.judged(draws.diagnostics, differences),
            _noise=noise,
        )

    value = partial(_value, statistic, shape=observed.shape)
    with closing(Sample(request, size := whole_number("size", size, 1), options)) as draws:
        try:
            for result in draws:
                values.append(value(result.network))
                if len(values) < size:
                    draws._sampler.check_time()  # draws come in batches, and the statistic may be the slow part
            found = test(draws, value)
            _warn(found, found.diagnostics.problems[len(draws.diagnostics.problems) :])
        except BaseException as error:
            with suppress(AttributeError):  # the statistic's own exception may be frozen
                best = test(draws, value if isinstance(error, TargetNotReached) else None) if values else None
                error.best, error.seed = best, draws.seed  # type: ignore[attr-defined]
                error.add_note(f"The exception's `best` has the {len(values):,} finished draws, of seed {draws.seed}.")
            raise
    return found


def _warn(test: NullTest, problems: tuple[str, ...]) -> None:
    if np.isnan(test.observed).any():
        problems += ("the statistic of the input is NaN, and so is its p-value",)
    if (used := np.min(test.used, initial=len(test.null), where=~np.isnan(test.observed))) < len(test.null):
        problems += (
            f"the statistic is NaN in some draws, which are left out: {used:,} of {len(test.null):,} are used",
        )
    for problem in problems:
        tell(problem, RuntimeWarning)


def _value(statistic: Callable[[sp.csr_array], Any], matrix: sp.csr_array, shape: tuple[int, ...] | None) -> Floats:
    returned = statistic(matrix)
    value = returned.toarray() if sp.issparse(returned) else np.asarray(returned)
    if value.dtype.kind not in "biuf":
        raise ValueError(f"statistic must return a real number or an array of them, not {returned!r}")
    if shape is not None and value.shape != shape:
        raise ValueError(f"statistic returned shape {shape} for the input, but {value.shape} for a draw")
    return value.astype(np.float64)


def _shaped(items: np.ndarray, like: float | Floats) -> Any:
    return items.reshape(np.shape(like)) if np.ndim(like) else items.item()
