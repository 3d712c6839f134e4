import numpy as np
import pytest

import graphs
import sspr_fast as sspr

pytestmark = [pytest.mark.compiled, pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")]

NOISE = graphs.random(40, 0.1)
MUTUAL = NOISE + 0.7 * NOISE.T
BRIEF = {"size": 19, "burn_in": 20, "thin": 3, "seed": 0}


def reciprocity(matrix):
    return matrix.minimum(matrix.T).sum()


@pytest.mark.parametrize(("alternative", "pvalue"), [("greater", 0.05), ("less", 1.0), ("two-sided", 0.1)])
def test_the_p_value_counts_the_observed_network(alternative, pvalue):
    test = sspr.null_test(MUTUAL, reciprocity, alternative=alternative, **BRIEF)
    assert test.pvalue == pvalue
    assert test.observed == reciprocity(MUTUAL)
    assert test.z == pytest.approx((test.observed - test.null.mean()) / test.null.std(ddof=1))
    assert test.null.tolist() == [reciprocity(result.network) for result in sspr.sample(MUTUAL, **BRIEF)]


def test_an_array_is_tested_item_by_item():
    test = sspr.null_test(MUTUAL, lambda matrix: [reciprocity(matrix), matrix.sum(), np.nan], **BRIEF)
    assert test.null.shape == (19, 3)
    np.testing.assert_array_equal(test.pvalue, [0.1, 1.0, np.nan])  # the total differs only by rounding
    assert np.isnan(test.z).tolist() == [False, True, True]
    assert "19 draws" in repr(test)


def test_a_coefficient_that_the_target_keeps_is_no_finding():
    test = sspr.null_test(NOISE, sspr.assortativity, target=sspr.assortativity(NOISE), **BRIEF)
    np.testing.assert_array_equal(test.pvalue, 1.0)


def test_the_statistic_cannot_change_the_input():
    def destructive(matrix):
        matrix.data[:] = 0
        return 0

    before = NOISE.copy()
    assert sspr.null_test(NOISE, destructive, **BRIEF).pvalue == 1
    assert (before != NOISE).nnz == 0


@pytest.mark.parametrize(
    ("statistic", "options", "words"),
    [
        (3, {}, "must be a function"),
        (str, {}, "must return a real number"),
        (lambda matrix: matrix[[0]].data, {}, "returned shape"),
        (reciprocity, {"alternative": "both"}, "alternative must be"),
        (reciprocity, {"size": 0}, "size must be"),
    ],
)
def test_bad_arguments(statistic, options, words):
    with pytest.raises(ValueError, match=words):
        sspr.null_test(NOISE, statistic, **(BRIEF | options))
