"""What could be read in two ways is refused with its remedy, and no user's file is replaced."""

from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import coopris
from coopris import InputError, InputWarning

GENERATOR = np.random.default_rng(0)
ONE_LINK = {"serving_bs": 0, "frequency_hz": 3.5e9, "noise_power_w": 1e-13}
SMALL = "--trials", 1, "--set", "scenario.elements=2", "--set", "scenario.subcarriers=1"


def gaussian(*shape):
    return GENERATOR.normal(size=(*shape, 2)) @ [1, 1j]


LINKS = {
    "direct": 1e-6 * gaussian(20, 1, 1),
    "bs_ris": 1e-3 * gaussian(20, 16, 1),
    "ris_ue": 1e-3 * gaussian(20, 1, 16),
}
CHANNELS = coopris.load_channels(LINKS | ONE_LINK)


@pytest.mark.parametrize(
    ("change", "remedy"),
    [
        ({"weights": [2]}, "rename it"),
        ({"error_var": 1e-14}, "If error_var is meant as error_variance"),
        ({"direct": np.full((20, 1, 1), -100.0)}, r"10\*\*\(dB / 20\)"),
        ({"direct": LINKS["direct"].real, "direct_imag": LINKS["direct"].imag}, "direct_real"),
        ({"ris_ris": np.ones((16, 16))}, "does not model paths from one surface to another"),
        ({"uplink": 1}, "does not model the uplink"),
        ({n: x * (np.arange(20) < 17)[:, None, None] for n, x in LINKS.items()}, "stopped early"),
        ({n: np.moveaxis(x, 0, -1) for n, x in LINKS.items()}, "move the trials first"),
    ],
)
def test_doubtful_channels_are_refused_with_the_remedy(change, remedy):
    with pytest.raises(InputError, match=remedy):
        coopris.solve(LINKS | ONE_LINK | change, power_dbm=30)


def test_what_else_a_file_holds_gets_no_word(folder):
    notes = {"notes": "site 3", "positions": np.ones((20, 3)), "uplink": 0, "snr_db": 10}
    savemat("c.mat", LINKS | ONE_LINK | notes)
    in_phase = abs(LINKS["direct"][:, 0, 0])
    in_phase += abs(LINKS["bs_ris"][..., 0] * LINKS["ris_ue"][:, 0]).sum(axis=1)
    solved = coopris.solve("c.mat", power_dbm=30)
    assert_allclose(solved["sum_rate"], np.log2(1 + in_phase**2 / 1e-13), rtol=1e-5)


def test_a_near_miss_in_a_file_of_ours_is_refused_but_an_earlier_format_opens():
    edited = CHANNELS.rename(weight="weights").assign_attrs(coopris_version="0.4.0")
    with pytest.raises(InputError, match="If weights is meant"):
        coopris.load_channels(edited.assign_attrs(format_version=5))
    with pytest.warns(InputWarning, match="If weights is meant"):
        coopris.load_channels(edited.assign_attrs(format_version=4))


ROUTE = np.tile(np.roll(np.arange(16), 1), (20, 1, 1))
PHASES = {"precoder": np.ones((20, 1, 1, 1)), "phase_rad": GENERATOR.uniform(-3, 3, (20, 1, 16))}


@pytest.mark.parametrize(
    ("solution", "remedy"),
    [
        (PHASES | {"phase_rad": np.degrees(PHASES["phase_rad"])}, "looks like degrees"),
        (PHASES | {"perm": ROUTE}, "If perm is meant as route"),
        (PHASES | {"S": np.eye(16)[ROUTE]}, "S looks like switches"),
        ({"precoder": PHASES["precoder"], "C": np.full((20, 1, 16), 1e-12)}, "capacitance_f"),
    ],
)
def test_a_surface_under_another_name_or_unit_is_refused(solution, remedy):
    with pytest.raises(InputError, match=remedy):
        coopris.evaluate(CHANNELS, solution, power_dbm=30)


def test_a_sparse_array_that_is_also_a_dict_is_an_array():
    direct = gaussian(2, 3)
    cell = ONE_LINK | {"serving_bs": [0, 0], "direct": scipy.sparse.dok_array(direct)}
    assert_array_equal(coopris.load_channels(cell)["direct"].squeeze(), direct)


@pytest.mark.parametrize("name", ["mine.mat", "mine.nc", "mine.npz"])
def test_out_replaces_only_what_the_same_command_has_written(command, name):
    solve = "solve", "c.nc", "--power-dbm", 30, "--surface", "none", "--method", "mrt"
    assert command("channels", *SMALL, "--out", "c.nc")[0] == 0
    coopris.save(CHANNELS, name)
    for words in (("channels", *SMALL), solve, ("channels", *SMALL)):
        before = Path(name).read_bytes()
        status, _, error = command(*words, "--out", name)
        assert status == 2 and "--force" in error and Path(name).read_bytes() == before
        assert command(*words, "--out", name, "--force")[0] == 0
        assert command(*words, "--out", name)[0] == 0


@pytest.mark.parametrize("name", ["site.png", "site.pdf"])
def test_a_layout_replaces_only_a_layout(command, name):
    Path(name).write_bytes(b"a photograph")
    statuses = [command("plot", "--out", name, *more)[0] for more in ([], ["--force"], [])]
    assert statuses == [2, 0, 0]
