"""Channel and solution files as people save them, and as they should not."""

import os
import pickle
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from documented import LINK_AXES
from helpers import QUICK, ROOT, paper_solve
from numpy.testing import assert_allclose, assert_array_equal
from saving import WRITERS, arrays, dataset, like_matlab, split
from scipy.io import loadmat, savemat

import coopris
from coopris.files.atomic import atomic
from coopris.files.channels import open_channels
from coopris.version import FORMAT_VERSION

DATA = ROOT / "tests" / "data" / "format_1"
SOLVE = ("--power-dbm", 30, "--method", "sca", "--set", "solver.max_iterations=5", "--cores", 1)


SIZES = {
    "plain": {},
    "one antenna": {"n": 1},
    "one element and subcarrier": {"m": 1, "k": 1},
    "one of each": {"serving": [0], "k": 1, "n": 1, "m": 1, "trials": 1},
    "one user": {"serving": [0], "trials": 1},
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("sizes", SIZES)
def test_every_way_of_saving_gives_the_same_channels(folder, name, sizes):
    values = arrays(**SIZES[sizes])
    WRITERS[name](name, values)
    with open_channels(name) as file:
        assert len(file) == len(values["direct"])
        for trial, channels in enumerate(file):
            for key, expected in values.items():
                assert_array_equal(
                    getattr(channels, key), expected[trial] if key in LINK_AXES else expected
                )


@pytest.mark.parametrize("name", ["c.npz", "rows.Mat", "v73.MAT"])
@pytest.mark.parametrize("sizes", SIZES)
def test_no_trial_axis_real_values_and_scalar_noise(folder, name, sizes):
    values = arrays(**SIZES[sizes])
    values |= {link: values[link][0].real for link in LINK_AXES} | {"noise_power_w": np.array(0.5)}
    del values["weight"]
    WRITERS[name](name, values)
    loaded = coopris.load_channels(name)
    for link in LINK_AXES:
        assert_array_equal(loaded[link], values[link][None])
    assert loaded["noise_power_w"] == 0.5
    assert (loaded["weight"] == 1).all()


@pytest.mark.parametrize(
    ("method", "options"), [("sca", QUICK), ("joint", QUICK), ("joint", {}), ("distributed", {})]
)
def test_single_precision_leads_to_the_same_design(folder, method, options):
    values = arrays()
    np.savez(
        "single.npz", **{n: a.astype("F" if n in LINK_AXES else "f") for n, a in values.items()}
    )
    found, clean = (
        paper_solve(origin, power_dbm=30, method=method, options=options)
        for origin in ("single.npz", dataset(values))
    )
    assert_array_equal(found["precoder"], clean["precoder"])
    assert_allclose(found["sum_rate"], clean["sum_rate"], rtol=1e-6)


def test_an_ambiguous_matlab_file_asks_and_accepts_the_answer(command):
    values = arrays(serving=[0, 1], k=2, n=1)
    del values["bs_ris"], values["ris_ue"]
    savemat("c.mat", like_matlab(values))
    status, _, error = command("solve", "c.mat", *SOLVE, "--surface", "none", "--out", "s.nc")
    assert status == 2 and "ambiguous" in error and "has_trial_axis" in error
    for answer, trials in ((1, 2), (0, 1)):
        savemat("c.mat", like_matlab(values | {"has_trial_axis": answer}))
        assert coopris.load_channels("c.mat").sizes["trial"] == trials


def spoiled(name, value):
    array = arrays()[name]
    array.flat[-1] = value
    return {name: array}


BAD = {
    "direct holds NaN": spoiled("direct", np.nan),
    "ris_ue holds NaN, infinity": spoiled("ris_ue", np.inf),
    "weight must be at least 0": spoiled("weight", -1),
    "serving_bs must hold whole numbers": {"serving_bs": np.array([0, 1, 0.5, 0, 0])},
    "counted from 1, so subtract 1": {"serving_bs": np.array([2, 1, 2, 1, 1])},
    "multiply GHz by 1e9": {"frequency_hz": np.array([3.4, 3.5, 3.6])},
    "if it is in dBm": {"noise_power_w": np.array(-90.0)},
    "noise_power_w must be positive": {"noise_power_w": np.array(0.0)},
    "noise_power_w has shape": {"noise_power_w": np.ones(4)},
    "bs_ris has shape": {"bs_ris": arrays()["bs_ris"][..., :2]},
    "serving_bs gives ue=2": {"serving_bs": np.array([0, 1])},
    "ris_ue is missing": {"ris_ue": None},
    "frequency_hz is missing": {"frequency_hz": None},
    "direct is empty": {"direct": np.zeros((0, 0))},
    "upgrade coopris": {"format_version": np.array(FORMAT_VERSION + 1)},
}


@pytest.mark.parametrize("name", ["c.npz", "rows.Mat", "v73.MAT"])
@pytest.mark.parametrize("message", BAD)
def test_bad_values_exit_2_with_the_cause_and_keep_the_old_output(command, name, message):
    WRITERS[name](name, {n: a for n, a in (arrays() | BAD[message]).items() if a is not None})
    Path("s.nc").write_text("old")
    options = "--element", "circuit", "--out", "s.nc", "--force"
    status, _, error = command("solve", name, *SOLVE, *options)
    assert status == 2 and message in error
    assert Path("s.nc").read_text() == "old"
    assert sorted(os.listdir()) == sorted([name, "s.nc"])


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.98])
def test_truncated_files_are_refused(command, name, share):
    WRITERS[name](name, arrays(m=40))
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: int(share * len(whole))])
    status, _, error = command("solve", name, *SOLVE, "--out", "s.nc")
    assert status == 2 and ("truncated" in error or "empty" in error)
    assert not Path("s.nc").exists()


