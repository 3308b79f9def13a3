"""The paper's formulas, as printed and as corrected, against ours."""

import pytest
from documented import composite
from helpers import random_channels, random_design, random_problem
from numpy.testing import assert_allclose
from numpy_sca import lemma_precoder, sensitivity, surface_gradients

from coopris import Circuit
from coopris.replication.corrections import corrections
from coopris.replication.differences import relative_error
from coopris.replication.theorems import Transcription


@pytest.mark.parametrize("cooperation", [True, False])
def test_numpy_gradients_equal_the_corrected_theorems(cooperation):
    problem = random_problem(channels=random_channels(weight=1.0), cooperation=cooperation)
    design = random_design(problem)
    paper = Transcription(problem.channels, Circuit(), design)
    at = sensitivity(problem, composite(problem, design), design.precoder)
    found = surface_gradients(problem, design, at.slope)
    for q in range(2):
        for ours, own, price in zip(
            found, paper.own_gradients(q), paper.surface_prices(q), strict=True
        ):
            assert relative_error(ours[q], own + cooperation * price) < 1e-12


def test_numpy_precoder_equals_the_corrected_lemma_when_the_budget_is_slack():
    problem = random_problem(channels=random_channels(weight=1.0), power_w=1e9)
    design = random_design(problem)
    paper = Transcription(problem.channels, Circuit(), design)
    rows = composite(problem, design)
    at = sensitivity(problem, rows, design.precoder)
    expected = [[paper.best_precoder(n, k, 0.8, 0) for k in range(3)] for n in range(5)]
    assert_allclose(lemma_precoder(problem, rows, design.precoder, at, 0.8), expected, rtol=1e-10)


def test_each_misprint_is_real_and_each_correction_is_right():
    rows = corrections()
    assert len(rows) == 6
    assert min(row.printed for row in rows) > 0.01
    assert max(row.corrected for row in rows) < 1e-7
