"""Verdicts, on studies whose true effects are known."""

import numpy as np
import pytest
import xarray as xr

from coopris.replication.claims import by_claim, by_part, decide, tally, verdict
from coopris.study.schemes import PAPER_SCHEMES

POWERS = [10, 20, 30, 40]


def synthetic(
    slope=1.0,
    surface=(1, 1, 2, 2),
    cooperation=(1, 1, 1, 1),
    converged=(1, 1, 1, 1),
    seed=0,
    fall=0.0,
    noise=0.1,
):
    """Return a summary with these effects at each power, under large differences between trials."""
    generator = np.random.default_rng(seed)
    level = np.array([0, 1, 2, 0, 1, 2])[:, None] * np.array(surface)
    mean = slope * np.array(POWERS) + level + np.outer([1, 1, 1, 0, 0, 0], cooperation)
    rate = (
        100
        + mean[..., None]
        + 10 * generator.normal(size=40)
        + noise * generator.normal(size=(6, 4, 40))
    )
    status = np.broadcast_to(1 - np.array(converged)[:, None], rate.shape)
    dims = ("scheme", "power_dbm", "trial")
    coordinates = {"scheme": PAPER_SCHEMES, "power_dbm": POWERS, "trial": range(40)}
    variables = {"sum_rate": rate, "status": status, "late_fall": np.full_like(rate, fall)}
    return xr.Dataset({name: (dims, values) for name, values in variables.items()}, coordinates)


@pytest.mark.parametrize(
    ("effects", "claim", "expected"),
    [
        *(({}, claim, "holds") for claim in (1, 2, 3, 4)),
        ({"slope": -1}, 1, "fails"),
        ({"slope": 0.05, "surface": (0, 1, 0, 1)}, 1, "holds in part"),
        ({"surface": (0, 0, 1, 1)}, 2, "holds in part"),
        ({"surface": (1, 1, 1, 1)}, 2, "holds in part"),
        ({"surface": (-1, -1, -2, -2)}, 2, "fails"),
        ({"cooperation": (-1, 1, 1, 1)}, 3, "holds in part"),
        ({"cooperation": (-1, -1, -1, 1)}, 3, "fails"),
        ({"cooperation": (0, 0, 0, 0)}, 3, "undecided"),
        ({"cooperation": (0, 0, 0, 0), "noise": 0}, 3, "fails"),
        ({"cooperation": (-1, -1, 0, 1)}, 3, "undecided"),
        ({"converged": (1, 1, 0, 0)}, 4, "holds in part"),
        ({"converged": (1, 0, 0, 0)}, 4, "not within our limit"),
        ({"converged": (1, 0, 0, 0), "fall": 0.1}, 4, "fails"),
        ({"fall": 0.1}, 4, "holds"),
    ],
)
def test_each_claim_can_get_each_verdict(effects, claim, expected):
    assert verdict(by_claim(decide(synthetic(**effects)))[claim]) == expected


def test_noise_alone_rarely_supports_any_comparison():
    """Unadjusted, 24 null comparisons would find something in over a third of these studies."""
    null = {"surface": (0, 0, 0, 0), "cooperation": (0, 0, 0, 0)}
    claims = (by_claim(decide(synthetic(**null, seed=seed))) for seed in range(60))
    assert sum(tally(each[2] + each[3]).supported > 0 for each in claims) <= 3


def test_the_three_outcomes_are_counted_apart():
    assert tally(by_claim(decide(synthetic(cooperation=(-1, 0, 1, 1))))[3]) == (6, 3, 3)


@pytest.mark.parametrize("converged", [(1, 1, 1, 1), (0, 0, 0, 0)])
@pytest.mark.parametrize("trials", [2, 11])
def test_too_few_trials_decide_nothing_even_if_they_all_agree(trials, converged):
    summary = synthetic(cooperation=(0, 0, 0, 0), noise=0, converged=converged, fall=0.1)
    claims = by_claim(decide(summary.isel(trial=slice(trials))))
    assert verdict(claims[3]) == verdict(claims[4]) == "undecided"


def test_a_released_summary_without_the_falls_is_still_decided():
    summary = synthetic(converged=(0, 0, 0, 0)).drop_vars("late_fall")
    assert verdict(by_claim(decide(summary))[4]) == "not within our limit"


def test_a_surface_that_gains_does_not_hide_switches_that_do_not():
    summary = synthetic()
    summary["sum_rate"].loc["bd"] = summary["sum_rate"].loc["diagonal"]
    verdicts = {part: verdict(rows) for part, rows in by_part(decide(summary)).items()}
    assert (verdicts["2a"], verdicts["2b"], verdicts["2c"]) == ("fails", "holds", "holds in part")


def test_a_diagonal_surface_need_not_beat_none_since_the_paper_does_not_claim_it():
    summary = synthetic()
    summary["sum_rate"].loc["diagonal"] = summary["sum_rate"].loc["none"] - 1
    assert verdict(by_claim(decide(summary))[2]) == "holds"
