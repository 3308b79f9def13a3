"""Arrays that leave out axes of size 1 are read right, or the readings are named."""

import warnings

import numpy as np
import pytest
from documented import LINK_AXES
from helpers import QUICK
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from saving import WRITERS, arrays, dataset, like_matlab

import coopris
from coopris import InputError, InputWarning
from coopris.files.channels import open_channels

ONE_CELL = {"trials": 3, "serving": [0] * 4, "k": 1, "n": 4, "m": 4}
UNNAMED = ["c.npz", "rows.Mat", "v73.MAT", "plain.h5"]


def without_surface(values):
    return {name: array for name, array in values.items() if name not in ("bs_ris", "ris_ue")}


def squeezed(values):
    return {name: np.squeeze(array) for name, array in values.items()}


@pytest.mark.parametrize("name", UNNAMED)
@pytest.mark.parametrize("trials", [1, 3, 4])
@pytest.mark.parametrize("surface", [False, True])
def test_one_cell_on_one_carrier(folder, name, trials, surface):
    values = arrays(**ONE_CELL | {"trials": trials, "n": 4 if trials > 1 else 3})
    values = values if surface else without_surface(values)
    WRITERS[name](name, squeezed(values))
    loaded = coopris.load_channels(name)
    for link in set(LINK_AXES) & set(values):
        assert_array_equal(loaded[link], values[link], strict=True)


@st.composite
def files_with_axes_left_out(draw):
    size = st.integers(1, 3)
    stations = draw(size)
    serving = [*range(stations), *draw(st.lists(st.integers(0, stations - 1), max_size=2))]
    values = arrays(draw(size), serving=serving, k=draw(size), n=draw(size), m=draw(size))
    layout = draw(st.sampled_from(["direct", "bs_ris", "incident"]))
    if layout == "direct":
        values = without_surface(values)
    elif layout == "incident":
        scale = 1.0 + np.arange(draw(size)).reshape(-1, 1, 1, 1)
        values["incident"] = values.pop("bs_ris")[:, :, None] * scale
        values["ris_ue"] = values["ris_ue"][:, :1] * scale
    links = {name: array for name, array in values.items() if array.ndim > 2}
    stored = dict(values)
    for name, link in links.items():
        dropped = [axis for axis, n in enumerate(link.shape) if n == 1 and draw(st.booleans())]
        stored[name] = link.squeeze(tuple(dropped))
    if draw(st.booleans()):
        stored = like_matlab(stored) | {"__header__": b"MATLAB"}
    return links, stored


@settings(max_examples=400)
@given(files_with_axes_left_out())
def test_no_axis_is_misread_in_silence(case):
    links, stored = case
    truth = "trial={}, bs={}, ue={}, subcarrier={}, antenna={}".format(*links["direct"].shape)
    with warnings.catch_warnings(action="error", category=InputWarning):
        try:
            with open_channels(stored) as file:
                read = file.whole().variables
        except (InputError, InputWarning) as doubt:
            assert truth in str(doubt) and "To settle it" in str(doubt)
            return
    for name, link in links.items():
        assert_array_equal(read[name][1], link, strict=True)


@settings(max_examples=300)
@given(st.lists(st.integers(1, 3), min_size=5, max_size=5), st.integers(0, 2), st.booleans())
def test_the_standard_layout_is_read_as_it_stands_even_with_idle_stations(sizes, last, has_trial):
    trials, stations, users, k, n = sizes
    serving = np.minimum(np.arange(users), min(last, stations - 1))
    values = arrays(trials if has_trial else 1, serving=serving, stations=stations, k=k, n=n, m=2)
    stored = values if has_trial else values | {link: values[link][0] for link in LINK_AXES}
    with open_channels(stored | ({} if has_trial else {"has_trial_axis": 0})) as file:
        read = file.whole().variables
    for link in LINK_AXES:
        assert_array_equal(read[link][1], values[link], strict=True)


def test_a_square_matrix_may_be_one_trial_or_one_antenna_until_the_file_says():
    values = squeezed(without_surface(arrays(**ONE_CELL | {"trials": 1})))
    with pytest.raises(InputError, match="has_trial_axis") as refusal:
        coopris.load_channels(values)
    assert "(trial=4, bs=1, ue=4, subcarrier=1, antenna=1)" in str(refusal.value)
    assert "(trial=1, bs=1, ue=4, subcarrier=1, antenna=4)" in str(refusal.value)
    for answer, shape in ((1, (4, 1, 4, 1, 1)), (0, (1, 1, 4, 1, 4))):
        loaded = coopris.load_channels(values | {"has_trial_axis": answer})
        assert_array_equal(loaded["direct"], values["direct"].reshape(shape), strict=True)


def test_trials_of_one_cell_that_could_be_idle_stations_are_trials():
    values = without_surface(arrays(**ONE_CELL | {"k": 2}))
    stored = values | {"direct": values["direct"][:, 0]}
    assert_array_equal(coopris.load_channels(stored)["direct"], values["direct"])
    assert coopris.load_channels(stored | {"has_trial_axis": 1}).sizes["trial"] == 3


