"""The benchmarks' rival is held to our model and to differences, since its leads rest on it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.__main__ import PAGE, STORED, with_table
from benchmarks.common import Table
from benchmarks.families import Family
from benchmarks.questions import QUESTIONS
from benchmarks.rival import loss
from benchmarks.rival.downlink import Downlink
from benchmarks.rival.merit import Merit
from coopris.model.draws import draw_measures
from coopris.model.judging import measures_of


def small_problem(name, ue_antennas):
    levels = QUESTIONS[name].levels
    cluster, ue_antennas = (
        min(ue_antennas, max(levels.get(x, [2]))) for x in ("cluster", "ue_antennas")
    )
    family = Family(
        stations=2,
        antennas=2,
        users=3,
        ue_antennas=ue_antennas,
        cluster=cluster,
        power_limit="antenna" if ue_antennas > 1 else "station",
        subcarriers=2,
        elements=4,
        direct=1,
        **{field: 2 for field in ("listeners", "shared") if field in levels},
    )
    return QUESTIONS[name].problem(family, 0)


@pytest.mark.parametrize("ue_antennas", [1, 2])
@pytest.mark.parametrize("name", QUESTIONS)
def test_the_rival_measures_what_the_model_does_and_has_its_gradient(name, ue_antennas):
    problem, generator = small_problem(name, ue_antennas), np.random.default_rng(1)
    downlink, merit = Downlink(problem), Merit(problem)
    x = downlink.starts(1.0, np.ones(1), generator)[0]
    merit.update_multipliers(downlink.measure(x))

    design = downlink.design(x)
    model = (draw_measures if problem.draws > 1 else measures_of)(problem, design)
    for ours, theirs in zip(model, downlink.measure(x), strict=True):
        assert_allclose(np.ravel(theirs), np.ravel(ours), rtol=1e-8, atol=1e-12)

    gradient = loss(x, downlink, merit)[1]
    for part in np.split(np.arange(len(x)), [downlink.surfaces.size]):
        step = np.zeros(len(x))
        step[part] = 1e-6 * generator.normal(size=len(part))
        change = (loss(x + step, downlink, merit)[0] - loss(x - step, downlink, merit)[0]) / 2
        assert_allclose(gradient @ step, change, rtol=1e-4)


@pytest.mark.parametrize("name", STORED)
def test_a_table_replaces_only_its_own_part_of_the_page(name):
    page = PAGE.read_text()
    first = with_table(page, name, Table(["A"], [[r"\1"]], "One finding."), "Here.")
    second = with_table(first, name, Table(["B"], [[2]], "Another."), "There.")
    assert "| \\1 |\n\n*Here.*\n" in first and first.count("One finding.") == 1
    assert second == with_table(page, name, Table(["B"], [[2]], "Another."), "There.")
    assert second.count("<!--") == page.count("<!--")
