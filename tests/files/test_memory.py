"""Arrays in memory are read as files are."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, paper_solve, random_channels
from numpy.testing import assert_allclose, assert_array_equal
from saving import arrays, dataset, split
from scipy.io import loadmat, savemat

import coopris
from coopris import InputError, InputWarning

VALUES = arrays()
SOLVE = {"power_dbm": 30, "method": "sca", "options": QUICK}


def through_npz(values):
    np.savez("arrays.npz", **values, notes=np.array([{}], object))
    return np.load("arrays.npz")


def through_mat(values, **keywords):
    savemat("arrays.mat", values)
    return loadmat("arrays.mat", **keywords)


FORMS = {
    "dict": lambda values: values | {"notes": object(), "ragged": [[1], [1, 2]], 3: None},
    "lists": lambda values: {name: array.tolist() for name, array in values.items()},
    "nested": lambda values: {"run": values},
    "np.load": through_npz,
    "loadmat": through_mat,
    "loadmat of a struct": lambda values: through_mat({"run": values}),
    "simplified": lambda values: through_mat({"run": values}, simplify_cells=True),
}


@pytest.fixture(scope="module")
def solution():
    return paper_solve(dataset(VALUES), **SOLVE)


@pytest.mark.parametrize("form", FORMS)
def test_a_mapping_is_solved_evaluated_and_saved(folder, solution, form):
    channels = FORMS[form](VALUES)
    assert_array_equal(paper_solve(channels, **SOLVE)["sum_rate"], solution["sum_rate"])
    coopris.save(channels, "c.nc")
    xr.testing.assert_equal(coopris.load_channels("c.nc"), coopris.load_channels(dataset(VALUES)))
    design = FORMS[form]({n: solution[n].values for n in ("precoder", "capacitance_f", "route")})
    coopris.save(design, "s.nc")
    for origin in (design, "s.nc"):
        assert_allclose(coopris.evaluate(VALUES, origin, power_dbm=30)["rate"], solution["rate"])


def test_the_channels_of_one_trial(folder):
    channels = random_channels()
    solution = paper_solve(channels, **SOLVE)
    assert_array_equal(solution["rate"], paper_solve(arrays(1), **SOLVE)["rate"])
    assert_allclose(coopris.evaluate(channels, solution)["rate"], solution["rate"])
    coopris.save(channels, "c.mat")
    assert_array_equal(coopris.load_channels("c.mat")["ris_ue"], channels.ris_ue[None])


def test_named_axes_and_masks_are_kept():
    named = dict(split(dataset(VALUES)).transpose())
    assert_array_equal(coopris.load_channels(named)["direct"], VALUES["direct"])
    with pytest.raises(InputError, match="weight holds NaN"):
        coopris.load_channels(VALUES | {"weight": np.ma.masked_equal([1, 2, 1, 1, 1], 2)})


@pytest.mark.parametrize("thing", [None, 3, [VALUES], VALUES["direct"], coopris.Design(np.ones(1))])
def test_anything_else_is_refused_by_its_type(folder, thing):
    for call in (
        lambda: paper_solve(thing, **SOLVE),
        lambda: coopris.evaluate(VALUES, thing),
        lambda: coopris.save(thing, "c.nc"),
    ):
        with pytest.raises(InputError, match="mapping of names to arrays") as refusal:
            call()
        assert f"type {type(thing).__name__}" in str(refusal.value)


def test_what_cannot_be_read_or_saved_is_named(folder):
    with pytest.raises(InputError, match="direct cannot be made into one array"):
        paper_solve(VALUES | {"direct": [[1], [1, 2]]}, **SOLVE)
    with through_npz(VALUES) as closed:
        pass
    with pytest.raises(InputError, match="has been closed"):
        paper_solve(closed, **SOLVE)
    with pytest.raises(InputError, match="need direct and a solution needs precoder"):
        coopris.save({"H": VALUES["direct"]}, "c.nc")
    assert not Path("c.nc").exists()
    with pytest.warns(InputWarning, match="not saved: distance_m"):
        coopris.save(VALUES | {"distance_m": np.ones(5)}, "c.nc")
