"""The command line and the public functions."""

import io
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import QUICK, Delay, environment, paper_solve
from numpy.testing import assert_allclose

import coopris

SMALL = ("--set", "scenario={elements: 4, subcarriers: 3, antennas: 2}")
SOLVE = ("solve", "c.nc", "--power-dbm", 30, "--cores", 1)


@pytest.fixture(autouse=True)
def channels(command):
    assert command("channels", *SMALL, "--trials", 3, "--out", "c.nc")[0] == 0
    return coopris.load_channels("c.nc")


def test_the_solution_file_has_the_documented_layout_and_true_rates(command):
    assert command(*SOLVE, "--surface", "bd", "--element", "circuit", "--out", "s.nc")[0] == 0
    c, s = xr.load_dataset("c.nc"), xr.load_dataset("s.nc")
    assert c["bs_ris"].dims == ("trial", "bs", "subcarrier", "element", "antenna", "complex")
    assert s["precoder"].dims == ("trial", "ue", "subcarrier", "antenna", "complex")
    assert s["route"].dims == s["capacitance_f"].dims == ("trial", "bs", "element")
    assert s.attrs["format_version"] == c.attrs["format_version"] == 5
    assert s.attrs["coopris_version"] == coopris.__version__
    assert json.loads(s.attrs["settings"])["method"] == "joint"
    assert (s["history"].count("iteration") == s["iterations"] + 1).all()
    assert (s["history"].max("iteration") == s["sum_rate"]).all()

    h, incident, g, w = (
        x.values[1] @ [1, 1j] for x in (c["direct"], c["bs_ris"], c["ris_ue"], s["precoder"])
    )
    power = np.zeros((4, 4, 3))
    for u, q, k in np.ndindex(power.shape):
        switches = np.eye(4)[:, s["route"].values[1, q]]
        phi = coopris.Circuit().response(
            s["capacitance_f"].values[1, q], c["frequency_hz"].values[k]
        )
        row = h[q, u, k].conj() + g[q, u, k].conj() @ switches @ np.diag(phi) @ incident[q, k]
        power[u, q, k] = abs(row @ w[q, k]) ** 2
    total = power.sum(axis=1) + 1e-12
    assert_allclose(s["rate"][1], np.log2(total / (total - power[range(4), range(4)])).mean(axis=1))


@pytest.mark.parametrize(
    ("flags", "surface_variables"),
    [
        (["--surface", "none", "--method", "wmmse"], set()),
        (["--surface", "diagonal", "--element", "ideal"], {"phase_rad", "route"}),
        (
            ["--method", "sca", "--no-cooperation", "--set", "element.l1_h=2e-9"],
            {"capacitance_f", "route"},
        ),
    ],
)
@pytest.mark.parametrize("out", ["s.nc", "s.mat"])
def test_evaluate_prints_the_solver_s_rates(command, flags, surface_variables, out):
    assert command(*SOLVE, *flags, "--out", out)[0] == 0
    solution = coopris.load_solution(out)
    assert set(solution) & {"phase_rad", "capacitance_f", "route"} == surface_variables
    status, table, _ = command("evaluate", "c.nc", out)
    assert status == 0
    assert_allclose(pd.read_csv(io.StringIO(table))["sum_rate"], solution["sum_rate"])
    status, _, error = command("evaluate", "c.nc", out, "--power-dbm", 10)
    assert status == 2 and "over its budget" in error


def test_a_foreign_solution_is_evaluated_and_an_unchecked_budget_is_said(channels):
    solution = paper_solve(channels, power_dbm=[30, 30, 20, 20], surface="diagonal", options=QUICK)
    np.savez(
        "s.npz", precoder=solution["precoder"], capacitance_f=solution["capacitance_f"].astype("f")
    )
    with pytest.warns(coopris.InputWarning, match="unchecked"):
        result = coopris.evaluate(channels, "s.npz")
    assert_allclose(result["rate"], solution["rate"], rtol=1e-5)
    assert (result["power_w"] <= np.array([1, 1, 0.1, 0.1]) * (1 + 1e-9)).all()
    assert_allclose(
        coopris.evaluate(channels, solution.isel(trial=[2]))["rate"], solution["rate"][2:]
    )
    with pytest.raises(coopris.InputError, match="trial"):
        coopris.evaluate(channels.isel(trial=[0]), solution)


