"""Other tests rely on the verifier, so each of its rejections is shown here."""

import re

import numpy as np
import pytest
import scipy.sparse as sp

import sspr_fast as sspr
from rewirings import request
from sspr_fast._core._candidate import Candidate
from sspr_fast._core._verify import broken_promise, verdicts
from sspr_fast._methods._choice import Method

RING = 2 * (np.roll(np.eye(6), 1, 1) + np.roll(np.eye(6), -1, 1))  # symmetric, and every weight is 2
UNEVEN = np.array([[0, 0, 1, 3, 0], [0, 0, 2, 2, 1], [2, 0, 0, 0, 0], [0, 2, 0, 0, 0], [0, 0, 0, 0, 0]], float)


def stepped(matrix, i, j, k, l, amount, mirrored=False):
    """Move an amount from i -> j and k -> l to i -> l and k -> j, which keeps the strengths."""
    change = np.zeros_like(matrix)
    change[[i, k], [j, l]], change[[i, k], [l, j]] = -amount, amount
    return matrix + change + mirrored * change.T


def cell(matrix, row, column):
    return sp.csr_array(([1.0], ([row], [column])), shape=matrix.shape)


SHIFTED = stepped(UNEVEN, 0, 3, 1, 2, 0.5)
CASES = [
    (UNEVEN, {}, UNEVEN + 1e-8 * cell(UNEVEN, 1, 3).toarray(), "the out-strength of node 1 changed"),
    (
        UNEVEN,
        {},
        UNEVEN + 0.5 * (cell(UNEVEN, 1, 3) - cell(UNEVEN, 1, 2)).toarray(),
        "the in-strength of node 2 changed",
    ),
    (UNEVEN, {"self_loops": True}, stepped(UNEVEN, 0, 3, 2, 0, 1), "it has 9 edges, not 7"),
    (UNEVEN, {"keep_degrees": True}, stepped(UNEVEN, 0, 3, 1, 4, 1), "a degree changed"),
    (UNEVEN, {"weight_bounds": (1, 2.4)}, SHIFTED, "its weights span [1, 2.5], outside [1, 2.4]"),
    (
        UNEVEN,
        {"weight_bounds": (1, 9)},
        stepped(UNEVEN, 0, 3, 1, 2, 1.5),
        "its weights span [0.5, 3.5], outside [1, 9]",
    ),
    (UNEVEN, {"integer": True}, SHIFTED, "its weights are not whole"),
    (RING, {}, stepped(RING, 0, 1, 1, 0, 2), "it has self-loops"),
    (RING, {"directed": False}, stepped(RING, 0, 1, 3, 2, 2), "it is not symmetric"),
    (RING, {"forbidden": cell(RING, 0, 4)}, stepped(RING, 0, 1, 3, 4, 2), "a forbidden cell has weight"),
    (UNEVEN, {"fixed": cell(UNEVEN, 0, 3)}, SHIFTED, "a fixed edge changed"),
    (UNEVEN, {"groups": np.array([0, 1, 0, 1, 0], np.int32)}, SHIFTED, "a total between two groups changed"),
    (RING, {"connected": True}, stepped(RING, 0, 1, 3, 4, 2, mirrored=True), "a component fell apart"),
]


@pytest.mark.parametrize(("start", "options", "end", "reason"), CASES, ids=[case[-1] for case in CASES])
def test_each_broken_promise_is_named(start, options, end, reason):
    problem, _ = request(start, {}, **options)
    assert broken_promise(problem, sp.csr_array(end)) == reason
    if options and "self_loops" not in options:  # it is the option, and nothing else, that rules the network out
        assert broken_promise(request(start, {}, weight_bounds=(0.1, 9))[0], sp.csr_array(end)) is None


def test_every_check_has_a_case():
    everything = {"keep_degrees": True, "integer": True, "connected": True, "groups": np.zeros(6, np.int32)}
    cells = {"forbidden": cell(RING, 0, 3) + cell(RING, 3, 0), "fixed": cell(RING, 0, 1) + cell(RING, 1, 0)}

    def kind(promise):
        return re.sub(r"equal |in \[.*|[\d ]|s\b", "", promise)

    problem, _ = request(RING, {}, directed=False, **everything, **cells)
    checks = {kind(promise) for promise, _ in verdicts(problem, problem.matrix)}
    assert len(checks) == 11
    for start, options, end, _ in CASES:
        problem, _ = request(start, {}, **options)
        checks -= {kind(promise) for promise, breach in verdicts(problem, sp.csr_array(end)) if breach}
    assert not checks


def test_rounding_is_no_breach():
    assert broken_promise(request(UNEVEN, {})[0], sp.csr_array(UNEVEN + 1e-10 * cell(UNEVEN, 1, 3))) is None


def test_a_network_that_fails_is_never_returned(monkeypatch):
    monkeypatch.setattr(Method, "find", lambda *_: Candidate(sp.csr_array(2 * UNEVEN), "search"))
    with pytest.raises(RuntimeError, match="fails verification, a bug: the out-strength"):
        sspr.rewire(UNEVEN, {"out_in": (-1, 1)})
