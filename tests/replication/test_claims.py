"""Verdicts, on studies whose true effects are known."""

import numpy as np
import pytest
import xarray as xr

from coopris.replication.claims import by_claim, decide, verdict
from coopris.study.schemes import PAPER_SCHEMES

POWERS = [10, 20, 30, 40]


def synthetic(
    slope=1.0, surface=(1, 1, 2, 2), cooperation=(1, 1, 1, 1), converged=(1, 1, 1, 1), seed=0
):
    """Return a summary with these effects at each power, under large differences between trials."""
    generator = np.random.default_rng(seed)
    level = np.array([0, 1, 2, 0, 1, 2])[:, None] * np.array(surface)
    mean = slope * np.array(POWERS) + level + np.outer([1, 1, 1, 0, 0, 0], cooperation)
    rate = (
        100
        + mean[..., None]
        + 10 * generator.normal(size=40)
        + 0.1 * generator.normal(size=(6, 4, 40))
    )
    status = np.broadcast_to(1 - np.array(converged)[:, None], rate.shape)
    dims = ("scheme", "power_dbm", "trial")
    coordinates = {"scheme": PAPER_SCHEMES, "power_dbm": POWERS, "trial": range(40)}
    return xr.Dataset({"sum_rate": (dims, rate), "status": (dims, status)}, coordinates)


@pytest.mark.parametrize(
    ("effects", "claim", "expected"),
    [
        *(({}, claim, "holds") for claim in (1, 2, 3, 4)),
        ({"slope": -1}, 1, "fails"),
        ({"slope": 0, "surface": (0, 1, 0, 1)}, 1, "holds in part"),
        ({"surface": (0, 0, 1, 1)}, 2, "holds in part"),
        ({"surface": (1, 1, 1, 1)}, 2, "holds in part"),
        ({"surface": (-1, -1, -2, -2)}, 2, "fails"),
        ({"cooperation": (-1, 1, 1, 1)}, 3, "holds in part"),
        ({"cooperation": (0, 0, 0, 0)}, 3, "fails"),
        ({"converged": (1, 1, 0, 0)}, 4, "holds in part"),
        ({"converged": (0, 0, 0, 0)}, 4, "fails"),
    ],
)
def test_each_claim_can_get_each_verdict(effects, claim, expected):
    assert verdict(by_claim(decide(synthetic(**effects)))[claim]) == expected


def test_noise_alone_rarely_supports_any_comparison():
    """Unadjusted, 24 null comparisons would find something in over a third of these studies."""
    null = {"surface": (0, 0, 0, 0), "cooperation": (0, 0, 0, 0)}
    claims = (by_claim(decide(synthetic(**null, seed=seed))) for seed in range(60))
    assert sum(verdict(each[2] + each[3]) != "fails" for each in claims) <= 3
