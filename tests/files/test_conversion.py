"""Every entry takes an array in any of its usual forms, or names what is wrong with it."""

import itertools
import pickle
import warnings
import zipfile

import h5py
import hdf5storage
import netCDF4
import numpy as np
import pytest
import tensors
import xarray as xr
from documented import LINK_AXES
from helpers import QUICK, ROOT, Delay, paper_solve, random_design, random_problem
from numpy.testing import assert_allclose, assert_array_equal
from saving import WRITERS, arrays, dataset, like_matlab, plain_hdf5
from scipy import sparse
from scipy.io import loadmat, savemat

import coopris
from coopris import InputError

VALUES = arrays()
ONE_TRIAL = VALUES | {name: VALUES[name][0] for name in LINK_AXES}
OCTAVE = ROOT / "tests/data/octave"


def fields(real, imaginary):
    def convert(values):
        if np.isrealobj(values):
            return values
        compound = np.empty(values.shape, [(name, float) for name in sorted([real, imaginary])])
        compound[real], compound[imaginary] = values.real, values.imag
        return compound

    return convert


FORMS = {
    "torch": tensors.TorchTensor,
    "torch bfloat16": lambda x: tensors.TorchBfloat16(x) if np.isrealobj(x) else x,
    "torch sparse": tensors.TorchSparse,
    "tensorflow": tensors.TensorFlowTensor,
    "tensorflow sparse": tensors.TensorFlowSparse,
    "jax": tensors.JaxArray,
    "list of tensors": lambda x: [tensors.TorchTensor(part) for part in x],
    "scipy sparse": lambda x: sparse.csr_matrix(x) if x.ndim < 3 else x,
    "scipy sparse array": lambda x: sparse.coo_array(x) if x.ndim < 3 else x,
    "nothing masked": lambda x: np.ma.array(x, mask=np.zeros(x.shape, bool)),
    "objects": lambda x: x.astype(object),
    "xarray": xr.DataArray,
    "mapping of parts": lambda x: x if np.isrealobj(x) else {"im": x.imag, "re": x.real},
    "fields real and imaginary": fields("real", "imaginary"),
    "fields Re and Im": fields("Re", "Im"),
    "fields I and Q": fields("I", "Q"),
}


def one_masked(values):
    return np.ma.array(values, mask=np.arange(values.size).reshape(values.shape) == 1)


FAULTS = {
    "masked": (one_masked, "a missing value"),
    "masked in a list": (lambda x: list(one_masked(x)), "a missing value"),
    "masked fields": (lambda x: one_masked(fields("r", "i")(x)), "a missing value"),
    "masked truth values": (lambda x: one_masked(x != 0), "a missing value"),
    "ragged": (lambda x: [x, x[None]], "its parts differ in length"),
    "traced": (lambda x: tensors.Traced(), "it is being traced"),
    "text": (lambda x: x.astype(str), "must hold numbers, but holds '"),
    "polar": (lambda x: fields("abs", "angle")(x + 0j), "has the fields abs, angle"),
}


def responses(convert):
    """One trial as plain gains, with its first surface only."""
    gains = {
        "station_to_user": np.einsum("quka->uqak", ONE_TRIAL["direct"].conj())[:, None],
        "station_to_surface": np.einsum("qkma->mqak", ONE_TRIAL["bs_ris"])[None],
        "surface_to_user": np.einsum("ukm->umk", ONE_TRIAL["ris_ue"][0].conj())[:, None, None],
    }
    shared = {name: array for name, array in VALUES.items() if name not in LINK_AXES}
    return {name: convert(name, array) for name, array in (gains | shared).items()}


@pytest.mark.parametrize("form", FORMS)
def test_every_entry_reads_every_form(form):
    convert = FORMS[form]
    channels = coopris.Channels(**{name: convert(array) for name, array in ONE_TRIAL.items()})
    loaded = coopris.load_channels({name: convert(array) for name, array in VALUES.items()})
    for name in VALUES:
        assert_array_equal(getattr(channels, name), ONE_TRIAL[name])
        assert_array_equal(loaded[name], VALUES[name])
    traced = coopris.channels_from_responses(**responses(lambda name, array: convert(array)))
    assert_array_equal(traced["direct"], VALUES["direct"][:1])

    floors = np.linspace(0.1, 0.5, 5)
    problem = random_problem(power_w=convert(np.array([1.0, 2.0])), min_rate=convert(floors))
    assert problem.power_w.tolist() == [1, 2] and problem.min_rate.tolist() == floors.tolist()
    design = random_design(problem)
    parts = design.precoder, design.setting, design.route
    converted = coopris.Design(*map(convert, parts))
    assert coopris.sum_rate(problem, converted) == coopris.sum_rate(problem, design)
    solved = paper_solve(
        ONE_TRIAL, power_dbm=convert(np.array([30, 33])), method=lambda _: converted
    )
    assert_allclose(solved["sum_rate"], coopris.sum_rate(problem, design))


