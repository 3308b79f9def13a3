"""Other programs' files give the right rates, or a message that names the cause."""

import errno
import os
import struct
import subprocess
import sys
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pytest
import xarray as xr
from documented import LINK_AXES
from helpers import QUICK, ROOT, paper_solve, python
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from saving import WRITERS, arrays, dataset, like_matlab, plain_hdf5, split
from scipy.io import savemat

import coopris
from coopris import InputError, InputWarning
from coopris.files.formats import netcdf
from coopris.files.names import lookalikes

VALUES = arrays(trials=3)
UNNAMED = ["c.npz", "rows.Mat", "v73.MAT", "plain.h5"]
DESIGN = ("precoder", "capacitance_f", "route")


@pytest.fixture(scope="module")
def solution():
    return paper_solve(dataset(VALUES), power_dbm=30, options=QUICK)


@pytest.fixture
def design(solution, folder):
    return {name: solution[name].values for name in DESIGN}


def rates(channels, solution, **keywords):
    return coopris.evaluate(channels, solution, power_dbm=30, **keywords)["sum_rate"]


def matlab_string(name):
    """Return the element in which MATLAB stores a string, a table or a datetime."""

    def part(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    flags = part(6, struct.pack("<II", 17, 0))
    body = part(6, struct.pack("<II", 13, 0)) + part(5, struct.pack("<ii", 1, 1)) + part(1, b"")
    texts = b"".join(part(1, text) for text in (name.encode(), b"MCOS", b"string"))
    return part(14, flags + texts + part(14, body + part(6, bytes(4))))


CLUTTER = {
    "settings": {"runs": 3.0},
    "setting": {"a": "b"},
    "status": np.array(["done", 1.0], object),
    "trial": np.zeros((0, 0)),
    "format_version": "v2-beta",
    "ue": np.ones((5, 3)),
}


def cluttered(name, values):
    if name == "v73.mat":
        hdf5storage.savemat(name, like_matlab(values) | CLUTTER, store_python_metadata=False)
    elif name.endswith(".mat"):
        savemat(name, like_matlab(values) | CLUTTER, do_compression=name == "v7.mat")
        whole = Path(name).read_bytes()
        Path(name).write_bytes(whole[:128] + matlab_string("note") + whole[128:])
    elif name.endswith(".npz"):
        np.savez(name, **values, **CLUTTER)
    else:
        odd = {"settings/runs": 3, "trial": h5py.Empty("f"), "lost": h5py.SoftLink("/nowhere")}
        plain_hdf5(name, values | odd)


@pytest.mark.parametrize("name", ["v6.mat", "v7.mat", "v73.mat", "a.npz", "a.h5"])
def test_what_is_not_ours_stops_nothing(name, design, solution):
    cluttered(name, VALUES)
    assert_allclose(rates(name, solution), solution["sum_rate"])
    os.remove(name)
    cluttered(name, design)
    assert_allclose(rates(dataset(VALUES), name), solution["sum_rate"])
    assert_array_equal(coopris.load_solution(name)["route"], design["route"])


def test_a_foreign_result_is_left_out_aloud_and_an_object_of_our_name_is_refused(design):
    savemat("s.mat", design | {"history": np.ones((7, 2))})
    with pytest.warns(InputWarning, match="history is left out"):
        assert set(coopris.load_solution("s.mat")) == set(DESIGN)
    savemat("c.mat", {name: array for name, array in VALUES.items() if name != "weight"})
    with open("c.mat", "ab") as handle:
        handle.write(matlab_string("weight"))
    with pytest.raises(InputError, match="weight is an object"):
        coopris.load_channels("c.mat")


@pytest.mark.parametrize("name", ["plain.h5", "struct.h5"])
def test_octave_s_hdf5(name):
    channels = coopris.load_channels(ROOT / "tests" / "data" / "octave" / name)
    count = np.arange(1, 49).reshape(2, 2, 3, 4, 1, order="F")
    assert_array_equal(channels["direct"], count + 1j * (count + 100))
    assert_array_equal(channels["frequency_hz"], [3.4e9, 3.41e9, 3.42e9, 3.43e9])
    assert channels["serving_bs"].values.tolist() == [1, 0, 0]
    assert channels["noise_power_w"] == 0.5


def test_containers_that_cannot_be_read_get_the_line_that_fixes_them(folder):
    cells = np.empty(3, object)
    cells[:] = list(VALUES["direct"])
    structs = np.array([(each,) for each in cells], [("direct", object)])
    rest = {name: array for name, array in VALUES.items() if name != "direct"}
    for save in (savemat, hdf5storage.savemat):
        for index, (content, message) in enumerate(
            [
                (rest | {"direct": cells}, r"direct is a cell array.*direct = cell2mat"),
                (rest | {"ch": structs}, r"struct array ch.*direct = cell2mat"),
                ({"a": VALUES, "b": VALUES}, r"each of a, b.*s = a; save"),
            ]
        ):
            save(name := f"{save.__module__}{index}.mat", content)
            with pytest.raises(InputError, match=message):
                coopris.load_channels(name)


@pytest.mark.parametrize(
    ("ours", "theirs", "unrelated"),
    [
        ("weight", ["weights", "Weight", "wieght", "weight_ue"], ["height_m", "width"]),
        ("route", ["routes", "Route", "perm"], ["rate", "root"]),
        ("capacitance_f", ["Theta", "Phi", "capacitance_pf", "capacitances"], ["capacity"]),
        ("bs_ris", ["BS_RIS", "bsRis"], ["bs", "ris_ue"]),
    ],
)
def test_which_names_are_nearly_ours(ours, theirs, unrelated):
    assert lookalikes(ours, [ours, *theirs, *unrelated]) == theirs


def renamed(values, **names):
    return {names.get(name, name): array for name, array in values.items()}


@pytest.mark.parametrize("name", UNNAMED)
def test_a_name_that_is_nearly_ours_is_never_passed_over(name, design):
    def written(values):
        Path(name).unlink(missing_ok=True)
        WRITERS[name](name, values)
        return name

    with pytest.raises(InputError, match="If weights is meant as weight, rename it"):
        coopris.load_channels(written(renamed(VALUES, weight="weights")))
    with pytest.raises(InputError, match=r"direct is missing.*If Direct is meant"):
        coopris.load_channels(written(renamed(VALUES, direct="Direct")))
    with pytest.raises(InputError, match="If BS_RIS is meant"):
        coopris.load_channels(written(renamed(VALUES, bs_ris="BS_RIS")))
    with pytest.raises(InputError, match="If Routes is meant"):
        rates(dataset(VALUES), written(renamed(design, route="Routes")))
    theta = {"precoder": design["precoder"], "Theta": design["capacitance_f"]}
    with pytest.raises(InputError, match=r"Theta.*capacitance_f.*phase_rad"):
        rates(dataset(VALUES), written(theta))
    with pytest.warns(InputWarning, match="Theta is ignored"):
        coopris.load_solution(name)


def test_a_solution_without_a_surface_is_refused_unless_someone_meant_it(design):
    np.savez("s.npz", precoder=design["precoder"])
    channels = dataset(VALUES)
    with pytest.raises(InputError, match="give the surface as 'none'"):
        rates(channels, "s.npz")
    guessed = rates(channels, "s.npz", surface="none")
    assert_array_equal(rates(channels.drop_vars(["bs_ris", "ris_ue"]), "s.npz"), guessed)
    rates(channels, coopris.solve(channels, power_dbm=30, surface="none", options=QUICK))


@pytest.mark.parametrize("version", ["NETCDF4", "NETCDF3_64BIT"])
@pytest.mark.parametrize("labels", [["imag", "real"], ["Im", "Re"], ["Q", "I"], [1, 0]])
def test_the_complex_axis_follows_its_labels(labels, version, solution, folder):
    swapped = split(dataset(VALUES)).isel(complex=[1, 0]).assign_coords(complex=labels)
    swapped.to_netcdf("c.nc", format=version, engine="netcdf4")
    coopris.save(swapped, "c.npz")
    for origin in ("c.nc", "c.npz", swapped):
        assert_allclose(rates(origin, solution), solution["sum_rate"])
    with pytest.raises(InputError, match="store real and imaginary"):
        coopris.load_channels(swapped.assign_coords(complex=["magnitude", "phase"]))


@pytest.mark.parametrize("name", UNNAMED)
def test_trials_pair_by_their_numbers_of_any_type(name, design, solution):
    order = np.array([2, 0, 1])
    WRITERS[name](name, {n: a[order] for n, a in design.items()} | {"trial": order * 1.0})
    assert_allclose(rates(dataset(VALUES), name).sel(trial=[0, 1, 2]), solution["sum_rate"])
    os.remove(name)
    WRITERS[name](name, {n: a[order] for n, a in design.items()} | {"trial": order + 1.0})
    assert_allclose(rates(dataset(VALUES), name).sortby("trial"), solution["sum_rate"])


AXES = {"trial": 3, "bs": 2, "ue": 5, "subcarrier": 3, "element": 5, "antenna": 3}
shuffles = st.fixed_dictionaries({a: st.permutations(range(n)) for a, n in AXES.items()})


@settings(max_examples=15)
@pytest.mark.filterwarnings("ignore:.*bs is labelled out of order")
@given(shuffles, shuffles)
def test_shuffling_any_labelled_axis_changes_no_rate(solution, first, second):
    channels = coopris.load_channels(dataset(VALUES)).isel(first)
    found = coopris.evaluate(channels, solution.isel(second))["rate"].sortby("trial")
    assert_allclose(found, solution["rate"])


def test_names_along_an_axis_pair_and_survive_a_file(solution, folder):
    names = {"ue": list("edcba"), "trial": ["x", "y", "z"], "antenna": [30, 20, 10]}
    channels = dataset(VALUES).assign_coords(names | {"bs": [7, 4]})
    channels["serving_bs"] = channels["bs"][channels["serving_bs"]].drop_vars("bs")
    named = solution.assign_coords(names | {"bs": [7, 4]}).sortby(["ue", "antenna", "bs"])
    assert_allclose(rates(channels, named.isel(trial=[1])), solution["sum_rate"][1])
    coopris.save(coopris.load_channels(channels), "c.mat")
    coopris.save(coopris.load_solution(named), "s.npz")
    assert_allclose(rates("c.mat", "s.npz"), solution["sum_rate"])
    with pytest.raises(InputError, match="ue is labelled unlike"):
        rates(channels, solution.assign_coords(ue=list("vwxyz")))


def test_hdf5_axes_follow_their_labels(folder, solution):
    with h5py.File("c.h5", "w") as file:
        file.update(VALUES | {"direct": VALUES["direct"].T})
        for axis, label in zip(
            file["direct"].dims, reversed(("trial", *LINK_AXES["direct"])), strict=True
        ):
            axis.label = label
    assert_allclose(rates("c.h5", solution), solution["sum_rate"])


@pytest.mark.parametrize("name", ["cdf1.nc", "cdf5.nc", "records.nc", "plain.h5", "c.npz"])
def test_one_missing_byte_is_noticed(name, folder):
    WRITERS[name](name, VALUES)
    Path(name).write_bytes(Path(name).read_bytes()[:-1])
    with pytest.raises(InputError, match="truncated"):
        coopris.load_channels(name)


def test_a_mat_file_of_ours_cannot_lose_whole_variables_unnoticed(folder):
    coopris.save(dataset(VALUES), "c.mat")
    whole, at = Path("c.mat").read_bytes(), 128
    while at < len(whole):
        Path("c.mat").write_bytes(whole[:at])
        with pytest.raises(InputError, match="direct is missing"):
            coopris.load_channels("c.mat")
        at += 8 + int.from_bytes(whole[at + 4 : at + 8], "little")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["c.nc", "plain.h5"])
