"""What is measured on a study: means and shares with their intervals, swings and crossings."""

from typing import NamedTuple

import numpy as np
from scipy import special

from coopris.model.arrays import Array

ALPHA = 0.05


class Estimate(NamedTuple):
    """A value and the ends of its interval; arrays of one shape."""

    value: Array
    low: Array
    high: Array

    @property
    def margin(self) -> Array:
        """Half the interval's width."""
        return (self.high - self.low) / 2

    @property
    def arms(self) -> Array:
        """How far the interval reaches below and above the value, along a new first axis."""
        with np.errstate(invalid="ignore"):  # an infinite value has no interval
            return np.array([self.value - self.low, self.high - self.value]).clip(0)


def mean_interval(samples: Array, alpha: float = ALPHA) -> Estimate:
    """Return mean ± t(1 - α/2, n - 1) s / √n over the last axis; one sample has no interval."""
    count, mean = samples.shape[-1], samples.mean(axis=-1)
    margin = np.nan
    if count > 1:
        margin = (
            special.stdtrit(count - 1, 1 - alpha / 2) * samples.std(axis=-1, ddof=1) / count**0.5
        )
    return Estimate(mean, mean - margin, mean + margin)


def mean_of_present(samples: Array) -> Estimate:
    """Return ``mean_interval`` of the samples that are not NaN. Where none is, all is NaN."""
    found = np.full((*samples.shape[:-1], 3), np.nan)
    for index in np.ndindex(samples.shape[:-1]):
        if len(present := samples[index][~np.isnan(samples[index])]):
            with np.errstate(invalid="ignore"):  # an infinite mean has no interval
                found[index] = mean_interval(present)
    return Estimate(*np.moveaxis(found, -1, 0))


def share_interval(successes: Array, alpha: float = ALPHA) -> Estimate:
    """Return the share of true values over the last axis, with its Clopper-Pearson interval."""
    count, hits = successes.shape[-1], successes.sum(axis=-1)
    low = np.where(hits == 0, 0, special.betaincinv(hits, count - hits + 1, alpha / 2))
    high = np.where(hits == count, 1, special.betaincinv(hits + 1, count - hits, 1 - alpha / 2))
    return Estimate(hits / count, low, high)


def percent_gain(samples: Array, baseline: Array) -> Array:
    """Return 100 (mean / baseline's mean - 1) over the last axis."""
    return np.asarray(100 * (samples.mean(axis=-1) / baseline.mean(axis=-1) - 1))


def gain_interval(samples: Array, baseline: Array) -> Estimate:
    """Return ``percent_gain`` with its interval on paired samples, by the delta method.

    With ρ the ratio of the means, the margin is that of (samples - ρ baseline) / mean baseline.
    """
    gain = percent_gain(samples, baseline)
    residual = samples - (1 + gain[..., None] / 100) * baseline
    margin = 100 * mean_interval(residual).margin / baseline.mean(axis=-1)
    return Estimate(gain, gain - margin, gain + margin)


def late_fall(history: Array) -> float:
    """Return Σ max(R[t-1] - R[t], 0) / max R, with t over the last fifth of a run.

    It is zero for a run that was cut short while it climbed, and large for one that swings.
    """
    history = history[np.isfinite(history)]
    drops = np.maximum(-np.diff(history), 0)
    return float(drops[4 * len(drops) // 5 :].sum() / (abs(history).max(initial=0) or 1))


def first_zero(x: Array, y: Array) -> float:
    """Return where the broken line through (x, y) first comes down to zero, or NaN if never."""
    falls = np.flatnonzero((y[:-1] > 0) & (y[1:] <= 0))
    if not falls.size:
        return np.nan
    i = falls[0]
    return float(x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1]))