def test_a_user_s_element_is_tuned_and_never_loaded_from_a_file(channels):
    tuned, held = (
        paper_solve(channels, power_dbm=30, element=Delay(), method=m, options=QUICK)
        for m in ("joint", "wmmse")
    )
    assert (tuned["sum_rate"] > held["sum_rate"]).all()
    assert_allclose(coopris.evaluate(channels, tuned, element=Delay())["rate"], tuned["rate"])
    with pytest.raises(coopris.InputError, match="name the element"):
        coopris.evaluate(channels, tuned)


def test_a_user_s_method_is_checked_and_cannot_touch_the_channels(channels):
    def meddle(problem):
        problem.channels.direct[0] = 1

    def overspend(problem):
        return coopris.Design(np.ones((4, 3, 2)))

    for method, message in (
        (meddle, "read-only"),
        (overspend, "over its budget"),
        (lambda _: 1, "coopris.Design"),
    ):
        with pytest.raises(ValueError, match=message):
            coopris.solve(channels, power_dbm=30, surface="none", method=method)


@pytest.mark.slow
def test_cores_do_not_change_results_and_a_terminal_gets_a_progress_bar(command):
    solve = (*SOLVE, "--set", "solver.max_iterations=30")
    assert command(*solve, "--out", "one.nc")[2] == ""
    reader, terminal = pty.openpty()
    arguments = [
        sys.executable,
        "-m",
        "coopris",
        *map(str, solve),
        "--cores",
        "2",
        "--out",
        "two.nc",
    ]
    subprocess.run(
        arguments, stderr=terminal, env=environment(TQDM_NCOLS="80", TQDM_NROWS="20"), check=True
    )
    assert b"3/3" in os.read(reader, 10_000)
    xr.testing.assert_identical(
        *(xr.load_dataset(name).drop_vars("seconds") for name in ("one.nc", "two.nc"))
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--power-dbm", "nan"], "power_dbm holds NaN"),
        (["--power-dbm", "1e9"], "from -100 to 150"),
        (["--power-dbm", "1,2"], "one per station"),
        (["--method", "jiont"], "did you mean 'joint'"),
        (["--element", "perfect"], "ideal, circuit"),
        (["--starts", "0"], "solver.starts"),
        (["--cores", "0"], "cores must be"),
        (["--set", "trials"], "KEY=VALUE"),
        (["--colour"], "unrecognized"),
    ],
)
def test_bad_arguments_exit_2(command, flags, message):
    status, _, error = command(*SOLVE, *flags, "--out", "s.nc")
    assert status == 2 and message in error
    assert not Path("s.nc").exists()


@pytest.mark.parametrize(("text", "dbm"), [("-10,-5,-.5,0", [-10, -5, -0.5, 0]), ("-1e1", -10)])
def test_negative_powers_need_no_equals_sign(command, text, dbm):
    flags = ("--power-dbm", text, "--surface", "none", "--method", "wmmse", "--out", "s.nc")
    assert command(*SOLVE, *flags)[0] == 0
    used = coopris.evaluate("c.nc", "s.nc")["power_w"].max("trial")
    assert_allclose(used, np.broadcast_to(10 ** (np.array(dbm) / 10 - 3), 4), rtol=1e-3)


def test_a_console_that_lacks_a_name_s_letters_stops_nothing(command, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    assert command(*SOLVE, "--surface", "none", "--method", "wmmse", "--out", "Ω.npz")[0] == 0
    assert rb"\u03a9.npz" in console.buffer.getvalue()


def test_help_and_version(command):
    assert command("--version")[:2] == (0, f"coopris {coopris.__version__}\n")
    for name in ("channels", "solve", "evaluate", "run"):
        assert f"examples:\n  coopris {name}" in command(name, "--help")[1]
