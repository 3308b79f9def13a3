"""The paper's four claims, decided on paired trials.

A claim is a set of comparisons, each at one power. With n comparisons in all, one is *supported*
if its interval at the level 1 - 0.05/n (Bonferroni) lies wholly on the claim's side, and
*contradicted* if it lies wholly on the other. A claim *holds* if all its comparisons are
supported, *fails* if none is, and otherwise *holds in part*.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import xarray

from coopris.files.solutions import STATUS_CODE
from coopris.model.arrays import Array
from coopris.solvers.progress import Status
from coopris.study.schemes import PAPER_SCHEMES, PAPER_SURFACES, Scheme
from coopris.study.statistics import ALPHA, Estimate, mean_interval, share_interval

CLAIMS = {
    1: "The rate never falls as the power grows",
    2: "BD beats diagonal beats no RIS, more so from 25 dBm",
    3: "Cooperation beats no cooperation",
    4: "The iteration converges",
}
HIGH_POWER_DBM = 25
TIE = 1e-6
"""Differences below this many bit/s/Hz are rounding, not effects."""


class Verdict(StrEnum):
    """The outcome of a claim or of one of its rows."""

    HOLDS = "holds"
    IN_PART = "holds in part"
    FAILS = "fails"


class _Comparison(NamedTuple):
    claim: int
    text: str
    power_dbm: Array
    samples: Array
    threshold: float


@dataclass(frozen=True)
class Row:
    """One effect at several powers, with its plain 95 % interval and its adjusted decisions."""

    claim: int
    text: str
    power_dbm: Array
    effect: Estimate
    is_share: bool
    supported: Array
    contradicted: Array


def verdict(rows: Iterable[Row]) -> Verdict:
    """Return the verdict over all comparisons in ``rows``."""
    supported = np.concatenate([row.supported for row in rows])
    if supported.all():
        return Verdict.HOLDS
    return Verdict.IN_PART if supported.any() else Verdict.FAILS


def _comparisons(summary: xarray.Dataset) -> Iterator[_Comparison]:
    summary = summary.sortby("power_dbm").transpose("scheme", "power_dbm", "trial", ...)
    power = summary["power_dbm"].values
    rate = {name: summary["sum_rate"].sel(scheme=name).values for name in PAPER_SCHEMES}
    label = {name: Scheme(name=name).text for name in PAPER_SCHEMES}
    for name in PAPER_SCHEMES:
        yield _Comparison(1, f"{label[name]}: rise", power[1:], np.diff(rate[name], axis=0), -TIE)
    high = power >= HIGH_POWER_DBM
    for text, better, worse in (
        ("BD over diagonal", "bd", "diagonal"),
        ("Diagonal over no RIS", "diagonal", "none"),
    ):
        gain = rate[better] - rate[worse]
        yield _Comparison(2, text, power, gain, TIE)
        if not high.all():
            extra = gain[high] - gain[~high].mean(axis=0)
            yield _Comparison(2, f"{text}: excess", power[high], extra, TIE)
    for surface in PAPER_SURFACES:
        gain = rate[surface] - rate[f"{surface}_noncooperative"]
        yield _Comparison(3, f"{label[surface]}: gain", power, gain, TIE)
    for name in PAPER_SURFACES:
        converged = summary["status"].sel(scheme=name).values == STATUS_CODE[Status.CONVERGED]
        yield _Comparison(4, f"{label[name]}: converged", power, converged, 0.5)


def decide(summary: xarray.Dataset) -> list[Row]:
    """Test every claim on a summary over (scheme, power_dbm, trial).

    1. Each scheme's rise from the power before is not negative.
    2. Both gains are positive at each power, and from 25 dBm exceed their mean below 25 dBm.
    3. Each cooperative scheme's gain over its twin is positive.
    4. Most runs of each cooperative scheme meet the stop rule within the iteration limit.
    """
    comparisons = [each for each in _comparisons(summary) if len(each.power_dbm)]
    alpha = ALPHA / sum(len(each.power_dbm) for each in comparisons)
    rows = []
    for claim, text, power, samples, threshold in comparisons:
        is_share = samples.dtype == bool
        interval = share_interval if is_share else mean_interval
        adjusted = interval(samples, alpha)
        against = adjusted.high < (threshold if is_share else -TIE)
        rows.append(
            Row(claim, text, power, interval(samples), is_share, adjusted.low > threshold, against)
        )
    return rows


def by_claim(rows: Iterable[Row]) -> dict[int, list[Row]]:
    """Group rows under the number of their claim."""
    groups: dict[int, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.claim, []).append(row)
    return groups
