"""The trades for classes and lengths follow the distance as a fresh measurement does."""

import numpy as np
import pytest

import graphs
from sspr_fast._api._request import Request
from sspr_fast._core._clock import Clock
from sspr_fast._methods.mixing._search import _Trades


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weights", ["gamma", "whole"])
def test_the_kernels_residual_is_the_measured_one(directed, weights, monkeypatch):
    start, rng = graphs.random(16, 0.3, weights=weights, directed=directed), np.random.default_rng(0)
    options = {"classes": np.arange(16) % 3, "lengths": rng.random((16, 16)), "directed": directed}
    request = Request.of(start, {"categorical": 0.9, "length": 0.1, "out_in": 0.5}, options)
    trades, followed, traded = _Trades(request.problem, request.target, start, rng, Clock()), [], _Trades._traded
    monkeypatch.setattr("sspr_fast._methods.mixing._search._BATCH", (8, 8))
    monkeypatch.setattr(_Trades, "_traded", lambda *given: followed.append(traded(*given)) or followed[-1])
    trades.weights.allow(1.0)
    for _ in range(2):  # once in each orientation
        before = trades.distance
        trades.epoch()
        assert np.linalg.norm(followed[-1]) == pytest.approx(trades.distance, rel=1e-5)
        assert trades.distance < before
    graphs.assert_rewired(start, trades._matrix)
