"""error_variance in channel files."""

import numpy as np
import pytest
import xarray
from helpers import random_channels, with_error
from numpy.testing import assert_array_equal

import coopris
from coopris import InputError
from coopris.files.channels import open_channels, write_channels

SHAPE = (2, 2, 5, 3)
VARIANCE = np.random.default_rng(0).random(SHAPE) / 10


def arrays(**changes):
    trials = [random_channels(seed) for seed in range(2)]
    shared = {name: getattr(trials[0], name) for name in ("serving_bs", "frequency_hz")}
    return shared | {"direct": np.array([x.direct for x in trials]), "noise_power_w": 1} | changes


def read(origin):
    with open_channels(origin) as file:
        return np.array([trial.error_variance for trial in file])


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
def test_it_survives_every_format(tmp_path, suffix):
    coopris.save(arrays(error_variance=VARIANCE), path := tmp_path / f"channels{suffix}")
    assert_array_equal(read(path), VARIANCE)
    assert coopris.load_channels(path)["error_variance"].dims == ("trial", "bs", "ue", "subcarrier")


def test_a_file_that_is_written_trial_by_trial_keeps_each_trial_s(tmp_path):
    def trial(position):
        return with_error(random_channels(), 1 + position)

    write_channels(tmp_path / "channels.nc", trial, range(3), {})
    assert_array_equal(read(tmp_path / "channels.nc"), [trial(i).error_variance for i in range(3)])


@pytest.mark.parametrize(
    ("stored", "meant"),
    [
        (0.01, 0.01),
        ([[0.01]], 0.01),
        (VARIANCE[0], VARIANCE[0]),
        (VARIANCE[:, :, :, :1], VARIANCE[:, :, :, :1]),
        (xarray.DataArray(VARIANCE[0, 0, :, 0], dims="ue"), VARIANCE[0, 0, :, :1]),
        (xarray.DataArray(VARIANCE.T, dims=("subcarrier", "ue", "bs", "trial")), VARIANCE),
    ],
)
def test_one_value_may_serve_an_axis(stored, meant):
    assert_array_equal(read(arrays(error_variance=stored)), np.broadcast_to(meant, SHAPE))


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (VARIANCE[0, 0, :, 0], r"must lie over \(bs=2, ue=5, subcarrier=3\)"),
        (VARIANCE.T, "must lie over"),
        (xarray.DataArray(VARIANCE[0, 0, :, 0], dims="user"), "must lie over"),
        (-20, "if it is in dB"),
        (np.nan, "holds NaN"),
        (0.1j, "must be real"),
    ],
)
def test_a_wrong_one_is_refused(stored, message):
    with pytest.raises(InputError, match=f"error_variance.*{message}"):
        read(arrays(error_variance=stored))


def test_a_misspelled_or_a_normalised_one_is_refused():
    with pytest.raises(InputError, match="If error_var is meant as error_variance"):
        read(arrays(error_var=0.1))
    physical = arrays(error_variance=0.01, noise_power_w=1e-12)
    physical["direct"] = physical["direct"] * 1e-5
    with pytest.raises(InputError, match="multiply a normalised error"):
        coopris.solve(physical, power_dbm=30, surface="none")
