"""The paper's four claims, decided on paired trials.

A claim is a set of comparisons, each at one power. With n comparisons in all, one is *supported*
if its interval at the level 1 - 0.05/n (Bonferroni) lies wholly on the claim's side,
*contradicted* if it lies wholly on the other, and otherwise *undecided*.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import xarray

from coopris.model.arrays import Array
from coopris.model.results import Status
from coopris.model.surfaces.kinds import traits
from coopris.study.schemes import PAPER_SCHEMES, PAPER_SURFACES
from coopris.study.statistics import ALPHA, Estimate, mean_interval, share_interval

CLAIMS = {
    1: "The rate never falls as the power grows",
    2: "BD beats diagonal and no RIS, more so from 25 dBm",
    3: "Cooperation beats no cooperation",
    4: "The iteration converges",
}
PARTS = {
    "1": CLAIMS[1],
    "2a": "BD beats diagonal",
    "2b": "BD beats no RIS",
    "2c": "Both gains are larger from 25 dBm",
    "3": CLAIMS[3],
    "4": CLAIMS[4],
}
"""The second claim says three things. Each gets a verdict, so that none can hide another's null."""
HIGH_POWER_DBM = 25
TIE = 1e-6
"""Differences below this many bit/s/Hz are rounding, not effects."""
SWING = 1e-3
"""A run at the limit whose ``late_fall`` exceeds this is swinging, not still climbing."""


class Verdict(StrEnum):
    """The outcome of a claim or of one of its rows."""

    HOLDS = "holds"
    IN_PART = "holds in part"
    FAILS = "fails"
    UNDECIDED = "undecided"
    CUT_SHORT = "not within our limit"


class _Comparison(NamedTuple):
    """Samples over (power, trial). For a share, ``against`` marks the runs that refute it."""

    part: str
    text: str
    power_dbm: Array
    samples: Array
    threshold: float
    against: Array | None = None


@dataclass(frozen=True)
class Row:
    """One effect at several powers, with its plain 95 % interval and its adjusted decisions.

    ``cut_short`` marks the undecided powers at which most runs ended at the iteration limit.
    """

    part: str
    text: str
    power_dbm: Array
    effect: Estimate
    is_share: bool
    supported: Array
    contradicted: Array
    cut_short: Array

    @property
    def claim(self) -> int:
        """The number of the claim that it belongs to."""
        return int(self.part[0])


class Tally(NamedTuple):
    """How many comparisons had each outcome."""

    supported: int
    contradicted: int
    undecided: int


def tally(rows: Sequence[Row]) -> Tally:
    """Count the comparisons in ``rows``."""
    supported = sum(int(row.supported.sum()) for row in rows)
    contradicted = sum(int(row.contradicted.sum()) for row in rows)
    total = sum(len(row.power_dbm) for row in rows)
    return Tally(supported, contradicted, total - supported - contradicted)


def verdict(rows: Sequence[Row]) -> Verdict:
    """Return the verdict over all comparisons in ``rows``.

    A claim fails if most are contradicted, and is undecided while the undecided ones could still
    bring that about. Otherwise it holds, in part unless all are supported.
    """
    supported, contradicted, undecided = count = tally(rows)
    if supported >= contradicted + undecided:
        return Verdict.HOLDS if supported == sum(count) else Verdict.IN_PART
    if 2 * contradicted > sum(count):
        return Verdict.FAILS
    unfinished = contradicted + sum(int(row.cut_short.sum()) for row in rows)
    return Verdict.CUT_SHORT if 2 * unfinished > sum(count) else Verdict.UNDECIDED


def _comparisons(summary: xarray.Dataset) -> Iterator[_Comparison]:
    summary = summary.sortby("power_dbm").transpose("scheme", "power_dbm", "trial", ...)
    power = summary["power_dbm"].values
    rate = {name: summary["sum_rate"].sel(scheme=name).values for name in PAPER_SCHEMES}
    label = {surface: traits(surface).label for surface in PAPER_SURFACES}
    label |= {f"{name}_noncooperative": f"{text}, non-coop." for name, text in label.items()}
    for name in PAPER_SCHEMES:
        yield _Comparison("1", f"{label[name]}: rise", power[1:], np.diff(rate[name], axis=0), -TIE)
    high = power >= HIGH_POWER_DBM
    for part, text, worse in (
        ("2a", "BD over diagonal", "diagonal"),
        ("2b", "BD over no RIS", "none"),
    ):
        gain = rate["bd"] - rate[worse]
        yield _Comparison(part, text, power, gain, TIE)
        if not high.all():
            extra = gain[high] - gain[~high].mean(axis=0)
            yield _Comparison("2c", f"{text}: excess", power[high], extra, TIE)
    for surface in PAPER_SURFACES:
        gain = rate[surface] - rate[f"{surface}_noncooperative"]
        yield _Comparison("3", f"{label[surface]}: gain", power, gain, TIE)
    for name in PAPER_SURFACES:
        runs = summary.sel(scheme=name)
        converged = runs["status"].values == Status.CONVERGED
        swinging = ~converged & (np.asarray(runs.get("late_fall", 0)) > SWING)
        yield _Comparison("4", f"{label[name]}: converged", power, converged, 0.5, swinging)


def _decided(comparison: _Comparison, alpha: float) -> Row:
    part, text, power, samples, threshold, against = comparison
    is_share = against is not None
    interval = share_interval if is_share else mean_interval
    adjusted = interval(samples, alpha)
    supported, short = adjusted.low > threshold, adjusted.high < threshold
    if against is not None:
        contradicted = share_interval(against, alpha).low > threshold
        cut_short = short & ~contradicted
    else:
        # Equal samples have an interval of no width. They count once a sign test would agree.
        telling = (adjusted.margin > TIE) | (0.5 ** samples.shape[-1] < alpha / 2)
        supported, contradicted = supported & telling, short & telling
        cut_short = np.zeros_like(short)
    return Row(part, text, power, interval(samples), is_share, supported, contradicted, cut_short)


def decide(summary: xarray.Dataset) -> list[Row]:
    """Test every claim on a summary over (scheme, power_dbm, trial).

    1. Each scheme's rise from the power before is not negative.
    2. Both gains of BD are positive at each power, and from 25 dBm exceed their mean below 25 dBm.
       Here and in 3, a tie contradicts the claim.
    3. Each cooperative scheme's gain over its twin is positive.
    4. Most runs of each cooperative scheme meet the stop rule. Only runs that still swing at the
       iteration limit count against that: the limit is ours, and the paper names none.
    """
    comparisons = [each for each in _comparisons(summary) if len(each.power_dbm)]
    alpha = ALPHA / sum(len(each.power_dbm) for each in comparisons)
    return [_decided(each, alpha) for each in comparisons]


def by_claim(rows: Iterable[Row]) -> dict[int, list[Row]]:
    """Group rows under the number of their claim."""
    groups: dict[int, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.claim, []).append(row)
    return groups


def by_part(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Group rows under the keys of ``PARTS``. A part that these powers cannot test is left out."""
    groups = {part: [row for row in rows if row.part == part] for part in PARTS}
    return {part: group for part, group in groups.items() if group}