def test_a_matlab_file_cut_in_its_optional_last_variable_is_refused(command):
    savemat("c.mat", arrays())
    whole = Path("c.mat").read_bytes()
    for cut in range(1, 90, 8):
        Path("c.mat").write_bytes(whole[:-cut])
        assert command("solve", "c.mat", *SOLVE, "--out", "s.nc")[0] == 2


def test_netcdf_faults(command):
    data = split(dataset(arrays()))
    faults = {
        "name them": data.rename(antenna="tx"),
        "upgrade coopris": data.assign_attrs(format_version=FORMAT_VERSION + 1),
        "differs between trials": data.assign(
            weight=(("trial", "ue"), np.arange(10.0).reshape(2, 5))
        ),
    }
    for message, faulty in faults.items():
        faulty.to_netcdf("c.nc")
        assert message in command("solve", "c.nc", *SOLVE, "--out", "s.nc")[2]


@pytest.mark.parametrize(("elements", "message"), [(4, "missing value"), (10**7, "GB of memory")])
def test_unwritten_values_and_huge_sizes_are_refused(command, elements, message):
    split(dataset(arrays())).drop_vars(["bs_ris", "ris_ue"]).to_netcdf("c.nc")
    with netCDF4.Dataset("c.nc", "a") as file:
        file.createDimension("element", elements)
        for name in ("bs_ris", "ris_ue"):
            file.createVariable(name, float, LINK_AXES[name], compression="zlib")
    status, _, error = command("solve", "c.nc", *SOLVE, "--out", "s.nc")
    assert status == 2 and message in error


def test_nothing_is_unpickled(command, monkeypatch):
    np.savez("c.npz", **arrays() | {"weight": np.array([1.0] * 5, object)})
    monkeypatch.setattr(pickle, "load", pytest.fail)
    assert "weight holds pickled objects" in command("solve", "c.npz", *SOLVE, "--out", "s.nc")[2]