def test_a_locked_file_is_read_or_called_locked(name, folder):
    WRITERS[name](name, VALUES)
    locking = os.environ | {"HDF5_USE_FILE_LOCKING": "TRUE", "PYTHONPATH": str(ROOT / "src")}
    hold = (
        f"import h5py; f = h5py.File({name!r}, 'r+', libver='latest'); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", hold], env=locking, **pipes) as writer:
        writer.stdout.readline()
        read = f"import coopris; print(coopris.load_channels({name!r}).sizes['trial'])"
        done = python("-c", read, cwd=folder, env=locking, check=False)
        os.truncate(name, 3000)
        with pytest.raises(InputError, match="locked by a program"):
            coopris.load_channels(name)
        writer.communicate("\n")
    assert done.stdout == "3\n" or "locked by a program" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("room", [0, 9000])
def test_a_full_disk_is_named(room, folder):
    """A limit on the size of files fails the same writes that a full disk does."""
    code = (
        "import resource, sys, coopris.api; from coopris.cli import main;"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}));"
        "main(['channels', '--trials', '1', '--out', 'c.nc'])"
    )
    done = python("-B", "-c", code, cwd=folder, check=False)
    assert done.returncode == 2 and os.strerror(errno.EFBIG) in done.stderr
    assert not os.listdir()


