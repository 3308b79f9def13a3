"""Files with wrong units, unwritten trials or other names."""

import h5py
import netCDF4
import numpy as np
import pytest
from documented import LINK_AXES
from helpers import QUICK, ROOT, paper_solve
from numpy.testing import assert_array_equal
from saving import WRITERS, arrays, dataset, split
from scipy.io import savemat

import coopris
from coopris import InputError, InputWarning
from coopris.files.channels import open_channels
from coopris.model.arrays import watts
from coopris.study.loading import load_config

VALUES = arrays(trials=4)
DIRECT = {name: array for name, array in VALUES.items() if name not in ("bs_ris", "ris_ue")}
PHYSICAL = DIRECT | {"direct": 1e-5 * VALUES["direct"], "noise_power_w": 1e-12}
GAP = np.reshape([1, 0, 1, 1], (4, 1, 1, 1, 1))
ODD = {
    "all zeros": PHYSICAL | {"direct": 0 * VALUES["direct"][0]},
    "implausibly low": PHYSICAL | {"noise_power_w": 90.0},
    "implausibly high": PHYSICAL | {"direct": VALUES["direct"]},
    "trial 1 is all zeros": DIRECT | {"direct": VALUES["direct"] * GAP},
}


@pytest.mark.parametrize("message", ODD)
def test_solve_warns_once_of_channels_that_make_no_sense(message):
    with pytest.warns(InputWarning, match=message) as said:
        coopris.solve(ODD[message], power_dbm=30, surface="none", method="wmmse", options=QUICK)
    assert len(said) == 1


def test_the_warning_gives_the_snr_with_all_paths_in_phase():
    values = {"direct": [[[[3, 4j]]]], "bs_ris": [[[[0, 1], [2, 0]]]], "ris_ue": [[[[1, -2]]]]}
    values |= {"serving_bs": 0, "frequency_hz": 3e9, "noise_power_w": 1e-11}
    with open_channels(values) as file, pytest.warns(InputWarning, match="20 dBm .* of 120 dB"):
        file.warn_of_odd_snr(0.1)


@pytest.mark.parametrize("surface", [True, False])
@pytest.mark.parametrize("power_dbm", [0, 30, 60])
def test_blocked_and_normalised_channels_are_not_doubted(surface, power_dbm):
    for values in (VALUES | {"direct": 0 * VALUES["direct"]}, VALUES | {"noise_power_w": 1.0}):
        with open_channels(values, surface) as file:
            file.warn_of_odd_snr(watts(power_dbm))
            assert len(list(file)) == 4


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/**/*.yaml")), ids=lambda path: path.stem)
def test_the_shipped_studies_are_not_doubted(folder, path):
    for point in load_config([path]).points().values():
        with open_channels(coopris.draw_channels(point.scenario, seed=point.seed)) as file:
            for power_dbm in point.power_dbm:
                file.warn_of_odd_snr(watts(power_dbm))


def stopped_netcdf(name, written, unlimited=False, **storage):
    """Write all of ``VALUES``, but of ``ris_ue`` only some trials."""
    dataset(VALUES).drop_vars(LINK_AXES).to_netcdf(name)
    with netCDF4.Dataset(name, "a", auto_complex=True) as file:
        sizes = {"trial": None if unlimited else 4, "bs": 2, "antenna": 3, "element": 5}
        for axis, size in sizes.items():
            file.createDimension(axis, size)
        for link, axes in LINK_AXES.items():
            keywords = storage if link == "ris_ue" else {}
            variable = file.createVariable(link, complex, ("trial", *axes), **keywords)
            for trial in written if link == "ris_ue" else range(4):
                variable[trial] = VALUES[link][trial]


def stopped_hdf5(name, written, **storage):
    with h5py.File(name, "w") as file:
        file.update({key: array for key, array in VALUES.items() if key != "ris_ue"})
        variable = file.create_dataset("ris_ue", VALUES["ris_ue"].shape, complex, **storage)
        for trial in written:
            variable[trial] = VALUES["ris_ue"][trial]


EACH_TRIAL = (1, 2, 5, 3, 5)
STOPPED = {
    "contiguous.nc": stopped_netcdf,
    "unlimited.nc": lambda *given: stopped_netcdf(*given, unlimited=True),
    "chunked.nc": lambda *given: stopped_netcdf(*given, chunksizes=EACH_TRIAL),
    "one_chunk.nc": lambda *given: stopped_netcdf(*given, compression="zlib"),
    "contiguous.h5": stopped_hdf5,
    "chunked.h5": lambda *given: stopped_hdf5(*given, chunks=EACH_TRIAL, compression="gzip"),
}


@pytest.mark.parametrize("name", STOPPED)
def test_trials_that_were_never_written_are_refused(folder, name):
    STOPPED[name](name, range(4))
    assert_array_equal(coopris.load_channels(name)["ris_ue"], VALUES["ris_ue"])
    for written in (range(3), range(1), range(0)):
        STOPPED[name](name, written)
        with pytest.raises(InputError, match=r"ris_ue .*never written"), open_channels(name):
            pass


@pytest.mark.parametrize("name", ["unlimited.nc", "chunked.nc", "chunked.h5"])
def test_a_gap_between_written_trials_is_refused(folder, name):
    STOPPED[name](name, [0, 1, 3])
    with pytest.raises(InputError, match="trial 2: a trial of ris_ue was never written"):
        coopris.load_channels(name)


@pytest.mark.parametrize("fill_value", [None, False])
def test_unwritten_real_parts_are_refused_with_or_without_a_fill_value(folder, fill_value):
    data = split(dataset(VALUES)).transpose(..., "complex")
    data.drop_vars("ris_ue").to_netcdf("c.nc")
    with netCDF4.Dataset("c.nc", "a") as file:
        link = data["ris_ue"]
        file.createVariable("ris_ue", float, link.dims, fill_value=fill_value)[:2] = link[:2]
    with pytest.raises(InputError, match=r"ris_ue .*(never written|missing value)"):
        coopris.load_channels("c.nc")


@pytest.mark.parametrize("name", ["compound.nc", "plain.h5"])
@pytest.mark.parametrize("open_paths", [[0, 0, 0, 0], [1, 0, 1, 0]])
def test_direct_links_that_are_blocked_were_written(folder, name, open_paths):
    direct = VALUES["direct"] * np.reshape(open_paths, (4, 1, 1, 1, 1))
    WRITERS[name](name, VALUES | {"direct": direct})
    assert_array_equal(coopris.load_channels(name)["direct"], direct)


def test_a_file_with_other_names_is_told_all_of_ours(folder):
    savemat("c.mat", {"Hd": np.ones((4, 4)), "G": np.ones((8, 4)), "sigma2": 1.0})
    for surface in ("bd", "none"):
        with pytest.raises(InputError) as refusal:
            paper_solve("c.mat", power_dbm=30, surface=surface)
        for part in (
            "the file holds Hd, G, sigma2",
            "If sigma2 is meant as noise_power_w",
            "direct (trial, bs, ue, subcarrier, antenna)",
            "bs_ris (trial, bs, subcarrier, element, antenna)",
            "ris_ue (trial, bs, ue, subcarrier, element)",
            "serving_bs (ue)",
            "frequency_hz (subcarrier)",
            "docs/files.md",
        ):
            assert part in str(refusal.value)
    with pytest.raises(InputError, match=r"precoder \(trial, ue.*phase_rad \(trial, bs"):
        coopris.evaluate(VALUES, {"W": np.ones(3)}, surface="bd")
