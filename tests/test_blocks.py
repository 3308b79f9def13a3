"""The building blocks for a user's own method."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    METHODS,
    QUICK,
    Delay,
    paper_problem,
    random_channels,
    random_design,
    random_problem,
)
from numpy.testing import assert_allclose

import coopris
from coopris.replication.differences import numeric_gradients, relative_error
from coopris.replication.theorems import Transcription


def test_the_composite_channel_is_the_paper_s_f():
    problem = random_problem()
    design = random_design(problem)
    found = coopris.composite_channel(problem, design.setting, design.route)
    for index, f in Transcription(problem.channels, problem.element, design).f.items():
        assert_allclose(found[index], f)
    assert (
        coopris.composite_channel(replace(problem, surface="none")) == problem.channels.direct
    ).all()


@pytest.mark.parametrize("element", [coopris.Circuit(), coopris.Ideal(), Delay()])
def test_the_gradient_is_the_sum_rate_s_even_off_the_budget(element):
    problem = random_problem(element=element, cooperation=False)
    channels, design = problem.channels, random_design(problem)
    rate, gradient = coopris.rate_and_gradient(replace(problem, power_w=1e-9), design)
    assert rate == coopris.sum_rate(problem, design)
    by_precoder, by_setting, _ = numeric_gradients(channels, element, design, channels.weight / 3)
    assert relative_error(gradient.precoder, by_precoder) < 1e-7
    assert relative_error(gradient.setting, by_setting) < 1e-7
    with pytest.raises(coopris.InputError, match="precoder has shape"):
        coopris.rate_and_gradient(problem, replace(design, precoder=np.ones(3)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("cells", [(1, 0, 1), (0, 0)])
def test_a_warm_start_goes_on_from_the_design(method, cells):
    channels = random_channels(serving=cells)
    problem = paper_problem(channels=channels, power_w=1.0, cooperation=max(cells) > 0)
    good = coopris.improve(problem, random_design(problem), options=QUICK)
    again = coopris.improve(problem, good, method=method, options={"max_iterations": 1})
    assert coopris.sum_rate(problem, again) > coopris.sum_rate(problem, good) * 0.999
    with pytest.raises(coopris.InputError, match="over its budget"):
        coopris.improve(problem, replace(good, precoder=2 * good.precoder), method=method)