def test_a_possibly_one_based_serving_bs_is_refused(folder):
    np.savez("c.npz", **arrays(serving=[1, 2], stations=3), bs=[0, 1, 2])
    assert coopris.load_channels("c.npz")["serving_bs"].values.tolist() == [1, 2]
    np.savez("c.npz", **arrays(serving=[1, 2], stations=3))
    with pytest.raises(coopris.InputError, match="subtract 1"):
        coopris.load_channels("c.npz")


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("c.npz", "also an input"),
        ("link.npz", "also an input"),
        ("no/s.nc", "does not exist"),
        (".", "not a regular file"),
        ("s.txt", ".nc, .npz or .mat"),
    ],
)
def test_the_output_is_checked_before_solving(command, monkeypatch, out, message):
    np.savez("c.npz", **arrays())
    os.symlink("c.npz", "link.npz")
    monkeypatch.setattr("coopris.api.solving.run_method", pytest.fail)
    status, _, error = command("solve", "c.npz", *SOLVE, "--out", out)
    assert status == 2 and message in error


def test_a_failed_write_leaves_the_old_file_and_nothing_else(folder):
    Path("file").write_text("old")
    with pytest.raises(coopris.InputError, match="No space"), atomic("file") as partial:
        partial.write_text("half")
        raise OSError(28, "No space left on device")
    assert os.listdir() == ["file"] and Path("file").read_text() == "old"


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
def test_what_is_saved_loads_whole(folder, suffix):
    channels = coopris.draw_channels(
        coopris.Scenario.paper(elements=3, subcarriers=2, antennas=1), trials=2
    )
    solution = paper_solve(channels, power_dbm=20, options=QUICK)
    for data, load in ((channels, coopris.load_channels), (solution, coopris.load_solution)):
        coopris.save(data, f"file{suffix}")
        xr.testing.assert_identical(load(f"file{suffix}"), data)
    if suffix == ".mat":
        assert_array_equal(loadmat("file.mat")["precoder"], solution["precoder"])


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
def test_files_of_format_1_open(suffix):
    channels = coopris.load_channels(DATA / f"channels{suffix}")
    solution = coopris.load_solution(DATA / f"solution{suffix}")
    assert dict(channels["bs_ris"].sizes) == {
        "trial": 2,
        "bs": 4,
        "subcarrier": 2,
        "element": 3,
        "antenna": 2,
    }
    assert set(solution) == {
        *("precoder", "capacitance_f", "route", "rate", "sum_rate", "history", "iterations"),
        *("status", "seconds", "numbers_exchanged", "exchange_rounds"),
    }
    assert_allclose(
        coopris.evaluate(channels, DATA / f"solution{suffix}")["rate"], solution["rate"], rtol=1e-12
    )


def test_the_summary_of_format_1_opens():
    summary = coopris.load_summary(DATA / "summary.nc")
    stored = coopris.load_solution(DATA / "solution.nc")
    assert_allclose(summary["sum_rate"].sel(scheme="bd", power_dbm=30), stored["sum_rate"])


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
@pytest.mark.parametrize(
    ("element", "name"), [("circuit", "branch_capacitance_f"), ("ideal", "scattering")]
)
def test_files_of_format_2_open(suffix, element, name):
    channels = coopris.load_channels(DATA.with_name("format_2") / f"channels{suffix}")
    solution = coopris.load_solution(DATA.with_name("format_2") / f"{element}{suffix}")
    assert channels["incident"].shape == (2, 2, 1, 2, 4, 2)
    assert solution[name].dims[:3] == ("trial", "ris", "group")
    assert solution[name].shape == (2, 1, 2, 2, 2)
    assert_allclose(coopris.evaluate(channels, solution)["rate"], solution["rate"], rtol=1e-12)


def test_the_summary_of_format_2_opens():
    data = DATA.with_name("format_2")
    summary = coopris.load_summary(data / "summary.nc")
    assert_allclose(summary["rate"].sum("ue"), summary["sum_rate"])
    assert "late_fall" in summary and "anneal_rounds" in summary.attrs["tuned"]