def test_a_standard_layout_with_a_rival_is_read_as_it_stands():
    values = without_surface(arrays(1, serving=[0, 1], k=2, n=2))
    loaded = coopris.load_channels(values | {"direct": values["direct"][0]})
    assert_array_equal(loaded["direct"], values["direct"])


def test_one_user_s_noise_may_lie_over_subcarriers():
    values = arrays(serving=[0]) | {"noise_power_w": np.array([0.1, 0.2, 0.3])}
    assert coopris.load_channels(values)["noise_power_w"].values.tolist() == [[0.1, 0.2, 0.3]]


@pytest.mark.parametrize("trials", [1, 4])
@pytest.mark.parametrize(
    ("name", "tail"), [("phase_rad", ()), ("scattering", (4, 1)), ("scattering", (1, 4))]
)
def test_a_solution_may_leave_out_the_same_axes(trials, name, tail):
    values = arrays(**ONE_CELL | {"trials": trials})
    phase = np.random.default_rng(0).uniform(-3, 3, (trials, 1, 4))
    precoder = values["direct"][:, 0] / 10
    setting = phase
    if tail:
        setting = np.exp(1j * phase).reshape(trials, 1, *tail, 1) * np.eye(tail[1])
    solution = squeezed({"precoder": precoder, name: setting})
    found = coopris.evaluate(squeezed(values), solution, power_dbm=30)["rate"]
    h, incident, g = (values[link].reshape(trials, 4, 4) for link in LINK_AXES)
    rows = h.conj() + (g.conj() * np.exp(1j * phase)) @ incident
    power = abs(rows @ precoder[:, :, 0].swapaxes(1, 2)) ** 2
    signal = np.einsum("tuu->tu", power)
    assert_allclose(
        found, np.log2(1 + signal / (power.sum(2) - signal + values["noise_power_w"].T))
    )


def test_one_cell_is_solved_as_in_the_full_layout():
    values = arrays(**ONE_CELL)
    short, full = (
        coopris.solve(each, power_dbm=30, surface="none", method="wmmse", options=QUICK)
        for each in (squeezed(without_surface(values)), dataset(values))
    )
    assert_array_equal(short["sum_rate"], full["sum_rate"])


def test_the_description_gives_the_sizes_that_were_read():
    with open_channels(squeezed(without_surface(arrays(**ONE_CELL)))) as file:
        assert file.description == (
            "3 trials, 1 station, 4 users, 1 subcarrier, 4 antennas, no surface"
        )
    with open_channels(arrays(1), False) as file:
        assert file.description == (
            "1 trial, 2 stations, 5 users, 3 subcarriers, 3 antennas, 2 surfaces of 5 elements"
        )


@pytest.mark.parametrize("name", UNNAMED)
@pytest.mark.parametrize("link", LINK_AXES)
@pytest.mark.parametrize("kept", [0, slice(1)], ids=["no trial axis", "one trial"])
@pytest.mark.parametrize("sizes", [{"trials": 4}, ONE_CELL | {"trials": 5, "m": 8}])
def test_one_link_may_serve_all_trials(folder, name, link, kept, sizes):
    values = arrays(**sizes)
    WRITERS[name](name, values | {link: values[link][kept]})
    loaded = coopris.load_channels(name)
    for each in LINK_AXES:
        expected = np.broadcast_to(values[each][0], values[each].shape)
        assert_array_equal(loaded[each], expected if each == link else values[each])


@settings(max_examples=300)
@given(st.lists(st.integers(1, 3), min_size=6, max_size=6), st.booleans())
def test_one_bs_ris_for_all_trials_is_never_misread_in_silence(sizes, from_matlab):
    trials, stations, extra_users, k, n, m = sizes
    serving = [*range(stations), *[0] * (extra_users - 1)]
    values = arrays(trials + 1, serving=serving, k=k, n=n, m=m)
    stored = squeezed(values | {"bs_ris": values["bs_ris"][0]})
    stored = like_matlab(stored) | {"__header__": b"MATLAB"} if from_matlab else stored
    with warnings.catch_warnings(action="error", category=InputWarning):
        try:
            read = coopris.load_channels(stored)
        except (InputError, InputWarning) as doubt:
            truth = "trial={}, bs={}, ue={}, subcarrier={}, antenna={}"
            assert truth.format(*values["direct"].shape) in str(doubt)
            return
    assert_array_equal(read["ris_ue"], values["ris_ue"], strict=True)
    assert_array_equal(read["bs_ris"][-1], values["bs_ris"][0], strict=True)


def test_another_program_s_mean_is_not_taken_for_the_rate_of_each_trial():
    precoder = arrays(4)["direct"][:, 0]
    with pytest.warns(
        InputWarning, match="sum_rate is left out: it has no value for each of the 4"
    ):
        assert "sum_rate" not in coopris.load_solution({"precoder": precoder, "sum_rate": 7.5})
