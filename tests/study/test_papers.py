"""The other papers' experiments, held to their closed forms and to their stated parameters."""

from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT
from numpy.testing import assert_allclose

import coopris
from coopris import InputError, InputWarning
from coopris.files.config import read_mapping
from coopris.merging import merge
from coopris.report.checks import check_figures
from coopris.study.loading import find_config, load_config
from coopris.study.plan import Plan

PAPERS = sorted(path.stem for path in ROOT.glob("config/papers/*.yaml"))


def changed(name, **changes):
    return merge(read_mapping(find_config(name)), changes)


def dbm(watts):
    return 10 * np.log10(watts) + 30


def drawn_trial(name, trial):
    plan = Plan(load_config([find_config(name)]))
    return plan.sampler(list(plan.channel_folders)[-1])(trial)


@pytest.mark.parametrize("name", PAPERS)
def test_each_is_found_by_name_carries_published_values_and_is_in_the_manual(name):
    config = load_config([find_config(name)])
    check_figures(config)
    assert config.name == name and config.published and Plan(config).all_solutions()
    page = (ROOT / "docs/papers.md").read_text()
    assert f"coopris run {name}\n" in page and f"gallery/{name}.png" in page


def test_a_name_is_never_silently_taken_for_another_config(folder):
    Path("pan2022.yaml").write_text("trials: 1")
    Path("mine.yaml").write_text("trials: 1")
    with pytest.warns(InputWarning, match=r"For your own, write pan2022\.yaml"):
        assert find_config("pan2022") == ROOT / "config/papers/pan2022.yaml"
    with pytest.raises(InputError, match=r"jiang2021, .*did you mean mine\.yaml"):
        find_config("mine")


def test_the_least_power_without_fading_is_the_closed_form_of_bjornson_et_al():
    config, along = changed("bjornson2020"), np.arange(40, 101, 10)
    noise_w, antenna = 10 ** (-94 / 10) / 1000, 10**0.5

    def hop(distance):
        return 10**-2.8 / 3**2 / distance**2.2

    direct = antenna * 10**-2.27 / 3**2.6 / np.hypot(along, 10) ** 3.67
    first, second = antenna**2 * hop(80), antenna * hop(np.hypot(along - 80, 10))
    elements = np.array([0, 25, 50, 100, 150])[:, None]
    surface = dbm((2**4 - 1) * noise_w / (direct**0.5 + elements * (first * second) ** 0.5) ** 2)
    relay = dbm((2**8 - 1) * noise_w * (first + second - direct) / (2 * first * second))

    solved = coopris.run_study("bjornson2020", progress=False)["objective"].squeeze()
    assert_allclose(dbm(solved), surface, atol=1e-3)
    assert_allclose([entry["y"] for entry in config["published"]], [*surface, relay], atol=0.0051)


def test_the_least_power_follows_the_laws_of_wu_and_zhang():
    config = changed("wu2020", trials=3, **{"sweep.values": [256, 1024]})
    loss_db = -20 * np.log10(np.sinc([0, 1 / 8, 1 / 4, 1 / 2]))
    assert_allclose(loss_db, [0, 0.2, 0.9, 3.9], atol=0.03)

    def law(elements):  # both hops gain 1e-6, and an SNR of 1 takes 1e-11 W
        return dbm(1e-11 / (1e-12 * (np.pi * np.array(elements) / 4) ** 2)) + loss_db[:, None]

    marked = config["published"]
    assert_allclose([entry["y"] for entry in marked], law(marked[0]["x"]), atol=0.0051)

    solved = dbm(coopris.run_study(config, progress=False)["objective"].squeeze())
    links = coopris.draw_channels(config["scenario"] | {"elements": 1024}, trials=3, seed=0)
    aligned = abs(links["bs_ris"].values.reshape(3, -1) * links["ris_ue"].values.reshape(3, -1))
    assert_allclose(solved[0, 1], dbm(1e-11 / aligned.sum(axis=1) ** 2), atol=1e-3)
    assert_allclose(solved[0].mean("trial"), law([256, 1024])[0], atol=0.6)
    # Rounding the phases costs the law's loss. Choosing them for their levels saves a little.
    saved = loss_db[1:] - (solved[1:, 1] - solved[0, 1]).mean("trial").values
    assert (saved > 0).all() and (saved < 0.1 * loss_db[1:]).all()


def test_the_links_of_pan_et_al_have_their_stated_norms():
    channels = drawn_trial("pan2022", 3)
    links = channels.direct, channels.bs_ris, channels.ris_ue
    assert_allclose([np.linalg.norm(link) ** 2 for link in links], [400, 1000, 400], rtol=1e-6)
    assert tuple(channels.sizes) == (1, 4, 1, 10, 100)


def test_the_links_of_guo_et_al_have_their_stated_mean_powers():
    plan = Plan(load_config([find_config("guo2020_statistical")]))
    trials = list(map(plan.sampler("base"), range(300)))
    incident = np.mean([abs(each.incident) ** 2 for each in trials])
    leaving = np.mean([abs(each.ris_ue) ** 2 for each in trials])
    assert_allclose([incident, leaving], [1.0081**2, 2], rtol=0.06)
    assert trials[0].incident.shape == (1, 2, 1, 20, 4) and not trials[0].direct.any()