@pytest.mark.parametrize("fault", FAULTS)
def test_every_entry_names_the_array_and_its_fault(fault):
    spoil, cause = FAULTS[fault]
    problem = random_problem()
    design = vars(random_design(problem))

    def refused(name):
        return pytest.raises(InputError, match=f"{name} .*{cause}")

    for name in VALUES:
        with refused(name):
            coopris.Channels(**ONE_TRIAL | {name: spoil(ONE_TRIAL[name])})
        with refused(name):
            coopris.load_channels(VALUES | {name: spoil(VALUES[name])})
    for name, given in responses(lambda name, array: array).items():
        with refused(name):
            coopris.channels_from_responses(**responses(lambda _, x: x) | {name: spoil(given)})
    for name, stored in {
        "precoder": "precoder",
        "setting": "capacitance_f",
        "route": "route",
    }.items():
        with refused(f"({name}|{stored})"):
            coopris.sum_rate(problem, coopris.Design(**design | {name: spoil(design[name])}))
    with refused("power_dbm"):
        paper_solve(VALUES, power_dbm=spoil(np.array([30, 33])))
    with refused("min_rate"):
        paper_solve(VALUES, power_dbm=30, min_rate=spoil(np.ones(5)))


def test_a_ray_tracer_s_tuple_of_parts_is_joined():
    def in_parts(name, array):
        return (array.real[..., None, :], array.imag[..., None, :]) if array.ndim == 5 else array

    xr.testing.assert_equal(
        coopris.channels_from_responses(**responses(in_parts)),
        coopris.channels_from_responses(**responses(lambda name, array: array)),
    )


def in_parts(real, imaginary):
    found = {name: array for name, array in VALUES.items() if name not in LINK_AXES}
    for name in LINK_AXES:
        found |= {real.format(name): VALUES[name].real, imaginary.format(name): VALUES[name].imag}
    return found


SPLIT_FILES = {
    "compound.h5": lambda path: plain_hdf5(
        path, {name: fields("real", "imaginary")(x) for name, x in VALUES.items()}
    ),
    "compound.npz": lambda path: np.savez(
        path, **{name: fields("real_part", "imag_part")(x) for name, x in VALUES.items()}
    ),
    "groups.h5": lambda path: plain_hdf5(path, in_parts("{}/real", "{}/imag")),
    "in_a_group.h5": lambda path: plain_hdf5(
        path, {f"run/{name}": x for name, x in in_parts("{}_r", "{}_i").items()}
    ),
    "suffixes.npz": lambda path: np.savez(path, **in_parts("{}_real", "{}_imag")),
    "prefixes.mat": lambda path: savemat(path, in_parts("re_{}", "im_{}")),
    "structs.mat": lambda path: savemat(
        path, {name: FORMS["mapping of parts"](x) for name, x in VALUES.items()}
    ),
}


@pytest.mark.parametrize("name", SPLIT_FILES)
def test_a_file_may_hold_a_complex_link_in_two_parts(folder, name):
    SPLIT_FILES[name](name)
    xr.testing.assert_equal(coopris.load_channels(name), coopris.load_channels(VALUES))


def test_parts_that_cannot_be_joined_are_named():
    split = in_parts("{}_re", "{}_im")
    with pytest.raises(InputError, match=r"direct has a real and an imaginary part of unlike"):
        coopris.load_channels(split | {"direct_im": split["direct_im"][:1]})
    with pytest.raises(InputError, match=r"direct_imag stands .*rename it to direct_real"):
        coopris.load_channels(in_parts("{}", "{}_imag"))
    stacked = np.stack([VALUES["direct"].real, VALUES["direct"].imag], axis=-1)
    remedy = r"direct\[..., 0\] \+ 1j \* direct\[..., 1\]"
    with pytest.raises(InputError, match=remedy):
        coopris.load_channels(VALUES | {"direct": stacked})
    with pytest.raises(InputError, match=remedy):
        coopris.Channels(**ONE_TRIAL | {"direct": stacked[0]})
    cell = {"serving_bs": [0, 0, 0], "frequency_hz": 3.5e9, "noise_power_w": 1}
    with pytest.raises(InputError, match=f"3 stations.*{remedy}"):  # (trial, ue, antenna, part)
        coopris.load_channels(cell | {"direct": np.ones((5, 3, 3, 2))})