def test_netcdf_in_a_folder_that_the_library_cannot_name(folder, monkeypatch, solution):
    library = netcdf.Dataset

    def as_on_windows(path, *arguments, **keywords):
        if not str(path).isascii():
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        return library(path, *arguments, **keywords)

    monkeypatch.setattr(netcdf, "Dataset", as_on_windows)
    (place := folder / "Müller 信道").mkdir()
    coopris.save(solution, place / "s.nc")
    xr.testing.assert_identical(coopris.load_solution(place / "s.nc"), solution)
    summary = ROOT / "tests/data/format_1/summary.nc"
    (place / "summary.nc").write_bytes(summary.read_bytes())
    xr.testing.assert_identical(*map(coopris.load_summary, (place / "summary.nc", summary)))


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
def test_any_attribute_can_be_saved(suffix, folder, solution):
    odd = {"ok": True, "no": None, "map": {"a": [np.int8(1)]}, "file": Path("x"), "_a b": ["p", 1]}
    marked = solution.assign_attrs(odd | {"precoder": "mine"}).assign(good=solution["sum_rate"] > 0)
    marked["rate"] = marked["rate"].assign_attrs(odd)
    coopris.save(marked, f"s{suffix}")
    loaded = coopris.load_solution(f"s{suffix}")
    xr.testing.assert_equal(loaded, solution)
    assert suffix != ".nc" or (loaded.attrs["ok"], loaded.attrs["map"]) == (1, '{"a": [1]}')


def test_noise_over_subcarriers_is_not_saved_as_noise_over_users(folder):
    channels = dataset(arrays(k=5)).assign(noise_power_w=("subcarrier", np.arange(1.0, 6)))
    coopris.save(channels, "c.npz")
    assert_array_equal(coopris.load_channels("c.npz")["noise_power_w"][0], np.arange(1.0, 6))


@pytest.mark.parametrize("carrier_hz", [28e9, 5e7, 3.5e6])
def test_an_element_that_hardly_turns_the_phase_is_said(carrier_hz, solution):
    channels = dataset(VALUES | {"frequency_hz": carrier_hz * np.array([0.99, 1, 1.01])})
    with pytest.warns(InputWarning, match=r"turns the phase by only .*°.*element=.ideal."):
        rates(channels, solution)
    paper_solve(channels, power_dbm=30, element="ideal", options=QUICK)


def test_noise_in_watts_under_a_key_in_dbm_is_refused():
    with pytest.raises(InputError, match="-90 dBm"):
        coopris.draw_channels({"noise_dbm": 1e-12})
    assert_allclose(coopris.draw_channels({"noise_dbm": 0})["noise_power_w"], 1e-3)
