"""A new kind of surface is one module, and the methods say which problems they take."""

import numpy as np
import pytest
from helpers import ROOT, paper_solve, random_channels
from lossy_surface import Lossy
from numpy.testing import assert_allclose

import coopris
from coopris.report.methods import method_table

KIND = "lossy_surface:Lossy"


@pytest.mark.parametrize("seed", range(3))
def test_joint_finds_the_optimum_of_a_new_kind(seed):
    channels = random_channels(seed, [0], k=1, n=1, m=12, weight=1.0, noise_power_w=1.0)
    solution = paper_solve(channels, power_dbm=30, surface=KIND)
    # For a given phase of the sum, each element does best on its own.
    phi = Lossy().response(None, 1, np.linspace(-np.pi, np.pi, 2000))
    paths = channels.ris_ue.conj().ravel() * channels.bs_ris.ravel()
    best = max(
        (channels.direct.conj().item() * turn).real + np.outer(paths * turn, phi).real.max(1).sum()
        for turn in np.exp(1j * np.linspace(-np.pi, np.pi, 720))
    )
    assert_allclose(solution["sum_rate"], np.log2(1 + best**2), rtol=1e-4)
    assert solution["level"].dims == solution["phase_rad"].dims == ("trial", "bs", "element")


@pytest.mark.parametrize("subcarriers", [3, 9])
def test_it_is_tuned_over_a_band_with_several_cells(subcarriers):
    channels = random_channels(k=subcarriers, m=12)
    joint, untuned = (
        paper_solve(channels, power_dbm=30, surface=KIND, method=method)["sum_rate"]
        for method in ("joint", "wmmse")
    )
    assert joint > 1.1 * untuned


def test_a_method_that_does_not_take_it_names_those_that_do():
    with pytest.raises(coopris.InputError, match=r"sca does not take a surface .* joint or wmmse"):
        paper_solve(random_channels(), power_dbm=30, surface=KIND, method="sca")


def test_the_manual_has_the_methods_declarations():
    assert method_table() in (ROOT / "docs" / "choosing.md").read_text(encoding="utf-8")
