"""Confidence intervals."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from coopris.study.statistics import mean_interval, share_interval


def test_intervals_equal_scipy_s():
    samples = np.random.default_rng(0).normal(size=9)
    assert_allclose(mean_interval(samples)[1:], stats.ttest_1samp(samples, 0).confidence_interval())
    for hits in (0, 4, 9):
        assert_allclose(
            share_interval(np.arange(9) < hits)[1:], stats.binomtest(hits, 9).proportion_ci()
        )
    assert np.isnan(mean_interval(samples[:1]).margin)
