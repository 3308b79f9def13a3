"""Confidence intervals."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from coopris.study.statistics import (
    first_zero,
    gain_interval,
    late_fall,
    mean_interval,
    share_interval,
)


def test_intervals_equal_scipy_s():
    samples = np.random.default_rng(0).normal(size=9)
    assert_allclose(mean_interval(samples)[1:], stats.ttest_1samp(samples, 0).confidence_interval())
    for hits in (0, 4, 9):
        assert_allclose(
            share_interval(np.arange(9) < hits)[1:], stats.binomtest(hits, 9).proportion_ci()
        )
    assert np.isnan(mean_interval(samples[:1]).margin)


def test_the_interval_of_a_gain_covers_the_true_gain_as_often_as_it_says():
    generator = np.random.default_rng(0)
    baseline = generator.gamma(9, size=(4000, 50))
    gain = gain_interval(1.2 * baseline + generator.normal(size=baseline.shape), baseline)
    assert 0.935 < np.mean((gain.low < 20) & (gain.high > 20)) < 0.965


def test_only_drops_in_the_last_fifth_count_as_a_late_fall():
    assert late_fall(np.array([5.0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10])) == 0
    assert late_fall(np.array([1.0, 2, 3, 4, 5, 6, 7, 8, 10, 7, 6])) == 0.4
    assert late_fall(np.zeros(1)) == 0


def test_the_first_zero_is_interpolated():
    x = np.array([0.0, 2, 4, 6])
    assert first_zero(x, np.array([5.0, 3, -1, -2])) == 3.5
    assert np.isnan(first_zero(x, np.ones(4)))