def test_without_a_direct_link_the_remedy_is_named_and_works(folder):
    rest = {name: array for name, array in VALUES.items() if name != "direct"}
    gains = responses(lambda name, array: array)
    for absent in (None, 0, []):
        for call in (
            lambda x: paper_solve(rest | {"direct": x}, power_dbm=30),
            lambda x: coopris.save(rest | {"direct": x}, "c.nc"),
            lambda x: coopris.Channels(**ONE_TRIAL | {"direct": x}),
            lambda x: coopris.channels_from_responses(**gains | {"station_to_user": x}),
        ):
            with pytest.raises(InputError, match="no direct link, give zeros in its full shape"):
                call(absent)
    blocked = rest | {"direct": np.zeros(VALUES["direct"].shape)}
    assert paper_solve(blocked, power_dbm=30, options=QUICK)["sum_rate"].min() > 0


LOADMAT_OPTIONS = ("squeeze_me", "struct_as_record", "chars_as_strings", "simplify_cells")


@pytest.mark.parametrize("trials", [1, 2])
@pytest.mark.parametrize("choice", list(itertools.product([False, True], repeat=4)))
def test_whatever_options_loadmat_was_given(folder, choice, trials):
    options, values = dict(zip(LOADMAT_OPTIONS, choice, strict=True)), arrays(trials, n=4)
    values["noise_power_w"] = np.array(0.1)
    expected = coopris.load_channels(values)
    coopris.save(values, "ours.mat")
    savemat("struct.mat", {"run": {"channels": values, "note": "a", "cells": [{}, 1]}})
    savemat("one.mat", {"channels": values})
    for loaded in (
        loadmat("ours.mat", **options),
        loadmat("struct.mat", **options),
        loadmat("one.mat", **options)["channels"],
    ):
        xr.testing.assert_equal(coopris.load_channels(loaded), expected)

    keys = {"method": "sca", "element": coopris.Circuit(resistance_ohm=5), "options": QUICK}
    solution = paper_solve(values, power_dbm=30, **keys)
    coopris.save(solution, "solution.mat")
    rated = coopris.evaluate(values, loadmat("solution.mat", **options))
    assert_allclose(rated["rate"], solution["rate"])


@pytest.mark.parametrize("option", ["mat_dtype", "matlab_compatible"])
def test_imaginary_parts_that_loadmat_drops_are_missed(folder, option):
    savemat("c.mat", VALUES)
    with warnings.catch_warnings(action="ignore"):
        loaded = loadmat("c.mat", **{option: True})
    if np.iscomplexobj(loaded["direct"]):
        pytest.skip("this SciPy keeps them")
    with pytest.raises(InputError, match="loadmat has dropped their imaginary parts"):
        coopris.load_channels(loaded)


def test_a_squeezed_serves_is_a_column_if_it_must_be_and_else_refused(folder):
    one_user = arrays(3, serving=[1], stations=2)
    rest = {name: one_user[name] for name in ("direct", "frequency_hz", "noise_power_w")}
    assert coopris.load_channels(rest | {"serves": [0, 1]})["serves"].shape == (2, 1)
    savemat("c.mat", rest | {"serves": np.ones((2, 1)), "noise_power_w": 1})
    with pytest.raises(InputError, match="the same as 2 stations with one user"):
        coopris.load_channels(loadmat("c.mat", squeeze_me=True))


@pytest.mark.parametrize("name", ["v73.MAT", "plain.h5"])
def test_a_file_that_h5py_has_opened_is_read_as_its_path_is(folder, name):
    WRITERS[name](name, VALUES)
    with h5py.File(name) as file:
        xr.testing.assert_equal(coopris.load_channels(file), coopris.load_channels(VALUES))
    with pytest.raises(InputError, match="has been closed"):
        coopris.load_channels(file)


def test_the_variables_of_netcdf4_keep_their_axes_and_masks(folder):
    WRITERS["reordered.NC"]("c.nc", VALUES)
    with netCDF4.Dataset("c.nc", "a") as file:
        assert_array_equal(coopris.load_channels(file.variables)["direct"], VALUES["direct"])
        file["weight"][1] = np.ma.masked
        with pytest.raises(InputError, match="weight holds NaN"):
            coopris.load_channels(file.variables)


