import warnings

import numpy as np
import pytest
from scipy.signal import lfilter

from sspr_fast._methods.chain import _tuning as tuning
from sspr_fast._methods.chain._diagnostics import Traces, effective_size, rhat, scores


def autoregressive(chains, length, correlation, seed=0):
    return lfilter([1], [1, -correlation], np.random.default_rng(seed).normal(size=(chains, length)))


@pytest.mark.parametrize("length", [9, 50, 401])
@pytest.mark.parametrize("correlation", [-0.4, 0.0, 0.7, 0.99])
@pytest.mark.parametrize("shape", [lambda x: x, np.round, np.exp, lambda x: x + np.arange(len(x))[:, None]])
def test_rhat_and_effective_size_are_those_of_arviz(length, correlation, shape):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        arviz = pytest.importorskip("arviz")
    trace = shape(autoregressive(4, length, correlation))
    assert rhat(trace) == pytest.approx(float(arviz.rhat(trace)), rel=1e-9)
    assert effective_size(trace) == pytest.approx(float(arviz.ess(trace)), rel=1e-9)


def test_constant_statistics_are_left_out_and_stuck_chains_are_not():
    noise = 1e-15 * autoregressive(4, 100, 0.999)
    found = {name: value for name, value, _ in scores({"constant": 1 + noise, "stuck": np.arange(4)[:, None] + noise})}
    assert found == {"stuck": np.inf}


def test_a_long_trace_is_thinned_evenly():
    traces, rounds = Traces(2), np.arange(5.0 * tuning.TRACE_POINTS)
    for part in np.array_split(rounds, 37):
        for chain in range(2):
            traces.add(chain, {"round": part})
    assert traces.every == 8
    np.testing.assert_array_equal(traces.since(20)["round"], [rounds[24::8]] * 2)