@pytest.mark.parametrize(
    "name", ["sparse_v6.mat", "sparse_v7.mat", "sparse_struct.mat", "sparse.h5"]
)
def test_sparse_matrices_from_octave(name):
    loaded = coopris.load_channels(OCTAVE / name)
    serves = [[1, 1, 1], [1, 1, 1]] if "v6" in name else [[1, 0, 1], [0, 1, 1]]
    assert loaded["serves"].values.tolist() == serves
    assert loaded["weight"].values.tolist() == [2, 0, 3]


def test_a_sparse_matrix_as_matlab_v73_stores_it(folder):
    serves = sparse.csc_array([[0, 1, 1, 1, 1], [1, 0, 1, 0, 0]])
    rest = {name: array for name, array in like_matlab(VALUES).items() if name != "serving_bs"}
    hdf5storage.savemat("c.mat", rest, store_python_metadata=False)
    with h5py.File("c.mat", "a") as file:
        group = file.create_group("serves")
        group.attrs.update(MATLAB_class=np.bytes_("logical"), MATLAB_sparse=np.uint64(2))
        group.update(data=serves.data.astype("u1"), ir=serves.indices, jc=serves.indptr)
    assert_array_equal(coopris.load_channels("c.mat")["serves"], serves.toarray())


@pytest.mark.parametrize("text", ["Müller Ω τ", "ü", "𝛕 = 1"])
def test_text_in_a_mat_file_takes_one_unit_for_each_letter(folder, text):
    """Octave reads as many units as the shape has letters, which cuts UTF-8 short."""
    stations = [text, "Köln"]
    coopris.save(dataset(VALUES).assign_attrs(author=text).assign_coords(bs=stations), "c.mat")
    content = (folder / "c.mat").read_bytes()
    assert text.encode("utf-32-le" if "𝛕" in text else "utf-16-le") in content
    assert loadmat("c.mat")["author"].tolist() == [text]
    for origin in ("c.mat", loadmat("c.mat"), loadmat("c.mat", simplify_cells=True)):
        assert coopris.load_channels(origin)["bs"].values.tolist() == stations


def test_files_of_other_kinds_are_named_for_what_they_are(folder):
    with zipfile.ZipFile("channels.pt", "w") as archive:
        archive.writestr("channels/data.pkl", pickle.dumps({}))
        archive.writestr("channels/data/0", bytes(8))
    with zipfile.ZipFile("channels.zip", "w") as archive:
        archive.writestr("direct.csv", "1")
    (folder / "channels.pkl").write_bytes(pickle.dumps(VALUES))
    np.save("channels.npy", VALUES["direct"])
    for suffix, cause in {
        "pt": "torch.save wrote this file.*Load it yourself",
        "pkl": "as a pickle.*Load it yourself",
        "zip": "a ZIP archive of direct.csv",
        "npy": "one array and no name",
    }.items():
        with pytest.raises(InputError, match=cause):
            paper_solve(f"channels.{suffix}", power_dbm=30)


class LazyDelay(Delay):
    def response(self, setting, frequency_hz):
        return tensors.TorchTensor(Delay().response(setting, frequency_hz))

    def derivative(self, setting, frequency_hz):
        return tensors.TorchTensor(Delay().derivative(setting, frequency_hz))


class Phases(coopris.Surface):
    def __init__(self, convert):
        self.parameters, self._convert = {"angle": coopris.Parameter(0, 6)}, convert

    def response(self, frequency_hz, *values):
        return self._convert(np.exp(1j * values[0]))


class Roots(coopris.Objective):
    def __init__(self, convert):
        self._convert = convert

    def value(self, rate, power_w, weight):
        return self._convert(np.sqrt(rate + 1).sum())

    def slopes(self, rate, power_w, weight):
        return self._convert(0.5 / np.sqrt(rate + 1)), 0


@pytest.mark.parametrize(
    ("argument", "in_numpy", "in_torch"),
    [
        ("element", Delay(), LazyDelay()),
        ("surface", Phases(np.asarray), Phases(tensors.TorchTensor)),
        ("objective", Roots(np.asarray), Roots(tensors.TorchTensor)),
    ],
)
def test_a_user_s_parts_may_return_tensors(argument, in_numpy, in_torch):
    expected, found = (
        paper_solve(ONE_TRIAL, power_dbm=30, options=QUICK, **{argument: part})["rate"]
        for part in (in_numpy, in_torch)
    )
    assert_array_equal(found, expected)
